"""Turn arguments into clean numbers and matrices, or say what is wrong with them."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Any  # an ndarray up to DENSE_LIMIT rows, a CSR array beyond

DENSE_LIMIT = 2_000
SIZE_LIMIT = 1_000_000
ROUNDING = 2e-5  # relative error of an export that keeps six digits


class AsymmetryError(ValueError):
    """A matrix differs from its transpose by more than rounding."""


def real_array(name: str, value: object) -> Array:
    """Return a float copy of `value`, which must hold finite real numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length") from None
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype.name} values")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return array.astype(float)


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return a finite number that is not negative, nor zero if `positive`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} must be one finite number, got {value!r}")
    if float(value) < 0 or (positive and value == 0):
        wanted = "be positive" if positive else "not be negative"
        raise ValueError(f"{name} must {wanted}, got {value}")
    return float(value)


def whole_number(name: str, value: object, least: int = 1) -> int:
    """Return an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, got {value!r}")
    return int(value)


def one_of(what: str, value: object, known: Collection[str]) -> str:
    """Return `value` if it is known; otherwise suggest the nearest name."""
    if isinstance(value, str) and value in known:
        return value
    near = get_close_matches(str(value).lower(), known, n=1)
    hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(known)}"
    raise ValueError(f"unknown {what} {value!r}; {hint}")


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
