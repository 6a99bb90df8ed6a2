"""Factorisations of symmetric matrices, which double as tests of definiteness."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..paper.checks import Array
from .matrices import ROUNDING, Matrix


def submatrix(matrix: Matrix, keep: np.ndarray) -> Matrix:
    """Return the rows and columns that the mask `keep` selects."""
    return matrix if keep.all() else matrix[keep][:, keep]


def definite_solver(matrix: Matrix) -> Callable[[Array], Array] | None:
    """Return b -> matrix⁻¹ b, or None if the matrix is not positive definite."""
    try:
        if not sparse.issparse(matrix):
            return partial(linalg.cho_solve, linalg.cho_factor(matrix))
        # With pivots on the diagonal only, their signs are those of the eigenvalues.
        lu = splu(
            sparse.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except (linalg.LinAlgError, RuntimeError):
        return None
    definite = (lu.perm_r == lu.perm_c).all() and (lu.U.diagonal() > 0).all()
    return lu.solve if definite else None


def is_semidefinite(matrix: Matrix) -> bool:
    """Tell whether no eigenvalue is negative beyond rounding."""
    diagonal = matrix.diagonal()
    used = diagonal > 0
    if (abs(matrix).sum(axis=1)[~used] > 1e-14 * diagonal.max()).any():
        return False
    if not used.any():
        return True
    diag = sparse.diags_array if sparse.issparse(matrix) else np.diag
    return definite_solver(submatrix(matrix, used) + diag(ROUNDING * diagonal[used])) is not None


def square_root(matrix: Array) -> Array:
    """Return R with R Rᵀ = matrix and as many columns as its rank (pivoted Cholesky)."""
    used = matrix.diagonal() > 0
    if not used.any():
        return np.zeros((len(matrix), 0))
    # A unit diagonal makes the rank independent of each coordinate's unit.
    scale = np.sqrt(matrix.diagonal()[used])
    scaled = submatrix(matrix, used) / np.outer(scale, scale)
    lower, order, rank, _ = linalg.lapack.dpstrf(scaled, lower=True, tol=1e-13)
    root = np.zeros((len(matrix), rank))
    root[np.flatnonzero(used)[order - 1]] = np.tril(lower)[:, :rank] * scale[order - 1, None]
    return root
