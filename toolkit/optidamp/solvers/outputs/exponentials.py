"""Signals y(t) = Re Σ r exp(λt), one for each initial condition: their peaks and last exits.

Both are the best moment by some merit that rises with |y|, and are found by branch and bound.
A window of samples resolves the slow poles, and the amplitudes of the others bound what it
misses. Only those parts of it that could still hold a better moment are sampled more finely.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array

# Samples lie this many radians of the fastest pole apart, so a peak is at most 2% above them.
STEP = 0.4
# Motion below this share of the band, or of the highest peak, changes no digit that we print.
FADED = 1e-6
# A window has at most the square of this many samples, so it needs few exponentials.
STRIDES = 24
# The first look for peaks takes this many samples, which hold a few cycles.
FIRST_CELLS = 200
# What a window cannot resolve is cut into this many parts.
PARTS = 8
# Nearly undamped beats could go on for ever. After so many windows a bound answers instead.
MOST_WINDOWS = 3000
MOST_WINDOWS_IN_A_SEARCH = 60
# A peak within this share of the best may overtake it in a search's next step, so it is located.
RIVAL = 0.7
# The search for the envelope's crossing aims this share below the level, and so ends in two steps.
BELOW_THE_LEVEL = 0.02
# After a step of this share of the samples' spacing, the next would be below 1e-10 of it.
LAST_STEP = 3e-4
# The output, its slope and its curvature hold these powers of a pole.
DERIVATIVES = np.arange(3)[:, None]

# The most merit that lies between two times, given as columns, if |y| is at most this; one initial
# condition a column.
Merit = Callable[[Array, Array, Array], Array]


class Events(NamedTuple):
    """Some moments of the motion: for each, its signal's number, its time and the output."""

    starts: np.ndarray
    times: Array
    values: Array

    def only(self, chosen: np.ndarray) -> "Events":
        """Return those that a mask or a list of places picks."""
        return Events(self.starts[chosen], self.times[chosen], self.values[chosen])


NO_EVENTS = Events(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))


def joined(parts: list[Events]) -> Events:
    """Return several lists of events as one."""
    if len(parts) == 1:
        return parts[0]
    return Events(*map(np.concatenate, zip(NO_EVENTS, *parts, strict=True)))


class Exponentials:
    """The poles λ, and their residues with one initial condition a column."""

    def __init__(self, poles: np.ndarray, residues: np.ndarray) -> None:
        self.poles = poles
        self.residues = residues
        self.amplitudes = abs(residues)
        self.rates = -poles.real
        self.speeds = abs(poles)
        self._powers = poles**DERIVATIVES
        self._largest = self.amplitudes.max(axis=1, initial=0)

    @property
    def lasting(self) -> Array:
        """The amplitude that each initial condition keeps for ever."""
        return self.amplitudes[self.rates == 0].sum(axis=0)

    def at(self, t: Array) -> Array:
        """Return the output, with one time a row and one initial condition a column."""
        return (np.exp(np.multiply.outer(t, self.poles)) @ self.residues).real

    def derivatives(self, starts: np.ndarray, t: Array) -> Array:
        """Return the output and its first two derivatives, for each signal at its own time."""
        terms = np.exp(np.multiply.outer(self.poles, t)) * self.residues[:, starts]
        return self._powers.dot(terms).real

    def horizon(self, room: Array | float, t: float = 0.0) -> float:
        """Return a time, from t on, after which what decays stays within each signal's `room`."""
        decays = self.rates > 0
        sizes = (self.amplitudes / room).max(axis=1)[decays]
        rates = self.rates[decays]
        # Newton's method on the envelope's logarithm, which is convex, never overshoots its aim.
        while (envelope := (left := sizes * np.exp(-rates * t)).sum()) > 1:
            t += (math.log(envelope) + BELOW_THE_LEVEL) * envelope / left.dot(rates)
        return t

    def highest_peaks(
        self, count: int, after: Array, most_windows: int, least: float = 0.0
    ) -> tuple[Events, float]:
        """Return the highest peaks from each signal's time `after` on, and a bound on any others.

        That first moment may be one. Peaks below `least` are of no interest. The bound covers
        what was left when the windows ran out, and is 0 if they did not.
        """
        every = np.arange(len(after))
        terms = np.exp(self.poles[:, None] * after) * self.residues
        found = [Events(every, after, terms.real.sum(axis=0))]
        lasting = self.lasting
        known = max(abs(found[0].values).max(), lasting.max(), least)
        hunt = Hunt(self, lambda _, late, y: y * (late >= after), np.array([known]), most_windows)
        end = after.min()
        scale = max(known, FADED * abs(terms).sum(axis=0).max(), TINY**0.5)
        if not least:  # a first look shows how high the peaks are, and so how long they matter
            start = end
            end = start + FIRST_CELLS * STEP / self.fastest(start, FADED * scale)
            found += [window.peaks for window in hunt.windows(start, end, FADED * scale)]
            scale = max(scale, hunt.best[0])
        horizon = self.horizon((1 + FADED) * scale - lasting, end)
        found += [window.peaks for window in hunt.windows(end, horizon, FADED * scale)]
        if lasting.any():
            limit = self.residues[self.rates == 0].sum(axis=0).real
            found.append(Events(every, np.full(len(every), horizon), np.copysign(lasting, limit)))
        peaks = joined(found)
        top = (-abs(peaks.values)).argsort(kind="stable")[:count]
        top = top[np.lexsort((peaks.times[top], peaks.starts[top]))]
        return peaks.only(top), hunt.unexplored[0]

    def last_exits(
        self, band: float, merit: Merit, end: float, most_windows: int
    ) -> tuple[Array, Events]:
        """Return each signal's last exit from ±`band` that has merit, and the peaks of most merit.

        The merit of a moment outside the band is its time. If the windows run out, it errs late.
        """
        is_endless = self.lasting >= band
        hunt = Hunt(self, merit, np.where(is_endless, np.inf, 0.0), most_windows, band)
        times = np.zeros(len(is_endless))
        found = []
        for signal, t, y, peaks in hunt.windows(0.0, end, FADED * band):
            found.append(peaks)
            column = t[:, None]
            is_outside = (abs(y) > band) & (merit(column, column, abs(y)) >= column)
            last = np.where(is_outside, column, -1).max(axis=0)
            outside = peaks.only(abs(peaks.values) > band)
            np.maximum.at(last, outside.starts, outside.times)
            if (starts := np.flatnonzero(last >= times)).size:
                inside = t[np.minimum(t.searchsorted(last[starts], "right"), len(t) - 1)]
                times[starts] = signal.crossings(starts, last[starts], inside, band)
        return np.where(is_endless, np.inf, np.maximum(times, hunt.unexplored)), joined(found)

    def fastest(self, t: float, faint: float) -> float:
        """Return the size of the fastest pole that has not faded below `faint` by the time t."""
        counts = self._largest * np.exp(self.rates * -t) > faint / len(self.poles)
        return float((self.speeds * counts).max() or self.speeds.max())

    def turning_points(self, starts: np.ndarray, early: Array, late: Array, t: Array) -> Events:
        """Locate one peak between each two times, by Newton's method from the guesses t."""
        if not len(t):
            return NO_EVENTS
        for _ in range(2):
            value, slope, curvature = self.derivatives(starts, t)
            step = -slope / np.where(curvature == 0, np.inf, curvature)
            step = np.minimum(np.maximum(step, early - t), late - t)
            t = t + step
        return Events(starts, t, value + step * (slope + step * curvature / 2))

    def crossings(self, starts: np.ndarray, early: Array, late: Array, band: float) -> Array:
        """Follow parabolas from a time outside the band to one inside, guarded by bisection."""
        accuracy = LAST_STEP * (late - early)
        t = early
        side = None
        for _ in range(np.finfo(float).nmant):
            derivatives = self.derivatives(starts, t)
            side = np.sign(derivatives[0]) if side is None else side
            y, slope, curvature = side * derivatives
            y -= band
            early, late = np.where(y > 0, t, early), np.where(y > 0, late, t)
            root = np.sqrt(np.maximum(slope**2 - 2 * y * curvature, 0))
            step = np.where(early < late, 2 * y / np.maximum(root - slope, TINY**0.5), 0)
            if (abs(step) <= accuracy).all():
                return t + step
            t = t + step
            t = np.where((early <= t) & (t <= late), t, (early + late) / 2)
        return t


class Window(NamedTuple):
    """Samples that miss nothing, the part of the signal that they resolve, and its best peaks."""

    signal: Exponentials
    t: Array
    y: Array
    peaks: Events


class Hunt:
    """The search for the most merit: of each signal, or of them all if `best` has one entry.

    Inside the `band`, only a peak counts as found: a motion that creeps has no event to report.
    `unexplored` bounds the merit wherever it had no windows left to look.
    """

    def __init__(
        self, signal: Exponentials, merit: Merit, best: Array, most_windows: int, band: float = 0.0
    ) -> None:
        self.signal = signal
        self.merit = merit
        self.best = best
        self.band = band
        self.unexplored = np.zeros(len(best))
        self._allowance = most_windows

    def windows(self, start: float, end: float, faint: float) -> Iterator[Window]:
        """Sample wherever the best could lie, until no more than `faint` is left unresolved."""
        pending = [(start, end, np.full(len(self.best), np.inf))] if start < end else []
        while pending:
            start, end, bound = pending.pop()
            if not self._hope(bound).any():
                continue
            if self._allowance <= 0 and np.isfinite(bound).all():
                self.unexplored = np.maximum(self.unexplored, self._hope(bound))
                continue
            self._allowance -= 1
            before = self.best
            window, t, bounds = self._sampled(start, end, faint)
            if window is not None:
                yield window
            if pending and (self.best > before).any():  # the most hope may now lie elsewhere
                pending.sort(key=lambda part: self._hope(part[-1]).max())
            if self._hope(bounds).any():
                edges = np.unique(np.arange(PARTS + 1) * len(bounds) // PARTS)
                parts = self._hope(np.maximum.reduceat(bounds, edges[:-1]))
                hopes = parts.max(axis=1)
                order = np.argsort(hopes, kind="stable")
                pending += [(t[edges[j]], t[edges[j + 1]], parts[j]) for j in order if hopes[j]]

    def _hope(self, bounds: Array) -> Array:
        """Return the bounds that lie above the best so far, and 0 for the others."""
        return np.where(bounds > self.best * (1 + FADED), bounds, 0)

    def _sampled(
        self, start: float, end: float, faint: float
    ) -> tuple[Window | None, Array, Array]:
        """Return the window's resolved end, all its times, and a bound on each cell before that."""
        whole = self.signal
        cells = (end - start) * whole.fastest(start, faint) / STEP
        strides = min(int(cells**0.5) + 2, STRIDES + 1)
        step = (end - start) / (strides**2 - 1)
        t = start + step * np.arange(strides**2)
        t[-1] = end
        is_resolved = whole.speeds * step <= STEP
        signal = whole
        if not is_resolved.all():
            signal = Exponentials(whole.poles[is_resolved], whole.residues[is_resolved])
        coarse = np.exp(np.multiply.outer(t[::strides], signal.poles))
        fine = np.exp(np.multiply.outer(t[:strides] - start, signal.poles))
        motion = (coarse[:, None] * fine).reshape(len(t), -1)
        y = (motion @ signal.residues).real
        size = abs(y)

        # A resolved pole bulges between two samples, and any other may add its whole amplitude.
        decays = np.exp(np.multiply.outer(t[::strides], -whole.rates))
        shares = np.where(is_resolved, (whole.speeds * step) ** 2 / 8, 1)
        slack = ((decays * shares) @ whole.amplitudes).repeat(strides, axis=0)
        bounds = self.merit(t[:-1, None], t[1:, None], np.maximum(size[:-1], size[1:]) + slack[:-1])
        ripple = ((decays * ~is_resolved) @ whole.amplitudes).max(axis=1)
        first = min(strides * int(np.count_nonzero(ripple > faint)), len(t) - 1)
        if first == len(t) - 1:
            return None, t, self._pooled(bounds)

        resolved = t[first:, None]
        self._improve(self.merit(resolved, resolved, size[first:] * (size[first:] > self.band)))
        slope = (motion[first:] @ (signal.poles[:, None] * signal.residues)).real
        turns = (slope[:-1] * slope[1:] <= 0) & (y[first:-1] * slope[:-1] > 0)
        rows, starts = (turns & (bounds[first:] > RIVAL * self.best)).nonzero()
        early = t[first + rows]
        before = slope[rows, starts]
        guesses = early + step * before / (before - slope[rows + 1, starts])
        peaks = signal.turning_points(starts, early, early + step, guesses)
        heights = np.zeros((len(rows), size.shape[1]))
        heights[np.arange(len(rows)), starts] = abs(peaks.values)
        merits = self.merit(peaks.times[:, None], peaks.times[:, None], heights)
        self._improve(merits)
        window = Window(signal, t[first:], y[first:], peaks.only(merits.max(axis=1) > 0))
        return window, t, self._pooled(bounds[:first])

    def _pooled(self, merits: Array) -> Array:
        return merits.max(axis=1, keepdims=True) if len(self.best) == 1 else merits

    def _improve(self, merits: Array) -> None:
        axis = None if len(self.best) == 1 else 0
        self.best = np.maximum(self.best, merits.max(axis=axis, initial=0))
