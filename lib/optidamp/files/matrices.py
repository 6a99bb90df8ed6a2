"""Read one array from a file of any supported format."""

import re
import zipfile
from collections.abc import Callable, Collection
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import io, sparse

from ..structures.matrices import SIZE_LIMIT
from .coordinates import read_mtx
from .text import MOST_ENTRIES, dense_table, number_rows, read_text


def read_array(reference: str, folder: Path, square: bool = True) -> Any:
    """Read "file" or "file:variable"; every error names the file.

    If the array is to be a `square` matrix, a numbered header row can be told from data.
    """
    match = re.fullmatch(r"(.+\.\w+):([^/\\]*)", reference)
    name, variable = match.groups() if match else (reference, "")
    path = folder / Path(name.replace("\\", "/")).expanduser()
    suffix = path.suffix.lower()
    try:
        if not path.is_file():
            raise ValueError("no such file; paths are relative to the model file")
        if suffix in CONTAINERS:
            return _from_container(CONTAINERS[suffix], path, variable)
        if variable:
            raise ValueError(f"holds one array, not variables; remove ':{variable}'")
        if suffix == ".npy":
            return _from_container(_npy, path, variable)
        if suffix in (".mtx", ".mm"):
            return read_mtx(read_text(path))
        if suffix in TABLES:
            return _table(read_text(path), square)
        known = ", ".join([".mtx", ".npy", *CONTAINERS, *TABLES])
        raise ValueError(f"unsupported format; export it as one of {known}")
    except (OSError, ValueError) as error:
        raise ValueError(f"{name}: {getattr(error, 'strerror', None) or error}") from None


def _table(text: str, square: bool) -> Any:
    if "%matrixmarket" in text[:1000].lower():
        return read_mtx(text)
    rows = number_rows(text)
    if square and len(rows) > 1:
        lines = text.split("\n")
        written = [lines[row.line - 1].strip() for row in rows]
        is_column = all(re.fullmatch(r"\d+(,\d+([ed][+-]?\d+)?)?", w, re.I) for w in written)
        is_symmetric_pair = len(rows) == 2 and rows[0].values[1:] == rows[1].values[:1]
        if is_column and not is_symmetric_pair and any(len(row.values) > 1 for row in rows):
            line = next(row.line for row in rows if len(row.values) > 1)
            raise ValueError(
                f"line {line}: {lines[line - 1].strip()!r} is ambiguous, a decimal or two values; "
                "use decimal points, or put a space after each separating comma"
            )
    table = dense_table(rows)
    height, width = table.shape
    counts_up = any((table[0] == np.arange(width) + first).all() for first in (0, 1))
    if square and height == width + 1 > 2 and counts_up:
        return table[1:]
    if square and height != width and 1 not in table.shape:
        hint = "; if these are row, column, value entries, name the file .mtx" * (width in (3, 5))
        raise ValueError(
            f"lines {rows[0].line} to {rows[-1].line} hold {height} rows of {width} values, "
            f"not a square matrix or a diagonal{hint}"
        )
    return table


class _RefusedError(ValueError):
    """A file that is intact, but not acceptable."""


def _from_container(reader: Callable[[Path, str], Any], path: Path, variable: str) -> Any:
    try:
        array = reader(path, variable)
        if getattr(array, "format", "") in ("csr", "csc"):
            array.check_format(full_check=True)
    except _RefusedError:
        raise
    except Exception as error:  # the parsers raise many kinds on a damaged file
        raise ValueError(
            f"is damaged or not a {path.suffix} file ({error}); export it again"
        ) from None
    return array


def _chosen(variable: str, present: Collection[str]) -> str:
    if not variable and len(present) == 1:
        return next(iter(present))
    if variable not in present:
        problem = (
            f"has no variable {variable!r}" if variable else "needs ':variable' after its name"
        )
        raise _RefusedError(f"{problem}; it holds {', '.join(present) or 'none'}")
    return variable


def _check_shape(shape: tuple[int, ...], is_sparse: bool = False) -> None:
    if (max(shape) > SIZE_LIMIT) if is_sparse else (prod(shape) > MOST_ENTRIES):
        raise _RefusedError(
            f"an array of shape {shape} is past the limit of {SIZE_LIMIT:,} sparse rows or "
            f"{MOST_ENTRIES:,} entries; export a sparse or a coarser model"
        )


def _mat(path: Path, variable: str) -> Any:
    with path.open("rb") as file:
        if file.read(10).startswith((b"MATLAB 7.3", b"\x89HDF")):
            raise _RefusedError("MATLAB v7.3 is not supported; save it again with save(..., '-v7')")
    listed = {name: (shape, kind) for name, shape, kind in io.whosmat(path)}
    variable = _chosen(variable, listed)
    shape, kind = listed[variable]
    if kind in ("struct", "cell", "char", "object", "function", "opaque"):
        raise _RefusedError(f"{variable} is a {kind}; save the matrix as a variable of its own")
    _check_shape(shape, kind == "sparse")
    return io.loadmat(path, variable_names=[variable])[variable]


def _check_numpy_header(file: IO[bytes]) -> None:
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise _RefusedError(
            "holds pickled objects, which are never loaded; save a numeric array, "
            "or use scipy.sparse.save_npz"
        )
    _check_shape((*shape, max(dtype.itemsize // 16, 1)) if dtype.itemsize > 16 else shape)


def _numpy_array(file: IO[bytes]) -> Any:
    _check_numpy_header(file)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _npy(path: Path, _: str) -> Any:
    with path.open("rb") as file:
        return _numpy_array(file)


def _npz(path: Path, variable: str) -> Any:
    with zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]

        def member(name: str, read: Callable[[IO[bytes]], Any] = _numpy_array) -> Any:
            with archive.open(f"{name}.npy") as file:
                return read(file)

        if not {"format", "shape", "data"} <= set(names):
            return member(_chosen(variable, names))
        if variable:
            raise _RefusedError(f"holds one sparse matrix, not variables; remove ':{variable}'")
        for name in names:
            member(name, _check_numpy_header)
        _check_shape(tuple(member("shape").tolist()), is_sparse=True)
    return sparse.load_npz(path)


CONTAINERS = {".mat": _mat, ".npz": _npz}
TABLES = (".csv", ".tsv", ".txt", ".dat")
