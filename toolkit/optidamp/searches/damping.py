"""The best coefficients for one objective: find the scale, search, and describe the result."""

from dataclasses import replace
from typing import Any

import numpy as np

from settling.checks import Array

from ..question.limits import STROKE
from ..question.variables import Variables
from ..solvers.objective import Objective
from ..solvers.outputs.band_time import SOFTNESSES
from .absorber_guesses import Tunings
from .descent import EXACT, ROUGH, polish
from .exploration import COARSE, SAME_VALUE, Region, distinct, explore, explore_cliffs
from .flat_valleys import SAME_LEVEL, FlatValley, flat_valley
from .found import Found, Interrupted, Options, Valley, ranked
from .landscape import Landscape, Space
from .scales import REACH, search_space
from .terraces import Terraces
from .valleys import descended, describe, search_landscape

# The best common multiple may lie this factor from a damper's own scale.
TYPICAL_RANGE = 100
# Below this share of the typical size the coordinates are linear, so that they reach zero.
LINEAR_SHARE = 0.3
# A full search, and a single descent, first try these many multiples of the scales.
RAY_POINTS = 25
QUICK_RAY_POINTS = 5
# The initial guesses lie up to these factors below and above the typical size.
BOX = 60, 15
# The later peaks may reach this share of the band; or that one, if rounding the design or a larger
# basis could push them out.
INSIDE_THE_BAND = 1 - 5e-4, 1 - 5e-3
# A design is printed with this many digits.
PRINTED_DIGITS = 4
# A search aims at this utilisation, so that its last digits do not break it.
ON_THE_LIMIT = 1 - 2e-5
# It leaves more room where a larger basis, or a case between those that it sees, may ask for more.
WITHIN_THE_LIMIT = 1 - 5e-4


def best_damping(
    objective: Objective,
    cases: Array,
    variables: Variables,
    options: Options,
    descent: float | None = None,
    start: Array | None = None,
) -> Found:
    """Minimise the worst of the objective's `cases`, globally.

    With `descent`, make just one descent to that precision, from the best row of `start` if given.
    """
    space, scales = search_space(objective, variables)
    objective = replace(objective, is_search=True) if objective.requirement else objective
    landscape = _landscape(objective, space, cases, scales)
    try:
        if len(scales) > 1 and (space.low == space.high).all():
            return describe(landscape, [landscape.at(space.tied(space.low))], "none")
        region = Region(scales, space.low, space.high)
        if len(scales) > 1 or descent is not None:
            region = _region(landscape, scales, start, descent is not None)
        if objective.measure.has_cliffs and descent is not None:
            return _descend_cliffs(objective, landscape, region, descent, start is not None)
        if objective.measure.has_cliffs:
            return _search_cliffs(objective, landscape, region, options)
        if descent is not None:
            return descended(landscape, [region.centre], descent, "descent")
        if not objective.subsample or len(scales) == 1:
            return search_landscape(landscape, region, options)
        rough = _standing_in(landscape, objective.subsampled())
        minima = distinct(explore(rough, region, options.seed, options.workers))
        landscape.evaluations += rough.evaluations
        return descended(landscape, [one.coefficients for one in minima], ROUGH, "multistart")
    except KeyboardInterrupt:
        indices = tuple(range(space.parameters.dampers))
        raise Interrupted([Found(*one, indices, "none") for one in landscape.record]) from None


def _region(landscape: Landscape, scales: Array, start: Array | None, is_quick: bool) -> Region:
    """Find the best common multiple of the scales, and fit the landscape's coordinates to it."""
    space = landscape.space
    is_damper = space.parameters.is_damper
    if start is None:
        reach, points = (TYPICAL_RANGE, QUICK_RAY_POINTS) if is_quick else (REACH, RAY_POINTS)
        start = scales * np.geomspace(1 / reach, reach, points)[:, None] ** is_damper
    guesses = np.unique(list(map(space.feasible, np.atleast_2d(start))), axis=0)
    (centre,) = landscape.lowest(guesses, 1)
    typical = np.clip(centre, scales / TYPICAL_RANGE, scales * TYPICAL_RANGE)
    landscape.space = replace(space, unit=np.where(is_damper, LINEAR_SHARE * typical, space.low))
    return Region(
        centre, np.minimum(typical, scales) / BOX[0], np.maximum(typical, scales) * BOX[1]
    )


def _standing_in(landscape: Landscape, surrogate: Objective) -> Landscape:
    """Return a landscape with the values of a surrogate."""
    return replace(landscape, values=surrogate.values, rivals=surrogate.rivals, evaluations=0)


def _smoothed(objective: Objective, landscape: Landscape) -> Landscape:
    """Return a band time with its jumps as gentle ramps, in the corners of its cases alone."""
    cases = landscape.cases
    is_extreme = (cases == cases.min(axis=0)) | (cases == cases.max(axis=0))
    ramps = _standing_in(landscape, replace(objective, softness=SOFTNESSES[0]))
    return replace(ramps, cases=cases[is_extreme.all(axis=1)])


def _search_cliffs(
    objective: Objective, landscape: Landscape, region: Region, options: Options
) -> Found:
    """Search a band time with its jumps smoothed, and then on its true terraces."""
    terraces = Terraces(landscape, objective, INSIDE_THE_BAND[0])
    if len(region.centre) > 1:
        smoothed = _smoothed(objective, landscape)
        valleys = explore_cliffs(smoothed, terraces, region, options.seed, options.workers)
        landscape.evaluations += smoothed.evaluations
        return _on_the_edge(objective, landscape, valleys, "multistart")
    steep = _standing_in(landscape, replace(objective, softness=SOFTNESSES[1]))
    best = search_landscape(steep, region, options)
    landscape.evaluations += steep.evaluations
    guesses = [best.vector, *(rival.coefficients for rival in best.rivals)]
    valleys = terraces.lowest(guesses, COARSE, [])
    return _on_the_edge(objective, landscape, valleys, "scan", scan=best.scan)


def _descend_cliffs(
    objective: Objective, landscape: Landscape, region: Region, precision: float, is_close: bool
) -> Found:
    """Descend a band time. From a guess that is not close, try its smoothed form too."""
    guesses = [region.centre]
    if not is_close:
        (other, _), evaluations = polish(_smoothed(objective, landscape), region.centre, COARSE)
        landscape.evaluations += evaluations
        guesses.append(other)
    valleys = Terraces(landscape, objective, INSIDE_THE_BAND[0]).lowest(guesses, COARSE, [])
    if precision >= ROUGH:
        return describe(landscape, valleys, "descent")
    return _on_the_edge(objective, landscape, valleys, "descent")


def equally_good(
    objective: Objective, cases: Array, variables: Variables, point: Array
) -> FlatValley | None:
    """Return the flat minimum at an optimum, if there is one. An open end of a range is `inf`."""
    space, scales = search_space(objective, variables)
    is_open = space.high < np.minimum(variables.bounds[:, 1], variables.budget)
    # A damper that still gains as it locks is level only as an asymptote is, so it stays.
    softer = np.minimum(point, np.maximum(TYPICAL_RANGE * scales, space.low))
    is_stiff = softer < point
    if is_stiff.any() and objective.value(softer) <= objective.value(point) * (1 + SAME_LEVEL):
        point = softer
        is_stiff[:] = False
    space = replace(space, low=np.where(is_stiff, point, space.low))
    space = replace(space, high=np.where(is_stiff, point, space.high))
    objective = replace(objective, is_search=True) if objective.requirement else objective

    def descend(landscape: Landscape, start: Array, tolerance: float) -> Valley:
        if objective.measure.has_cliffs:
            return Terraces(landscape, objective, INSIDE_THE_BAND[1]).settled(start, tolerance)
        return polish(landscape, start, tolerance)[0]

    flat = flat_valley(_landscape(objective, space, cases, scales), descend, point, scales)
    if flat is None:
        return None
    for j, (low, high) in flat.ranges.items():
        if is_open[j] and high >= TYPICAL_RANGE * scales[j]:
            flat.ranges[j] = low, np.inf
    return flat


def _on_the_edge(
    objective: Objective, landscape: Landscape, valleys: list[Valley], search: str, **more: Any
) -> Found:
    """End as near to the best terrace's jump as a design can be, and stay there when printed."""
    is_exact = objective.requirement is not None and objective.requirement.is_exact
    # The exploration is too rough to rank minima that lie this close.
    close = distinct(valleys, worst=1 + 2 * SAME_VALUE, same=0)
    for share in INSIDE_THE_BAND if is_exact else INSIDE_THE_BAND[1:]:
        terraces = Terraces(landscape, objective, share)
        edge, *others = ranked(terraces.settled(one.coefficients, EXACT) for one in close)
        rounded = np.array([float(f"{c:.{PRINTED_DIGITS}g}") for c in edge.coefficients])
        if max(map(objective.value, rounded * landscape.cases)) <= edge.value * (1 + SAME_VALUE):
            break
    return describe(landscape, [edge, *others, *valleys[len(close) :]], search, **more)


def _landscape(objective: Objective, space: Space, cases: Array, scales: Array) -> Landscape:
    tunings = Tunings(objective) if objective.model.absorbers else None
    landscape = Landscape(
        objective.values, objective.rivals, space, objective.deepest, objective.is_heavy, cases
    )
    landscape.tunings = tunings
    landscape.has_cliffs = objective.measure.has_cliffs
    if objective.requirement is not None and objective.ceilings:
        landscape.shares = objective.shares
        if not objective.measure.holds_the_limits:
            landscape.usages = objective.usages
            landscape.rival_shares = objective.rival_shares
        is_final = objective.requirement.is_exact and len(cases) == 1
        landscape.aim = ON_THE_LIMIT if is_final else WITHIN_THE_LIMIT
        landscape.limited = tuple(ceiling.place for ceiling in objective.ceilings)
        # A stroke does not shrink with its dashpot, nor does the force of a massless point.
        jumping = [c.place for c in objective.ceilings if c.key == STROKE or objective.stand_ins]
        may_go = np.array([j in jumping for j in range(len(scales))])
        may_go &= (space.low == 0) & (space.high > 0)
        landscape.least = may_go * scales / REACH
    return landscape
