"""One output after each start, y(t) = Re Σ r exp(λt): its last crossing of a band, and its peaks.

The envelope Σ |r| exp(Re λ t) says where to look, and the fastest pole that has not yet faded
says how finely. Each turning point between two samples is located, so no crossing is missed.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array

from .poles import SAME_POLE, Output, Poles

# Samples lie this many radians of the fastest pole apart, so a peak is at most 2% above them.
STEP = 0.4
BETWEEN_SAMPLES = 0.9
# A pole has faded when it is this share of the band or the peak.
FADED = 1e-4
# The search for the envelope's crossing aims this share below the band, and so ends in two steps.
BELOW_THE_BAND = 0.02
# A pole up to this factor faster is still sampled well enough, and needs no new step.
SLACK = 1.3
# The first window has this many samples, and each later one twice as many, up to the second.
FIRST_WINDOW = 300
WIDEST_WINDOW = 5_000
# Nearly undamped beats could go on for ever. After so many samples the envelope answers instead.
MOST_SAMPLES = 1_000_000
MOST_SAMPLES_IN_A_SEARCH = 10_000
# A search sees the later peaks that reach this share of the band.
NEAR_THE_BAND = 0.4
# It takes their largest as a norm of this power, which rounds the corners by 0.3%.
ROUNDING_POWER = 200
# After a step of this share of the samples' spacing, the next would be a billionth of it.
LAST_STEP = 3e-3


class Events(NamedTuple):
    """Some moments of the motion: for each, its start's number, its time and the output."""

    starts: np.ndarray
    times: Array
    values: Array


def _joined(parts: list[Events]) -> Events:
    if len(parts) == 1:
        return parts[0]
    none = Events(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))
    return Events(*map(np.concatenate, zip(none, *parts, strict=True)))


class Transient:
    """The output after each of `states`, which have true amplitudes and stand in columns."""

    def __init__(self, poles: Poles, output: Output, states: Array) -> None:
        self.poles = poles
        self.output = output
        self._seen = output.stroke @ poles.right
        self._amplitudes = poles.left @ states
        self._safe = np.where(poles.moves, poles.values, -poles.slowest)
        self._gain = output.gain(self._safe, poles.coefficients) * poles.moves
        residues = poles.cleaned((self._seen * self._gain)[:, None] * self._amplitudes)
        # A ringing pole stands for its conjugate too.
        kept = poles.moves & (poles.values.imag >= 0)
        self._values = np.where(poles.is_undamped, 1j * poles.values.imag, poles.values)[kept]
        self._residues = residues[kept] * np.where(self._values.imag > 0, 2, 1)[:, None]
        self._rates = -self._values.real
        self._speeds = abs(self._values)

        model = poles.model
        is_rigid = model.frequencies == 0
        is_stroke = not output.terms and not output.order
        is_absorbers = output.stroke[list(model.absorbers)].any()
        self._drifts = is_stroke and bool(output.stroke[is_rigid].any()) and not is_absorbers
        if self._drifts:  # a dashpot that brakes a rigid motion does not end where it began
            first = (output.stroke * ~is_rigid / model.typical_frequencies) @ states[
                : len(is_rigid)
            ]
            self._add_offset(first)

    def _add_offset(self, first: Array) -> None:
        poles = self.poles
        self._lasting = np.where(
            poles.sizes > poles.slowest / MOST_SAMPLES**2, poles.values, np.inf
        )
        offset = first - ((self._seen / self._lasting) @ self._amplitudes).real
        self._values = np.append(self._values, 0)
        self._residues = np.vstack([self._residues, offset])
        self._rates = np.append(self._rates, 0)
        self._speeds = np.append(self._speeds, 0)

    @cached_property
    def _powers(self) -> np.ndarray:
        return self._values ** np.arange(3)[:, None]

    def at(self, t: Array) -> Array:
        """Return the output, with one time a row and one start a column."""
        return (np.exp(np.multiply.outer(t, self._values)) @ self._residues).real

    def band_times(self, band: float, softness: float | None = None) -> tuple[Array, Events]:
        """Return each start's last time outside ±`band`, and the later peaks that come near it.

        Those are looked for only with a `softness`, which marks a search.
        """
        sizes = abs(self._residues) / band
        lasting = sizes[self._rates == 0].sum(axis=0)
        times = np.where(lasting >= 1, np.inf, 0.0)
        waiting = np.flatnonzero(lasting < 1)
        near = NEAR_THE_BAND if softness else BETWEEN_SAMPLES
        allowance = MOST_SAMPLES_IN_A_SEARCH if softness else MOST_SAMPLES
        found = []
        brackets = []  # each start's last time outside the band, and the next sample
        end = np.inf
        count = FIRST_WINDOW
        while waiting.size:
            largest = sizes[:, waiting].max(axis=1)
            room = 1 - lasting[waiting].max()
            end = min(end, self._horizon(largest, room, bool(softness)))
            if end <= 0 or allowance <= 0:
                times[waiting] = max(end, 0)
                break
            t = self._window_before(end, largest, count)
            y, peaks = self._sampled(t, waiting, near * band)
            last = np.where(abs(y) > band, t[:, None], -1).max(axis=0)
            is_outside = abs(peaks.values) > band
            np.maximum.at(last, peaks.starts[is_outside], peaks.times[is_outside])
            is_later = peaks.times > last[peaks.starts]
            found.append(Events(waiting[peaks.starts[is_later]], *(a[is_later] for a in peaks[1:])))
            if (crosses := last >= 0).any():
                inside = t[np.minimum(t.searchsorted(last[crosses], "right"), len(t) - 1)]
                brackets.append(Events(waiting[crosses], last[crosses], inside))
            waiting = waiting[~crosses]
            end = t[0]
            allowance -= len(t)
            count = min(2 * count, WIDEST_WINDOW)
        starts, outside, inside = _joined(brackets)
        times[starts] = self._crossings(starts, outside, inside, band)
        return times, _joined(found)

    def softened_times(
        self, band: float, softness: float, weights: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return band times with ramps in place of their cliffs, and their weighted gradient.

        A later peak at time t, which reaches the share p of the band, counts as t p^(1/softness).
        So a descent sees a cliff coming, and ends a little way back from its edge.
        """
        crossings, peaks = self.band_times(band, softness)
        if not np.isfinite(crossings[weights > 0]).all():
            return crossings, None
        crosses = np.flatnonzero((crossings > 0) & (crossings < np.inf))
        starts = np.append(crosses, peaks.starts)
        t = np.append(crossings[crosses], peaks.times)
        counted = np.append(
            t[: len(crosses)], peaks.times * (abs(peaks.values) / band) ** (1 / softness)
        )
        largest = np.full(len(crossings), TINY)
        np.maximum.at(largest, starts, counted)
        powers = (counted / largest[starts]) ** ROUNDING_POWER
        sums = np.bincount(starts, powers, len(crossings))
        times = largest * sums ** (1 / ROUNDING_POWER)
        if not gradient or not starts.size:
            return times, None
        # A crossing moves by -dy / y', and a peak's time by -dy' / y''.
        pull = (weights * times)[starts] * powers / sums[starts]
        y, slope, curvature = self._derivatives(starts, t)
        is_peak = np.arange(len(t)) >= len(crosses)
        bounded = np.copysign(np.maximum(abs(slope) * t, FADED * band), slope)
        on_value = pull * np.where(is_peak, 1 / (softness * y), -1 / bounded)
        on_slope = -pull * is_peak / np.copysign(np.maximum(abs(curvature) * t, TINY), curvature)
        return times, self._gradient(starts, t, on_value, on_slope)

    def peaks(self, count: int) -> Events:
        """Return the `count` highest peaks over all the starts; the first instant may be one."""
        every = np.arange(self._residues.shape[1])
        sizes = abs(self._residues)
        found = Events(every, 0.0 * every, self._residues.sum(axis=0).real)
        start = 0.0
        width = FIRST_WINDOW
        allowance = MOST_SAMPLES_IN_A_SEARCH
        while True:
            highest = abs(found.values).max()
            left = sizes * np.exp(-self._rates * start)[:, None]
            envelopes = left.sum(axis=0)
            is_alive = (left.max(axis=1) > FADED * highest) & (self._speeds > 0)
            if envelopes.max() <= highest * (1 + FADED):
                break
            if allowance <= 0 or not is_alive.any():
                bound = Events(
                    envelopes.argmax(keepdims=True), np.array([start]), envelopes.max(keepdims=True)
                )
                found = _joined([found, bound])
                break
            t = start + STEP / self._speeds[is_alive].max() * np.arange(width + 1)
            y, more = self._sampled(t, every, None)
            ends = Events(
                every, np.full(len(every), t[-1]), y[-1] * (abs(y[-1]) > abs(y).max() * (1 - FADED))
            )
            found = _joined([found, more, ends])
            start = t[-1]
            allowance -= width
            width = min(2 * width, WIDEST_WINDOW)
        order = np.argsort(-abs(found.values), kind="stable")[:count]
        order = order[np.lexsort((found.times[order], found.starts[order]))]
        return Events(*(column[order] for column in found))

    def peak_gradient(self, start: int, t: float, value: float) -> Array:
        """Return the derivative of one peak's size. Its time need not be followed."""
        starts = np.array([start])
        return self._gradient(starts, np.array([t]), np.sign([value]), np.zeros(1))

    def _horizon(self, sizes: Array, room: float, looks_beyond: bool) -> float:
        """Return a time after which the output stays inside, and has no peak that counts."""
        decays = (self._rates > 0) & (sizes > 0)
        if not decays.any():
            return 0.0
        sizes = sizes[decays] / room
        rates = self._rates[decays]
        t = 0.0
        # Newton's method on the envelope's logarithm, which is convex, never overshoots its aim.
        while (envelope := (left := sizes * np.exp(-rates * t)).sum()) > 1:
            t += (math.log(envelope) + BELOW_THE_BAND) * envelope / left.dot(rates)
        if not looks_beyond:
            return t
        main = left.argmax()
        cycle = 2 * np.pi / self._speeds[decays][main]
        return t + min(-np.log(NEAR_THE_BAND) / rates[main], 2 * cycle)

    def _window_before(self, end: float, sizes: Array, count: int) -> Array:
        """Return samples up to `end`, back to where a faster pole has not yet faded."""
        fastest = self._speeds[sizes >= min(FADED, sizes.max())].max()
        if (steps := int(end * fastest / STEP) + 2) < count:
            return np.arange(steps + 1, dtype=float) * (end / steps)
        with np.errstate(divide="ignore", over="ignore"):
            fades = np.log(sizes / FADED + TINY) / np.maximum(self._rates, TINY)
        fastest = self._speeds[fades >= min(end, fades.max())].max()
        step = STEP / fastest
        start = max(end - count * step, fades[self._speeds > SLACK * fastest].max(initial=0))
        return np.linspace(start, end, int((end - start) / step) + 3)

    def _sampled(self, t: Array, starts: np.ndarray, least: float | None) -> tuple[Array, Events]:
        """Return the output of these starts, and its peaks above `least`, or near the highest."""
        motion = np.exp(np.multiply.outer(t, self._values))
        residues = self._residues[:, starts]
        y = (motion @ residues).real
        slope = (motion @ (self._values[:, None] * residues)).real
        size = abs(y)
        least = NEAR_THE_BAND * size.max() if least is None else least
        turns = (slope[:-1] * slope[1:] <= 0) & (y[:-1] * slope[:-1] > 0)
        rows, columns = np.nonzero(turns & (np.maximum(size[:-1], size[1:]) > least))
        before = slope[rows, columns]
        times = t[rows] + (t[1] - t[0]) * before / (before - slope[rows + 1, columns])
        value, speed, curvature = self._derivatives(starts[columns], times)
        step = -speed / np.where(curvature == 0, np.inf, curvature)
        step = np.clip(times + step, t[rows], t[rows + 1]) - times
        value += step * (speed + step * curvature / 2)
        return y, Events(columns, times + step, value)

    def _derivatives(self, starts: np.ndarray, t: Array) -> Array:
        """Return the output and its first two derivatives, for each start at its own time."""
        terms = np.exp(np.multiply.outer(self._values, t)) * self._residues[:, starts]
        return self._powers.dot(terms).real

    def _crossings(self, starts: np.ndarray, early: Array, late: Array, band: float) -> Array:
        """Follow parabolas from a time outside the band to one inside, guarded by bisection."""
        accuracy = LAST_STEP * (late - early)
        t = early
        side = None
        for _ in range(np.finfo(float).nmant):
            derivatives = self._derivatives(starts, t)
            side = np.sign(derivatives[0]) if side is None else side
            y, slope, curvature = side * derivatives
            y -= band
            early, late = np.where(y > 0, t, early), np.where(y > 0, late, t)
            root = np.sqrt(np.maximum(slope**2 - 2 * y * curvature, 0))
            step = 2 * y / np.maximum(root - slope, TINY**0.5)
            if (abs(step) <= accuracy).all():
                return t + step
            t = t + step
            t = np.where((early <= t) & (t <= late), t, (early + late) / 2)
        return t

    def _gradient(self, starts: np.ndarray, t: Array, on_value: Array, on_slope: Array) -> Array:
        """Differentiate Σ (on_value y + on_slope y') over some moments, by each coefficient.

        The derivative of f(A) holds the difference quotients of f between each pair of poles.
        """
        poles = self.poles
        s = self._safe[:, None]
        motion = np.exp(s * t) * poles.moves[:, None]
        weighted = (on_value + on_slope * s) * motion
        gain_slope = self.output.gain(s, poles.coefficients, derivative=True)
        f = self._gain[:, None] * weighted
        f_slope = gain_slope * weighted + self._gain[:, None] * (t * weighted + on_slope * motion)
        if self._drifts:
            f -= on_value / self._lasting[:, None]
            f_slope += on_value * (1 / self._lasting[:, None]) ** 2
        amplitudes = self._amplitudes[:, starts]
        gaps = poles.values[:, None] - poles.values
        is_close = abs(gaps) <= SAME_POLE * poles.sizes
        differences = f @ amplitudes.T - (f * amplitudes).sum(axis=1)
        quotients = np.where(
            is_close, f_slope @ amplitudes.T, differences / np.where(is_close, 1, gaps)
        )
        left, right, chooser = poles.changes
        slopes = chooser @ (self._seen @ (left * (quotients @ right.T))).real
        for place, order in self.output.terms:
            slopes[place] += (self._seen @ (s ** (order - 1) * weighted * amplitudes)).sum().real
        return slopes
