"""The worst that a design does when its coefficients are off by up to a tolerance."""

from collections.abc import Callable
from dataclasses import dataclass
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
    """All dashpots may be off by one factor, and the frequencies of all absorbers by another."""

    tolerance: float = 0.0
    detuning: float = 0.0

    def factors(
        self, parameters: Parameters, dashpots: float = 1.0, frequencies: float = 1.0
    ) -> Array:
        """Return the factor on each of the parameters."""
        if not parameters.absorbers:
            return np.full(1, dashpots)
        return np.where(parameters.is_stiffness, frequencies**2, dashpots)

    def grid(self, parameters: Parameters, points: int = 2) -> Array:
        """Return cases across the band, one a row; by default, its corners."""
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

    `judge` returns a design with its true worst value, and the factors that cause it.
    """
    judged = []
    for _ in range(ROUNDS):
        found = search(cases)
        best, factors = judge(found)
        judged.append(best)
        is_known = (abs(cases - factors).max(axis=1) < SAME_CASE).any()
        # No design can do better in the whole band than `found` does in the few cases.
        if is_known or min(design.value for design in judged) <= found.value * (1 + CLOSE):
            break
        cases = np.vstack([cases, factors])
    return min(judged, key=lambda design: design.value)
