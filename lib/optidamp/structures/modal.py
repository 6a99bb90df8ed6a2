"""The damped system in modal coordinates: q'' + Γ q' + Ω² q = 0 (eq. 36)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..paper.checks import Array
from .factors import square_root, submatrix
from .structure import SAME_FREQUENCY, Modes, Structure
from .system import Damper, DamperLike, System

NO_DAMPING = 1e-13  # below this Γ/ω, decay cannot be told from rounding


@dataclass(frozen=True)
class ModalModel:
    """Γ(c) = 2ζΩ + F Fᵀ + sum(c_j U_j U_jᵀ), with F `fixed` and U_j in `dampers`."""

    frequencies: Array
    modal_damping: float
    fixed: Array
    dampers: tuple[Array, ...]

    @cached_property
    def columns(self) -> Array:
        """Every U_j, side by side."""
        return np.hstack([self.fixed[:, :0], *self.dampers])

    @cached_property
    def owners(self) -> np.ndarray:
        """The damper that each of `columns` belongs to."""
        return np.repeat(np.arange(len(self.dampers)), [u.shape[1] for u in self.dampers])

    @cached_property
    def own_damping(self) -> Array:
        """Γ with no damper fitted."""
        return np.diag(2 * self.modal_damping * self.frequencies) + self.fixed @ self.fixed.T

    def damping(self, coefficients: Array) -> Array:
        """Return Γ(c)."""
        return self.own_damping + (self.columns * coefficients[self.owners]) @ self.columns.T

    def per_damper(self, sensitivity: Array) -> Array:
        """Turn a derivative with respect to Γ into one with respect to c."""
        by_column = (self.columns * (sensitivity @ self.columns)).sum(axis=0)
        return np.bincount(self.owners, by_column, len(self.dampers)).astype(float)

    def only(self, indices: Sequence[int]) -> "ModalModel":
        """Return the model with just these dampers."""
        return replace(self, dampers=tuple(self.dampers[i] for i in indices))

    @cached_property
    def _repeated(self) -> list[np.ndarray]:
        order = np.argsort(self.frequencies)
        apart = np.diff(self.frequencies[order]) > SAME_FREQUENCY * self.frequencies[order[1:]]
        groups = np.split(order, np.flatnonzero(apart) + 1)
        return [group for group in groups if len(group) > 1]

    def undamped_shapes(self, damping: Array) -> Array:
        """Return an orthonormal basis, one shape a column, of the motion that never decays."""
        rates = damping.diagonal().copy()
        floor = np.maximum(NO_DAMPING * self.frequencies, NO_DAMPING**2 * rates.max())
        shapes = np.eye(len(rates))
        # Any mixture of modes that share a frequency is a mode, and may escape the dampers.
        for group in self._repeated:
            block = np.ix_(group, group)
            rates[group], shapes[block] = np.linalg.eigh(damping[block])
            floor[group] += NO_DAMPING * rates[group].max()
        return shapes[:, rates <= floor]


def is_diagonal(damping: Array) -> bool:
    """Tell whether a modal damping matrix couples no modes, to rounding."""
    rates = damping.diagonal()
    return bool((abs(damping - np.diag(rates)) <= 1e-9 * np.sqrt(np.outer(rates, rates))).all())


def project(system: System, dampers: Sequence[DamperLike], modes: Modes) -> ModalModel:
    """Express the system's damping and each damper in the coordinates of `modes`."""
    fixed = _modal_root(system.C, system.structure, modes)
    roots = [_modal_root(damper, system.structure, modes) for damper in dampers]
    return ModalModel(modes.frequencies, system.modal_damping, fixed, tuple(roots))


def _modal_root(damper: DamperLike, structure: Structure, modes: Modes) -> Array:
    """Return U with U Uᵀ = ΦᵀDΦ; a dashpot needs one column."""
    shapes = modes.shapes
    if isinstance(damper, Damper):
        return damper.stroke(shapes)[:, None]
    used = structure.moving & (damper.diagonal() > 0)
    if structure.is_large and used.sum() > 200:  # too wide to factor before projecting
        rates, mixing = np.linalg.eigh(shapes.T @ (damper @ shapes))
        return mixing[:, rates > 0] * np.sqrt(rates[rates > 0])
    block = submatrix(damper, used)
    return shapes[used].T @ square_root(block.toarray() if sparse.issparse(block) else block)
