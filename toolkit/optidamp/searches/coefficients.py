"""The best coefficients for one objective: find the scale, search, and describe the result."""

from typing import Any

import numpy as np

from settling.checks import Array
from settling.ladder import energies

from ..errors import InputError, NeverSettlesError
from ..solvers.criterion import NO_ENERGY
from ..solvers.objective import Objective
from .absorber_guesses import Tunings
from .descent import ROUGH, polish
from .exploration import distinct, explore
from .landscape import BUDGET_ROUNDING, Landscape, Space, scan_line
from .optimum import RIVAL, Optimum, Options, Valley

# The search ends at this factor from a damper's natural scale.
REACH = 1e6
# A point this close to a bound, in the search's coordinates, is tried on it.
NEAR_BOUND = 1e-4
# Past this coordinate, the upper bound is worth a try.
RUNAWAY = 5
# Two values that differ by less than this share differ by rounding.
AS_GOOD = 1e-9
# Two valleys are at least this far apart, in the search's coordinates.
SAME_PLACE = 0.005
# A ridge between two valleys is looked for at this many points.
RIDGE_POINTS = 7
# The best common multiple may lie this factor from a damper's own scale.
TYPICAL_RANGE = 100
# Below this share of the typical size the coordinates are linear, so that they reach zero.
LINEAR_SHARE = 0.3
# A full search, and a single descent, first try these many multiples of the scales.
RAY_POINTS = 25
QUICK_RAY_POINTS = 5
# The starts lie up to these factors below and above the typical size.
BOX = 20, 15
# A damper on the nodes of the excited modes still needs a scale, and gets this share.
LEAST_REACH = 1e-9
# An error names this many of the modes that no damper reaches.
NAMED_MODES = 4


def checked_bounds(bounds: Any, count: int, shared: bool = True) -> Array:
    """Return one (low, high) a row. None leaves an end open; if `shared`, one pair serves all."""
    try:
        rows = [None] * count if bounds is None else list(bounds)
        if shared and len(rows) == 2 and any(np.isscalar(end) for end in rows):
            rows = [rows] * count
        pairs = [(None, None) if row is None else row for row in rows]
        table = np.array(
            [(0 if low is None else low, np.inf if high is None else high) for low, high in pairs],
            dtype=float,
        ).reshape(count, 2)
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be one (low, high) pair for each parameter ({count})"
        ) from None
    if not (np.isfinite(table[:, 0]) & (table[:, 0] <= table[:, 1])).all():
        raise InputError("bounds must have a finite low <= high in every pair, and no NaN")
    return table


def search_landscape(
    landscape: Landscape, criterion: str, centre: Array, box: tuple[Array, Array], options: Options
) -> Optimum:
    """Scan one parameter, or explore several around `centre` and within `box`."""
    space = landscape.space
    if len(centre) > 1:
        valleys = explore(landscape, centre, box, options.seed, options.workers)
        return describe(landscape, criterion, valleys, "multistart")
    valleys, seen = scan_line(
        lambda x: landscape.at(space.point(np.array([x]))),
        0.0,
        space.top[0],
        options.points,
        landscape.threshold,
    )
    curve = np.array([(point[0], value) for point, value in seen])
    return describe(landscape, criterion, valleys, "scan", scan=curve)


def descended(
    landscape: Landscape, criterion: str, starts: list[Array], precision: float, search: str
) -> Optimum:
    """Return the best of one descent from each start."""
    valleys, costs = zip(*(polish(landscape, start, precision) for start in starts), strict=True)
    landscape.evaluations += sum(costs)
    return describe(landscape, criterion, sorted(valleys, key=lambda v: v.value), search)


def describe(
    landscape: Landscape, criterion: str, valleys: list[Valley], search: str, **more: Any
) -> Optimum:
    """Move the best valley onto any bound that is as good, and list its rivals."""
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
    return Optimum(
        criterion,
        *best,
        rivals=tuple(apart[1:]),
        active_bounds=active,
        on_budget=space.is_on_budget(best.coefficients),
        evaluations=landscape.evaluations,
        search=search,
        indices=tuple(range(space.parameters.dampers)),
        **more,
    )


def best_damping(
    objective: Objective,
    cases: Array,
    bounds: Array,
    budget: float,
    options: Options,
    descent: float | None = None,
    start: Array | None = None,
) -> Optimum:
    """Minimise the worst of the objective's `cases`, globally.

    With `descent`, make just one descent to that precision, from the best row of `start` if given.
    """
    quick = descent is not None
    low, high, criterion = *bounds.T.copy(), objective.goal.criterion
    parameters = objective.model.parameters
    is_damper = parameters.is_damper
    natural = natural_scales(objective)
    spare = max(budget - low[is_damper].sum(), 0)
    high = np.where(is_damper, np.minimum(high, low + spare), high)
    low = np.where(is_damper, low, natural / REACH)  # an absorber never comes loose
    scales = np.clip(natural, low, np.where(high > 0, high, np.inf))
    high = np.minimum(high, REACH * scales)
    space = Space(low, high, np.maximum(low, scales / REACH), parameters, budget)
    landscape = _landscape(objective, space, cases)
    if len(low) == 1 and not quick:
        return search_landscape(landscape, criterion, scales, (low, high), options)

    # The best common multiple of the scales shows where to look.
    multiples = np.geomspace(1 / TYPICAL_RANGE, TYPICAL_RANGE, QUICK_RAY_POINTS)
    if not quick:
        multiples = np.geomspace(1 / REACH, REACH, RAY_POINTS)
    ray = np.unique([space.feasible(np.where(is_damper, t, 1) * scales) for t in multiples], axis=0)
    guesses = map(landscape.at, ray if start is None else map(space.feasible, np.atleast_2d(start)))
    centre = min(guesses, key=lambda valley: valley.value).coefficients
    typical = np.clip(centre, scales / TYPICAL_RANGE, scales * TYPICAL_RANGE)
    landscape.space = Space(
        low, high, np.where(is_damper, LINEAR_SHARE * typical, low), parameters, budget
    )
    if descent is not None:
        return descended(landscape, criterion, [centre], descent, "descent")
    box = (np.minimum(typical, scales) / BOX[0], np.maximum(typical, scales) * BOX[1])
    if not objective.subsample:
        return search_landscape(landscape, criterion, centre, box, options)
    rough = _landscape(objective.subsampled(), landscape.space, cases)
    valleys = distinct(explore(rough, centre, box, options.seed, options.workers))
    landscape.evaluations += rough.evaluations
    return descended(landscape, criterion, [v.coefficients for v in valleys], ROUGH, "multistart")


def _landscape(objective: Objective, space: Space, cases: Array) -> Landscape:
    value = objective.value
    both = objective.value_and_gradient
    tunings = Tunings(objective) if objective.model.absorbers else None
    return Landscape(value, both, space, objective.deepest, objective.is_heavy, cases, 0, tunings)


def natural_scales(objective: Objective) -> Array:
    """Return the coefficient at which each damper alone would damp the slow motion heavily.

    Absorbers get a classical tuning.
    """
    model = objective.model
    frequencies = model.typical_frequencies
    energy = energies(objective.states.T).reshape(2, -1).sum(axis=0)
    importance = energy / frequencies**2
    scales = []
    for root in model.dampers[: model.parameters.dampers]:
        ratios = energies(root.T) / frequencies
        reach = max(importance @ ratios / importance.sum(), LEAST_REACH * ratios.max())
        scales.append(1 / reach if reach > 0 else 1.0)
    return np.append(scales, Tunings(objective).usual if model.absorbers else [])


def never_settles(objective: Objective, bounds: Array) -> NeverSettlesError:
    """Explain why no coefficients give a finite value."""
    model = objective.model
    trapped = objective.trapped(model.damping(natural_scales(objective) * (bounds[:, 1] > 0)))
    share = energies(trapped.T).reshape(2, -1).sum(axis=0)
    modes = np.flatnonzero(share > NO_ENERGY * np.vdot(objective.states, objective.states))
    if not modes.size:
        return NeverSettlesError("the motion never settles within these bounds; allow more damping")
    listed = ", ".join(
        f"mode {i + 1} ({w:.6g} rad/s)" if (w := model.frequencies[i]) else "a rigid-body motion"
        for i in modes[:NAMED_MODES]
    )
    if len(modes) > NAMED_MODES:
        listed += ", ..."
    return NeverSettlesError(
        f"the motion never settles: no damper reaches {listed}, "
        "counting from 1; move or add a damper, or set modal_damping"
    )
