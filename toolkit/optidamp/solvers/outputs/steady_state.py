"""The steady responses of one design, with all their digits, as a reader gets them."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from settling.checks import Array

from .amplitudes import REACH, Amplitudes, Summits
from .channels import TURN, Channel, Weighting
from .frequency_grid import knots_of
from .poles import UNDAMPED, Poles

# Below this share of the slowest frequency, a force or a drifting stroke loses its digits.
STATIC = 1e-7
# The response at an end is rounding if it is below this share of its largest.
NOISE = 1e-6
# Over the last octave a response about doubles, stays level or halves. These part the three.
RISES = 1.5
LEVEL = 0.75


class SteadyState(Amplitudes):
    """The responses of some channels at one design, from its poles and residues."""

    def __init__(self, poles: Poles, channels: Sequence[Channel]) -> None:
        self.poles = poles
        self.channels = channels
        self.knots = knots_of(channels)
        outputs, loads, forces, carried, *_ = zip(*channels, strict=True)
        seen = np.array([output.stroke for output in outputs]) @ poles.right
        driven = np.array(forces) @ poles.left[:, len(forces[0]) :].T
        residues = poles.cleaned((seen * driven).T).T
        self._counts = poles.moves & (residues != 0)
        # A trace of damping keeps an undamped pole from dividing by zero.
        self._values = poles.values - UNDAMPED * poles.sizes * poles.is_undamped
        gains = np.array([output.gains(poles.coefficients) for output in outputs])
        self._carried = _unless_zero(carried)
        self._orders = np.array([output.order for output in outputs])
        self._scales = np.array([one.scale for one in channels])
        self._weighting = Weighting(channels)
        self._powers = _unless_zero([2 - load.order for load in loads])

        # With 1/s taken into the residues, the static response keeps all its digits.
        powers = [one.power(poles.model) for one in outputs]
        self._term_powers = _unless_zero(powers)
        lasting = np.where(poles.sizes > UNDAMPED * poles.slowest, self._values, np.inf)
        gains = np.where(np.array(powers)[:, None], [0, 1, 0], gains)
        self._terms = residues * (gains[:, :1] / lasting + gains[:, 1:2])
        is_static = [one.is_displacement and not p for one, p in zip(outputs, powers, strict=True)]

        sizes = poles.sizes[poles.moves].tolist()
        self.span = slowest, fastest = min(sizes), max(sizes)
        self.resonances = poles.values[self._counts.any(axis=0)][None]
        lowest = max(slowest / REACH, STATIC * poles.slowest)
        lowest = np.where(is_static, slowest / REACH**2, lowest)
        low, high = TURN * np.array([one.ends for one in channels]).T
        self._is_open = low == 0, high == np.inf
        self.high = np.where(self._is_open[1], min(REACH * fastest, poles.instant / 2), high)
        self.low = np.where(self._is_open[0], np.minimum(lowest, self.high / REACH), low)

    def at(self, omega: Array, channels: np.ndarray | None = None) -> np.ndarray:
        """Return complex amplitudes: of each channel in a column, or of one for each frequency."""
        s = 1j * omega
        factors = 1 / (s[:, None] - self._values)
        if channels is None:
            channels = np.arange(len(self.channels))
            response = factors @ self._terms.T
            s = s[:, None]
        else:
            response = (factors * self._terms[channels]).sum(axis=1)
        if self._term_powers is not None:
            response *= s ** self._term_powers[channels]
        if self._carried is not None:
            response += self._carried[channels] * s ** (self._orders[channels] - 2)
        return self._input(s, channels) * response

    def _input(self, s: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """Return the load's amplitude; a random load's density enters only its RMS."""
        amplitude = self._scales[channels]
        if self._powers is not None:
            amplitude = amplitude * s ** self._powers[channels]
        if self._weighting:
            amplitude = amplitude * self._weighting.at(s.imag, channels)
        return amplitude

    def sizes(self, omega: Array, channels: np.ndarray) -> Array:
        """Return the amplitudes of some channels, at their own frequencies or at common ones."""
        if omega.shape[1] == 1:
            return np.abs(self.at(omega[0, 0]).T.take(channels, axis=0)).astype(float)
        every = channels.repeat(omega.shape[2])
        return np.abs(self.at(omega.ravel(), every).reshape(omega.shape)).astype(float)

    @property
    def omega(self) -> Array:
        """The grid, with no frequency twice."""
        return np.unique(self.grid)

    def by_load(self) -> Iterator[tuple[float, list[Channel], float, float]]:
        """Yield the channels of each load: their rough size, and the ends of their range."""
        sizes = self.rms if self.channels[0].is_rms else self.sampled[0].max(axis=1)
        for channels, own, low, high in self.loads:
            yield sizes[own].max(), channels, low, high

    def allowed(self, channel: int, omega: float) -> float:
        """Return what a channel's limit curve allows at a frequency; 1 if it has none."""
        limit = self.channels[channel].limit
        return 1.0 if limit is None else float(limit.at(omega / TURN))

    def within(self, omega: np.ndarray) -> np.ndarray:
        """Mark the frequencies, one a row, that lie in each channel's range."""
        return (self.low <= omega[:, None]) & (omega[:, None] <= self.high)

    def unbounded(self, is_rms: bool) -> tuple[int, float, str] | None:
        """Return a channel whose peak or RMS is infinite, the frequency at fault, and why."""
        poles = self.poles
        if poles.is_undamped.any():
            rings = self.within(poles.sizes).T & self._counts & poles.is_undamped
            for channel in np.flatnonzero(rings.any(axis=1)).tolist():
                omega = poles.sizes[rings[channel]].min()
                reason = (
                    f"no device damps the mode at {omega / (2 * np.pi):.4g} Hz; move or add one, "
                    "give the structure its own damping, or leave that frequency out of the "
                    "load's hz"
                )
                return channel, omega, reason
        growth = LEVEL if is_rms else RISES
        for channel in np.flatnonzero(self._is_open[0] | self._is_open[1]).tolist():
            low = self.low[channel]
            high = self.high[channel]
            ends = abs(self.at(np.array([low, 2 * low, high, high / 2]), np.full(4, channel)))
            rises_below = self._is_open[0][channel] and ends[0] > RISES * ends[1]
            rises_above = self._is_open[1][channel] and ends[2] > growth * ends[3]
            if rises_below and ends[0] > NOISE * self.sampled[0, channel].max():
                reason = "it grows without end as the frequency falls; give the load's range as hz"
                return channel, low, reason
            if rises_above and ends[2] > NOISE * self.sampled[0, channel].max():
                reason = (
                    "the load reaches the output directly, however high its frequency; "
                    "give the range of frequencies that it really has as hz"
                )
                return channel, high, reason
        return None

    def peaks(self, count: int) -> Summits:
        """Return up to `count` of the highest peaks of all the channels."""
        if unbounded := self.unbounded(is_rms=False):
            return Summits(np.array(unbounded[:1]), np.array(unbounded[1:2]), np.array([np.inf]))
        found = Summits(*(part[0] for part in self.summits(count)))
        highest = np.argsort(-found.sizes, kind="stable")[:count]
        return Summits(*(part[highest] for part in found))

    @cached_property
    def rms(self) -> Array:
        """Each channel's RMS, if its load is taken as noise."""
        if unbounded := self.unbounded(is_rms=True):
            return np.where(np.arange(len(self.channels)) == unbounded[0], np.inf, 0)
        _, _, (parts,) = self.noise
        return np.sqrt(parts.sum(axis=1))

    def rms_below(self, omega: Array) -> Array:
        """Return the RMS of all that lies below each frequency, with one channel a column."""
        (nodes,), _, (parts,) = self.noise
        squares = [np.interp(omega, x, y.cumsum(), 0) for x, y in zip(nodes, parts, strict=True)]
        return np.sqrt(squares).T


def _unless_zero(numbers: Sequence[float]) -> np.ndarray | None:
    """Return them as an array, or None if they would add nothing to any response."""
    return np.array(numbers) if any(numbers) else None
