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

from ..errors import NotConvergedError
from ..structures.projection import ModalModel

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
# A pole within this factor of the stand-ins' frequency is theirs, and stands for an instant.
STAND_IN_MARGIN = 5
# Without stand-ins, only a pole this many times the slowest frequency does.
INSTANT = 1e12


class Output(NamedTuple):
    """A stroke's displacement (order 0), velocity (1) or acceleration (2); or a device's force.

    A force is a sum of `terms`: each the place of a coefficient, and the order that it multiplies.
    """

    stroke: Array
    order: int = 0
    terms: tuple[tuple[int, int], ...] = ()

    def gain(self, s: np.ndarray, coefficients: Array, derivative: bool = False) -> np.ndarray:
        """Return the output over the stroke's velocity in a motion exp(st), or its derivative."""
        if not self.terms and not derivative:
            return s ** (self.order - 1)
        terms = [(coefficients[place], order) for place, order in self.terms] or [(1, self.order)]
        if derivative:
            return sum((c * (order - 1) * s ** (order - 2) for c, order in terms), 0 * s)
        return sum((c * s ** (order - 1) for c, order in terms), 0 * s)


class Poles:
    """A = V Λ V⁻¹ at one design. `values` is Λ, `left` is V⁻¹, and `right` is V's velocities."""

    def __init__(self, model: ModalModel, coefficients: Array, stand_ins: Sequence[int]) -> None:
        self.model = model
        self.coefficients = coefficients
        self.slowest = float(model.typical_frequencies.min())
        self.instant = INSTANT * self.slowest
        if len(stand_ins):
            self.instant = model.frequencies[list(stand_ins)].min() / STAND_IN_MARGIN
        damping = model.damping(coefficients)
        for nudge in NUDGES:
            self.values, shapes, self.left = self._decomposed(damping * (1 + nudge))
            if np.vdot(self.left, self.left).real < WORST_CONDITION**2:
                break
        self.right = shapes[len(damping) :]
        self.sizes = abs(self.values)
        # A rigid motion that nothing damps has a pole at zero, and no output that we allow sees it.
        self.moves = (self.sizes > UNDAMPED * self.slowest) & (self.sizes < self.instant)
        self.is_undamped = self.moves & (-self.values.real < UNDAMPED * self.sizes)

    def _decomposed(self, damping: Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Decompose (A - σ)⁻¹, which keeps the slow poles' digits however stiff the rest is."""
        n = len(damping)
        shift = self.slowest
        A = self.model.state_matrix(damping, self.coefficients)
        A.flat[:: 2 * n + 1] -= shift
        scale = np.ones(2 * n)
        scale[n:] = (1 + damping.diagonal() / shift + (self.model.frequencies / shift) ** 2) ** -0.5
        scaling = scale[:, None] * scale
        # LAPACK is called directly, since on a few modes NumPy's checks take as long as the work.
        inverse = lapack.dgesv(A * scaling, np.eye(2 * n))[2] * scaling
        real, imaginary, _, packed, failed = lapack.dgeev(inverse, compute_vl=False)
        if failed:
            raise NotConvergedError("the damped modes did not converge; check the model's units")
        shapes = packed.astype(complex)
        first = np.flatnonzero(imaginary > 0)  # of a pair, packed as its real and imaginary part
        shapes.imag[:, first] = packed[:, first + 1]
        shapes[:, first + 1] = shapes[:, first].conj()
        *_, left, is_singular = lapack.zgesv(shapes, np.eye(2 * n))
        inverses = real + 1j * imaginary
        values = shift + 1 / np.where(inverses == 0, -(TINY**0.25), inverses)
        return values, shapes, np.full_like(left, WORST_CONDITION) if is_singular else left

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
        chooser = np.equal.outer(np.arange(len(self.coefficients)), owners).astype(float)
        return np.hstack(left), np.vstack(right), chooser
