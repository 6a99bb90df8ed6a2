"""Bring a model's matrices to one numbering, and complete what the export left out."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..paper import checks
from ..structures.matrices import AsymmetryError, Matrix, check_size, symmetric_matrix
from .coordinates import Entries
from .matrices import read_array


def read_matrices(
    sources: dict[str, Any], folder: Path, symmetrize: bool, notes: list[str]
) -> tuple[dict[str, Matrix], list[str]]:
    """Return symmetric matrices of one size, and the "node.dof" of each row if the files say."""
    stored = {}
    for name, source in sources.items():
        value = read_array(source, folder) if isinstance(source, str) else source
        stored[name] = value if isinstance(value, Entries) else _square(name, value)

    headerless = [value for value in stored.values() if isinstance(value, Entries)]
    sizes = {name: m.shape[0] for name, m in stored.items() if not isinstance(m, Entries)}
    if len({entries.rows.shape[1] for entries in headerless}) > 1:
        raise ValueError("3- and 5-column .mtx files number rows differently; export all one way")
    labels = np.zeros((0, 1), dtype=int)
    if headerless:
        labels = np.unique(np.vstack([x for e in headerless for x in (e.rows, e.columns)]), axis=0)
        if labels.shape[1] == 1:  # rows of zeros leave no entry, even at the end
            labels = np.arange(1, max([labels.max(), *sizes.values()]) + 1)[:, None]
        sizes["the .mtx numbering"] = len(labels)
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{name} has {size} rows" for name, size in sizes.items())
        raise ValueError(f"the matrices differ in size: {listed}")

    matrices = {
        name: _symmetric(
            name,
            value.assembled(labels) if isinstance(value, Entries) else value,
            symmetrize,
            notes,
        )
        for name, value in stored.items()
    }
    return matrices, [f"{n}.{d}" for n, d in labels.tolist()] if labels.shape[1] == 2 else []


def _square(name: str, value: Any) -> Matrix:
    """Return a sparse matrix; a number or a single row or column is a diagonal."""
    array = value if sparse.issparse(value) else np.atleast_2d(checks.real_array(name, value))
    check_size(name, max(array.shape))
    if array.ndim > 2 or 0 in array.shape or (1 not in array.shape and len(set(array.shape)) > 1):
        raise ValueError(f"{name} must be a square matrix or a diagonal, got shape {array.shape}")
    matrix = sparse.csr_array(array)
    matrix.data = checks.real_array(name, matrix.data)
    return sparse.diags_array(matrix.toarray().ravel()).tocsr() if 1 in array.shape else matrix


def _symmetric(name: str, matrix: Matrix, symmetrize: bool, notes: list[str]) -> Matrix:
    above, below = sparse.triu(matrix, 1), sparse.tril(matrix, -1)
    if bool(above.count_nonzero()) != bool(below.count_nonzero()):
        notes.append(f"{name}: only one triangle is stored, so it was mirrored")
        matrix = matrix + above.T + below.T
    try:
        return symmetric_matrix(name, matrix)
    except AsymmetryError as error:
        if not symmetrize:
            raise ValueError(
                f"{error}; correct the export, or set symmetrize = true to use (A + A')/2"
            ) from None
    notes.append(f"{name}: not symmetric, so it was averaged with its transpose")
    return symmetric_matrix(name, (matrix + matrix.T) / 2)
