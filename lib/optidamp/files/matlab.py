"""MATLAB files of every version, and matrices inside structs."""

import struct
import zlib
from pathlib import Path
from typing import Any

from scipy import io

from .containers import chosen, extra
from .limits import MOST_SPARSE_ENTRIES, RefusedError, check_entries, check_shape

COMPRESSED, SPARSE = 15, 5  # a data type and an array class of the v5 format
BYTES_PER_ENTRY = 12


def read_mat(path: Path, variable: str) -> Any:
    """Read "name", or "name.field" from a struct."""
    name, *fields = variable.split(".")
    with path.open("rb") as file:
        start = file.read(10)
    if start.startswith(b"\x89HDF"):
        raise RefusedError("is Octave's or another HDF5 file; save it with save('-v7', ...)")
    name, value = (_hdf5 if start == b"MATLAB 7.3" else _classic)(path, name)
    for field in fields:
        if not isinstance(value, dict):
            raise RefusedError(f"{name} is not a struct; remove '.{field}'")
        if field == "M" and {"E", "Ec"} & set(value) and {"Kc", "L", "N", "Null"} & set(value):
            raise RefusedError(f"{name} is COMSOL's, whose M is no mass; use Ec with Kc")
        value, name = value[chosen(field, value)], f"{name}.{field}"
    if isinstance(value, dict):
        raise RefusedError(f"{name} is a struct; add one of .{', .'.join(value)}")
    if isinstance(value, str | list):
        raise RefusedError(f"{name} is text or a cell, not a matrix")
    return value


def _classic(path: Path, name: str) -> tuple[str, Any]:
    listed = io.whosmat(path)
    names = [entry[0] for entry in listed]
    name = chosen(name, names)
    _, shape, kind = listed[names.index(name)]
    if kind in ("cell", "char", "object", "function", "opaque"):
        raise RefusedError(f"{name} is a {kind}; save the matrix as a variable of its own")
    check_shape(shape, kind == "sparse")
    check_entries(_stored_entries(path, names.index(name)), MOST_SPARSE_ENTRIES)
    loaded = io.loadmat(path, variable_names=[name], simplify_cells=kind == "struct")
    return name, loaded[name]


def _stored_entries(path: Path, position: int) -> int:
    """Count a variable's entries from its header; a small compressed file can hold very many."""
    if io.matlab.matfile_version(path)[0] == 0:  # v4 is never compressed
        return path.stat().st_size // (2 * BYTES_PER_ENTRY)
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        for _ in range(position):
            file.seek(struct.unpack(f"{order}2I", file.read(8))[1], 1)
        head = file.read(4096)
    if struct.unpack(f"{order}I", head[:4])[0] == COMPRESSED:
        head = zlib.decompressobj().decompress(head[8:], 24)
    _, size, _, _, flags, room = struct.unpack(f"{order}6I", head[:24])
    return max(size // BYTES_PER_ENTRY, room if flags & 0xFF == SPARSE else 0)


def _hdf5(path: Path, name: str) -> tuple[str, Any]:
    what = "a MATLAB v7.3 file (save(..., '-v7') would avoid that)"
    pymatreader, h5py = extra("pymatreader", what), extra("h5py", what)

    def check(_: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset):
            check_entries(node.size, MOST_SPARSE_ENTRIES)

    with h5py.File(path) as file:
        name = chosen(name, [key for key in file if not key.startswith("#")])
        if isinstance(file[name], h5py.Dataset):
            check_shape(file[name].shape)
        else:
            file[name].visititems(check)
    return name, pymatreader.read_mat(path, variable_names=[name])[name]
