"""What a limit that is met does not cover: small errors in the devices, and nearby resonances."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..algebra.threads import threads_for
from ..design.comparison import Comparison
from ..design.optimum import Limit, Optimum
from ..design.ranges import Neighbourhood
from ..question.formatting import figure
from ..question.limits import DEADLINE, Ceiling
from ..question.sizes import written, written_apart, written_ratios
from ..question.watches import OUTPUTS
from ..solvers.objective import Objective
from ..solvers.outputs.channels import TURN, Channel
from ..solvers.outputs.damping_ratios import ringing
from ..solvers.outputs.harmonics import steady_state
from ..solvers.outputs.specification import limited
from ..solvers.refinement import Refinement

# Where none is set, the advice shows the errors that makers usually state.
USUAL_ERRORS = {
    "tolerance": ("the dashpots", 0.15),
    "detuning": ("the absorbers' frequencies", 0.03),
}
# A machine runs up, and a range is seldom known well, so a resonance within this factor counts.
JUST_OUTSIDE = 2.5
# Of the peaks outside the range, this many of the highest are looked at.
MOST_PEAKS = 8
# More damping is worth a mention if it lowers such a resonance by this factor.
WORTH_DAMPING = 1.5
# A time or a motion that is this many times as large as promised would upset a plan.
MUCH_WORSE = 1.1


def not_covered(
    criterion: Refinement, comparison: Comparison, best: Optimum, units: tuple[str, ...]
) -> tuple[str, ...]:
    """Return a sentence for each way in which a design may break a limit that it keeps."""
    objective = criterion.refined(best.indices, best.parameters).finest.only(best.indices)
    kept = [
        _Kept(*facts)
        for facts in zip(best.limits, objective.ceilings, units, strict=True)
        if facts[0].is_kept and not facts[0].is_left_out
    ]
    if not kept or best.usage > 1:
        return ()
    with threads_for(objective.is_heavy):
        return (
            *_small_errors(objective, best, kept),
            *_outside(objective, comparison, best, kept),
            *_poles_outside(objective, comparison, best),
        )


class _Kept(NamedTuple):
    """A limit that the design keeps."""

    limit: Limit
    ceiling: Ceiling
    unit: str

    def broken(self, size: float) -> str:
        """Say that it is missed, at this size."""
        key, _, allowed, *_ = self.ceiling
        sizes = written_apart(size, allowed, self.unit), written(allowed, self.unit, 4)
        if self.ceiling.decay:
            sizes = written_ratios(size, self.ceiling.decay.min_ratio)
        if self.ceiling.curve:
            return (
                f"the {self.ceiling.subject} is {written_apart(100 * size, 100, '')}% of its limit"
            )
        if key == DEADLINE:
            return f"the {self.ceiling.subject} misses its deadline"
        return f"the {self.ceiling.subject} is {sizes[0]}, against its limit of {sizes[1]}"


def _unallowed_errors(
    best: Optimum, reading: Callable[[Array], float]
) -> Iterator[tuple[Array, str]]:
    """Try the errors of the advice's own tables, where the model allows for none.

    Yield the worse design under each, and a sentence with a gap for what follows from it.
    """
    for key, (what, width) in USUAL_ERRORS.items():
        low, high = (best.variables.off_by(key, 1 + error) for error in (-width, width))
        if best.variables.widths[key] or (low == 1).all():
            continue
        is_low = reading(best.parameters * low) > reading(best.parameters * high)
        side = "low" if is_low else "high"
        sentence = f"With {what} {width:.0%} {side}, {{}}. To design for that, set {key}."
        yield best.parameters * (low if is_low else high), sentence


def _small_errors(objective: Objective, best: Optimum, kept: list[_Kept]) -> list[str]:
    """Name the limit that each usual error breaks most, on top of those that are allowed for."""
    cases = best.variables.uncertainty.cases()

    @cache
    def nearest(vector: tuple[float, ...]) -> tuple[float, int]:
        return max(
            (objective.read(case, one.ceiling).size / one.ceiling.size, number)
            for case in cases * vector
            for number, one in enumerate(kept)
        )

    sentences = []
    for vector, sentence in _unallowed_errors(best, lambda vector: nearest(tuple(vector))[0]):
        share, number = nearest(tuple(vector))
        if share > 1:
            one = kept[number]
            sentences.append(sentence.format(one.broken(share * one.ceiling.size)))
    return sentences


def much_worse(
    criterion: Refinement, best: Optimum, subject: str, promised: float, unit: str
) -> list[str]:
    """Say which of those errors take a criterion's largest value well past its promise."""

    def reading(vector: Array) -> float:
        return criterion.refined(best.indices, vector, Objective.slowest).value

    return [
        sentence.format(f"{subject} {written(reading(vector), unit)}")
        for vector, sentence in _unallowed_errors(best, reading)
        if reading(vector) > MUCH_WORSE * promised
    ]


def _highest_outside(
    objective: Objective, ceiling: Ceiling, vector: Array
) -> tuple[float, float, Channel | None]:
    """Return the highest resonance just outside the loads' ranges: its size, hz and channel."""
    trial = objective.at(vector)
    found: list[tuple[float, float, Channel | None]] = [(0.0, 0.0, None)]
    for channel in limited(ceiling).channels(trial, vector):
        if channel.is_rms or channel.load.hz is None:
            continue
        low, high = channel.load.hz
        wider = replace(channel.load, hz=(low / JUST_OUTSIDE, high * JUST_OUTSIDE))
        response = steady_state(trial.damped(vector).steady, [channel._replace(load=wider)])
        _, omega, sizes = response.peaks(MOST_PEAKS)
        hz = omega / (2 * np.pi)
        is_resonance = (response.low < omega) & (omega < response.high) | np.isinf(sizes)
        sizes = np.where(is_resonance & ((hz < low) | (hz > high)), sizes, 0)
        found.append((float(sizes.max()), float(hz[sizes.argmax()]), channel))
    return max(found, key=lambda one: one[0])


def _outside(
    objective: Objective, comparison: Comparison, best: Optimum, limits: list[_Kept]
) -> list[str]:
    """Name the resonance just outside the harmonic loads' ranges that breaks a limit most."""
    highest = [(one, _highest_outside(objective, one.ceiling, best.parameters)) for one in limits]
    kept, (size, hz, channel) = max(highest, key=lambda pair: pair[1][0] / pair[0].ceiling.size)
    _, ceiling, unit = kept
    if channel is None or size <= ceiling.size:
        return []
    load = channel.load
    kind = "a fundamental of" if load.harmonics else "the resonance at"
    place = f"{kind} {figure(hz)} {comparison.units.frequency}, outside hz"
    sentence = f"At {place}{f' of {load.name}' * bool(load.name)}, {kept.broken(size)}"
    is_plain = not (load.harmonics or channel.curves or ceiling.place is not None)
    if is_plain and load.base == OUTPUTS[channel.output.order]:
        sentence += f", or {figure(size / load.size, 2)} times the base's own motion"
    sentence += ". If the load can pass it, as in running up, widen hz."

    near = Neighbourhood(objective, best)
    trials = []
    for j in objective.model.parameters.dashpots:
        vector = best.parameters
        vector[j] = near.end(vector[None], j, near.ends[j, 1], WORTH_DAMPING - 1)
        if best.parameters[j] < vector[j] < np.inf:
            trials.append((_highest_outside(objective, ceiling, vector)[0], vector[j], j))
    lower, coefficient, j = min(trials, default=(np.inf, 0, 0))
    if WORTH_DAMPING * lower < size and not ceiling.curve:
        variable = best.variables.rows[j]
        name = variable.name if j < len(best.indices) else f"the dashpot of {variable.device}"
        sentence += (
            f" With {name} at {written(coefficient, variable.unit)} it is "
            f"{written(lower, unit, like=ceiling.size)}, and the design is still acceptable."
        )
    return [sentence]


def _poles_outside(objective: Objective, comparison: Comparison, best: Optimum) -> list[str]:
    """Name the nearest pole outside a decay's range that has too little damping.

    A design can meet that limit by moving a pole out of the range.
    """
    sentences = []
    for decay in (one.decay for one in objective.ceilings if one.decay):
        low, high = decay.ends
        poles = objective.damped(best.parameters).free
        numbers, ratios = ringing(poles, low / JUST_OUTSIDE, high * JUST_OUTSIDE)
        weak = zip(poles.sizes[numbers] / TURN, ratios[ratios < decay.min_ratio], strict=False)
        for hz, ratio in sorted(weak, key=lambda pole: max(low / pole[0], pole[0] / high))[:1]:
            sentences.append(
                f"The pole at {figure(hz, 3)} {comparison.units.frequency}, outside the hz of "
                f"[decay], has a damping ratio of only {figure(100 * max(ratio, 0), 3)}%."
            )
    return sentences
