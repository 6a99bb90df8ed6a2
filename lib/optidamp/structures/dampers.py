"""Dashpots, and the forces that any kind of damping exerts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..algebra.factors import square_root
from ..algebra.matrices import Matrix, dense, submatrix
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import InputError
from .structure import Structure

FEW_TOUCHED = 200  # a matrix on more rows is too wide to factor


@dataclass(frozen=True)
class Damper:
    """A dashpot from row `i` to row `j`, or to ground.

    Parameters
    ----------
    i, j : int or str
        Rows, counted from 0, or labels such as "36.3".
    brace : float, optional
        The stiffness of a spring in series with the dashpot.
    weights : list of float, optional
        For an inclined damper, `i` is a list of rows, and its stroke is the sum of their
        displacements times these weights.
    """

    i: Any
    j: Any = None
    brace: float | None = None
    weights: Any = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            weights = checks.real_array("Damper's weights", self.weights)
            is_list = isinstance(self.i, Iterable) and not isinstance(self.i, str)
            rows = tuple(self.i) if is_list else ()
            if self.j is not None or weights.shape != (len(rows),) or not weights.any():
                raise InputError("weights needs a list of rows, and one weight for each, not all 0")
            object.__setattr__(self, "i", rows)
            object.__setattr__(self, "weights", tuple(weights.tolist()))
        for number, end in enumerate(self.ends):
            if not isinstance(end, str):
                checks.whole_number(f"Damper's {'ij'[number > 0 and not self.weights]}", end, 0)
        if len(set(self.ends)) < len(self.ends):
            raise InputError("a Damper needs two different ends; leave j out for one to ground")
        if self.brace is not None:
            checks.number("brace", self.brace, positive=True)

    @property
    def ends(self) -> list[Any]:
        """The rows that it touches."""
        if self.weights is not None:
            return list(self.i)
        return [self.i] if self.j is None else [self.i, self.j]

    @property
    def _shares(self) -> Array:
        return np.array(self.weights or [1.0, -1.0][: len(self.ends)])

    def stroke(self, x: Array) -> Array:
        """Return its extension, with its brace's, under displacements `x`, one row a row."""
        return self._shares @ np.asarray(x)[self.ends]

    def direction(self, size: int) -> Array:
        """Return the vector b for which its damping matrix is b bᵀ."""
        vector = np.zeros(size)
        vector[self.ends] = self._shares
        return vector

    def placed(self, structure: Structure, first: int = 0) -> "Damper":
        """Return it with indices for its labels, and for its rows counted from `first`."""
        rows = [structure.rows.one(end, first) for end in self.ends]
        for end, row in zip(self.ends, rows, strict=True):
            if not structure.moving[row]:
                guessed = "; if it is no support, turn find_supports off" * bool(structure.notes)
                raise InputError(
                    f"degree of freedom {end} is fixed; pick one that moves, or leave out a "
                    f"grounded end{guessed}"
                )
        if self.weights is not None:
            return replace(self, i=rows)
        return replace(self, i=rows[0], j=rows[1] if len(rows) > 1 else None)


DamperLike: TypeAlias = Damper | Matrix


def point_forces(damper: DamperLike, structure: Structure) -> Array | None:
    """Return B with B Bᵀ equal to its damping matrix, or None if that touches many rows."""
    if isinstance(damper, Damper):
        return damper.direction(structure.rows.size)[:, None]
    touched = structure.moving & (damper.diagonal() > 0)
    if touched.sum() > FEW_TOUCHED:
        return None
    root = square_root(dense(submatrix(damper, touched)))
    forces = np.zeros((len(touched), root.shape[1]))
    forces[touched] = root
    return forces


def is_proportional(damper: DamperLike, structure: Structure) -> bool:
    """Tell whether its matrix is αM + βK, which couples no modes."""
    if isinstance(damper, Damper):
        return False
    mass, stiffness, moving = structure.M, structure.K, structure.moving
    scale = structure.pencil.stiffness.diagonal() ** -0.5
    probe = structure.expanded(scale * np.random.default_rng(0).normal(size=len(scale)))
    force, *parts = (scale * (matrix @ probe)[moving] for matrix in (damper, mass, stiffness))
    span = np.linalg.qr(np.transpose(parts)).Q
    left = np.linalg.norm(force - span @ (span.T @ force))
    return bool(len(scale) > 2 and left <= 1e-12 * np.linalg.norm(force))
