"""A damped model as poles and residues, from which any one output follows in closed form.

The energy needs only the ladder. A single point's motion does not fall steadily, so its peaks
and crossings must be hunted, and a sum of exponentials can be bounded and sampled cheaply.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from settling.checks import TINY, Array

from ...algebra.damped_modes import diagonalised
from ...structures.projection import ModalModel

# Past this condition number the eigenvectors nearly coincide, as they do at critical damping.
WORST_CONDITION = 1e6
# The damping is then raised by one of these shares, which parts them and changes nothing else.
NUDGES = (0, 1e-9, 1e-7, 1e-5)
# A pole that decays by less than this share of its size is undamped, but for rounding.
UNDAMPED = 1e-10
# A residue below this share of all the others is rounding.
NO_RESIDUE = 1e-9
# Two poles within this share of each other count as one.
SAME_POLE = 1e-7
# With their surrogate masses, a pole within this factor of those masses' frequency is theirs.
STAND_IN_MARGIN = 5
# A pole this many times the slowest frequency has lost its digits, and stands for an instant.
INSTANT = 1e12


class Output(NamedTuple):
    """A stroke's displacement (order 0), velocity (1) or acceleration (2); or a device's force.

    A force is a sum of `terms`: each the place of a coefficient, and the order that it multiplies.
    """

    stroke: Array
    order: int = 0
    terms: tuple[tuple[int, int], ...] = ()

    @property
    def is_displacement(self) -> bool:
        """Whether it is the stroke itself."""
        return not self.terms and not self.order

    def drifts(self, model: ModalModel) -> bool:
        """Tell whether it is a stroke that follows a rigid motion, and so has no rest."""
        if not (self.is_displacement and model.rigid):
            return False
        return bool(self.stroke[model.rigid].any() and not self.stroke[list(model.absorbers)].any())

    def power(self, model: ModalModel) -> int:
        """Return the power of s on its stroke's velocity that no residue can take in."""
        return self.order - 1 if self.order or self.drifts(model) else 0

    def gains(self, coefficients: Array) -> list[float]:
        """Return its factors on the stroke's displacement, velocity and acceleration."""
        factors = [0.0, 0.0, 0.0]
        factors[self.order] = float(not self.terms)
        for place, order in self.terms:
            factors[order] = coefficients[place]
        return factors

    def gain(self, s: np.ndarray, coefficients: Array, derivative: bool = False) -> np.ndarray:
        """Return the output over the stroke's velocity in a motion exp(st), or its derivative."""
        if not self.terms and not derivative:
            return s ** (self.order - 1)
        terms = [(coefficients[place], order) for place, order in self.terms] or [(1, self.order)]
        if derivative:
            return sum((c * (order - 1) * s ** (order - 2) for c, order in terms), 0 * s)
        return sum((c * s ** (order - 1) for c, order in terms), 0 * s)


class Poles:
    """A = V Λ V⁻¹ at one design. `values` is Λ, `left` is V⁻¹, and `right` is V's velocities.

    The `stand_ins` keep their small masses, which suits a steady load. Just after an initial
    condition those masses would take the force that belongs to a dashpot, so there they are
    `massless`.
    """

    def __init__(
        self,
        model: ModalModel,
        coefficients: Array,
        stand_ins: Sequence[int],
        massless: bool = False,
    ) -> None:
        self.model = model
        self.coefficients = coefficients
        self.massless = list(stand_ins) if massless else []
        self.slowest = float(model.typical_frequencies.min())
        self.instant = INSTANT * self.slowest
        if len(stand_ins) and not massless:
            self.instant = model.frequencies[list(stand_ins)].min() / STAND_IN_MARGIN
        damping = model.damping(coefficients)
        n = len(damping)
        if rows := self.massless:
            damping[rows, rows] -= (2 * model.modal_damping * model.frequencies)[rows]
        for nudge in NUDGES:
            self._inverse = self._shifted_inverse(damping * (1 + nudge))
            self.values, self._shapes, self.left = _decomposed(self._on_states, self.slowest)
            if np.vdot(self.left, self.left).real < WORST_CONDITION**2:
                break
        self.right = self._shapes[n:]
        self.sizes = abs(self.values)
        self.takes_time = self.sizes < self.instant
        # A rigid motion that nothing damps has a pole at zero, and no output that we allow sees it.
        self.moves = self.takes_time & (self.sizes > UNDAMPED * self.slowest)
        self.is_undamped = self.moves & (-self.values.real < UNDAMPED * self.sizes)
        if rows:
            self._restore_velocities()

    def _shifted_inverse(self, damping: Array) -> Array:
        """Return (A - σ)⁻¹, which keeps the slow poles' digits however stiff the rest is."""
        n = len(damping)
        shift = self.slowest
        A = self.model.state_matrix(damping, self.coefficients)
        A.flat[:: 2 * n + 1] -= shift * self._is_state
        scale = np.ones(2 * n)
        scale[n:] = (1 + damping.diagonal() / shift + (self.model.frequencies / shift) ** 2) ** -0.5
        scaling = scale[:, None] * scale
        # LAPACK is called directly, since on a few modes NumPy's checks take as long as the work.
        return lapack.dgesv(A * scaling, np.eye(2 * n))[2] * scaling

    @cached_property
    def _is_state(self) -> np.ndarray:
        """Marks every position, and the velocities that have mass."""
        is_state = np.ones((2, len(self.model.frequencies)), dtype=bool)
        is_state[1, self.massless] = False
        return is_state.ravel()

    @property
    def _on_states(self) -> Array:
        is_state = self._is_state
        return self._inverse[is_state][:, is_state] if self.massless else self._inverse

    def _restore_velocities(self) -> None:
        """Give the massless coordinates their velocities, which follow from their strains."""
        rows = self.massless
        n = len(self.model.frequencies)
        rates = np.outer(1 / self.model.frequencies[rows], self.values * self.takes_time)
        shapes = np.zeros((2 * n, len(self.values)), dtype=complex)
        left = shapes.T.copy()
        shapes[self._is_state] = self._shapes
        left[:, self._is_state] = self.left
        shapes[~self._is_state] = rates * shapes[rows]
        left[:, ~self._is_state] = -rates.T * left[:, rows]
        self._shapes, self.left, self.right = shapes, left, shapes[n:]

    def amplitudes(self, states: Array) -> np.ndarray:
        """Return how much each pole has of each state."""
        return self.left @ (states * self._is_state[:, None] if self.massless else states)

    def at_once(self, stroke: Array, states: Array) -> tuple[Array, Array, Array]:
        """Return what massless motion does in no time, and so no pole holds.

        Under forces exp(st) the stroke's velocity has the further terms (a + b s) times them. The
        third result is the jump of each coordinate, from each state.
        """
        n = len(stroke)
        shift = self.slowest
        is_state = self._is_state
        left = self.left[self.takes_time]
        to_velocities = self._inverse[n:, is_state]
        by_poles = (self.right / (self.values - shift))[:, self.takes_time]
        jumps = to_velocities - (by_poles @ left[:, is_state]).real
        slope = -stroke @ jumps @ self._inverse[is_state, n:]
        at_shift = -stroke @ self._inverse[n:, n:] + (stroke @ by_poles @ left[:, n:]).real
        return at_shift - shift * slope, slope, -jumps @ states[is_state]

    def cleaned(self, residues: np.ndarray) -> np.ndarray:
        """Drop the rounding from undamped poles' residues, since it would never fade."""
        if not self.is_undamped.any():
            return residues
        residues = residues.copy()
        noise = NO_RESIDUE * abs(residues[self.moves]).sum(axis=0)
        undamped = np.flatnonzero(self.is_undamped)
        undamped = undamped[np.argsort(self.values.imag[undamped])]
        for one, other in pairwise(undamped):  # a repeated pole's residues may cancel
            if abs(self.values[one] - self.values[other]) < SAME_POLE * self.sizes[one]:
                residues[other] += residues[one]
                residues[one] = 0
        residues[undamped] *= abs(residues[undamped]) > noise
        return residues

    @cached_property
    def changes(self) -> tuple[np.ndarray, np.ndarray, Array]:
        """Return L, R and O, where V⁻¹ (dA/dc_j) V is the sum over i of O[j, i] L[:, i] R[i]."""
        model = self.model
        n = len(model.frequencies)
        left = [-self.left[:, n:] @ model.columns]
        right = [model.columns.T @ self.right]
        owners = [*model.owners]
        for row, place, _, stroke in model.springs:
            # The stretch is the integral of the stroke's velocity, and A holds √k twice.
            speeds = stroke @ self.right
            root = self.coefficients[place] ** 0.5
            safe = np.where(self.sizes > UNDAMPED * self.slowest, self.values, 1)
            left.append(np.column_stack([self.left[:, row], -self.left[:, n:] @ stroke]))
            right.append(np.array([speeds / (2 * root), speeds / (2 * safe)]))
            owners += [place, place]
        for row, place in zip(model.absorbers, model.parameters.mass_places, strict=False):
            # A mass divides its own row of A, which is its acceleration.
            accelerations = self.values * self.takes_time * self.right[row]
            left.append(self.left[:, [n + row]])
            right.append(-accelerations[None] / self.coefficients[place])
            owners.append(place)
        chooser = np.equal.outer(np.arange(len(self.coefficients)), owners).astype(float)
        return np.hstack(left), np.vstack(right), chooser

    def slopes(self, numbers: np.ndarray) -> np.ndarray:
        """Return the gradients of some poles, one a row."""
        left, right, chooser = self.changes
        return (left[numbers] * right[:, numbers].T) @ chooser.T

    @cached_property
    def are_true(self) -> np.ndarray:
        """Marks the poles that take time, and are not those of a rigid mode's unused position."""
        return self.takes_time & ((abs(self._shapes[self.model.rigid]) ** 2).sum(axis=0) < 0.5)

    @cached_property
    def pushes(self) -> Array:
        """The force of each term of `changes`, one a column."""
        model = self.model
        pairs = [np.outer(spring.stroke, [0, 1]) for spring in model.springs]
        masses = np.eye(len(model.frequencies))[:, list(model.absorbers[: model.parameters.masses])]
        return np.hstack([-model.columns, *(-pair for pair in pairs), masses])


def _decomposed(inverse: Array, shift: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Λ, V and V⁻¹, given (A - σ)⁻¹."""
    inverses, shapes, left = diagonalised(inverse)
    return shift + 1 / np.where(inverses == 0, -(TINY**0.25), inverses), shapes, left


class Damped:
    """One design, decomposed when it is first asked for. All its outputs share that work."""

    def __init__(self, model: ModalModel, coefficients: Array, stand_ins: Sequence[int]) -> None:
        self.model = model
        self.coefficients = coefficients
        self.stand_ins = stand_ins

    @cached_property
    def steady(self) -> Poles:
        """Its poles, for a steady load."""
        return Poles(self.model, self.coefficients, self.stand_ins)

    @cached_property
    def free(self) -> Poles:
        """Its poles, for the motion after an initial condition."""
        if not self.stand_ins:
            return self.steady
        return Poles(self.model, self.coefficients, self.stand_ins, massless=True)
