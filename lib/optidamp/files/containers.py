"""Binary files that hold named arrays: NumPy's and Excel's, and what all such readers share."""

import zipfile
from collections.abc import Callable, Collection
from functools import partial
from importlib import import_module
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from .limits import MOST_ENTRIES, MOST_SPARSE_ENTRIES, RefusedError, check_entries, check_shape


def extra(module: str, what: str) -> Any:
    """Import a reader of the extra named `formats`."""
    try:
        return import_module(module)
    except ImportError:
        raise RefusedError(
            f"is {what}, which needs the extra named formats: in a clone of optidamp, run "
            'pip install ".[formats]"'
        ) from None


def chosen(variable: str, present: Collection[str]) -> str:
    """Return the name asked for, or the only one."""
    if not variable and len(present) == 1:
        return next(iter(present))
    if variable not in present:
        problem = (
            f"has no variable {variable!r}" if variable else "needs ':variable' after its name"
        )
        raise RefusedError(f"{problem}; it holds {', '.join(present) or 'none'}")
    return variable


def read_sheet(path: Path, name: str) -> str:
    """Return an Excel sheet as text, so that titles and labels are treated as in a CSV file."""
    openpyxl = extra("openpyxl", "an Excel workbook")
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    try:
        sheet, lines, cells = book[chosen(name, book.sheetnames)], [], 0
        sheet.reset_dimensions()  # some writers state them wrongly
        for row in sheet.iter_rows(values_only=True):
            check_entries(cells := cells + len(row), MOST_ENTRIES)
            lines.append("\t".join("" if c is None else " ".join(str(c).split()) for c in row))
    finally:
        book.close()
    return "\n".join(lines)


def _check_numpy_header(file: IO[bytes], limit: int = MOST_ENTRIES) -> None:
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise RefusedError(
            "holds pickled objects, which are never loaded; save a numeric array, "
            "or use scipy.sparse.save_npz"
        )
    check_entries(prod(shape) * max(dtype.itemsize // 16, 1), limit)


def _numpy_array(file: IO[bytes]) -> Any:
    _check_numpy_header(file)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def read_npy(path: Path, _: str) -> Any:
    """Read a NumPy array."""
    with path.open("rb") as file:
        return _numpy_array(file)


def read_npz(path: Path, variable: str) -> Any:
    """Read one of several NumPy arrays, or a SciPy sparse matrix."""
    with zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]

        def member(name: str, read: Callable[[IO[bytes]], Any] = _numpy_array) -> Any:
            with archive.open(f"{name}.npy") as file:
                return read(file)

        if not {"format", "shape", "data"} <= set(names):
            return member(chosen(variable, names))
        if variable:
            raise RefusedError(f"holds one sparse matrix, not variables; remove ':{variable}'")
        for name in names:
            member(name, partial(_check_numpy_header, limit=MOST_SPARSE_ENTRIES))
        check_shape(tuple(member("shape").tolist()), is_sparse=True)
    return sparse.load_npz(path)
