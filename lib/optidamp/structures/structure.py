"""The undamped structure: which degrees of freedom move, and its modes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from ..paper.checks import Array
from .factors import definite_solver, is_semidefinite, square_root, submatrix
from .matrices import Matrix
from .progress import tick

PENALTY_GAP = 1e7
SAME_FREQUENCY = 1e-8  # relative
KEPT_RUNS = 8  # enough for one sequence of growing bases to serve all three criteria


@dataclass(frozen=True)
class Modes:
    """Frequencies Ω and shapes Φ, one a column, with ΦᵀMΦ = I and ΦᵀKΦ = Ω²."""

    frequencies: Array
    shapes: Array

    def lowest(self, count: int) -> "Modes":
        """Return the first `count` modes."""
        return Modes(self.frequencies[:count], self.shapes[:, :count])


class Structure:
    """Mass and stiffness, checked once and shared by every damped variant of a system."""

    def __init__(self, M: Matrix, K: Matrix) -> None:
        self.M, self.K = M, K
        self.is_large = sparse.issparse(K)
        empty = (abs(M).sum(axis=1) == 0) & (abs(K).sum(axis=1) == 0)
        self.moving = ~(empty | _held_by_penalty(M, K))
        self.massless = self.moving & (M.diagonal() <= 0)
        self.mode_count = int((self.moving & ~self.massless).sum())
        if self.mode_count == 0 or not is_semidefinite(submatrix(M, self.moving)):
            raise ValueError("M is not positive definite: some motion has negative or no mass")
        self._factor_stiffness()
        self._lanczos_runs: dict[int, Modes] = {}

    def __reduce__(self) -> tuple[type, tuple[Matrix, Matrix]]:
        return Structure, (self.M, self.K)  # a sparse factorisation cannot be pickled

    def _factor_stiffness(self) -> None:
        K = submatrix(self.K, self.moving)
        solve = definite_solver(K)
        if solve is not None:
            # Rounding can leave a free structure barely definite; inverse iteration shows it.
            root = np.sqrt(K.diagonal())
            probe = root * solve(root * np.random.default_rng(0).normal(size=len(root)))
            if linalg.norm(root * solve(root * probe)) < 1e14 * linalg.norm(probe):
                self._solve = solve
                return
        if not is_semidefinite(K):
            raise ValueError("K is indefinite, not positive definite: the structure is unstable")
        raise ValueError(
            "K is singular, not positive definite: the structure has a rigid-body mode, or "
            "one too soft to tell from it; fix a support or add a spring to ground"
        )

    def deflection(self, loads: Array) -> Array:
        """Return K⁻¹ loads, with zeros at the fixed degrees of freedom."""
        result = np.zeros_like(loads)
        result[self.moving] = self._solve(loads[self.moving])
        return result

    @cached_property
    def sample_motion(self) -> Array:
        """A random displacement in which the massless degrees of freedom are in equilibrium."""
        motion = np.zeros(len(self.moving))
        free = self.moving & ~self.massless
        motion[free] = np.random.default_rng(0).normal(size=self.mode_count)
        motion[free] /= np.sqrt(self.K.diagonal()[free])
        if self.massless.any() and (solve := definite_solver(submatrix(self.K, self.massless))):
            motion[self.massless] = -solve(self.K[self.massless] @ motion)
        return motion

    @cached_property
    def modes(self) -> Modes:
        """All modes, or the lowest 20 of a large structure."""
        if self.is_large:
            return self.lowest_modes(20)
        # With K = L Lᵀ and M = R Rᵀ, the singular values of L⁻¹R are 1/ω. Unlike eigh(K, M),
        # this allows a singular M and loses only the square root of the condition number.
        lower = linalg.cholesky(submatrix(self.K, self.moving), lower=True)
        mass_root = square_root(submatrix(self.M, self.moving))
        left, periods, _ = linalg.svd(
            linalg.solve_triangular(lower, mass_root, lower=True), full_matrices=False
        )
        shapes = linalg.solve_triangular(lower, left, lower=True, trans="T") / periods
        return self._finished(1 / periods, shapes)

    def lowest_modes(self, count: int) -> Modes:
        """Return the lowest `count` modes; on a large structure, by shift-invert Lanczos."""
        if not self.is_large:
            return self.modes.lowest(count)
        if count not in self._lanczos_runs:
            if len(self._lanczos_runs) == KEPT_RUNS:
                self._lanczos_runs.clear()
            self._lanczos_runs[count] = self._lanczos(count)
        return self._lanczos_runs[count]

    def _lanczos(self, count: int) -> Modes:
        M, K = submatrix(self.M, self.moving), submatrix(self.K, self.moving)
        random = np.random.default_rng(0)
        if 2 * count + 20 >= self.mode_count:  # so few masses that one block spans every mode
            loads = sparse.eye_array(M.shape[0], format="csc")[:, M.diagonal() > 0].toarray()
        else:
            inverse = LinearOperator(K.shape, self._counted_solve, dtype=float)
            start = self._solve(M @ random.normal(size=M.shape[0]))
            width = count + max(20, count // 2)
            loads = (
                M @ eigsh(K, count, M, sigma=0, OPinv=inverse, v0=start, ncv=width, tol=1e-12)[1]
            )
        # One more solve puts the massless degrees of freedom in equilibrium.
        basis = self._solve(loads)
        flexibility, mixing = linalg.eigh(basis.T @ (M @ basis), basis.T @ loads)
        periods = np.sqrt(flexibility[::-1][:count])
        return self._finished(1 / periods, basis @ (mixing[:, ::-1][:, :count] / periods))

    def _counted_solve(self, load: Array) -> Array:
        tick()
        return self._solve(load)

    def _finished(self, frequencies: Array, moving_shapes: Array) -> Modes:
        """Restore the user's numbering, and make each shape's first clear entry positive."""
        size = abs(moving_shapes)
        first = (size > 1e-3 * size.max(axis=0)).argmax(axis=0)
        shapes = np.zeros((len(self.moving), len(frequencies)))
        shapes[self.moving] = moving_shapes * np.sign(moving_shapes[first, range(len(first))])
        return Modes(frequencies, shapes)


def _held_by_penalty(M: Matrix, K: Matrix) -> np.ndarray:
    """Mark springs to ground that dwarf the rest of K: a finite-element code's supports."""
    stiffness, mass = K.diagonal(), M.diagonal()
    diag = sparse.diags_array if sparse.issparse(K) else np.diag
    coupling = abs(K - diag(stiffness)).sum(axis=1)
    held = stiffness > PENALTY_GAP * coupling
    # A row with no coupling may be a stiff oscillator of its own, so it needs a wider gap.
    gap = np.where(coupling > 0, PENALTY_GAP, 1e12)
    held[np.where(stiffness > 0, stiffness, np.inf).argmin()] = False
    while (too_soft := held & (stiffness <= gap * stiffness[~held].max())).any():
        held &= ~too_soft
    # A coordinate in a small unit has a huge stiffness too, but an ordinary frequency.
    ordinary = ~held & (mass > 0)
    if held.any() and ordinary.any():
        held &= stiffness > 1e5 * mass * np.median(stiffness[ordinary] / mass[ordinary])
    return np.asarray(held)
