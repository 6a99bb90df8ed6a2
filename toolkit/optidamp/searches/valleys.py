"""Search a landscape, and describe its best minimum with its bounds and the other minima."""

from typing import Any

import numpy as np

from settling.checks import Array

from ..question.variables import BUDGET_ROUNDING
from .exploration import MOST_DISTINCT, SAME_VALUE, Region, descend_each, distinct, explore
from .found import RIVAL, Found, Options, Valley
from .landscape import Landscape, scan_line

# A point this close to a bound, in the search's coordinates, is tried on it.
NEAR_BOUND = 1e-4
# Past this coordinate, the upper bound is worth a try.
RUNAWAY = 5
# Two values that differ by less than this share differ by rounding.
AS_GOOD = 1e-9
# Two minima are at least this far apart, in the search's coordinates.
SAME_PLACE = 0.005
# A ridge between two minima is looked for at this many points.
RIDGE_POINTS = 7


def search_landscape(landscape: Landscape, region: Region, options: Options) -> Found:
    """Scan one parameter, or explore several."""
    space = landscape.space
    if len(region.centre) > 1:
        valleys = explore(landscape, region, options.seed, options.workers)
        return describe(landscape, valleys, "multistart")
    valleys, seen = scan_line(
        lambda x: landscape.at(space.point(np.array([x]))),
        0.0,
        space.top[0],
        options.points,
        landscape.threshold,
    )
    curve = np.array([(point[0], value) for point, value in seen])
    return describe(landscape, valleys, "scan", scan=curve)


def descended(landscape: Landscape, starts: list[Array], precision: float, search: str) -> Found:
    """Return the best of one descent from each guess."""
    return describe(landscape, descend_each(landscape, starts, precision), search)


def describe(landscape: Landscape, valleys: list[Valley], search: str, **more: Any) -> Found:
    """Move the best minimum onto any bound that is as good, and list the other minima."""
    space = landscape.space
    best = valleys[0]
    active = {}
    for j, x in enumerate(space.coordinates(best.coefficients)):
        for side, end, near in (
            ("lower", space.low[j], x < NEAR_BOUND),
            ("upper", space.high[j], x > min(space.top[j] - NEAR_BOUND, RUNAWAY)),
        ):
            point = best.coefficients.copy()
            point[j] = end
            point = space.tied(point)
            is_affordable = space.spent(point) <= space.budget * (1 + BUDGET_ROUNDING)
            if near and j not in active and is_affordable:
                trial = landscape.at(point)
                if trial.value <= best.value * (1 + AS_GOOD):
                    best = trial
                    active[j] = side

    def has_ridge(one: Valley, other: Valley) -> bool:
        gap = space.coordinates(one.coefficients) - space.coordinates(other.coefficients)
        if abs(gap).max() < SAME_PLACE:
            return False
        way = np.linspace(one.coefficients, other.coefficients, RIDGE_POINTS + 2)[1:-1]
        return any(landscape.at(point).value > one.value * (1 + AS_GOOD) for point in way)

    apart = [valleys[0]]
    for valley in valleys[1:]:
        if valley.value <= RIVAL * best.value and all(has_ridge(valley, v) for v in apart):
            apart.append(valley)
    return Found(
        *best,
        rivals=tuple(apart[1:]),
        minima=tuple(distinct(valleys, 1 + MOST_DISTINCT, np.inf, SAME_VALUE)[1:]),
        active_bounds=active,
        on_budget=space.is_on_budget(best.coefficients),
        evaluations=landscape.evaluations,
        search=search,
        indices=tuple(range(space.parameters.dampers)),
        **more,
    )
