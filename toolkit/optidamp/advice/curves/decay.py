"""How the energy decays under a design, and with no devices."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ...design.comparison import Comparison
from ...design.optimum import Optimum
from ...design.problem import Problem
from ...design.study import Study
from ...solvers.refinement import Refined, Refinement, refinement
from ...structures.initial_conditions import States
from ..lingering import LEAST_RADIANS

# A curve runs on to this multiple of the last initial condition's settling time.
BEYOND = 1.2


class Decay(NamedTuple):
    """For each design, the mean energy at the times `t`, and every settling time."""

    t: Array
    energies: dict[str, Array]
    times: dict[str, Array]
    weights: Array
    threshold: float | None
    bare: Array | None = None  # the mean energy with no devices


def single_starts(study: Study) -> Refinement:
    """Return the mean settling time, without any initial condition that is at rest."""
    question = study.question
    starts = question.initial
    if isinstance(starts, States) and question.level is None:
        moves = starts.x0.any(axis=1) | starts.v0.any(axis=1)
        if not moves.all():
            kept = States(starts.x0[moves], starts.v0[moves], starts.weights[moves], starts.modes)
            study = Study.of(replace(question, initial=kept), study.method)
    return study.refinement("mean_settling_time")


def refined_design(criterion: Refinement, best: Optimum, factors: Array | float = 1.0) -> Refined:
    """Return a criterion at an optimum, with its parameters scaled by these factors."""
    return criterion.refined(best.indices, factors * best.parameters)


def without_devices(fitted: Refinement) -> Refined:
    """Return a criterion of the structure as it is."""
    bases = fitted.bases
    if not (bases.absorbers or bases.requirement.is_uncertain):  # else these bases hold those
        return fitted.refined((), np.zeros(0))
    bare = refinement(bases.system, (), bases.initial, fitted.goal, "auto", 0, repeated=True)
    return bare.refined((), np.zeros(0))


def decay(problem: Problem, comparison: Comparison) -> Decay:
    """Follow the energy and the single initial conditions under each design, and with none."""
    study = problem.as_compared(comparison)
    single = single_starts(study)
    pooled = study.refinement("drop_time")
    results = comparison.results
    times = {name: refined_design(single, best).steps[-1].times for name, best in results.items()}
    last = max(values[np.isfinite(values)].max(initial=0) for values in times.values())
    slowest = single.current.model.typical_frequencies.min()
    t = np.linspace(0, BEYOND * last or LEAST_RADIANS / slowest, 150)
    energies = {}
    for name, best in results.items():
        objective = refined_design(pooled, best).sufficient.only(best.indices)
        energies[name] = objective.mean_energy(best.parameters, t)
    bare = without_devices(pooled).sufficient.only(()).mean_energy(np.zeros(0), t)
    return Decay(t, energies, times, single.current.weights, study.question.threshold, bare)
