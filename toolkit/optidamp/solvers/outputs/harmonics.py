"""The responses to harmonics that act together, as functions of the fundamental."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from settling.checks import TINY, Array

from .amplitudes import Amplitudes
from .channels import TURN, Channel, tones_of
from .frequency_grid import knots_of
from .poles import Poles
from .steady_state import SteadyState


def weights_of_squares(sizes: Array, norm: int) -> Array:
    """Return weights on the squares of these amplitudes, whose sum is their norm's square.

    For any other amplitudes that sum is at least their norm's square, by Cauchy's inequality.
    """
    sizes = sizes + TINY**0.25
    return (sizes.sum(axis=0) / sizes) ** (2 - norm)


class Harmonics(Amplitudes):
    """Some channels with the same harmonics, given the amplitudes of all their `tones`."""

    def __init__(self, tones: Any, channels: Sequence[Channel], knots: Array) -> None:
        self.tones = tones
        self.knots = knots
        self.channels = channels
        self.orders = orders = channels[0].load.orders
        self.norm = channels[0].load.norm
        low, self.high = TURN * np.array([one.ends for one in channels]).T
        self.low = np.where(low > 0, low, (tones.low.reshape(-1, len(orders)) / orders).max(axis=1))
        self.resonances = np.hstack([tones.resonances / order for order in orders])
        self.span = tones.span[0] / orders.max(), tones.span[1] / orders.min()

    def _each_tone(self, omega: Array, channels: np.ndarray) -> list[tuple[Array, np.ndarray]]:
        """Return each harmonic's frequencies, and its numbers among the tones."""
        count = len(self.orders)
        return [(order * omega, count * channels + k) for k, order in enumerate(self.orders)]

    def sizes(self, omega: Array, channels: np.ndarray) -> Array:
        """Return the combined amplitudes."""
        sizes = [self.tones.sizes(*tone) for tone in self._each_tone(omega, channels)]
        return np.linalg.norm(sizes, self.norm, axis=0)

    def slopes(self, omega: Array, channels: np.ndarray, weights: Array) -> Array:
        """Return the gradient of half their squares."""
        tones = self._each_tone(omega, channels)
        own = weights_of_squares(np.array([self.tones.sizes(*tone) for tone in tones]), self.norm)
        pairs = zip(tones, weights * own, strict=True)
        return np.sum([self.tones.slopes(*tone, weight) for tone, weight in pairs], axis=0)


class SteadyHarmonics(Harmonics, SteadyState):
    """The same at one design, with all their digits."""

    def __init__(self, poles: Poles, channels: Sequence[Channel]) -> None:
        tones = SteadyState(poles, tones_of(channels))
        Harmonics.__init__(self, tones, channels, knots_of(channels))
        self.poles = poles

    def at(self, omega: Array, channels: np.ndarray | None = None) -> Array:
        """Return combined amplitudes: of each channel in a column, or of one for each frequency."""
        if channels is None:
            return self.sizes(omega[None, None], np.arange(len(self.channels))[None])[0].T
        return self.sizes(omega[None, :, None], channels[None])[0, :, 0]

    def unbounded(self, is_rms: bool) -> tuple[int, float, str] | None:
        """Return a channel that has an infinite tone, the fundamental at fault, and why."""
        if (found := self.tones.unbounded(is_rms)) is None:
            return None
        channel, k = divmod(found[0], len(self.orders))
        return channel, found[1] / self.orders[k], found[2]

    def allowed(self, channel: int, omega: float) -> float:
        """Each harmonic is held against the curve at its own frequency, so return their mean."""
        limit = self.channels[channel].limit
        if limit is None:
            return 1.0
        tones = self._each_tone(np.full((1, 1, 1), omega), np.array([[channel]]))
        shares = np.ravel([self.tones.sizes(*tone) for tone in tones]) + TINY**0.25
        sizes = shares * limit.at(self.orders * omega / TURN)
        return float(np.linalg.norm(sizes, self.norm) / np.linalg.norm(shares, self.norm))


def steady_state(poles: Poles, channels: Sequence[Channel]) -> SteadyState:
    """Return the responses of channels that are alike."""
    return (SteadyHarmonics if channels[0].load.harmonics else SteadyState)(poles, channels)
