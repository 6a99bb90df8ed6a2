"""Forecast a problem's searches, and name what would shorten them."""

import os
from collections.abc import Sequence

import numpy as np

from ..searches.forecast import evaluations, step_seconds
from ..searches.pace import Forecast, Pace
from ..searches.placement import placement_search
from ..structures.initial_conditions import EqualEnergy
from .solving import Solver

FEW_MODES = 20  # with no more, setting `modes` gains little
FEW_SAMPLES = 128
MAINLY = 0.6  # share of the time
TOLERANCE_ROUNDS = 1.5  # on average, a worst case inside the band calls for another search
LIGHT_DAMPING = 2e-3  # with a smaller ratio, a reduced basis keeps growing
BASIS_ROUNDS = 4  # and the search is repeated about so often


def pace_of(solvers: Sequence[Solver]) -> Pace:
    """Time one step of each search, and begin to follow them."""
    forecasts = [_forecast(solver) for solver in solvers]
    levels, is_serial = solvers[0].levels, solvers[0].options.workers == 1
    size = levels.current.size
    basis = f"a basis of {size} vectors or more" if levels.is_reduced else f"all {size} modes"
    return Pace(forecasts, f"it computes with {basis}", _remedies(solvers, forecasts), is_serial)


def _forecast(solver: Solver) -> Forecast:
    objective, fitted = solver.levels.current, solver.fitted
    paid, cases = objective.model.paid, len(solver.band.grid(fitted))
    steps = evaluations(objective.goal.kind, fitted, paid, solver.count, _placement(solver))
    if cases > 1:
        steps *= TOLERANCE_ROUNDS
    if _basis_grows(solver):
        steps *= BASIS_ROUNDS
    return Forecast(steps, cases * step_seconds(objective, fitted))


def _remedies(solvers: Sequence[Solver], forecasts: Sequence[Forecast]) -> list[str]:
    seconds = [forecast.seconds for forecast in forecasts]
    dearest = solvers[seconds.index(max(seconds))].levels.goal.kind
    solver, remedies = solvers[0], []
    bases, size = solver.levels.bases, solver.levels.current.size
    is_reduced = solver.levels.is_reduced
    if bases.initial.modes is None and not is_reduced and size > FEW_MODES:
        remedies.append("set modes to the few that your disturbances really excite")
    elif solver.options.method == "dense" and bases.can_reduce:
        remedies.append('use the method "auto"')
    elif (bases.initial.modes or 0) > FEW_MODES:
        remedies.append("lower modes")
    if _basis_grows(solver) and not np.any(bases.system.modal_damping):
        remedies.append("give it a realistic modal_damping")
    if not dearest.pooled and max(seconds) > MAINLY * sum(seconds):
        if isinstance(bases.initial, EqualEnergy) and bases.initial.samples > FEW_SAMPLES:
            remedies.append("lower samples")
        remedies.append("ask for the criterion drop_time alone")
    elif len(solvers) > 1:
        remedies.append("ask for one criterion")
    if solver.count is not None:
        remedies.append("offer fewer candidates")
    has_idle_cores = (os.cpu_count() or 1) > 1 and not solver.levels.current.is_heavy
    if solver.options.workers == 1 and len(solver.bounds) > 1 and has_idle_cores:
        remedies.append("set workers to -1")
    return remedies


def _basis_grows(solver: Solver) -> bool:
    system = solver.levels.bases.system
    is_light = np.min(system.modal_damping) < LIGHT_DAMPING and not system.C.diagonal().any()
    return solver.levels.is_reduced and is_light


def _placement(solver: Solver) -> str:
    if solver.count is None:
        return ""
    model = solver.levels.current.model
    return placement_search(model.paid, solver.count, solver.options.search, bool(model.absorbers))
