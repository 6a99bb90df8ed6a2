"""How many digits a design needs, so that it still does its job when it is built as printed."""

from functools import cache

import numpy as np

from settling.checks import Array

from ..algebra.threads import threads_for
from ..design.loop import ROUNDS
from ..design.optimum import Optimum
from ..design.ranges import Neighbourhood
from ..question.sizes import LEAST_DIGITS, MOST_DIGITS, rounded
from ..solvers.objective import ROUNDING


def digits_needed(near: Neighbourhood) -> np.ndarray:
    """Return the digits of each variable, with which the printed design is acceptable."""
    best = near.best
    low, high = (best.variables.bounds * [1 - ROUNDING, 1 + ROUNDING]).T
    digits = np.full(len(best.parameters), LEAST_DIGITS)
    for more in range(LEAST_DIGITS + 1, MOST_DIGITS + 1):
        design = as_printed(best, digits)[0]
        digits[((design < low) | (design > high)) & ~best.variables.order.is_stiffness] = more
    with threads_for(near.objective.is_heavy):
        for _ in range(ROUNDS):
            _add_digits(near, digits)
            if near.is_confirmed(as_printed(best, digits)):
                break
    return digits


def _add_digits(near: Neighbourhood, digits: np.ndarray) -> None:
    """Give one more digit at a time to the variable whose rounding does most harm."""

    @cache
    def harm(place: int, count: int) -> float:
        alone = np.where(np.arange(len(digits)) == place, count, MOST_DIGITS)
        return near.taken(as_printed(near.best, alone))

    allowed = 1 + ROUNDING - near.room  # a design with less room would have no acceptable range
    while digits.min() < MOST_DIGITS and near.taken(as_printed(near.best, digits)) > allowed:
        places = np.flatnonzero(digits < MOST_DIGITS)
        digits[max(places, key=lambda place: harm(place, digits[place]))] += 1


def as_printed(best: Optimum, digits: np.ndarray) -> Array:
    """Return the design from its printed springs and dashpots, and from its Hz and ratios."""
    order = best.variables.order
    by_parts = np.array(list(map(rounded, best.parameters, digits)))
    if not best.absorbers:
        return by_parts[None]
    by_tuning = by_parts.copy()
    masses = by_parts[order.is_mass].tolist() or [one.mass for one in best.absorbers]
    for tuning, mass, (k, c) in zip(best.absorbers, masses, order.tunings, strict=True):
        omega = 2 * np.pi * rounded(tuning.hz, digits[k])
        by_tuning[k] = mass * omega**2
        by_tuning[c] = 2 * mass * omega * rounded(tuning.ratio, digits[c])
    return np.array([by_parts, by_tuning])
