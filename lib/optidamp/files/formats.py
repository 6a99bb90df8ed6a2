"""Know a file's format, and read one array from it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..algebra.progress import progress_bar
from ..paper.errors import InputError
from .boeing import is_boeing, read_boeing
from .containers import read_npy, read_npz, read_sheet
from .coordinates import read_coordinates
from .limits import MOST_BYTES, RefusedError
from .matlab import read_mat
from .nastran import read_dmig, read_op4
from .tables import parse_table, read_table
from .text import read_top

CONTAINERS = {".mat": read_mat, ".npz": read_npz, ".op4": read_op4, ".pch": read_dmig}
WORKBOOKS = (".xlsx", ".xlsm")
COORDINATES = (".mtx", ".mm", ".sti", ".mas", ".dam")
TABLES = (".csv", ".tsv", ".txt", ".dat")
ABAQUS = "write the matrices with *MATRIX GENERATE and *MATRIX OUTPUT"
NASTRAN = "write the matrices as DMIG with PARAM,EXTOUT,DMIGPCH, or with OUTPUT4"
# What we do not read, by its ending or by how a line of it starts, and the way out.
FOREIGN = {
    (".full",): "an Ansys .full file; export with HBMAT, or convert it with "
    "ansys-mapdl-reader's load_km(sort=True)",
    (".rst", ".db", ".cdb", ".sub", ".emat"): "an Ansys model or result; export with HBMAT",
    (".odb", ".sim", ".cae", ".fil"): f"an Abaqus model or result; {ABAQUS}",
    (".inp", ".frd"): "an input deck or a result, not a matrix; in CalculiX run "
    f"*FREQUENCY, SOLVER=MATRIXSTORAGE, and in Abaqus {ABAQUS}",
    (".op2", ".f06", ".bdf", ".nas", ".xdb"): f"a Nastran model or result; {NASTRAN}",
    (".mph",): "a COMSOL model; save the struct of mphmatrix to a .mat file",
    (".xls", ".xlsb", ".ods", ".numbers"): "a spreadsheet that we cannot read; save it as .xlsx",
    (".h5", ".hdf5"): "an HDF5 file; save the matrix with scipy.sparse.save_npz",
    (".gz", ".zip", ".bz2", ".xz", ".7z", ".tar"): "an archive; unpack it first",
    (".pkl", ".pickle"): "a pickle, which is never loaded; use scipy.sparse.save_npz",
    (".dof", ".mapping"): "a list of row labels; name it under labels",
}
FOREIGN_LINES = {
    r"# Created by Octave": "Octave's text format; save it again with save -v7",
    r"\*USER ELEMENT": f"an Abaqus substructure; {ABAQUS}",
}


def locate(reference: str, folder: Path) -> tuple[str, Path, str]:
    """Split "file" or "file:variable" into the file as named, its path, and the variable."""
    match = re.fullmatch(r"(.+\.\w+):([^/\\]*)", reference)
    name, variable = match.groups() if match else (reference, "")
    return name, folder / Path(name.replace("\\", "/")).expanduser(), variable


@contextmanager
def reading(name: str, path: Path) -> Iterator[None]:
    """Show progress on a long file, and put the file's name before any error."""
    try:
        if not path.is_file():
            raise InputError("no such file; paths are relative to the model file")
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"is past the limit of {MOST_BYTES // 10**9} GB")
        if not size:
            raise InputError("is empty")
        with progress_bar(f"reading {name}", at_once=size > 20_000_000):
            yield
    except (OSError, InputError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None


def read_array(reference: str, folder: Path, square: bool = True) -> Any:
    """Read "file" or "file:variable": an array, a sparse matrix, `Entries` or a `Column`.

    If the array is to be a `square` matrix, a numbered header row can be told from data.
    """
    name, path, variable = locate(reference, folder)
    with reading(name, path):
        suffix, top = path.suffix.lower(), read_top(path)
        for start, advice in FOREIGN_LINES.items():
            if re.search(f"^{start}", top, re.M | re.I):
                raise InputError(f"is {advice}")
        if suffix in WORKBOOKS:
            return parse_table(_from_container(read_sheet, path, variable), square)
        if suffix in CONTAINERS or re.search(r"^DMIG\b", top, re.M | re.I):
            return _from_container(CONTAINERS.get(suffix, read_dmig), path, variable)
        reader = _single_reader(suffix, top, square)
        if variable:
            raise InputError(f"holds one array, not variables; remove ':{variable}'")
        return reader(path)


def _single_reader(suffix: str, top: str, square: bool) -> Callable[[Path], Any]:
    if suffix == ".npy":
        return lambda path: _from_container(read_npy, path, "")
    if is_boeing(top):
        return read_boeing
    if suffix in COORDINATES or "%matrixmarket" in top[:1000].lower():
        return read_coordinates
    if suffix in TABLES:
        return lambda path: read_table(path, square)
    for endings, advice in FOREIGN.items():
        if suffix in endings:
            raise InputError(f"is {advice}")
    known = ", ".join([".mtx", ".npy", *CONTAINERS, ".xlsx", *TABLES])
    raise InputError(f"unsupported format; export it as Harwell-Boeing text or as one of {known}")


def _from_container(reader: Callable[[Path, str], Any], path: Path, variable: str) -> Any:
    try:
        array = reader(path, variable)
        if getattr(array, "format", "") in ("csr", "csc"):
            array.check_format(full_check=True)
    except (RefusedError, MemoryError):
        raise
    except Exception as error:  # the parsers raise many kinds on a damaged file
        raise InputError(
            f"is damaged or not a {path.suffix} file ({error}); export it again"
        ) from None
    return array
