"""Turn arguments into clean symmetric matrices, or say what is wrong with them."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..paper.checks import real_array

Matrix: TypeAlias = Any  # an ndarray or a CSR array

DENSE_LIMIT = 2_000
SIZE_LIMIT = 1_000_000
ROUNDING = 2e-5  # relative error of an export that keeps six digits


class AsymmetryError(ValueError):
    """A matrix differs from its transpose by more than rounding."""


def check_size(name: str, size: int) -> None:
    """Refuse a model too large to hold."""
    if size > SIZE_LIMIT:
        raise ValueError(
            f"{name} has {size:,} degrees of freedom, past the limit of {SIZE_LIMIT:,}; "
            "export a coarser or condensed model"
        )


def symmetric_matrix(name: str, value: Any, size: int | None = None) -> Matrix:
    """Return a square, finite, exactly symmetric copy of `value`."""
    matrix = value if sparse.issparse(value) else real_array(name, value)
    if matrix.shape in ((), (1,)):
        matrix = matrix.reshape(1, 1)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix, got shape {matrix.shape}")
    rows = matrix.shape[0]
    check_size(name, rows)
    if size not in (None, rows):
        raise ValueError(f"{name} has shape {matrix.shape}, but M has shape {(size, size)}")
    if sparse.issparse(matrix) or rows > DENSE_LIMIT:
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.data = real_array(name, matrix.data)
        matrix = matrix if rows > DENSE_LIMIT else matrix.toarray()

    i, j = (matrix - matrix.T).nonzero()
    if i.size == 0:
        return matrix
    scale = np.sqrt(abs(matrix.diagonal()))
    gap = abs(matrix[i, j] - matrix[j, i])
    excess = gap - ROUNDING * scale[i] * scale[j] - 1e-14 * np.median(scale) ** 2
    if excess.max() > 0:
        row, column = i[excess.argmax()], j[excess.argmax()]
        raise AsymmetryError(
            f"{name} is not symmetric: it holds {matrix[row, column]:.6g} "
            f"opposite {matrix[column, row]:.6g}"
        )
    return (matrix + matrix.T) / 2
