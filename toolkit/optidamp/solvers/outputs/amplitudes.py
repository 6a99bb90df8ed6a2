"""From amplitudes at any frequency to the peaks and the RMS of steady responses.

All channels share the poles and one grid of frequencies, so many cost little more than one.
The first axis of every array is the design.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array

from .channels import Channel
from .frequency_grid import noise_rule, resolving

# With no `hz`, the samples reach this factor beyond the poles, where only a power of ω is left.
REACH = 300
# A peak is located by parabolas through points that lie these shares of its bracket apart.
ZOOMS = 1 / 6, 1 / 32, 1 / 256
# Each is sampled below, at and above the best point so far.
TRIO = np.array([-1, 0, 1])
# A resonance has a peak of its own if there is one within so many samples.
OWN_PEAK = 3
# A peak lies less than this factor above its highest sample.
BETWEEN_SAMPLES = 1.1


class Summits(NamedTuple):
    """Some points of the responses: for each, its channel's number, its frequency and its size."""

    channels: np.ndarray
    omega: Array
    sizes: Array


class Amplitudes(ABC):
    """Some channels at some designs. Each channel has its range, from `low` to `high`.

    `resonances` are each design's poles, with sizes within `span`. At the `knots`, a density or
    a curve has a corner.
    """

    channels: Sequence[Channel]
    low: Array
    high: Array
    knots: Array
    resonances: np.ndarray
    span: tuple[float, float]

    @abstractmethod
    def sizes(self, omega: Array, channels: np.ndarray) -> Array:
        """Return the amplitudes of some channels, each at its own frequencies or at common ones.

        The `channels` are on the second axis, and the frequencies on the last.
        """

    @cached_property
    def each(self) -> np.ndarray:
        """An index that keeps the designs apart."""
        return np.arange(len(self.resonances))[:, None]

    @cached_property
    def loads(self) -> list[tuple[list[Channel], np.ndarray, float, float]]:
        """The channels that share a load and a range, their numbers, and that range."""
        numbers: dict[tuple[int, float, float], list[int]] = {}
        for number, channel in enumerate(self.channels):
            key = id(channel.load), self.low[number], self.high[number]
            numbers.setdefault(key, []).append(number)
        return [
            ([self.channels[j] for j in own], np.array(own), low, high)
            for (_, low, high), own in numbers.items()
        ]

    @cached_property
    def grid(self) -> Array:
        """Frequencies across the loads' ranges that resolve every resonance."""
        knots = self.knots.clip(self.low.min(), self.high.max())
        return resolving(self.resonances, *self.span, np.concatenate([self.low, self.high, knots]))

    @cached_property
    def sampled(self) -> Array:
        """Every channel on the grid, or 0 outside its range."""
        omega = self.grid[:, None]
        sizes = self.sizes(omega, np.arange(len(self.low))[None])
        return sizes * ((self.low[:, None] <= omega) & (omega <= self.high[:, None]))

    def summits(self, count: int, with_shoulders: bool = False) -> Summits:
        """Return so many of the highest peaks, and any others that could be the highest.

        A shoulder is a resonance with no peak of its own. At an optimum the dips between the peaks
        are shallow, and a descent must not lose sight of a resonance when its dip closes.
        """
        sizes = self.sampled
        is_peak = np.ones(sizes.shape, dtype=bool)
        is_peak[..., 1:] = sizes[..., 1:] > sizes[..., :-1]
        is_peak[..., :-1] &= ~is_peak[..., 1:]
        counts = is_peak
        if with_shoulders:
            has_peak = is_peak.copy()
            for step in range(1, OWN_PEAK + 1):
                has_peak[..., step:] |= is_peak[..., :-step]
                has_peak[..., :-step] |= is_peak[..., step:]
            is_resonance = (self.grid[..., None] == self.resonances.imag[:, None]).any(axis=-1)
            counts = is_peak | (is_resonance[:, None] & ~has_peak)
        merits = (sizes * counts).reshape(len(sizes), -1)
        may_lead = BETWEEN_SAMPLES * merits > merits.max(axis=1, keepdims=True)
        count = min(max(count, may_lead.sum(axis=1).max()), merits.shape[1])
        chosen = np.sort(np.argpartition(-merits, count - 1)[:, :count])
        channels, samples = np.divmod(chosen, sizes.shape[2])
        beside = samples[..., None] + is_peak[self.each, channels, samples][..., None] * TRIO
        bracket = self.grid[self.each[..., None], beside.clip(0, sizes.shape[2] - 1)]
        bracket = bracket.clip(self.low[channels, None], self.high[channels, None])
        return self._climbed(bracket, channels, merits[self.each, chosen])

    def _climbed(self, bracket: Array, channels: np.ndarray, sampled: Array) -> Summits:
        """Climb from the middle of each bracket. Near one resonance, 1 / |H|² is a parabola."""
        low, start, high = bracket[..., :1], bracket[..., 1:2], bracket[..., 2:]
        top = start
        scale = sampled[..., None] + TINY**0.5
        for zoom in ZOOMS:
            gap = np.minimum(zoom * (high - low), top / 2)
            depths = (self.sizes(top + gap * TRIO, channels) / scale + TINY**0.25) ** -2
            below, middle, above = depths[..., :1], depths[..., 1:2], depths[..., 2:]
            shift = (below - above) / np.maximum(2 * (below - 2 * middle + above), TINY**0.25)
            top = np.minimum(np.maximum(top + gap * shift.clip(-TRIO.size, TRIO.size), low), high)
        heights = self.sizes(top, channels)[..., 0] * (sampled > 0)
        omega = np.where(heights > sampled, top[..., 0], start[..., 0])
        return Summits(channels, omega, np.maximum(heights, sampled))

    def _between(self, low: float, high: float) -> Array:
        """Return the part of the grid that spans a range."""
        first = (self.grid <= low).sum(axis=1).min() - 1
        last = (self.grid < high).sum(axis=1).max()
        return self.grid[:, max(first, 0) : last + 1].clip(low, high)

    @cached_property
    def noise(self) -> tuple[Array, Array, Array]:
        """Each channel's frequencies, their weights, and their parts of its mean square."""
        rules = [noise_rule(own[0], self._between(*ends)) for own, _, *ends in self.loads]
        longest = max(nodes.shape[1] for nodes, _ in rules)
        omega = np.full((len(self.grid), len(self.low), longest), self.high.max())
        weights = np.zeros(omega.shape)
        parts = np.zeros(omega.shape)
        for (_, own, _, _), (nodes, widths) in zip(self.loads, rules, strict=True):
            used = slice(None), own, slice(nodes.shape[1])
            omega[used] = nodes[:, None]
            weights[used] = widths[:, None]
            parts[used] = self.sizes(nodes[:, None], own[None]) ** 2 * widths[:, None]
        return omega, weights, parts
