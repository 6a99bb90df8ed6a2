"""Check the answer. Most slips in a model end in a few symptoms, whatever they were."""

from dataclasses import replace

import numpy as np

from settling.checks import Array
from settling.ladder import energies

from ...algebra.threads import threads_for
from ...inference import symptoms
from ...inference.findings import Finding, doubtful
from ...question.formatting import figure
from ...question.limits import RATIO
from ...question.question import Question
from ...question.units import measured
from ...searches.scales import REACH, natural_scales
from ...solvers.catalogue import Goal
from ...solvers.objective import Objective
from ...solvers.outputs.devices import Force
from ...solvers.refinement import Refinement
from ...structures.dampers import Damper
from ...structures.initial_conditions import States
from ..limits import doubt_broken_limits
from ..optimum import Optimum
from ..ranges import NEAR_BEST, Neighbourhood
from .limits import dropped_motion, forced_out, unknown_forces
from .poles import counted_poles
from .residual import missing_entries, ringing

# A dashpot can be locked only above this multiple of the one that damps its modes heavily.
STIFF = 3
# It is locked if one this many times smaller does nearly as well.
OVERSIZED = 10


def checked(
    question: Question, criterion: Refinement, best: Optimum, objective: Objective
) -> Optimum:
    """Return an optimum with its symptoms. Its `objective` has just the dampers that it fits."""
    with threads_for(objective.is_heavy):
        found = _symptoms(question, criterion, best, objective)
    return replace(best, notes=(*found, *best.notes))


def _symptoms(
    question: Question, criterion: Refinement, best: Optimum, objective: Objective
) -> list[Finding]:
    is_modal = question.system.structure.rows.points is not None
    measure = objective.measure
    below = _starts_below(question, criterion) if not measure.is_watched else []
    found = (
        doubt_broken_limits(question, best, objective) + below + _load_ranges(question, objective)
    )
    if doubtful(below):  # then every design is arbitrary
        return found
    found += counted_poles(question, best, objective)
    found += measure.doubts(objective, best.parameters, was_searched=best.search != "none")
    causes = _absorbers(best, objective, is_modal) + _locked(question, criterion, best, objective)
    causes += unknown_forces(question, best, objective) + forced_out(best, objective)
    causes += dropped_motion(question, best, objective)
    found += causes or _no_gain(best, objective, is_modal)
    return found + missing_entries(question, criterion, best) + ringing(question, criterion, best)


def _starts_below(question: Question, criterion: Refinement) -> list[Finding]:
    if question.level is None:
        return []
    basis = criterion.first_basis
    states, weights = basis.starts.states(criterion.bases.system.structure, basis.modes)
    start = energies(states)
    share = float(weights[start <= question.level].sum())
    return symptoms.doubt_level(share, start[weights > 0].max(), question.level)


def _absorbers(best: Optimum, objective: Objective, is_modal: bool) -> list[Finding]:
    model = objective.model
    is_mode, hz = _modes(objective)
    scales = natural_scales(objective)
    found = []
    for tuning, spring in zip(best.absorbers, model.springs, strict=True):
        if best.is_needless(tuning.name):
            continue
        felt = tuning.mass * spring.stroke[is_mode] ** 2
        doubts = symptoms.doubt_absorber(
            tuning.name, tuning.mass, (tuning.hz, tuning.ratio), hz, felt, is_modal
        )
        places = [spring.stiffness, spring.dashpot]
        reach = abs(np.log(best.parameters[places] / scales[places]))
        if not doubts and reach.max() > np.log(REACH / 2):
            doubts = [symptoms.at_the_end(tuning.name, ("spring", "dashpot")[reach.argmax()])]
        found += doubts
    return found


def _no_gain(best: Optimum, objective: Objective, is_modal: bool) -> list[Finding]:
    if not 0 < best.nominal < np.inf:
        return []
    is_for_the_poles = any(limit.key == RATIO and limit.binds for limit in best.limits)
    if is_for_the_poles and not objective.measure.holds_the_limits:
        return []
    # Without absorbers, the objective itself keeps any shortcut that it has.
    before = (
        objective.bare().value(np.zeros(0))
        if not objective.model.parameters.is_damper.all()
        else objective.value(0 * best.parameters)
    )
    after = objective.value(best.parameters)
    harm = None if best.design.vector.any() else objective.measure.only_harm()
    if harm and objective.value(natural_scales(objective)) > NEAR_BEST * after:
        return [harm]
    if not before:
        return []
    return symptoms.doubt_gain(objective.measure.words, 1 - after / before, is_modal)


def _load_ranges(question: Question, objective: Objective) -> list[Finding]:
    _, hz = _modes(objective)
    ranges = [
        (load.ends[0] * load.orders.min(), load.ends[1] * load.orders.max())
        for load in question.loads
        if load.hz
    ]
    return [doubt for ends in ranges for doubt in symptoms.doubt_load_range(ends, hz)]


def _modes(objective: Objective) -> tuple[np.ndarray, Array]:
    """Mark the coordinates that are elastic modes of the bare structure, and give their hz."""
    model = objective.model
    is_mode = model.frequencies > 0
    is_mode[[*model.absorbers, *objective.stand_ins]] = False
    return is_mode, model.frequencies[is_mode] / (2 * np.pi)


def _locked(
    question: Question, criterion: Refinement, best: Optimum, objective: Objective
) -> list[Finding]:
    """Find each dashpot that acts as a rigid link, and a smaller one that does nearly as well."""
    found = []
    scales = natural_scales(objective)
    units = question.units
    dampers = [criterion.bases.dampers[j] for j in best.indices]
    for j, (name, number, coefficient) in enumerate(best.design.dampers):
        if not isinstance(dampers[j], Damper) or coefficient <= STIFF * scales[j]:
            continue
        near = Neighbourhood(objective, replace(best, on_budget=False))
        smaller = near.end(best.parameters[None], j, question.bounds[number, 0])
        if OVERSIZED * smaller > coefficient:
            continue
        sizes = [measured(figure(c, 3), units.dashpot) for c in (coefficient, smaller)]
        if isinstance(criterion.bases.initial, States):
            forces = [_peak_force(criterion, best, j, c) for c in (coefficient, smaller)]
            loads = [measured(figure(force, 3), units.load) for force in forces]
            sizes = [f"{a}, with a peak force of {b}" for a, b in zip(sizes, loads, strict=True)]
        found.append(symptoms.locked(name, sizes[0], sizes[1], NEAR_BEST - 1))
    return found


def _peak_force(criterion: Refinement, best: Optimum, j: int, coefficient: float) -> float:
    """Return one damper's largest force, if it has this coefficient."""
    vector = best.parameters
    vector[j] = coefficient
    goal = Goal("mean_settling_time", level=np.finfo(float).max)  # only its states are needed
    starts = Refinement(criterion.bases, goal, "auto", criterion.is_reduced, is_search=True)
    return (
        Force(j).read(starts.refined(best.indices, vector).finest.only(best.indices), vector).size
    )
