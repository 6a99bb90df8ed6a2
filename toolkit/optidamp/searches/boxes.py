"""Boxes of errors and frequencies, in logarithms. Each may be sheared along its last error."""

from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array


class Boxes(NamedTuple):
    """Each holds those points from `low` to `high` that lie between `least` and `most`.

    The sides marked in `followers` are measured from the `leader`, but `least` and `most` are not.
    """

    ends: Array  # low, high, least and most; then the box; then the side
    followers: Array
    leader: int

    @classmethod
    def between(cls, least: Array, most: Array, followers: Array) -> "Boxes":
        """Return the boxes that just hold all between these."""
        leader = len(followers) - 2
        low = least - followers * most[:, [leader]]
        high = most - followers * least[:, [leader]]
        return cls(np.array([low, high, least, most]), followers, leader)

    @property
    def centres(self) -> Array:
        """Their centres, with no side measured from another."""
        middle = (self.ends[0] + self.ends[1]) / 2
        return middle + self.followers * middle[:, [self.leader]]

    @property
    def widths(self) -> Array:
        """Half their sides."""
        return (self.ends[1] - self.ends[0]) / 2

    def highest(self, slopes: Array) -> tuple[Array, Array]:
        """Return how far linear functions rise from each centre, and the corners where they do.

        `slopes` has one function a column, and counts in half-widths.
        """
        low, high, least, most = self.ends[:, :, None]
        leader = [self.leader]
        # Along the leader, the rise has a kink only where a follower meets one of its ends.
        kinks = np.concatenate([least - low, most - high], axis=2)
        kinks = kinks[..., np.tile(self.followers > 0, 2)]
        stops = np.concatenate([low[..., leader], high[..., leader], kinks], axis=2).mT
        stops = stops.clip(low[..., leader], high[..., leader])
        bottom = np.maximum(low, least - self.followers * stops)
        top = np.minimum(high, most - self.followers * stops)
        bottom[..., leader] = top[..., leader] = stops
        middle = (low + high) / 2
        rates = slopes / (self.widths[..., None] + TINY)
        rises = (top - middle) @ rates.clip(0) + (bottom - middle) @ rates.clip(max=0)
        best = np.arange(len(rises))[:, None], rises.argmax(axis=1)
        return rises.max(axis=1), np.where(rates.mT > 0, top[best], bottom[best])

    def shrunk(self, points: Array) -> "Boxes":
        """Return one point of each, as a box of no size."""
        return self._replace(ends=np.array([points, points, *self.ends[2:]]))

    def joined(self, others: "Boxes") -> "Boxes":
        """Return these and the others."""
        return self._replace(ends=np.concatenate([self.ends, others.ends], axis=1))

    def only(self, chosen: np.ndarray) -> "Boxes":
        """Return those that a mask or a list of places picks."""
        return self._replace(ends=self.ends[:, chosen])

    def halved(self, sides: np.ndarray) -> "Boxes":
        """Cut each across one side, and trim the halves to what they hold."""
        low, high, least, most = np.tile(self.ends, (1, 2, 1))
        count = len(sides)
        cuts = np.arange(count), sides
        middle = (low[cuts] + high[cuts]) / 2
        high[:count][cuts] = low[count:][cuts] = middle
        if self.followers.any():
            leader = self.leader
            follows = self.followers > 0
            low[:, leader] = np.maximum(low[:, leader], (least - high)[:, follows].max(axis=1))
            high[:, leader] = np.minimum(high[:, leader], (most - low)[:, follows].min(axis=1))
            low = np.maximum(low, least - self.followers * high[:, [leader]])
            high = np.minimum(high, most - self.followers * low[:, [leader]])
        return self._replace(ends=np.array([low, np.maximum(low, high), least, most]))
