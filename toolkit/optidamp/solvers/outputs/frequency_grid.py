"""Frequencies that resolve every resonance, and the rule that integrates a random load on them."""

import math
from collections.abc import Sequence

import numpy as np

from settling.checks import Array

from ...question.spectra import Strips
from .channels import TURN, Channel

# A resonance is sampled at these multiples of its decay rate from its frequency, on each side.
OFFSETS = np.array([0, 0.35, 0.7, 1.2, *(2 * 2.2 ** np.arange(30))])
OFFSETS = np.append(-OFFSETS[1:], OFFSETS)
# Among the poles, the samples also lie at most this factor apart; far outside them, at most twice.
SPACING = 1.15
# Between two samples, Gauss's rule of five points is good to seven digits.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


def resolving(poles: np.ndarray, slowest: float, fastest: float, edges: Array) -> Array:
    """Return the `edges`, and the frequencies between them that resolve the poles' resonances.

    Each row of poles gets a row of frequencies, which repeats its last one to fill up.
    """
    low = edges.min()
    high = edges.max()
    frequencies = poles.imag[..., None]
    offsets = poles.real[..., None] * OFFSETS
    is_near = abs(offsets) < (SPACING - 1) * 2 * frequencies
    around = np.where(is_near, frequencies + offsets, high).reshape(len(poles), -1)
    around[around <= low] = high
    first = math.log2(slowest / 3)
    last = math.log2(fastest * 3)
    among = np.arange(first, last, math.log2(SPACING))
    below = np.arange(first, math.log2(low), -1)
    above = np.arange(last, math.log2(high))
    between = np.exp2(np.concatenate([among, below, above]))
    common = np.unique(np.append(between.clip(low, high), edges))
    grid = np.concatenate([around, common[None].repeat(len(poles), axis=0)], axis=1)
    grid.sort()
    return grid[:, : (grid < high).sum(axis=1).max() + 1]


def knots_of(channels: Sequence[Channel]) -> Array:
    """Return the frequencies at which any channel's density or curve has a corner."""
    return TURN * np.unique(np.concatenate([[], *(hz for one in channels for hz in one.knots)]))


def corners_of(channels: Sequence[Channel], low: float, high: float) -> Array:
    """Return the two ends of a range, and the frequencies in it at which a curve has a corner."""
    knots = knots_of(channels)
    return np.array([low, *knots[(low < knots) & (knots < high)], high])


def noise_rule(channel: Channel, grid: Array) -> tuple[Array, Array]:
    """Return frequencies and weights, with which the weighted sum of |H|² is the mean square.

    Each row of the `grid` spans the channel's range, as far as anything happens in it. A harmonic
    load counts as white noise of the density 2.
    """
    load = channel.load
    low, high = channel.ends
    cells = np.hstack([0 * grid[:, :1], grid]) if low == 0 else grid
    if isinstance(load.spectrum, Strips):
        hz, powers = load.spectrum.rule(cells / TURN)
        return TURN * hz, powers
    halves = np.diff(cells)[..., None] / 2
    omega = (cells[:, :-1, None] + halves * (1 + NODES)).reshape(len(grid), -1)
    widths = (halves * WEIGHTS).reshape(len(grid), -1)
    if high == np.inf:  # what is left beyond falls as 1/ω², or faster and is negligible
        omega = np.hstack([omega, grid[:, -1:]])
        widths = np.hstack([widths, grid[:, -1:]])
    density = 2 if load.spectrum is None else load.spectrum.at(omega / TURN)
    return omega, widths * density / TURN
