"""The worst that a design does when its coefficients are off by up to a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import minimize

from settling import checks
from settling.checks import TINY, Array
from settling.scan import scan

from ..algebra.progress import tick
from ..errors import InputError
from ..structures.design import Parameters
from .optimum import Optimum

# At most this many worse cases are added, one after each search.
ROUNDS = 8
# A worst case that the search missed by less than this share changes nothing.
CLOSE = 2e-4
# The 64 corners of this many errors are still affordable.
MOST_PARAMETERS = 6
# A search begins with every corner of this many independent errors, and adds others as needed.
FIRST_CORNERS = 3
# The band of one error, and of each of two, is sampled at these many points.
SCAN_POINTS = 13
PLANE_POINTS = 7
# From this many of the worst samples, short climbs look for the true worst case.
CLIMBS = 3
# Two cases whose factors differ by less than this are the same.
SAME_CASE = 1e-6


def checked_tolerance(tolerance: object, name: str = "tolerance") -> float:
    """Return a fraction below 1; None is 0."""
    value = 0.0 if tolerance is None else checks.number(name, tolerance)
    if value >= 1:
        raise InputError(f"{name} is a fraction below 1, such as 0.15 for ±15%; got {value:g}")
    return value


@dataclass(frozen=True)
class Band:
    """All dashpots may be off by one factor, and the frequencies of all absorbers by another.

    If the errors are `independent`, each device has factors of its own.
    """

    tolerance: float = 0.0
    detuning: float = 0.0
    independent: bool = False

    def factors(
        self, parameters: Parameters, dashpots: float = 1.0, frequencies: float = 1.0
    ) -> Array:
        """Return the factor on each of the parameters."""
        if not parameters.absorbers:
            return np.full(1, dashpots)
        return np.where(parameters.is_stiffness, frequencies**2, dashpots)

    def grid(self, parameters: Parameters, points: int = 2) -> Array:
        """Return cases across the band, one a row; by default, its corners."""
        if self._is_independent(parameters):
            return self._from_errors(parameters, self._corners(parameters, FIRST_CORNERS))
        widths = self.tolerance, self.detuning
        axes = [1 + width * np.linspace(-1, 1, points if width else 1) for width in widths]
        return np.array([self.factors(parameters, *case) for case in product(*axes)])

    def worst(
        self,
        value: Callable[[Array], float],
        point: Array,
        parameters: Parameters,
        threshold: float | None,
    ) -> Array:
        """Return the factors within the band that make `value` largest."""
        if self._is_independent(parameters):
            return self._worst_alone(lambda factors: value(point * factors), parameters)
        widths = np.array([self.tolerance, self.detuning])
        varied = widths > 0
        widest = widths.max()

        def factors(stretched: Array) -> Array:
            both = np.ones(2)
            both[varied] += (stretched - 1)[: varied.sum()] * widths[varied] / widest
            return self.factors(parameters, *both)

        ones = np.ones(max(varied.sum(), 1))
        return factors(
            worst_factors(lambda s: value(point * factors(s)), ones, widest, threshold, len(ones))
        )

    def _widths(self, parameters: Parameters) -> Array:
        return np.where(parameters.is_stiffness, self.detuning, self.tolerance)

    def _is_independent(self, parameters: Parameters) -> bool:
        has_several = parameters.dampers + parameters.absorbers > 1
        return self.independent and has_several and bool(self._widths(parameters).any())

    def _from_errors(self, parameters: Parameters, errors: Array) -> Array:
        """Turn errors between -1 and 1 into factors. A stiffness goes as its frequency's square."""
        return (1 + errors * self._widths(parameters)) ** (1 + parameters.is_stiffness)

    def _corners(self, parameters: Parameters, most: int) -> Array:
        """Return every corner if the errors are few; else all alike, and alternating."""
        varied = np.flatnonzero(self._widths(parameters))
        if len(varied) <= most:
            signs = np.array(list(product([-1.0, 1.0], repeat=len(varied))))
        else:
            place = np.arange(len(varied))
            signs = (-1.0) ** np.array([0 * place, place, place // 2])
            signs = np.vstack([signs, -signs])
        errors = np.zeros((len(signs), parameters.size))
        errors[:, varied] = signs
        return errors

    def _worst_alone(self, value: Callable[[Array], float], parameters: Parameters) -> Array:
        """Start from the worst corner or common error, and change one error at a time."""

        @cache
        def at(errors: tuple[float, ...]) -> float:
            tick()
            return value(self._from_errors(parameters, np.array(errors)))

        is_varied = self._widths(parameters) > 0
        common = np.outer(np.linspace(-1, 1, PLANE_POINTS), is_varied)
        starts = np.vstack([self._corners(parameters, MOST_PARAMETERS), common])
        worst = max(map(tuple, starts), key=at)
        shares = np.linspace(-1, 1, SCAN_POINTS if is_varied.sum() <= MOST_PARAMETERS else 3)
        for _ in range(CLIMBS):
            before = worst
            for j in np.flatnonzero(is_varied):
                worst = max(
                    worst, *((*worst[:j], share, *worst[j + 1 :]) for share in shares), key=at
                )
            if worst == before:
                break
        return self._from_errors(parameters, np.array(worst))


def corners(tolerance: float, count: int = 1) -> Array:
    """Return the band's extreme factors, one case a row, for `count` independent errors."""
    if not tolerance:
        return np.ones((1, 1))
    if count > MOST_PARAMETERS:
        raise InputError(f"tolerance takes at most {MOST_PARAMETERS} independent parameters")
    return np.array(list(product([1 - tolerance, 1 + tolerance], repeat=count)))


def worst_factors(
    value: Callable[[Array], float],
    point: Array,
    tolerance: float,
    threshold: float | None,
    count: int = 1,
) -> Array:
    """Return the factors within the band, one common or `count`, that make `value` largest."""
    if not tolerance:
        return np.ones(1)

    def merit(errors: Array | float) -> float:
        tick()
        return 1 / max(value(point * (1 + np.asarray(errors))), TINY)

    if count == 1:
        return 1 + np.array(scan(merit, -tolerance, tolerance, SCAN_POINTS, threshold)[0][:1])
    grid = np.linspace(-tolerance, tolerance, PLANE_POINTS if count == 2 else 3)
    starts = sorted(map(np.array, product(grid, repeat=count)), key=merit)[:CLIMBS]
    climbs = [
        minimize(
            lambda shares: np.log(max(merit(tolerance * shares), TINY)),
            start / tolerance,
            bounds=[(-1, 1)] * count,
            options={"maxiter": 15, "eps": 1e-5},
        )
        for start in starts
    ]
    return 1 + tolerance * min(climbs, key=lambda climb: climb.fun).x


def minimax(
    search: Callable[[Array], Optimum],
    judge: Callable[[Optimum], tuple[Optimum, Array]],
    cases: Array,
) -> Optimum:
    """Minimise the worst of a few `cases`, and add the true worst case until it is among them.

    `judge` returns a design with its true worst value, and the factors that cause that; further
    rows of factors are the worst for its limits.
    """
    judged = []
    for _ in range(ROUNDS):
        found = search(cases)
        best, factors = judge(found)
        judged.append(best)
        new = [f for f in np.atleast_2d(factors) if abs(cases - f).max(axis=1).min() >= SAME_CASE]
        leader = min(judged, key=lambda design: design.rank)
        # No design can do better in the whole band than `found` does in the few cases.
        if not new or (leader.rank[1] <= found.value * (1 + CLOSE) and best.usage <= 1):
            break
        cases = np.vstack([cases, np.unique(new, axis=0)])
    return leader
