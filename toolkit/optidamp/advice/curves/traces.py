"""The outputs and the responses to the loads, without and with a design, for drawing."""

from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ...algebra.threads import threads_for
from ...design.optimum import Optimum
from ...design.study import Study
from ...question.decay import Decay
from ...question.limits import DEADLINE, PEAK, RATIO, WATCHED, Ceiling
from ...question.units import Units
from ...question.watches import Watch
from ...solvers.objective import Objective
from ...solvers.outputs.band_time import watched_motion
from ...solvers.outputs.damping_ratios import ringing
from ...solvers.outputs.specification import limited
from ...solvers.outputs.steady_state import SteadyState
from ..lingering import LEAST_RADIANS
from ..readings import NOTHING, band_times
from .decay import BEYOND, refined_design

# A motion has this many points, which draw a hundred cycles smoothly; a response has that many.
POINTS = 3000
FREQUENCIES = 500
# With no range, a response is drawn this factor beyond the resonances that matter.
MARGIN = 1.6
# A peak below this share of the highest does not matter.
LOW_PEAK = 0.01
# A report stays readable with this many panels of each kind; those nearest their limits are kept.
MOST_MOTIONS = 3
MOST_RESPONSES = 12
MOST_POLES = 40
AMPLITUDE = "amplitude"
CUMULATIVE = "cumulative value"
IN_BANDS = "RMS in each band"
UTILISATION = "utilisation"


class MotionTrace(NamedTuple):
    """An output after its slowest initial condition, with no devices and with the design."""

    watch: Watch
    t: Array
    before: Array
    after: Array
    band_time: float


class ResponseTrace(NamedTuple):
    """What a limit or a watch is about, over the frequencies `hz`, under its worst load.

    Its `quantity` is an amplitude, an RMS in each band, or what all lower frequencies add up to.
    """

    title: str
    unit: str
    quantity: str
    limit: Array
    hz: Array
    before: Array | None
    after: Array
    worst: Array | None
    has_harmonics: bool = False


class PoleTrace(NamedTuple):
    """The poles near a requirement's range, as rows of frequencies and of damping ratios."""

    decay: Decay
    before: Array
    after: Array
    worst: Array | None


class Traces(NamedTuple):
    """The curves of a question's watches and limits."""

    units: Units
    motions: list[MotionTrace]
    responses: list[ResponseTrace]
    poles: PoleTrace | None = None


def traces(study: Study, best: Optimum) -> Traces | None:
    """Return the curves, or None if nothing is asked of an output or of the poles."""
    question = study.question
    if not (question.watches or question.decay):
        return None
    criterion = "band_time" if len(question.loads) == 0 and not best.limits else best.criterion
    part = refined_design(study.refinement(criterion), best).finest.only(best.indices)
    pairs = sorted(zip(best.limits, part.ceilings, strict=True), key=lambda p: -p[0].usage)
    ceilings = [
        one for limit, one in pairs if one.key not in (DEADLINE, RATIO) and not limit.is_left_out
    ]
    has_load_limit = any(one.load is not None for one in ceilings)
    for number, watch in enumerate(question.watches):
        if not (has_load_limit or watch.max_peak or watch.max_rms):
            subject = watch.described(question.system.structure.rows)
            ceilings.append(Ceiling(PEAK, WATCHED, np.inf, watch=number, subject=subject))
    banded = [number for number, watch in enumerate(question.watches) if watch.band]
    with threads_for(part.is_heavy):
        motions = [_motion(band_times(part, j), best) for j in banded[:MOST_MOTIONS]]
        responses = [
            trace
            for ceiling in ceilings[:MOST_RESPONSES]
            for trace in _responses(part, best, ceiling, limited(ceiling).unit(question))
        ]
        poles = _poles(part, best, question.decay) if question.decay else None
    return Traces(question.units, motions, responses, poles)


def _poles(part: Objective, best: Optimum, decay: Decay) -> PoleTrace:
    low, high = decay.ends

    def near(objective: Objective, vector: Array) -> Array:
        poles = objective.damped(vector).free
        numbers, ratios = ringing(poles, low / MARGIN, high * MARGIN)
        return np.array([poles.sizes[numbers] / (2 * np.pi), ratios])[:, :MOST_POLES]

    (errors,) = (limit.errors for limit in best.limits if limit.key == RATIO)
    cases = [*best.variables.uncertainty.cases(), best.variables.case(errors)]
    worst = np.hstack([near(part, best.parameters * case) for case in cases]) if errors else None
    return PoleTrace(decay, near(part.bare(), NOTHING), near(part, best.parameters), worst)


def _motion(objective: Objective, best: Optimum) -> MotionTrace:
    assert objective.requirement is not None
    watch = objective.requirement.banded.watch
    times = objective.times(best.parameters)
    start = int(times.argmax())
    end = BEYOND**2 * max(times[start], watch.deadline or 0)
    if not 0 < end < np.inf:
        end = LEAST_RADIANS / objective.model.typical_frequencies.min()
    t = np.linspace(0, end, POINTS)
    before, _ = watched_motion(objective.bare(), NOTHING)
    after, _ = watched_motion(objective, best.parameters)
    return MotionTrace(watch, t, before.at(t)[:, start], after.at(t)[:, start], times[start])


def _responses(part: Objective, best: Optimum, ceiling: Ceiling, unit: str) -> list[ResponseTrace]:
    """Return one curve for each kind of load that a limit holds under."""
    vector = best.parameters
    variables = best.variables
    measure = limited(ceiling)
    # Each harmonic meets another point of a curve, so only their share of it can be drawn.
    is_share = ceiling.curve and any(one.load.harmonics for one in measure.channels(part, vector))
    if not is_share:
        measure = limited(ceiling._replace(curve=None))
    errors = [*variables.uncertainty.cases(5), *(variables.case(one.errors) for one in best.limits)]
    cases = [measure.responses(part, vector * case) for case in np.unique(errors, axis=0)]
    bare = measure.responses(part.bare(), NOTHING) if ceiling.place is None else None
    is_of_a_load = ceiling.load is not None and bool(measure.channels(part, vector)[0].load.name)
    found = []
    for kind, after in enumerate(measure.responses(part, vector)):
        quantity = CUMULATIVE if after.channels[0].is_rms else AMPLITUDE
        if bands := sorted({one.band for one in after.channels if one.band}):
            quantity = IN_BANDS
            hz = np.ravel([edges for _, *edges in bands])
            omega = np.repeat([2 * np.pi * centre for centre, *_ in bands], 2)
        else:
            omega = _frequencies(after, bare[kind] if bare else after)
            hz = omega / (2 * np.pi)
        allowed = np.full_like(hz, ceiling.size)
        if ceiling.curve and not is_share:
            allowed = ceiling.curve.at(omega / (2 * np.pi))
        worst = np.fmax.reduce([_curve(case[kind], omega) for case in cases])
        found.append(
            ResponseTrace(
                ceiling.subject + (f" under {after.channels[0].load.name}" if is_of_a_load else ""),
                "" if is_share else unit,
                UTILISATION if is_share else quantity,
                allowed,
                hz,
                _curve(bare[kind], omega) if bare else None,
                _curve(after, omega),
                worst if len(variables.uncertainty) else None,
                bool(after.channels[0].load.harmonics),
            )
        )
    return found


def _curve(response: SteadyState, omega: Array) -> Array:
    """Return the largest of the channels; NaN where no harmonic load has that frequency."""
    if centres := [2 * np.pi * one.band[0] for one in response.channels if one.band]:
        return (np.equal.outer(omega, centres) * response.rms).max(axis=1)
    if response.channels[0].is_rms:
        return response.rms_below(omega).max(axis=1)
    sizes = np.where(response.within(omega), abs(response.at(omega)), np.nan)
    return np.fmax.reduce(sizes, axis=1)


def _frequencies(after: SteadyState, before: SteadyState) -> Array:
    """Return the loads' range; at an open end, as far as the resonances that matter."""
    poles = before.poles
    peaks = poles.values.imag[poles.moves & (poles.values.imag > 0)]
    peaks = peaks if peaks.size else np.array([poles.slowest])
    sizes = abs(after.at(peaks)).max(axis=1)
    peaks = peaks[sizes >= LOW_PEAK * sizes.max()]
    ends = 2 * np.pi * np.array([channel.load.ends for channel in after.channels])
    high = ends.max() if ends.max() < np.inf else MARGIN * max(peaks.max(), ends[:, 0].max())
    low = ends.min() or min(high, peaks.min()) / MARGIN**2
    every = np.concatenate([np.geomspace(low, high, FREQUENCIES), before.omega, after.omega])
    return np.unique(every[(low <= every) & (every <= high)])
