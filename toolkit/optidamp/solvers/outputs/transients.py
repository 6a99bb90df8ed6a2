"""One output after each initial condition: its band time and its peaks, with their gradients."""

import numpy as np

from settling.checks import TINY, Array

from .exponentials import (
    FADED,
    MOST_WINDOWS,
    MOST_WINDOWS_IN_A_SEARCH,
    Events,
    Exponentials,
    joined,
)
from .poles import INSTANT, SAME_POLE, Output, Poles

# A search sees the later peaks that reach this share of the band.
NEAR_THE_BAND = 0.4
# So many of them for each initial condition are the likeliest to leave it.
NEAR_MISSES = 8
# It takes their largest as a norm of this power, which rounds the corners by 0.3%.
ROUNDING_POWER = 200


class Transient:
    """The output after each of `states`, which have true amplitudes and stand in columns.

    In a search, a bound takes the place of a very long hunt sooner.
    """

    def __init__(
        self, poles: Poles, output: Output, states: Array, is_search: bool = False
    ) -> None:
        self.poles = poles
        self.output = output
        self._states = states
        self._most_windows = MOST_WINDOWS_IN_A_SEARCH if is_search else MOST_WINDOWS
        self._seen = output.stroke @ poles.right
        self._amplitudes = poles.amplitudes(states)
        self._safe = np.where(poles.moves, poles.values, -poles.slowest)
        self._gain = output.gain(self._safe, poles.coefficients) * poles.moves
        residues = poles.cleaned((self._seen * self._gain)[:, None] * self._amplitudes)
        # A ringing pole stands for its conjugate too.
        kept = poles.moves & (poles.values.imag >= 0)
        values = np.where(poles.is_undamped, 1j * poles.values.imag, poles.values)[kept]
        residues = residues[kept] * np.where(values.imag > 0, 2, 1)[:, None]

        model = poles.model
        is_rigid = model.frequencies == 0
        self._drifts = output.drifts(model)
        if self._drifts:  # a dashpot that brakes a rigid motion does not end where it began
            positions = states[: len(is_rigid)]
            first = (output.stroke * ~is_rigid / model.typical_frequencies) @ positions
            self._lasting = np.where(poles.sizes > poles.slowest / INSTANT, poles.values, np.inf)
            offset = first - ((self._seen / self._lasting) @ self._amplitudes).real
            values = np.append(values, 0)
            residues = np.vstack([residues, offset])
        self.signal = Exponentials(values, residues)

    def at(self, t: Array) -> Array:
        """Return the output, with one time a row and one initial condition a column."""
        return self.signal.at(t)

    def band_times(self, band: float, before: Array | float = np.inf) -> Array:
        """Return each signal's last time outside ±`band`; or its last one up to `before`."""
        return np.minimum(self._exits(band, before)[0], before)

    def near_misses(self, band: float) -> tuple[Array, Events]:
        """Return the band times, with the last peaks outside and the highest ones after them."""
        times, outside = self._exits(band, np.inf)
        if not np.isfinite(times).all():
            return times, outside
        later, _ = self.peaks(NEAR_MISSES * len(times), times, NEAR_THE_BAND * band)
        return times, joined([outside, later.only(later.times > times[later.starts])])

    def softened_times(
        self, band: float, softness: float, weights: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return band times with ramps in place of their jumps, and their weighted gradient.

        A later peak at time t, which reaches the share p of the band, counts as t p^(1/softness).
        So a descent sees a jump coming. A peak that is outside counts as t p, so each terrace
        also slopes towards the one below it.
        """

        def merit(_: Array, late: Array, size: Array) -> Array:
            share = np.minimum(size / band, 1)
            return late * share ** (1 / softness) * (share > NEAR_THE_BAND)

        end = self._horizon(NEAR_THE_BAND * band)
        crossings, peaks = self.signal.last_exits(band, merit, end, self._most_windows)
        if not np.isfinite(crossings[weights > 0]).all():
            return crossings, None
        peaks = peaks.only((peaks.times > crossings[peaks.starts]) | (abs(peaks.values) > band))
        crosses = np.flatnonzero((crossings > 0) & (crossings < np.inf))
        starts = np.append(crosses, peaks.starts)
        t = np.append(crossings[crosses], peaks.times)
        shares = abs(peaks.values) / band
        exponents = np.where(shares > 1, 1, 1 / softness)
        ramps = peaks.times * shares**exponents
        counted = np.append(crossings[crosses], ramps)
        largest = np.full(len(crossings), TINY)
        np.maximum.at(largest, starts, counted)
        powers = (counted / largest[starts]) ** ROUNDING_POWER
        sums = np.bincount(starts, powers, len(crossings))
        times = largest * sums ** (1 / ROUNDING_POWER)
        if not gradient or not starts.size:
            return times, None
        # A crossing moves by -dy / y', and a peak's time by -dy' / y''.
        pull = (weights * times)[starts] * powers / sums[starts]
        y, slope, curvature = self.signal.derivatives(starts, t)
        is_peak = np.arange(len(t)) >= len(crosses)
        on_value = pull * np.append(-1 / _steep(slope * t, band)[~is_peak], exponents / y[is_peak])
        on_slope = -pull * is_peak / _steep(curvature * t, TINY)
        return times, self._gradient(starts, t, on_value, on_slope)

    def time_gradient(self, band: float, times: Array, weights: Array) -> Array:
        """Return the derivative of a weighted sum of the times at which it crosses the band."""
        starts = np.flatnonzero((times > 0) & (weights > 0))
        t = times[starts]
        slope = self.signal.derivatives(starts, t)[1]
        return self._gradient(starts, t, -weights[starts] * t / _steep(slope * t, band), 0 * t)

    def peaks(
        self, count: int, after: Array | float = 0.0, least: float = 0.0
    ) -> tuple[Events, float]:
        """Return the highest peaks of all the signals, as `Exponentials.highest_peaks` does."""
        after = after + np.zeros(self._states.shape[1])
        return self.signal.highest_peaks(count, after, self._most_windows, least)

    def rivals(
        self, count: int, least: float, after: Array | float = 0.0, faint: float = 0.0
    ) -> tuple[Array, Array]:
        """Return the sizes of so many peaks, and the gradients of those above `least`.

        Peaks below `faint` count as 0. The highest is raised to any bound on what was not seen.
        """
        sizes = np.zeros(count)
        slopes = np.zeros((count, len(self.poles.coefficients)))
        peaks, bound = self.peaks(count, after, faint)
        sizes[: len(peaks.values)] = abs(peaks.values)
        if (near := np.flatnonzero(sizes > least)).size:
            # A peak's time need not be followed, since its size is level there.
            starts, t, values = (column[near, None] for column in peaks)
            slopes[near] = self._gradient(starts, t, np.sign(values), 0 * t)
        sizes[sizes.argmax()] = max(sizes.max(), bound)
        return sizes, slopes

    def _exits(self, band: float, before: Array | float) -> tuple[Array, Events]:
        def merit(early: Array, late: Array, size: Array) -> Array:
            return np.minimum(late, before) * ((size > band) & (early <= before))

        end = min(self._horizon(band), np.max(before))
        return self.signal.last_exits(band, merit, end, self._most_windows)

    def _horizon(self, level: float) -> float:
        """Return a time after which each signal that can do so stays below this level."""
        lasting = self.signal.lasting
        return self.signal.horizon(np.where(lasting < level, level - lasting, FADED * level))

    def _gradient(self, starts: np.ndarray, t: Array, on_value: Array, on_slope: Array) -> Array:
        """Differentiate Σ (on_value y + on_slope y') over some moments, by each coefficient.

        Given rows of moments, it returns one gradient a row. The derivative of f(A) holds the
        difference quotients of f between each pair of poles.
        """
        poles = self.poles
        s = self._safe
        t, on_value, on_slope = (row[..., None] for row in (t, on_value, on_slope))
        motion = np.exp(np.where(poles.is_undamped, 1j * s.imag, s) * t) * poles.moves
        weighted = (on_value + on_slope * s) * motion
        gain_slope = self.output.gain(s, poles.coefficients, derivative=True)
        f = self._gain * weighted
        f_slope = gain_slope * weighted + self._gain * (t * weighted + on_slope * motion)
        if self._drifts:
            f -= on_value / self._lasting
            f_slope += on_value * (1 / self._lasting) ** 2
        amplitudes = self._amplitudes.T[starts]
        own = (f * amplitudes).sum(axis=-2)
        gaps = poles.values[:, None] - poles.values
        is_close = abs(gaps) <= SAME_POLE * poles.sizes
        differences = f.mT @ amplitudes - own[..., None, :]
        limits = f_slope.mT @ amplitudes
        quotients = np.divide(differences, gaps, out=limits, where=~is_close)
        left, right, chooser = poles.changes
        if poles.massless:  # what is too fast for a pole adds its terms below
            quotients *= np.outer(poles.takes_time, poles.takes_time)
        terms = self._seen @ (left * (quotients @ right.T))
        if poles.massless:
            steady, rising, jumps = poles.at_once(self.output.stroke, self._states)
            mobility = (steady + s[:, None] * rising) @ poles.pushes
            terms += own @ (mobility * right.T)
            count = poles.model.columns.shape[1]
            strokes = jumps.T[starts] @ poles.model.columns
            terms[..., :count] += ((f * self._seen) @ left[:, :count] * strokes).sum(axis=-2)
        slopes = terms.real @ chooser.T
        for place, order in self.output.terms:
            direct = (weighted * amplitudes) @ (self._seen * s ** (order - 1))
            slopes[..., place] += direct.real.sum(axis=-1)
        return slopes


def _steep(slopes: Array, scale: float) -> Array:
    """Keep slopes away from zero, where a time's derivative is infinite."""
    return np.copysign(np.maximum(abs(slopes), max(FADED * scale, TINY)), slopes)
