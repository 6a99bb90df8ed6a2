"""The worst that a design does when its coefficients are off by up to a tolerance."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.optimize import minimize

from ..algebra.progress import tick
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import InputError
from ..paper.scan import scan
from .optimum import Optimum

ROUNDS = 8
CLOSE = 2e-4  # a worst case that the search missed by less changes nothing
MOST_PARAMETERS = 6


def checked_tolerance(tolerance: object) -> float:
    """Return a fraction below 1; None is 0."""
    value = 0.0 if tolerance is None else checks.number("tolerance", tolerance)
    if value >= 1:
        raise InputError(f"tolerance is a fraction below 1, such as 0.15 for ±15%; got {value:g}")
    return value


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
        return 1 / max(value(point * (1 + np.asarray(errors))), 1e-300)

    if count == 1:
        return 1 + np.array(scan(merit, -tolerance, tolerance, 13, threshold)[0][:1])
    grid = np.linspace(-tolerance, tolerance, 7 if count == 2 else 3)
    starts = sorted(map(np.array, product(grid, repeat=count)), key=merit)[:3]
    climbs = [
        minimize(
            lambda shares: np.log(max(merit(tolerance * shares), 1e-300)),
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
        is_known = (abs(cases - factors).max(axis=1) < 1e-6).any()
        # No design can do better in the whole band than `found` does in the few cases.
        if is_known or min(design.value for design in judged) <= found.value * (1 + CLOSE):
            break
        cases = np.vstack([cases, factors])
    return min(judged, key=lambda design: design.value)
