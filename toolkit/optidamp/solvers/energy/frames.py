"""Choose the velocity axes in which a ladder runs.

On modal axes a damper's rounding, 1e-16 of its Γ, damps or loads all motion, even what the
damper leaves free. Where it is all but locked, that swamps the true decay. So the axes are
then turned until the stiffest damper acts on the first alone, the next on two, and so on.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.linalg import block_diag, qr

from settling.checks import Array
from settling.ladder import HORIZON

from ...structures.projection import ModalModel
from ...structures.ritz_vectors import SEPARATION
from .gradients import AdjointLadder
from .spectrum import MOST_MODES, Spectrum

# Where the decay rates span this ratio, rounding begins to show in the slowest.
MOST_CONTRAST = 1e6


Propagator = TypeVar("Propagator", AdjointLadder, Spectrum)


@dataclass(frozen=True)
class Frame(Generic[Propagator]):
    """A model's ladder, and its velocity axes as columns; None stands for the modal ones."""

    model: ModalModel
    ladder: Propagator
    coefficients: Array
    axes: Array | None = None

    def turned(self, states: Array) -> Array:
        """Return modal states as the ladder needs them."""
        if self.axes is None:
            return states
        positions, velocities = np.split(states, 2)
        return np.vstack([positions, self.axes.T @ velocities])

    def unturned(self, states: Array) -> Array:
        """Return the ladder's states on the modal axes."""
        if self.axes is None:
            return states
        positions, velocities = np.split(states, 2)
        return np.vstack([positions, self.axes @ velocities])

    def per_damper(self, sensitivity: Array) -> Array:
        """Turn a derivative with respect to the ladder's A into one with respect to c."""
        n = len(self.model.frequencies)
        slopes = self.model.per_damper(-sensitivity[-n:, -n:], self.axes)
        for row, j, _, stroke in self.model.springs:
            turned = stroke if self.axes is None else self.axes.T @ stroke
            by_root = (sensitivity[row, n:] - sensitivity[n:, row]) @ turned
            slopes[j] = by_root / (2 * self.coefficients[j] ** 0.5)
        return slopes


def frame_for(
    model: ModalModel, coefficients: Array, damping: Array, added: Array | float = 0.0
) -> Frame[AdjointLadder]:
    """Return the frame for `damping`, which is Γ at these coefficients, plus `added`."""
    # A surrogate mass holds no energy, so its rounding need not shorten the horizon.
    horizon = HORIZON * SEPARATION if model.has_stand_ins else HORIZON
    has_springs = bool(model.absorbers)
    if not _is_locked(model, damping):
        A = model.state_matrix(damping + added, coefficients)
        return Frame(model, AdjointLadder(A, horizon, has_springs), coefficients)
    root = np.hstack([model.fixed, model.columns * np.sqrt(coefficients[model.owners])])
    # With the largest rows and columns first, the small ones keep their digits.
    order = np.argsort(-abs(root).max(axis=1), kind="stable")
    axes, upper, _ = qr(root[order], pivoting=True)
    axes = axes[np.argsort(order)]
    n = len(root)
    turn = block_diag(np.eye(n), axes)
    gentle = np.diag(2 * model.modal_damping * model.frequencies) + added
    A = turn.T @ model.state_matrix(gentle, coefficients) @ turn
    A[n:, n:] -= upper @ upper.T
    return Frame(model, AdjointLadder(A, horizon, has_springs), coefficients, axes)


def spectral_frame(
    model: ModalModel, coefficients: Array, damping: Array
) -> Frame[Spectrum] | None:
    """Return a frame on the damped modes, if those are few and well conditioned."""
    if len(damping) > MOST_MODES:
        return None
    spectrum = Spectrum.of(model.state_matrix(damping, coefficients))
    return None if spectrum is None else Frame(model, spectrum, coefficients)


def _is_locked(model: ModalModel, damping: Array) -> bool:
    """Tell whether rounding could rival the decay that a stiff damper leaves, about ω²/Γ."""
    contrast = damping.diagonal().max() / model.typical_frequencies.min()
    if contrast <= max(MOST_CONTRAST**0.5, MOST_CONTRAST * 2 * np.min(model.modal_damping)):
        return False
    return bool(np.count_nonzero(damping) > np.count_nonzero(damping.diagonal()))
