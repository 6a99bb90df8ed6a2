"""Affine arithmetic: a linear function over a box, and a bound on what that leaves out.

A box is drawn in logarithms. Its points are its centre plus ξ times its half-widths, |ξ| ≤ 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settling.checks import TINY, Array


class Linear(NamedTuple):
    """Quantities that lie within the sum of `rest` of `value` + `slopes` · ξ.

    The axes are the box, then any side, and last the quantity. The `rest` is shared out among the
    sides that cause it, so that a search knows which one to halve.
    """

    value: np.ndarray
    slopes: np.ndarray
    rest: Array

    @property
    def moves(self) -> Array:
        """How far each side can move each quantity."""
        return abs(self.slopes) + self.rest

    def times(self, other: "Linear") -> "Linear":
        """Return the product."""
        a = self.value[:, None]
        b = other.value[:, None]
        both = self.moves * other.moves.sum(axis=1, keepdims=True)
        rest = abs(a) * other.rest + abs(b) * self.rest + both
        return Linear(self.value * other.value, a * other.slopes + b * self.slopes, rest)

    def squared(self) -> "Linear":
        """Return the square of the modulus."""
        size = abs(self.value)
        moves = self.moves
        rest = 2 * size[:, None] * self.rest + moves * moves.sum(axis=1, keepdims=True)
        return Linear(size**2, 2 * (self.value.conj()[:, None] * self.slopes).real, rest)


def exponentials(values: Array, growths: Array) -> Linear:
    """Return each of `values` times exp(`growths` · ξ)."""
    slopes = values[:, None] * growths
    reach = abs(growths).sum(axis=1, keepdims=True) + TINY
    return Linear(values, slopes, abs(slopes) * (np.expm1(reach) / reach - 1))


class Polynomials:
    """Sums of monomials in each error's factor and, last, the frequency.

    A monomial is the number of its sum, its coefficient, and its power of each of those.
    """

    def __init__(self, count: int, monomials: Sequence[tuple[int, complex, Array]]) -> None:
        kinds: dict[tuple[float, ...], np.ndarray] = {}
        for owner, coefficient, powers in monomials:
            kinds.setdefault(tuple(powers), np.zeros(count, dtype=complex))[owner] += coefficient
        self.powers = np.array(list(kinds))
        self.sums = np.array(list(kinds.values()))

    def monomials(self, centres: Array) -> Array:
        """Return the value of each, without its coefficient."""
        return np.exp(centres @ self.powers.T)

    def over(self, centres: Array, widths: Array, rates: Array) -> Linear:
        """Return the sums over boxes, if each monomial grows at these `rates` along each side."""
        value, slopes, rest = exponentials(self.monomials(centres), widths[:, :, None] * rates)
        flat = -1, len(self.sums)
        slopes = (slopes.reshape(flat) @ self.sums).reshape(*widths.shape, -1)
        rest = (rest.reshape(flat) @ abs(self.sums)).reshape(slopes.shape)
        return Linear(value @ self.sums, slopes, rest)
