"""Harwell-Boeing and Rutherford-Boeing files, and Ansys's HBMAT.

SciPy's reader takes neither the symmetric type nor the right-hand side that Ansys writes.
"""

import re
from pathlib import Path

import numpy as np
from scipy import sparse

from ..algebra.matrices import Matrix, check_size, off_diagonal
from ..paper.errors import InputError
from .fields import cut, field_numbers, read_lines
from .limits import check_entries
from .text import read_top

THIRD_LINE = re.compile(r"\s*([RCPI][SUHZR][AE])\s+(\d+)\s+(\d+)\s+(\d+)", re.I)
FORMAT = re.compile(r"\(\s*(?:-?\d+P\s*,?\s*)?(\d*)\s*(?:I|ES?|D|F|G)\s*(\d+)[^()]*\)", re.I)


def is_boeing(top: str) -> bool:
    """Know the file by its third line, since its ending is the user's choice."""
    return any(THIRD_LINE.match(line) for line in top.split("\n")[2:3])


def read_boeing(path: Path) -> Matrix:
    """Read a real, assembled matrix."""
    top = read_top(path)
    header = [*top.split("\n"), "", ""][:5]
    kind, *sizes = THIRD_LINE.findall(header[2])[0]
    (height, width, entries), kind = map(int, sizes), kind.upper()
    if kind[0] not in "RI" or kind[1] not in "SUR" or kind[2] != "A":
        raise InputError(f"line 3: holds type {kind}; export a real assembled matrix, RSA or RUA")
    check_size("the matrix", max(height, width))
    check_entries(entries)
    counts, formats = header[1].split(), FORMAT.findall(header[3])
    if len(counts) not in (4, 5) or not all(map(str.isdigit, counts)):
        raise InputError("line 2: must hold four or five counts of lines")
    if len(formats) < 3 or not all(int(size) and int(count or 1) for count, size in formats):
        raise InputError("line 4: must hold three Fortran formats, such as (16I5) and (4E20.12)")

    data, starts = read_lines(path)
    line, parts = 4 + (len(counts) == 5 and int(counts[4]) > 0), []
    for count, (per_line, size), kind_of in zip(
        (width + 1, entries, entries), formats, (int, int, float), strict=False
    ):
        lines = -(-count // int(per_line or 1))
        if line + lines >= len(starts):
            raise InputError(f"line {len(starts) - 1}: the file is cut short")
        edges = starts[line : line + lines + 1]
        fields = cut(data, edges[:-1], edges[1:], int(per_line or 1) * int(size))
        texts = fields.reshape(-1, int(size))[:count]
        parts.append(field_numbers(texts, kind_of, line + 1, int(per_line or 1)))
        line += lines
    pointers, rows, values = parts
    is_ordered = pointers[0] == 1 and pointers[-1] == entries + 1 and (np.diff(pointers) >= 0).all()
    if not is_ordered or ((rows < 1) | (rows > height)).any():
        raise InputError("its column pointers or row numbers do not fit the sizes on line 3")
    index = ((part - 1).astype(np.int32) for part in (rows, pointers))
    matrix = sparse.csc_array((values, *index), shape=(height, width))
    if kind[1] != "S":
        return matrix.tocsr()
    links = off_diagonal(matrix)
    if height != width or (sparse.triu(links).nnz and sparse.tril(links).nnz):
        raise InputError("line 3: a symmetric type must store one triangle of a square matrix")
    return (matrix + links.T).T
