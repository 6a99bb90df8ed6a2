"""The best coefficients for one objective: find the scale, search, and describe the result."""

from typing import Any

import numpy as np

from ..paper.checks import Array
from ..paper.errors import InputError, NeverSettlesError
from ..paper.ladder import energies
from ..solvers.objective import Objective
from .descent import ROUGH, polish
from .exploration import distinct, explore
from .landscape import Landscape, Space, scan_line
from .optimum import Optimum, Options, Valley

REACH = 1e6  # the search ends this many times a damper's natural scale away
RIVAL = 1.05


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
    space, best = landscape.space, valleys[0]
    active = {}
    for j, x in enumerate(space.coordinates(best.coefficients)):
        for side, end, near in (
            ("lower", space.low[j], x < 1e-4),
            ("upper", space.high[j], x > min(space.top[j] - 1e-4, 5)),
        ):
            point = best.coefficients.copy()
            point[j] = end
            if near and j not in active and point.sum() <= space.budget * (1 + 1e-12):
                trial = landscape.at(point)
                if trial.value <= best.value * (1 + 1e-9):
                    best, active[j] = trial, side

    def has_ridge(one: Valley, other: Valley) -> bool:
        gap = space.coordinates(one.coefficients) - space.coordinates(other.coefficients)
        if abs(gap).max() < 0.005:
            return False
        way = np.linspace(one.coefficients, other.coefficients, 9)[1:-1]
        return any(landscape.at(point).value > one.value * (1 + 1e-9) for point in way)

    apart = [valleys[0]]
    for valley in valleys[1:]:
        if valley.value <= RIVAL * best.value and all(has_ridge(valley, v) for v in apart):
            apart.append(valley)
    return Optimum(
        criterion,
        *best,
        rivals=tuple(apart[1:]),
        active_bounds=active,
        on_budget=bool(best.coefficients.sum() >= space.budget * (1 - 1e-6)),
        evaluations=landscape.evaluations,
        search=search,
        indices=tuple(range(len(best.coefficients))),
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
    low, criterion = bounds[:, 0], objective.goal.criterion
    high = np.minimum(bounds[:, 1], low + max(budget - low.sum(), 0))
    scales = np.clip(natural_scales(objective), low, np.where(high > 0, high, np.inf))
    high = np.minimum(high, REACH * scales)
    space = Space(low, high, np.maximum(low, scales / REACH), budget)
    landscape = _landscape(objective, space, cases)
    if len(low) == 1 and not quick:
        return search_landscape(landscape, criterion, scales, (low, high), options)

    # The best common multiple of the scales shows where to look.
    multiples = np.logspace(-2, 2, 5) if quick else np.logspace(-6, 6, 25)
    ray = np.unique([space.feasible(t * scales) for t in multiples], axis=0)
    guesses = map(landscape.at, ray if start is None else map(space.feasible, np.atleast_2d(start)))
    centre = min(guesses, key=lambda valley: valley.value).coefficients
    typical = np.clip(centre, scales / 100, scales * 100)
    landscape.space = Space(low, high, 0.3 * typical, budget)
    if descent is not None:
        return descended(landscape, criterion, [centre], descent, "descent")
    box = (np.minimum(typical, scales) / 20, np.maximum(typical, scales) * 15)
    if not objective.sketch:
        return search_landscape(landscape, criterion, centre, box, options)
    rough = _landscape(objective.sketched(), landscape.space, cases)
    valleys = distinct(explore(rough, centre, box, options.seed, options.workers))
    landscape.evaluations += rough.evaluations
    return descended(landscape, criterion, [v.coefficients for v in valleys], ROUGH, "multistart")


def _landscape(objective: Objective, space: Space, cases: Array) -> Landscape:
    value, both = objective.value, objective.value_and_gradient
    return Landscape(value, both, space, objective.deepest, objective.is_heavy, cases)


def natural_scales(objective: Objective) -> Array:
    """Return the coefficient at which each damper alone would damp the slow motion heavily."""
    model = objective.model
    frequencies = model.typical_frequencies
    energy = energies(objective.states.T).reshape(2, -1).sum(axis=0)
    importance = energy / frequencies**2
    scales = []
    for root in model.dampers:
        ratios = energies(root.T) / frequencies
        # A damper on the nodes of the excited modes still needs some scale.
        reach = max(importance @ ratios / importance.sum(), 1e-9 * ratios.max())
        scales.append(1 / reach if reach > 0 else 1.0)
    return np.array(scales)


def never_settles(objective: Objective, bounds: Array) -> NeverSettlesError:
    """Explain why no coefficients give a finite value."""
    model = objective.model
    trapped = objective.trapped(model.damping(natural_scales(objective) * (bounds[:, 1] > 0)))
    share = energies(trapped.T).reshape(2, -1).sum(axis=0)
    modes = np.flatnonzero(share > 1e-20 * np.vdot(objective.states, objective.states))
    if not modes.size:
        return NeverSettlesError("the motion never settles within these bounds; allow more damping")
    listed = ", ".join(
        f"mode {i + 1} ({w:.6g} rad/s)" if (w := model.frequencies[i]) else "a rigid-body motion"
        for i in modes[:4]
    )
    return NeverSettlesError(
        f"the motion never settles: no damper reaches {listed}{', ...' * (len(modes) > 4)}, "
        "counting from 1; move or add a damper, or set modal_damping"
    )
