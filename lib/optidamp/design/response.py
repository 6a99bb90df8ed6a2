"""What a design does to the structure: its modes' damping, its dampers' loads, its decay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..paper.checks import Array
from ..paper.ladder import Ladder
from ..searches.optimum import Optimum
from ..solvers.reduction import Bases
from ..solvers.refinement import Refined, Refinement
from ..structures.dampers import Damper
from ..structures.initial_conditions import EqualEnergy, States
from ..structures.modal import ModalModel
from .comparison import Comparison
from .problem import SHOWN_MODES, Problem

POLE_LEVEL = 2  # enlargements, after which a basis holds the lowest poles to all digits shown
FEW_POLES = 150  # modes whose poles take no time to speak of
STAND_IN_RADIANS = 10  # after which a stand-in for massless motion has caught up
LEAST_RADIANS = 20  # of the slowest mode, to follow a motion that is settled from the start
BEYOND, CURVE_POINTS = 1.2, 150  # a curve runs on past the last start's settling time
SAMPLES = 256  # of the motion, each time that the time doubles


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


def mode_damping(problem: Problem, best: Optimum) -> tuple[ModeDamping, ...]:
    """Return the lowest modes before and after the design is fitted."""
    structure, bases = problem.system.structure, problem.bases(SHOWN_MODES)
    count = len(structure.lowest_modes(SHOWN_MODES).frequencies)
    basis = None
    if structure.mode_count > FEW_POLES or structure.is_large:
        if not bases.can_reduce:
            bases = Bases(problem.system, problem.dampers, EqualEnergy(modes=1), SHOWN_MODES)
        basis = next(filter(None, map(bases.reduced, range(POLE_LEVEL, -1, -1))), None)
    model = (basis or bases.all_modes).model.only(best.indices)
    before, after = (_poles(model, gain * best.coefficients, count) for gain in (0, 1))
    hertz = model.frequencies[:count] / (2 * np.pi), abs(after) / (2 * np.pi)
    ratios = [(-poles.real / abs(poles)).clip(0) for poles in (before, after)]
    return tuple(map(ModeDamping, hertz[0], ratios[0], hertz[1], ratios[1]))


def _poles(model: ModalModel, coefficients: Array, count: int) -> np.ndarray:
    """Give each of the first modes the pole that it has most of the energy of."""
    poles, right = np.linalg.eig(model.state_matrix(model.damping(coefficients)))
    parts = (abs(right) ** 2).reshape(2, -1, len(poles)).sum(axis=0)
    usable = np.flatnonzero((poles.imag >= 0) & (poles != 0))
    # A ringing pole stands for its conjugate too.
    likeness = parts[:count, usable] * np.where(poles.imag[usable] > 0, 2, 1)
    return poles[usable[linear_sum_assignment(likeness, maximize=True)[1]]]


def peak_loads(problem: Problem, settling: Refined, best: Optimum) -> Array | None:
    """Return each dashpot's largest force and stroke over listed starts; NaN for a matrix."""
    dampers, structure = [problem.dampers[j] for j in best.indices], problem.system.structure
    is_dashpot = np.array([isinstance(damper, Damper) for damper in dampers])
    if not isinstance(problem.starts, States) or not is_dashpot.any():
        return None
    objective, times = settling.finest.only(best.indices), settling.steps[-1].times
    model, n = objective.model, len(objective.model.frequencies)
    reach = np.array([u[:, 0] for u, keep in zip(model.dampers, is_dashpot, strict=True) if keep])
    ladder = Ladder(model.state_matrix(model.damping(best.coefficients)))
    end = max(
        times[np.isfinite(times)].max(initial=0), LEAST_RADIANS / model.typical_frequencies.min()
    )
    # Without mass at a damper, the first instant belongs to the stand-in mass, not the structure.
    size = problem.system.size
    has_mass = [
        not damper.brace and structure.velocity_after(damper.direction(size)) is not None
        for damper in dampers
        if isinstance(damper, Damper)
    ]
    own_rates = best.coefficients[is_dashpot] * (reach**2).sum(axis=1)
    begin = np.where(has_mass, 0, STAND_IN_RADIANS / own_rates.clip(model.frequencies.max()))
    rigid = model.frequencies == 0
    states = 2**0.5 * objective.states[:, objective.weights > 0]  # back to true amplitudes
    peaks, drift, t, level = np.zeros((2, len(reach))), 0 * states[:n], 0.0, 0
    while t < end and level < ladder.top:
        step, rung = ladder.step * 2.0**level, ladder.rung(level)
        for _ in range(SAMPLES):
            position = states[:n] / model.typical_frequencies[:, None] + drift
            now = abs(reach @ np.array([states[n:], position])).max(axis=2)
            now[0, t < begin] = 0
            peaks, before, states = np.maximum(peaks, now), states, rung @ states
            drift[rigid] += step * (before[n:][rigid] + states[n:][rigid]) / 2
            t += step
        level += 1
    result = np.full((len(dampers), 2), np.nan)
    result[is_dashpot] = peaks.T
    return result * np.transpose([best.coefficients, np.ones(len(dampers))])


def decay(problem: Problem, comparison: Comparison) -> Decay:
    """Follow the energy and the single starts under each design."""
    single = single_starts(problem, comparison.method)
    pooled = problem.approximations("drop_time", _for_times(comparison.method), is_search=False)
    times, energies = {}, {}
    for name, best in comparison.results.items():
        times[name] = single.refined(best.indices, best.coefficients).steps[-1].times
    last = max(values[np.isfinite(values)].max(initial=0) for values in times.values())
    slowest = single.current.model.typical_frequencies.min()
    t = np.linspace(0, BEYOND * last or LEAST_RADIANS / slowest, CURVE_POINTS)
    for name, best in comparison.results.items():
        objective = pooled.refined(best.indices, best.coefficients).sufficient
        energies[name] = objective.only(best.indices).mean_energy(best.coefficients, t)
    return Decay(t, energies, times, single.current.weights, problem.threshold)
