"""Say beforehand if a problem's searches will take long, and what would shorten them."""

import os
from collections.abc import Sequence

from ..searches.forecast import LONG, announce, evaluations, step_seconds
from ..searches.placement import placement_search
from ..searches.tolerance import corners
from ..structures.initial_conditions import EqualEnergy
from .solving import Solver

FEW_MODES = 20  # with no more, setting `modes` gains little
FEW_SAMPLES = 128
MAINLY = 0.6  # share of the time
TOLERANCE_ROUNDS = 1.5  # on average, a worst case inside the band calls for another search


def announce_wait(solvers: Sequence[Solver]) -> None:
    """Estimate the searches' time from one step of each."""
    seconds = {}
    for solver in solvers:
        objective, fitted = solver.levels.current, solver.count or len(solver.bounds)
        steps = evaluations(objective.goal.kind, fitted, len(solver.bounds), _placement(solver))
        if solver.tolerance:
            steps *= TOLERANCE_ROUNDS * len(corners(solver.tolerance))
        seconds[objective.goal.kind] = steps * step_seconds(objective, fitted)
    total = sum(seconds.values())
    if total <= LONG:
        return
    dearest = max(seconds, key=seconds.__getitem__)
    solver, remedies = solvers[0], []
    bases, size = solver.levels.bases, solver.levels.current.size
    is_reduced = size < bases.system.structure.mode_count
    if bases.initial.modes is None and not is_reduced and size > FEW_MODES:
        remedies.append("set modes to the few that your disturbances really excite")
    elif solver.options.method == "dense" and bases.can_reduce:
        remedies.append('use the method "auto"')
    elif (bases.initial.modes or 0) > FEW_MODES:
        remedies.append("lower modes")
    if not dearest.pooled and seconds[dearest] > MAINLY * total:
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
    basis = f"a basis of {size} vectors" if is_reduced else f"all {size} modes"
    announce(total, f"it computes with {basis}", remedies)


def _placement(solver: Solver) -> str:
    if solver.count is None:
        return ""
    return placement_search(len(solver.bounds), solver.count, solver.options.search)
