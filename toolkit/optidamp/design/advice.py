"""From a comparison to a decision: which design to fit, and what it gains and must bear."""

import numpy as np

from ..algebra.threads import threads_for
from ..inference.findings import doubtful, warn_of
from ..inference.reach import doubt_coasting
from ..searches.optimum import Optimum
from ..solvers.frames import frame_for
from ..structures.dampers import Damper
from ..structures.initial_conditions import States
from ..structures.projection import BLURRING_MODES
from ..structures.rigid_motion import reach
from .comparison import Comparison
from .damped_modes import mode_damping
from .datasheet import Advice
from .decay import single_starts, without_devices
from .loads import RIGID, lingering, peak_loads
from .problem import Problem, new_doubts
from .recommendation import recommended

# Where none is set, the advice shows the errors that makers usually state.
USUAL_TOLERANCE = 0.15
USUAL_DETUNING = 0.03


def advise(problem: Problem, comparison: Comparison) -> Advice:
    """Choose one design, and work out what it does.

    Parameters
    ----------
    problem : Problem
        The problem that was compared. The advice is on it as it stood then.
    comparison : Comparison
        The result of ``problem.compare()``.

    Returns
    -------
    Advice
        Of the optima that settle within 1% of the soonest, the one that loses least otherwise.

    Examples
    --------
    >>> import optidamp as od
    >>> problem = od.Problem(od.System(1, 1), [od.Damper(0)], od.Release(0), threshold=1e-3)
    >>> print(f"{od.advise(problem, problem.compare()).settling_time:.2f}")
    4.18
    """
    prepared = problem.as_compared(comparison)
    problem = prepared.problem
    name, reason = recommended(comparison)
    best = comparison.results[name]
    refinement = single_starts(prepared, comparison.method)
    design = best.design
    edges = {
        factor: refinement.at(design.scaled(dashpots=factor))
        for factor in _across(best.tolerance or USUAL_TOLERANCE)
    }
    detuned = {
        factor: refinement.at(design.scaled(frequencies=factor))
        for factor in (_across(best.detuning or USUAL_DETUNING) if design.absorbers else ())
    }
    bare = without_devices(refinement)
    step = edges[1.0].steps[-1]

    dampers = [prepared.bases.dampers[j] for j in best.indices]
    objective = step.objective
    is_listed = isinstance(prepared.bases.initial, States)
    loads = np.zeros((0, 2))
    has_dashpots = any(isinstance(damper, Damper) for damper in dampers)
    with threads_for(objective.is_heavy):
        model = objective.model.only(design.indices)
        frame = frame_for(model, design.vector, model.damping(design.vector))
        limits = lingering(step, frame)
        if best.absorbers or (is_listed and has_dashpots):
            loads = peak_loads(prepared.bases.system.structure, dampers, step, frame)

    optima = comparison.results.values()
    rigid_share = sum(limit.share for limit in limits if limit.motion == RIGID)
    coasting = [] if _is_braked(problem, best) else doubt_coasting(rigid_share)
    warn_of(coasting)
    cautions = doubtful([*problem.notes, *new_doubts(optima, problem.notes), *coasting])
    cautions += [text for optimum in optima for text in optimum.warnings]
    if not any(optimum.warnings for optimum in optima):  # else they have said it
        worst = max([bare, *edges.values(), *detuned.values()], key=lambda one: one.error)
        worst.warn()
        cautions += filter(None, [worst.warning])
    return Advice(
        best,
        tuple(problem.names[j] for j in best.indices),
        reason,
        float(edges[1.0].value),
        float(bare.value),
        mode_damping(prepared, best),
        {factor: float(one.value) for factor, one in edges.items()},
        loads[: len(dampers)] if is_listed and has_dashpots else None,
        comparison.exponent,
        tuple(dict.fromkeys(cautions)),
        {factor: float(one.value) for factor, one in detuned.items()},
        tuple(loads[len(dampers) :, 1].tolist()),
        limits,
        problem.units,
        tuple(problem.parameter_units[j] for j in best.indices),
        not is_listed,
    )


def _across(width: float) -> tuple[float, float, float]:
    return 1 - width, 1.0, 1 + width


def _is_braked(problem: Problem, best: Optimum) -> bool:
    """Tell whether the design's own dampers act on a rigid motion, and so are meant to."""
    structure = problem.system.structure
    if not structure.rigid_count:
        return False
    low = structure.lowest_modes(BLURRING_MODES)
    return any(reach(problem.dampers[j], structure, low).axes.size for j in best.indices)
