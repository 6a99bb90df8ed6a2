"""What a design does to the structure: its modes' damping, and its decay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from settling.checks import Array

from ..searches.optimum import Optimum
from ..solvers.bases import Bases
from ..solvers.refinement import Refined, Refinement, refinement
from ..structures.initial_conditions import EqualEnergy, States
from ..structures.projection import ModalModel
from .comparison import Comparison
from .problem import SHOWN_MODES, Problem

POLE_LEVEL = 2  # enlargements, after which a basis holds the lowest poles to all digits shown
FEW_POLES = 150  # modes whose poles take no time to speak of
TWIN = 0.3  # an absorber splits a mode in two; the lesser still has this share of its likeness
LEAST_RADIANS = 20  # of the slowest mode, to follow a motion that is settled from the start
BEYOND, CURVE_POINTS = 1.2, 150  # a curve runs on past the last start's settling time


class ModeDamping(NamedTuple):
    """An undamped mode, and the damped motion most like it. An overdamped one has ratio 1."""

    hz: float
    ratio_before: float
    hz_after: float
    ratio_after: float


class Decay(NamedTuple):
    """For each design, the mean energy at the times `t`, and each start's settling time."""

    t: Array
    energies: dict[str, Array]
    times: dict[str, Array]
    weights: Array
    threshold: float | None
    bare: Array | None = None  # the mean energy with no devices


def single_starts(problem: Problem, method: str = "auto") -> Refinement:
    """Return the mean settling time, without any listed start that is at rest and so has none."""
    starts = problem.initial
    if isinstance(starts, States) and problem.level is None:
        moves = starts.x0.any(axis=1) | starts.v0.any(axis=1)
        if not moves.all():
            kept = States(starts.x0[moves], starts.v0[moves], starts.weights[moves], starts.modes)
            problem = replace(problem, initial=kept)
    return problem.approximations("mean_settling_time", _for_times(method), is_search=False)


def _for_times(method: str) -> str:
    return "auto" if method == "frequency" else method


def refined_design(levels: Refinement, best: Optimum, factors: Array | float = 1.0) -> Refined:
    """Return a criterion at an optimum, with its parameters scaled by these factors."""
    design = best.joined(len(levels.bases.dampers))
    return levels.refined(design.indices, factors * design.coefficients)


def without_devices(levels: Refinement) -> Refined:
    """Return a criterion of the structure as it is."""
    bases = levels.bases
    if bases.absorbers:  # their masses are part of these bases
        levels = refinement(bases.system, (), bases.initial, levels.goal, "auto", 0, repeated=True)
    return levels.refined((), np.zeros(0))


def mode_damping(problem: Problem, best: Optimum) -> tuple[ModeDamping, ...]:
    """Return the lowest modes before and after the design is fitted."""
    structure, bases = problem.system.structure, problem.bases(SHOWN_MODES)
    count = len(structure.lowest_modes(SHOWN_MODES).frequencies)
    basis = None
    if structure.mode_count > FEW_POLES or structure.is_large:
        if not bases.can_reduce:
            first = EqualEnergy(modes=1)
            bases = Bases(problem.system, problem.dampers, first, SHOWN_MODES, problem.absorbers)
        basis = next(filter(None, map(bases.reduced, range(POLE_LEVEL, -1, -1))), None)
    design = best.joined(len(problem.dampers))
    model = (basis or bases.all_modes).model.only(design.indices)
    bare = model.on_modes(np.setdiff1d(range(len(model.frequencies)), model.absorbers))
    if model.coasting is not None:
        bare = replace(bare, fixed=bare.fixed[:, : bare.fixed.shape[1] - model.coasting.shape[1]])
    before = _poles(bare, 0 * design.coefficients, count)
    after = _poles(model, design.coefficients, count)
    hertz = model.frequencies[:count] / (2 * np.pi), abs(after) / (2 * np.pi)
    return tuple(map(ModeDamping, hertz[0], _ratios(before), hertz[1], _ratios(after)))


def _ratios(poles: np.ndarray) -> Array:
    return (-poles.real / abs(poles)).clip(0)


def _poles(model: ModalModel, coefficients: Array, count: int) -> np.ndarray:
    """Give each of the first modes the pole that it has most of the energy of."""
    poles, right = np.linalg.eig(model.state_matrix(model.damping(coefficients), coefficients))
    parts = (abs(right) ** 2).reshape(2, -1, len(poles)).sum(axis=0)
    usable = np.flatnonzero((poles.imag >= 0) & (poles != 0))
    poles = poles[usable]
    # A ringing pole stands for its conjugate too.
    likeness = parts[:count, usable] * np.where(poles.imag > 0, 2, 1)
    chosen = linear_sum_assignment(likeness, maximize=True)[1]
    if model.absorbers:  # of a split mode, the less damped half decides
        is_twin = likeness >= TWIN * likeness[range(count), chosen][:, None]
        is_twin[:, chosen] = np.eye(count, dtype=bool)
        chosen = np.where(is_twin, _ratios(poles), np.inf).argmin(axis=1)
    return poles[chosen]


def decay(problem: Problem, comparison: Comparison) -> Decay:
    """Follow the energy and the single starts under each design, and with none."""
    single = single_starts(problem, comparison.method)
    pooled = problem.approximations("drop_time", _for_times(comparison.method), is_search=False)
    results = comparison.results
    times = {name: refined_design(single, best).steps[-1].times for name, best in results.items()}
    last = max(values[np.isfinite(values)].max(initial=0) for values in times.values())
    slowest = single.current.model.typical_frequencies.min()
    t = np.linspace(0, BEYOND * last or LEAST_RADIANS / slowest, CURVE_POINTS)
    energies = {}
    for name, design in comparison.designs.items():
        objective = refined_design(pooled, results[name]).sufficient.only(design.indices)
        energies[name] = objective.mean_energy(design.coefficients, t)
    bare = without_devices(pooled).sufficient.only(()).mean_energy(np.zeros(0), t)
    return Decay(t, energies, times, single.current.weights, problem.threshold, bare)
