"""The steady responses of many designs at once, with their gradients, for a search.

With σ a frequency of the structure and μ = σ / (s - σ), the dynamic stiffness Z(s) is a quadratic
in μ. Its roots keep the slow poles' digits however stiff a damper is, and they give Z⁻¹ as a sum of
simple fractions. The first axis of every array here is the design.
"""

from collections.abc import Sequence

import numpy as np

from settling.checks import TINY, Array

from ...structures.projection import ModalModel
from .amplitudes import REACH, Amplitudes
from .channels import TURN, Channel, Weighting, tones_of
from .frequency_grid import knots_of
from .harmonics import Harmonics
from .poles import STAND_IN_MARGIN, UNDAMPED


class Sweep:
    """Some channels on one model, whose absorbers' masses and frequencies are those of a design."""

    def __init__(
        self, model: ModalModel, channels: Sequence[Channel], stand_ins: Sequence[int]
    ) -> None:
        self.model = model
        self.asked = channels
        self.knots = knots_of(channels)
        self.channels = channels = tones_of(channels)
        self.shift = float(model.typical_frequencies.min())
        self.instant = model.frequencies[list(stand_ins)].min(initial=np.inf) / STAND_IN_MARGIN
        self.rows = list(model.absorbers)
        self.springs = [spring.stiffness for spring in model.springs]
        self.strokes = np.reshape([s.stroke for s in model.springs], (-1, len(model.frequencies))).T
        self.masses = model.masses
        self.by_owner = np.equal.outer(model.owners, range(model.parameters.size)).astype(float)

        # What scales with the structure's frequencies is kept apart from what does not.
        self.scales = np.isin(
            range(len(model.frequencies)), [*self.rows, *model.braces], invert=True
        )
        self.squares = model.frequencies**2 * np.isin(
            range(len(self.scales)), self.rows, invert=True
        )
        rates = 2 * (model.modal_damping + UNDAMPED) * model.frequencies
        modal, other = np.split(model.fixed, [model.modal_columns], axis=1)
        self.modal_damping = np.diag(rates * self.scales) + modal @ modal.T
        self.other_damping = np.diag(rates * ~self.scales) + other @ other.T

        self.sensors = np.array([one.output.stroke for one in channels])
        self.forces = np.array([one.force for one in channels])
        self.weights = np.array([one.scale for one in channels])
        self.weighting = Weighting(channels)
        self.carried = np.array([one.carried for one in channels])
        self.ends = TURN * np.array([one.ends for one in channels]).T
        # A force is (k + cs) times its stroke, and a motion's acceleration s² times it.
        self.is_motion = np.array([not one.output.terms for one in channels])
        self.terms = np.zeros((2, len(channels), model.parameters.size))
        for number, channel in enumerate(channels):
            for place, order in channel.output.terms:
                self.terms[order, number, place] = 1
        orders = np.where(self.is_motion, [one.output.order for one in channels], 2)
        self.powers = orders - np.array([one.load.order for one in channels])
        self.is_free = np.array([one.place is None for one in channels])
        self.places = np.array([one.place or 0 for one in channels])

    def rivals(self, designs: Array, count: int, gradient: bool) -> tuple[Array, Array]:
        """Return up to `count` of the highest peaks or RMS values, and their gradients or zeros."""
        tones = _Responses(self, designs)
        has_harmonics = self.asked[0].load.harmonics
        responses = Harmonics(tones, self.asked, self.knots) if has_harmonics else tones
        if self.channels[0].is_rms:
            omega, weights, parts = responses.noise
            squares = parts.sum(axis=2)
            channels = np.sort(np.argsort(-squares, axis=1, kind="stable")[:, :count])
            chosen = responses.each, channels
            omega, weights, sizes = omega[chosen], weights[chosen], np.sqrt(squares[chosen])
        else:
            channels, omega, sizes = responses.summits(count, with_shoulders=gradient)
            omega, weights = omega[..., None], np.ones(1)
        if not gradient:
            return sizes, np.zeros((*sizes.shape, designs.shape[1]))
        over_sizes = (sizes > 0) / (sizes + TINY)
        return sizes, responses.slopes(omega, channels, weights) * over_sizes[..., None]


class _Responses(Amplitudes):
    """A sweep's channels at some designs."""

    def __init__(self, sweep: Sweep, designs: Array) -> None:
        self.sweep = sweep
        self.channels = sweep.channels
        self.knots = sweep.knots
        self.roots, self.right, self.left, masses = _decomposed(sweep, designs)
        self.seen = sweep.sensors @ self.right
        self.driven = (sweep.forces * masses[:, None]) @ self.left.mT
        self.residues = self.seen * self.driven
        self.gains = designs @ sweep.terms.mT
        self.weights = sweep.weights * (sweep.is_free | (designs[:, sweep.places] > 0))

        self.resonances = sweep.shift * (1 + 1 / (self.roots + TINY**0.25))
        sizes = abs(self.resonances)
        sizes = sizes[(sizes < sweep.instant) & (sizes > UNDAMPED * sweep.shift)]
        slowest = sizes.min(initial=sweep.shift)
        fastest = sizes.max(initial=sweep.shift)
        low, high = sweep.ends
        self.high = np.where(high < np.inf, high, min(REACH * fastest, sweep.instant / 2))
        self.low = np.where(low > 0, low, np.minimum(slowest / REACH**2, self.high / REACH))
        self.span = slowest, fastest

    def fractions(self, omega: Array) -> np.ndarray:
        """Return each root's factor in Z⁻¹, along a new last axis."""
        mu = (self.sweep.shift / (1j * omega - self.sweep.shift))[..., None]
        return mu**2 / (mu - self.roots.reshape(len(omega), *[1] * (omega.ndim - 1), -1))

    def output(
        self, h: np.ndarray, omega: Array, channels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Array]:
        """Return an output, its gain on the stroke's response h, and the scale that both lack.

        The `channels` are on the second axis, and the frequencies on the last.
        """
        sweep = self.sweep
        scale = self.weights[self.each, channels, None]
        if sweep.powers.any():
            scale = scale * np.exp(np.log(omega) * sweep.powers[channels, None])
        if sweep.weighting:
            scale = scale * sweep.weighting.at(omega, channels[..., None])
        gain = -(omega**2)
        if not sweep.is_motion.all():
            spring, dashpot = self.gains[:, self.each, channels, None]
            gain = np.where(sweep.is_motion[channels, None], gain, spring + 1j * omega * dashpot)
        y = gain * h
        return y + sweep.carried[channels, None] if sweep.carried.any() else y, gain, scale

    def sizes(self, omega: Array, channels: np.ndarray) -> Array:
        """Return the amplitudes of some channels, each at its own frequencies or at common ones."""
        residues = self.residues[self.each, channels]
        if omega.shape[1] == 1:
            h = residues @ self.fractions(omega[:, 0]).mT
        else:
            h = (self.fractions(omega) @ residues[..., None])[..., 0]
        y, _, scale = self.output(h, omega, channels)
        return abs(y) * scale

    def slopes(self, omega: Array, channels: np.ndarray, weights: Array) -> Array:
        """Return the gradient of half the weighted sum of squared amplitudes, for each channel."""
        sweep = self.sweep
        model = sweep.model
        fractions = self.fractions(omega)
        u = (fractions * self.driven[self.each, channels, None]) @ self.right.mT[:, None]
        v = (fractions * self.seen[self.each, channels, None]) @ self.left[:, None]
        h = (u * sweep.sensors[channels, None]).sum(axis=-1)
        y, gain, scale = self.output(h, omega, channels)
        s = 1j * omega
        pull = weights * scale**2 * y.conj()

        def summed(factor: np.ndarray, terms: np.ndarray) -> Array:
            return ((pull * factor)[..., None, :] @ terms)[..., 0, :].real

        slopes = summed(-gain * s, (u @ model.columns) * (v @ model.columns)) @ sweep.by_owner
        slopes[..., sweep.springs] = summed(-gain, (u @ sweep.strokes) * (v @ sweep.strokes))
        if model.is_sized:
            rows = sweep.rows
            inertia = sweep.forces[channels, None][..., rows] - s[..., None] ** 2 * u[..., rows]
            slopes[..., model.parameters.is_mass] = (
                summed(gain, v[..., rows] * inertia) / sweep.masses
            )
        for order in range(0 if sweep.is_motion.all() else 2):
            slopes += summed(s**order, h[..., None]) * sweep.terms[order, channels]
        return slopes


def _decomposed(sweep: Sweep, designs: Array) -> tuple[np.ndarray, np.ndarray, np.ndarray, Array]:
    """Return the roots μₖ, R and L of Z⁻¹ = μ² R diag(1 / (μ - μₖ)) L, and the diagonal of M."""
    model = sweep.model
    n = len(model.frequencies)
    identity = np.eye(n)
    shift = sweep.shift
    factor = designs[:, -1:] if model.is_uncertain else np.ones((len(designs), 1))
    masses = np.ones((len(designs), n))
    if model.is_sized:
        masses[:, sweep.rows] = designs[:, model.parameters.is_mass] / sweep.masses
    C = (model.columns * designs[:, None, model.owners]) @ model.columns.T
    C += sweep.other_damping + factor[..., None] * sweep.modal_damping
    Z = (sweep.strokes * designs[:, None, sweep.springs]) @ sweep.strokes.T + shift * C
    Z += identity * (sweep.squares * factor ** (2 * sweep.scales) + shift**2 * masses)[:, None]
    C += identity * (2 * shift * masses)[:, None]
    inverse = np.linalg.inv(Z)
    companion = np.zeros((len(designs), 2 * n, 2 * n))
    companion[:, :n, n:] = identity
    companion[:, n:, :n] = -(shift**2) * inverse * masses[:, None]
    companion[:, n:, n:] = -shift * inverse @ C
    roots, shapes = np.linalg.eig(companion)
    return roots, shapes[:, :n], np.linalg.inv(shapes)[:, :, n:] @ inverse, masses
