"""Measures that are the largest of some peaks: under the loads, in free motion, or among poles."""

from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array

from ...errors import InputError
from ...question.decay import Decay
from ...structures.initial_conditions import InitialConditions
from ...structures.projection import ModalModel
from ..measure import Hidden, Measure, Peak, Setting, Trial
from .channels import TURN, Channel, Weighting, alike, tones_of
from .damping_ratios import least_ratio, ratio_rivals
from .harmonics import steady_state
from .poles import Output
from .steady_state import SteadyState
from .sweeps import Sweep
from .transients import Transient

STARTS = "the initial conditions"
LEFT_OUT = "left out"
# This stands for a peak where undamped beats outlast the hunt for the highest.
BOUND = "the initial conditions, at most"
# Several peaks of one motion may be equally high at an optimum, so a search sees this many.
RIVAL_PEAKS = 3
# In a search, a peak that is absent counts as this share of the highest.
NO_PEAK = 1e-3
# A vector with more than this share unresolved may hold a mode at down to half its frequency.
UNRESOLVED = 1e-8
HIDDEN_SPREAD = 2
# A hidden mode with no damping is given this share of its frequency as a decay rate.
SLOWEST_HIDDEN = 1e-9
# Outside the load's range, a mode's importance fades as this power of its distance.
FADING = 8
# A pole with less than this share of a motion makes no ripple worth sampling.
FAINT = 0.01


class Motion(NamedTuple):
    """An output after each initial condition, from the time `after` on, times a `weight`."""

    output: Output
    after: float = 0.0
    weight: float = 1.0


class Peaks(Measure):
    """The largest of its `channels`, `motions` and `decays`. With none, its device is left out."""

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return what it looks at under the loads."""
        return []

    def motions(self, trial: Trial, coefficients: Array) -> list[Motion]:
        """Return what it looks at after the initial conditions."""
        return []

    def decays(self, trial: Trial) -> list[Decay]:
        """Return what it asks of the poles."""
        return []

    def rival_count(self, coefficients: Array) -> int:
        """Return how many peaks a search sees. At an optimum, one more than it varies are equal."""
        return len(coefficients) + 2

    def responses(self, trial: Trial, coefficients: Array) -> list[SteadyState]:
        """Return the channels whose peak counts, and those whose RMS does, where there are any."""
        trial = trial.at(coefficients)
        groups = alike(self.channels(trial, coefficients))
        return [steady_state(trial.damped(coefficients).steady, one) for one in groups]

    def _followed(self, trial: Trial, coefficients: Array) -> list[tuple[Motion, Transient]]:
        """Follow the listed initial conditions; with no requirement, the criterion's own."""
        has_starts = trial.requirement is None or trial.requirement.starts is not None
        if not (has_starts and self.motions(trial, coefficients)):
            return []
        trial = trial.at(coefficients)
        starts = 2**0.5 * trial.states if trial.requirement is None else trial.requirement.starts
        assert starts is not None
        damped = trial.damped(coefficients)
        return [
            (motion, Transient(damped.free, motion.output, starts, trial.is_search))
            for motion in self.motions(trial, coefficients)
        ]

    def read(self, trial: Trial, coefficients: Array) -> Peak:
        """Return the most that any initial condition or load brings about."""
        peaks = self.sampled_peaks(trial, coefficients) + self.steady_peaks(trial, coefficients)
        return max(peaks, key=lambda peak: peak.size, default=Peak(0.0, LEFT_OUT))

    def sampled_peaks(self, trial: Trial, coefficients: Array) -> list[Peak]:
        """Return the highest of each of its `motions` and `decays`, for which there is no bound."""
        peaks = [least_ratio(trial, coefficients, decay) for decay in self.decays(trial)]
        for (_, after, weight), motion in self._followed(trial, coefficients):
            highest, bound = motion.peaks(1, after)
            has_several = after and len(motion.signal.lasting) > 1
            cause = f"initial condition {highest.starts[0] + 1}" if has_several else STARTS
            peaks.append(Peak(weight * float(abs(highest.values[0])), cause))
            peaks.append(Peak(weight * float(bound), BOUND))
        return peaks

    def steady_peaks(self, trial: Trial, coefficients: Array) -> list[Peak]:
        """Return the highest peak under the harmonic loads, and that under the random ones."""
        peaks = []
        for response in self.responses(trial, coefficients):
            if response.channels[0].is_rms:
                number = int(response.rms.argmax())
                channel = response.channels[number]
                centre = channel.band and channel.band[0]
                allowed = response.allowed(number, TURN * (centre or 1))
                peaks.append(
                    Peak(float(response.rms[number]), channel.cause, centre, allowed, channel.name)
                )
            else:
                (number,), (omega,), (size,) = response.peaks(1)
                channel = response.channels[number]
                allowed = response.allowed(number, omega)
                peaks.append(
                    Peak(float(size), channel.cause, float(omega / TURN), allowed, channel.name)
                )
        return peaks

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return the highest peak."""
        if not gradient:
            return np.array([self.read(trial, coefficients).size]), None
        (sizes,), (slopes,) = self.rivals(trial, coefficients[None])
        return sizes.max(keepdims=True), slopes[sizes.argmax()]

    def _sweeps(self, trial: Trial) -> list[Sweep]:
        """Return the channels whose peak counts, and those whose RMS does, for any designs."""
        key = (type(self), *vars(self).values())
        if key not in trial.sweeps:
            groups = alike(self.channels(trial, np.ones(trial.model.parameters.size)))
            trial.sweeps[key] = [Sweep(trial.model, one, trial.stand_ins) for one in groups]
        return trial.sweeps[key]

    def values(self, trial: Trial, designs: Array) -> Array:
        """Return the highest peak of each design."""
        found = [sweep.rivals(designs, RIVAL_PEAKS, False)[0] for sweep in self._sweeps(trial)]
        sampled = [self.sampled_peaks(trial, design) for design in designs]
        highest = [[max((peak.size for peak in peaks), default=0.0)] for peaks in sampled]
        return np.hstack([highest, *found]).max(axis=1)

    def rivals(self, trial: Trial, designs: Array, least: float = 0.0) -> tuple[Array, Array]:
        """Return the highest peaks, since an optimum makes several of them equally high."""
        count = self.rival_count(designs[0])
        found = [sweep.rivals(designs, count, True) for sweep in self._sweeps(trial)]
        found += [ratio_rivals(trial, designs, decay, count) for decay in self.decays(trial)]
        has_starts = trial.requirement is None or trial.requirement.starts is not None
        motions = len(self.motions(trial, np.ones(designs.shape[1]))) if has_starts else 0
        sizes = np.zeros((len(designs), RIVAL_PEAKS * motions + count))
        slopes = np.zeros((*sizes.shape, designs.shape[1]))
        for number, design in enumerate(designs if motions else ()):
            for j, ((_, after, weight), motion) in enumerate(self._followed(trial, design)):
                own = number, slice(RIVAL_PEAKS * j, RIVAL_PEAKS * (j + 1))
                peaks, gradients = motion.rivals(RIVAL_PEAKS, least / weight, after)
                sizes[own] = weight * peaks
                slopes[own] = weight * gradients
        sizes, slopes = (
            np.concatenate(parts, axis=1) for parts in zip(*found, (sizes, slopes), strict=True)
        )
        each = np.arange(len(designs))[:, None]
        highest = np.sort(np.argsort(-sizes, kind="stable")[:, :count])
        floors = NO_PEAK * sizes.max(axis=1, keepdims=True)
        return np.maximum(sizes[each, highest], floors), slopes[each, highest]

    def ridge(self, trial: Trial, coefficients: Array) -> float:
        """Return the relative change of a frequency over which a peak or a pole comes and goes."""
        ranges = [decay.ends for decay in self.decays(trial)]
        widths = [np.inf, *(1 - low / high for low, high in ranges if low)]
        for (_, after, _), motion in self._followed(trial, coefficients):
            signal = motion.signal
            left = signal.amplitudes.max(axis=1) * np.exp(-signal.rates * after)
            radians = after * signal.poles.imag[left >= FAINT * left.max()].max()
            widths.append(np.pi / max(radians, TINY))
        return min(widths)

    def why_unbounded(self, trial: Trial, coefficients: Array) -> str | None:
        """Look for an undamped mode, and at the ends of the loads' ranges."""
        for response in self.responses(trial, coefficients):
            is_rms = response.channels[0].is_rms
            if is_rms and (response.low == response.high).any():
                return "noise needs a range of frequencies; give hz as [low, high]"
            if unbounded := response.unbounded(is_rms):
                return unbounded[-1]
        return None

    def remedy(self, initial: InitialConditions) -> str:
        """The higher a load reaches, the more modes count."""
        return "a lower end of the load's hz"

    def starts(self, setting: Setting) -> tuple[Array, Array]:
        """Return one state that has each mode as much as the loads do. It guides a search."""
        _, _, modes, model, requirement, _ = setting
        assert requirement is not None
        hz = model.frequencies / (2 * np.pi)
        speeds = 0 * hz
        parts = [
            sum(_importance(tone, model) * _fading(hz, *tone.ends) for tone in channel.tones)
            for channel in requirement.watched()
        ]
        is_mode = np.isin(range(len(hz)), model.absorbers, invert=True)
        parts += [
            is_mode * _fading(hz, *one.decay.ends) for one in requirement.ceilings if one.decay
        ]
        for shares in map(np.array, parts):
            shares[list(modes.stand_ins)] = 0
            speeds = np.maximum(speeds, shares / max(shares.max(), TINY))
        if not speeds.any():
            raise InputError("no mode joins the load to the output; check between in both")
        return np.append(0 * speeds, speeds)[:, None], np.ones(1)

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Hold the resonances and the late motion that may hide against the value."""
        (value,) = times
        if not 0 < value < np.inf:
            return 0.0
        model = trial.model
        frequencies = model.typical_frequencies
        fitted = np.ones(model.parameters.size)
        rates = hidden.sure_rates.clip(SLOWEST_HIDDEN * frequencies)
        effects = [0.0]
        for channel in tones_of(
            one for one in self.channels(trial, fitted) if not one.output.terms
        ):
            top = TURN * channel.ends[1]
            may_hide = (frequencies < HIDDEN_SPREAD * top) * (hidden.shares > UNRESOLVED)
            peaks = may_hide * np.sqrt(hidden.shares) * _importance(channel, model) / rates / value
            # A resonance adds peak² × rate / 4 to the square of the RMS.
            effects.append(peaks**2 @ rates / 8 if channel.is_rms else peaks.max() - 1)
        for output, after, weight in (one for one in self.motions(trial, fitted) if one.after):
            reach = abs(output.stroke) * frequencies ** (output.order - 1.0)
            spared = np.exp(-hidden.sure_rates * after / 2) - np.exp(-hidden.rates * after / 2)
            effects.append(
                weight * reach * spared.clip(0) @ np.sqrt(2 * hidden.energy[:, 0]) / value
            )
        return float(max(effects))


def _fading(hz: Array, low: float, high: float) -> Array:
    """Return 1 for the frequencies within a range, and less the further they lie outside it."""
    return np.maximum(np.maximum(low / hz.clip(TINY**0.5), hz / high), 1) ** -FADING


def _importance(channel: Channel, model: ModalModel) -> Array:
    """Return each undamped mode's response in a channel, over its decay rate."""
    (stroke, order, _), load, force, *_ = channel
    frequencies = model.typical_frequencies
    size = channel.scale * Weighting([channel]).at(frequencies, np.zeros(1, dtype=int))
    if load.spectrum is not None:
        size = size * np.sqrt(load.spectrum.at(frequencies / (2 * np.pi)) / 2)
    return size * abs(stroke * force) * frequencies ** (order + 1 - load.order)
