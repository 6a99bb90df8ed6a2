"""Bounds on a steady response over whole boxes of errors and frequencies.

The dynamic stiffness is Z = B diag(z) Bᵀ, with one term z for each coordinate and each device.
For the response h = cᵀZ⁻¹b, take u = BᵀZ⁻¹b, v = BᵀZ⁻¹c and G = BᵀZ⁻¹B at a box's centre. With D
the diagonal of the changes in z,

    h = h₀ - vᵀDu + vᵀDG (I + DG)⁻¹ Du.

The middle term is nearly linear across the box. With |D| ≤ R, the last is at most
|v|ᵀR ((I - |G|R)⁻¹ - I) |u|, if that inverse is positive. So the bound's excess over the true
largest value falls as the square of the box's size.

A response hardly changes if the structure, the absorbers and the load all rise in frequency
together. So that a box can be long in that direction, its side for the structure's error takes the
other frequencies along, and Z is divided by the square of that error's factor.
"""

from collections.abc import Sequence

import numpy as np

from settling.checks import HUGE, TINY, Array

from ...structures.projection import ModalModel
from .affine import Linear, Polynomials, exponentials
from .channels import Channel, Weighting
from .frequency_grid import noise_rule, resolving
from .harmonics import weights_of_squares
from .poles import NO_RESIDUE, UNDAMPED

# A batch of boxes with this many entries of G stays in the processor's cache.
BATCH_ENTRIES = 100_000
# On fewer terms than this, a solve costs what it does on so many.
FEW_TERMS = 8
# An RMS is integrated at about this many frequencies.
USUAL_NODES = 200
# This stands for an infinite square, so that a weight of zero leaves no NaN.
UNBOUNDED = HUGE**0.8


class Enclosure:
    """The outputs under one load. Variable j of the design goes as error i to `powers[i, j]`.

    The sides of a box are the errors and the frequency. The last error takes along the sides that
    are marked in `followers`.
    """

    def __init__(
        self, model: ModalModel, design: Array, powers: Array, channels: Sequence[Channel]
    ) -> None:
        self.channel = channels[0]
        self.followers = np.zeros(len(powers) + 1)
        if model.is_uncertain and not self.channel.is_rms:  # an integral's frequencies stay put
            self.followers = np.append(powers @ model.parameters.is_stiffness > 0, 1.0)
        each = zip(*(channel.tones for channel in channels), strict=True)
        self._tones = [_Tone(model, design, powers, tones, self.followers) for tones in each]
        self.work = 0  # so far, in entries of G
        self._solve_work = sum(max(tone.terms, FEW_TERMS) ** 2 for tone in self._tones)
        solves = USUAL_NODES if self.channel.is_rms else 1
        self.cost_of_a_box = solves * self._solve_work // FEW_TERMS**2  # beside the cheapest

    def peaks(self, centres: Array, widths: Array) -> Linear:
        """Return each output's squared amplitude, or more than it where there are harmonics."""
        self.work += len(centres) * self._solve_work
        load = self.channel.load
        frequency = np.eye(centres.shape[1])[-1]
        parts = [
            tone.squares(centres + np.log(order) * frequency, widths)
            for order, tone in zip(load.orders, self._tones, strict=True)
        ]
        return _combined(parts, load.norm) if load.harmonics else parts[0]

    def rms(self, centres: Array, widths: Array, edges: Array) -> Linear:
        """Return each output's mean square between these `edges`. The last side has no meaning.

        Where the bound is finite, no pole moves by as much as its own decay rate. So the grid that
        resolves a box's centre serves all of it.
        """
        (tone,) = self._tones
        poles = tone.poles(centres)
        sizes = abs(poles).clip(edges[0], edges[-1])
        omega, weights = noise_rule(self.channel, resolving(poles, sizes.min(), sizes.max(), edges))
        is_used = weights > TINY
        is_used[:, 0] = True
        counts = is_used.sum(axis=1)
        omega = omega[is_used]
        weights = weights[is_used]
        centres = centres.repeat(counts, axis=0)
        centres[:, -1] = np.log(omega)
        self.work += len(centres) * self._solve_work
        squares = tone.squares(centres, widths.repeat(counts, axis=0))
        firsts = np.cumsum([0, *counts[:-1]])
        return Linear(*(np.add.reduceat((weights * part.T).T, firsts) for part in squares))


class _Tone:
    """The outputs under one sinusoid."""

    def __init__(
        self,
        model: ModalModel,
        design: Array,
        powers: Array,
        channels: Sequence[Channel],
        followers: Array,
    ) -> None:
        force = channels[0].force
        sensors = np.transpose([one.output.stroke for one in channels])
        of_variable = np.pad(powers.T, ((0, 0), (0, 1)))
        frequency = np.eye(len(powers) + 1)[-1]
        columns, self._stiffness = _dynamic_stiffness(model, design, of_variable, force, sensors)
        self._devices = columns
        self._ports = np.column_stack([np.eye(len(force)), columns, force, sensors])
        self.terms = len(force) + columns.shape[1]
        self._weighting = Weighting(channels)

        # An output is a gain times its stroke's response, and the base's own motion that it takes.
        gains = []
        bases = []
        for j, channel in enumerate(channels):
            output, load, _, carried, *_ = channel
            size = channel.scale
            factors = [(design[place], of_variable[place], order) for place, order in output.terms]
            for gain, sides, order in factors or [(1.0, 0 * frequency, output.order)]:
                power = order + 2 - load.order
                gains.append((j, size * gain * 1j**power, sides + power * frequency))
            power = output.order - load.order
            bases.append((j, size * carried * 1j**power, power * frequency))
        self._gains = Polynomials(len(channels), gains)
        self._carried = Polynomials(len(channels), bases)

        is_leader = np.roll(frequency, -1)[:, None] * followers.any()
        self._directions = np.eye(len(frequency)) + is_leader * followers
        self._divisor = 2 * is_leader

    def poles(self, centres: Array) -> np.ndarray:
        """Return the poles at each of these errors."""
        stiffness = self._stiffness
        values = stiffness.monomials(np.column_stack([centres[:, :-1], np.zeros(len(centres))]))
        K, C = (
            self._matrices((values * (stiffness.powers[:, -1] == k)) @ stiffness.sums)
            for k in (0, 1)
        )
        n = K.shape[1]
        A = np.zeros((len(centres), 2 * n, 2 * n))
        A[:, :n, n:] = np.eye(n)
        A[:, n:] = -np.concatenate([K.real, C.imag], axis=2)
        return np.linalg.eigvals(A)

    def _matrices(self, z: np.ndarray) -> np.ndarray:
        """Return B diag(z) Bᵀ."""
        n = len(self._devices)
        links = (z[:, None, n:] * self._devices).reshape(len(z) * n, -1)
        Z = (links @ self._devices.T).reshape(len(z), n, n)
        Z[:, range(n), range(n)] += z[:, :n]
        return Z

    def squares(self, centres: Array, widths: Array) -> Linear:
        """Return each output's squared amplitude."""
        size = max(BATCH_ENTRIES // self._ports.shape[1] ** 2, 1)
        batches = [slice(first, first + size) for first in range(0, len(centres), size)]
        parts = [self._squares(centres[batch], widths[batch]) for batch in batches]
        return Linear(*map(np.concatenate, zip(*parts, strict=True)))

    def _squares(self, centres: Array, widths: Array) -> Linear:
        def over(sums: Polynomials, divisor: Array | float) -> Linear:
            return sums.over(centres, widths, self._directions @ sums.powers.T - divisor)

        response, is_bounded = self._responses(over(self._stiffness, self._divisor))
        y = over(self._gains, self._divisor).times(response)
        if self._carried.sums.any():
            y = Linear(*map(np.add, y, over(self._carried, 0)))
        if self._weighting:  # between two corners, the curves are one power of the frequency
            place = np.exp(centres[:, -1:]), np.arange(y.value.shape[1])
            rises = (widths * self._directions[:, -1])[:, :, None]
            growths = rises * self._weighting.exponent(*place)[:, None]
            y = exponentials(self._weighting.at(*place), growths).times(y)
        squares = y.squared()
        return squares._replace(rest=np.where(is_bounded, squares.rest, UNBOUNDED * response.rest))

    def _responses(self, z: Linear) -> tuple[Linear, np.ndarray]:
        """Return each stroke's response, and whether it has a bound. If not, its rest sums to 1."""
        count, (n, ports), terms = len(z.value), self._ports.shape, self.terms
        half = np.linalg.inv(self._matrices(z.value)).reshape(-1, n) @ self._ports
        whole = half.reshape(count, n, ports).mT.reshape(-1, n) @ self._ports
        whole = whole.reshape(count, ports, ports)
        G = abs(whole[:, :terms, :terms])
        u = whole[:, :terms, terms, None]
        v = whole[:, :terms, terms + 1 :]
        moves = z.moves

        # The inverse is positive if it takes a vector of ones to a positive one.
        loop = G * moves.sum(axis=1, keepdims=True)
        given = np.concatenate([loop @ abs(u), np.ones(u.shape)], axis=2)
        solved = np.linalg.solve(np.eye(terms) - loop, given).mT
        is_bounded = solved[:, 1:].min(axis=2, keepdims=True) > 0
        rest = (moves * solved[:, :1] + z.rest * abs(u).mT) @ abs(v)
        # Where there is no bound, the terms that feed back on themselves most are to blame.
        blame = moves @ G.diagonal(0, 1, 2)[:, :, None]
        rest = np.where(is_bounded, rest, blame / (blame.sum(axis=1, keepdims=True) + TINY))
        return Linear(whole[:, terms, terms + 1 :], -z.slopes @ (u * v), rest), is_bounded


def _combined(tones: list[Linear], norm: int) -> Linear:
    """Bound the square of the harmonics' combined amplitude from above."""
    value, slopes, rest = map(np.array, zip(*tones, strict=True))
    # Any weights give a bound. These stay moderate where a tone passes through zero in the box.
    weights = weights_of_squares(np.sqrt(np.maximum(value, rest.sum(axis=2))), norm)
    exact = np.linalg.norm(np.sqrt(value), norm, axis=0) ** 2
    surplus = (weights * value).sum(axis=0) - exact
    slopes, rest = ((weights[:, :, None] * part).sum(axis=0) for part in (slopes, rest))
    return Linear(exact, slopes, rest + surplus[:, None] / rest.shape[1])


def _dynamic_stiffness(
    model: ModalModel, design: Array, of_variable: Array, force: Array, sensors: Array
) -> tuple[Array, Polynomials]:
    """Return the columns of B that follow the identity, and the terms z."""
    n = len(model.frequencies)
    frequency = np.eye(of_variable.shape[1])[-1]
    exact = 0 * frequency
    structure = of_variable[-1] if model.is_uncertain else exact
    monomials: list[tuple[int, complex, Array]] = []
    # A trace of damping keeps Z from being singular at an undamped pole.
    ratios = model.modal_damping + np.full(n, UNDAMPED)
    for row, (omega, ratio) in enumerate(zip(model.frequencies, ratios, strict=True)):
        monomials.append((row, -1, 2 * frequency))
        if row not in model.absorbers:
            scaling = exact if row in model.braces else structure
            monomials.append((row, omega**2, 2 * scaling))
            monomials.append((row, 2j * ratio * omega, scaling + frequency))

    links: list[tuple[Array, list[tuple[complex, Array]]]] = []
    for number, column in enumerate(model.fixed.T):
        scaling = structure if number < model.modal_columns else exact
        links.append((column, [(1j, scaling + frequency)]))
    springs = {spring.dashpot: spring.stiffness for spring in model.springs}
    for column, place in zip(model.columns.T, model.owners, strict=True):
        parts = [(1j * design[place], of_variable[place] + frequency)]
        if place in springs:
            parts.append((design[springs[place]], of_variable[springs[place]]))
        links.append((column, parts))
    # Undamped motion that no output sees would have no bound, and damping it changes nothing.
    for shape in model.undamped_shapes(model.damping(design)).T:
        is_driven = abs(shape @ force) > NO_RESIDUE * np.linalg.norm(force)
        if not (is_driven and (abs(shape @ sensors) > NO_RESIDUE * abs(sensors).max(axis=0)).any()):
            links.append((shape, [(1j * (model.typical_frequencies @ shape**2), frequency)]))

    columns: list[Array] = []
    for column, parts in links:
        (rows,) = column.nonzero()
        if len(rows) == 1:  # it joins the term of its own coordinate
            monomials += [(rows[0], size * column[rows[0]] ** 2, sides) for size, sides in parts]
        elif len(rows) and any(size for size, _ in parts):
            monomials += [(n + len(columns), size, sides) for size, sides in parts]
            columns.append(column)
    return np.reshape(columns, (-1, n)).T, Polynomials(n + len(columns), monomials)
