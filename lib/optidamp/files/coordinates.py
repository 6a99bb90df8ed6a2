"""Matrix Market files and Abaqus's headerless `.mtx`.

SciPy's reader is not used: it takes 1.0D+03 for 1.0, and cannot name a faulty line.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..paper.checks import Array
from ..structures.matrices import SIZE_LIMIT, Matrix, check_size
from .text import Row, number_rows


@dataclass(frozen=True)
class Entries:
    """A headerless matrix. Its size, and the meaning of its labels, depend on its companions.

    `rows` and `columns` hold a label each: an equation number, or a node and a direction.
    """

    rows: np.ndarray
    columns: np.ndarray
    values: Array

    def assembled(self, labels: np.ndarray) -> Matrix:
        """Return the matrix whose rows are the sorted `labels`."""
        known = np.vstack([labels, self.rows, self.columns])
        index = np.unique(known, axis=0, return_inverse=True)[1].ravel()[len(labels) :]
        matrix = sparse.csr_array((self.values, index.reshape(2, -1)), shape=(len(labels),) * 2)
        return _mirrored_if_half(matrix) if labels.shape[1] == 2 else matrix


def read_mtx(text: str) -> Matrix | Entries:
    """Read either kind of `.mtx` file."""
    rows = number_rows(text)
    for line in text.lower().split("\n", rows[0].line - 1)[:-1]:
        if "%matrixmarket" in line:
            return _matrix_market(line.split("%matrixmarket")[1].split(), rows)
    width = len(rows[-1].values)
    if width not in (3, 5):
        raise ValueError(
            f"line {rows[-1].line}: has {width} values; with no %%MatrixMarket header, each line "
            "must be row, column, value or node, dof, node, dof, value"
        )
    table = _table(rows, width)
    if width == 3 and table[0, 2] == len(rows) - 1 and table[0, 0] == table[:, :2].max() > 1:
        raise ValueError(f"line {rows[0].line}: looks like a size; add the %%MatrixMarket header")
    labels = _indices(rows, table[:, :-1], (1, SIZE_LIMIT) if width == 3 else (-1e15, 1e15))
    return Entries(labels[:, : width // 2], labels[:, width // 2 :], table[:, -1])


def _matrix_market(header: list[str], rows: list[Row]) -> Matrix:
    _, layout, field, symmetry = [*header, "", "", "", ""][:4]
    if (
        layout not in ("coordinate", "array")
        or field not in ("real", "double", "integer")
        or symmetry not in ("general", "symmetric")
    ):
        raise ValueError(f"holds a {' '.join(header)!r}; export a real general or symmetric matrix")
    is_sparse = layout == "coordinate"
    sizes = _indices(rows, _table(rows[:1], 2 + is_sparse), (0, 1e15))
    height, width, *declared = sizes[0].tolist()
    check_size("the matrix", max(height, width))
    if symmetry == "symmetric" and height != width:
        raise ValueError(f"line {rows[0].line}: a symmetric matrix must be square")
    full = height * width if symmetry == "general" else height * (height + 1) // 2
    expected, entries = declared[0] if is_sparse else full, rows[1:]
    if len(entries) != expected:
        raise ValueError(
            f"line {rows[0].line}: announces {expected} entries, but {len(entries)} follow; "
            "the file is cut short or was edited"
        )
    table = _table(entries, 3 if is_sparse else 1)
    if is_sparse:
        index = _indices(entries, table[:, :2], (1, np.array([height, width]))) - 1
        matrix = sparse.csr_array((table[:, 2], index.T), shape=(height, width))
    elif symmetry == "general":
        matrix = table.reshape(width, height).T
    else:
        matrix = sparse.csr_array((table[:, 0], np.triu_indices(height)), shape=(height, width))
    return _mirrored_if_half(matrix) if symmetry == "symmetric" else matrix


def _mirrored_if_half(matrix: Matrix) -> Matrix:
    """Complete a matrix that lists each off-diagonal pair once, in either order."""
    off_diagonal = matrix - sparse.diags_array(matrix.diagonal())
    has_both = (off_diagonal * off_diagonal.T).count_nonzero()
    return matrix if has_both else matrix + off_diagonal.T


def _table(rows: list[Row], width: int) -> Array:
    for line, values in rows:
        if len(values) != width or any(value != value for value in values):
            raise ValueError(f"line {line}: must have {width} values, none of them empty")
    return np.array([row.values for row in rows]).reshape(-1, width)


def _indices(rows: list[Row], table: Array, limits: tuple[float, float | Array]) -> np.ndarray:
    wrong = ((table % 1 != 0) | (table < limits[0]) | (table > limits[1])).any(axis=1)
    if wrong.any():
        raise ValueError(
            f"line {rows[wrong.argmax()].line}: indices must be whole numbers from "
            f"{limits[0]:,.0f} to the limit of {np.max(limits[1]):,.0f}"
        )
    return table.astype(np.int64)
