"""The vibrating system M x'' + C x' + K x = 0, and the dampers that can be fitted to it."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..paper import checks
from ..paper.checks import Array
from .factors import is_semidefinite, submatrix
from .matrices import ROUNDING, Matrix, check_size, symmetric_matrix
from .structure import Structure


@dataclass(frozen=True)
class Damper:
    """A dashpot from degree of freedom `i` to `j`, or to ground. Both count from 0."""

    i: int
    j: int | None = None

    def __post_init__(self) -> None:
        for name, end in zip("ij", self.ends, strict=False):
            checks.whole_number(f"Damper's {name}", end, least=0)
        if self.i == self.j:
            raise ValueError("a Damper needs two different ends; leave j out for one to ground")

    @property
    def ends(self) -> list[int]:
        """The one or two degrees of freedom that it touches."""
        return [self.i] if self.j is None else [self.i, self.j]

    def stroke(self, x: Array) -> Array:
        """Return its extension under displacements `x`, one degree of freedom a row."""
        return x[self.i] if self.j is None else x[self.i] - x[self.j]

    def direction(self, size: int) -> Array:
        """Return the vector b for which its damping matrix is b bᵀ."""
        vector = np.zeros(size)
        vector[self.ends] = [1, -1][: len(self.ends)]
        return vector


DamperLike: TypeAlias = Damper | Matrix


class System:
    """A linear structure, M x'' + C x' + K x = 0, with energy (x'ᵀM x' + xᵀK x) / 2.

    Parameters
    ----------
    M, K : array, nested list, sparse matrix, or a scalar for one mass
        Symmetric mass and stiffness. Fixed and massless degrees of freedom may stay in.
    C : same kinds, optional
        Damping that is always present; positive semidefinite.
    modal_damping : float
        A damping ratio added to every mode: 0.01 is 1% of critical.
    """

    def __init__(self, M: Any, K: Any, C: Any = None, modal_damping: float = 0.0) -> None:
        self.M = symmetric_matrix("M", M)
        self.size: int = self.M.shape[0]
        self.K = symmetric_matrix("K", K, self.size)
        self.modal_damping = checks.number("modal_damping", modal_damping)
        self.structure = Structure(self.M, self.K)
        self.C = 0 * self.M if C is None else self.checked_damping("C", C)

    def __repr__(self) -> str:
        return f"<System with {self.size} degrees of freedom>"

    @property
    def frequencies(self) -> Array:
        """Undamped frequencies in rad/s, ascending; past 2,000 rows, the lowest 20."""
        return self.structure.modes.frequencies.copy()

    def damped(self, C: Any) -> "System":
        """Return a new System with the matrix `C` added to the damping."""
        system = copy(self)
        system.C = self.C + self.checked_damping("C", C)
        return system

    def with_dampers(self, dampers: Iterable[DamperLike], coefficients: ArrayLike) -> "System":
        """Return a new System with sum(c_j D_j) added to the damping."""
        checked = self.checked_dampers(dampers)
        values = checks.real_array("coefficients", coefficients).ravel()
        if len(values) != len(checked) or (values < 0).any():
            raise ValueError(f"coefficients must be {len(checked)} numbers, none negative")
        system = copy(self)
        for value, damper in zip(values, checked, strict=True):
            if isinstance(damper, Damper):
                row = sparse.csr_array(damper.direction(self.size)[None])
                damper = row.T @ row
            system.C = system.C + value * damper
        return system

    def checked_dampers(self, dampers: Any) -> tuple[DamperLike, ...]:
        """Return the dampers as `Damper`s and clean matrices, if they fit this system."""
        is_one_matrix = getattr(dampers, "ndim", None) == 2
        if is_one_matrix or not isinstance(dampers, Iterable) or not (dampers := list(dampers)):
            raise ValueError("dampers must be a non-empty list of matrices or Damper objects")
        checked = []
        for index, damper in enumerate(dampers):
            name = f"dampers[{index}]"
            if isinstance(damper, Damper):
                for end in damper.ends:
                    self.check_attachment(f"{name}: degree of freedom {end}", end)
            else:
                damper = self.checked_damping(name, damper)
                if not damper.diagonal()[self.structure.moving].any():
                    raise ValueError(f"{name} is zero, or acts on fixed degrees of freedom only")
            checked.append(damper)
        return tuple(checked)

    def check_attachment(self, name: str, index: int) -> None:
        """Refuse a degree of freedom that cannot carry a dashpot."""
        if index >= self.size:
            raise ValueError(f"{name} is out of range; the system has {self.size}")
        if not self.structure.moving[index]:
            raise ValueError(f"{name} is fixed; pick one that moves, or leave out a grounded end")
        if self.structure.massless[index]:
            raise ValueError(f"{name} is massless; pick one with mass, or give it a small mass")

    def checked_damping(self, name: str, value: Any) -> Matrix:
        """Return a clean damping matrix, if it fits this system and only removes energy."""
        matrix = symmetric_matrix(name, value, self.size)
        if not is_semidefinite(submatrix(matrix, self.structure.moving)):
            raise ValueError(f"{name} is not positive semidefinite: negative damping adds energy")
        if self.structure.massless.any():
            # Damping may touch a massless point only if, like K, it leaves no net force there.
            rows, motion = matrix[self.structure.massless], self.structure.sample_motion
            if (abs(rows @ motion) > 5 * ROUNDING * (abs(rows) @ abs(motion))).any():
                raise ValueError(
                    f"{name} acts on a massless degree of freedom; move it, or add a small mass"
                )
        return matrix


def chain(n: int) -> System:
    """Return the paper's Fig. 2: `n` unit masses joined by unit springs between two walls."""
    n = checks.whole_number("n", n)
    check_size("the chain", n)
    K = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return System(sparse.eye_array(n), K)


def caughey(system: System) -> list[Array]:
    """Return dampers that span full Caughey damping; each coefficient is a mode's ratio.

    They are 2 ω M φ φᵀ M. The power series in M⁻¹K spans the same matrices, but needs
    negative coefficients and is badly conditioned.
    """
    if system.size > 200:
        raise ValueError("caughey needs a system of at most 200 degrees of freedom")
    modes = system.structure.modes
    momenta = (system.M @ modes.shapes).T
    return [2 * w * np.outer(p, p) for w, p in zip(modes.frequencies, momenta, strict=True)]
