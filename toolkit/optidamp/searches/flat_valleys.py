"""Where many designs are equally good: find that out, measure the range, and choose by a rule.

A slight tilt of the landscape hardly moves a true optimum, but slides a design to the end of a
flat minimum. The rule is the least damping: the least sum of the dashpots' squares, each in its
natural scale, with any absorber's spring nearest to its classical tuning.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from .descent import EXACT, ROUGH
from .found import Valley
from .landscape import Landscape, Tilt

# The landscape is tilted by this slope, on log-log axes.
TILT = 0.01
# A minimum is flat if this share of a coefficient changes the value by less than that share.
FAR = 0.02
SAME_LEVEL = 1e-6
# The rule counts a dashpot below this share of its natural scale as none.
NO_DASHPOT = 1e-3
# Below this share of a space's unit, its coordinates are as good as linear.
STRAIGHT = 1e-6

Descent = Callable[[Landscape, Array, float], Valley]  # from a guess, to a tolerance


class FlatValley(NamedTuple):
    """The design that the rule chooses, and the (low, high) of each coefficient that is free."""

    chosen: Array
    ranges: dict[int, tuple[float, float]]


def flat_valley(
    landscape: Landscape, descend: Descent, start: Array, scales: Array
) -> FlatValley | None:
    """Return the flat minimum that `start` lies in; None if its optimum is one point."""
    space = landscape.space
    is_damper = space.parameters.is_damper
    # Dampers that stand in for each other make a minimum that is straight on linear axes.
    space = replace(space, unit=np.where(is_damper, scales / STRAIGHT, space.unit))
    landscape = replace(landscape, space=space, widths=np.where(is_damper, STRAIGHT, 1))
    best = descend(landscape, start, EXACT)
    offsets = FAR * scales * is_damper

    def distances(point: Array) -> Array:
        return abs(np.log((point + offsets) / (best.coefficients + offsets)))

    def is_near(point: Array) -> bool:
        return distances(point).max() < FAR

    def slid(tilt: Tilt) -> Array:
        """Tilt it, and level it again. Rough descents show that a design stays, or comes back."""
        tilted = replace(landscape, tilt=tilt)
        moved = descend(tilted, best.coefficients, ROUGH).coefficients
        if is_near(moved) or is_near(descend(landscape, moved, ROUGH).coefficients):
            return best.coefficients
        end = descend(landscape, descend(tilted, moved, EXACT).coefficients, EXACT)
        is_equal = abs(end.value - best.value) <= SAME_LEVEL * best.value
        return end.coefficients if is_equal else best.coefficients

    def towards(direction: Array) -> Tilt:
        def tilt(point: Array) -> tuple[float, Array]:
            slopes = -TILT * direction
            sizes = point + scales * is_damper
            return slopes @ np.log(sizes / scales), slopes / sizes

        return tilt

    def least_damping(point: Array) -> tuple[float, Array]:
        is_spring = space.parameters.is_stiffness
        springs = np.where(is_spring, point, scales)
        sizes = np.where(is_spring, np.log(springs / scales), point / scales)
        total = sizes @ sizes + NO_DASHPOT**2
        return TILT * np.log(total), TILT * 2 * sizes / springs / total

    # The design may lie at the rule's end already, so the second slide is towards more, unevenly.
    ends = [slid(least_damping), slid(towards(np.geomspace(1, 1 / len(start), len(start))))]
    free = np.flatnonzero(np.max([distances(end) for end in ends], axis=0) >= FAR)
    if not free.size:
        return None
    ends += [slid(towards(sign * np.eye(len(start))[j])) for j in free for sign in (-1, 1)]
    lows = np.min(ends, axis=0)
    highs = np.max(ends, axis=0)
    return FlatValley(ends[0], {int(j): (float(lows[j]), float(highs[j])) for j in free})
