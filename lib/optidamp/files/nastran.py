"""Nastran's DMIG cards and OP4 files, through pyyeti."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..paper.errors import InputError
from .containers import chosen, extra
from .coordinates import Entries
from .fields import cut, field_numbers, read_lines
from .limits import RefusedError, check_shape
from .quick import LEAST_BYTES, NotCleanError
from .text import read_text


def read_op4(path: Path, variable: str) -> Any:
    """Read one matrix. The file has no labels, and cannot be trusted to say "symmetric"."""
    op4 = extra("pyyeti.nastran.op4", "a Nastran OP4 file")
    names, shapes, _, _ = op4.dir(str(path), verbose=False)
    name = chosen(variable.upper(), [name.upper() for name in names]).lower()
    if names.count(name) > 1:
        raise RefusedError(f"holds {names.count(name)} matrices named {name.upper()}; write one")
    check_shape(tuple(map(abs, shapes[names.index(name)])), is_sparse=True)
    return op4.read(str(path), namelist=[name], sparse=True)[name]


def read_dmig(path: Path, variable: str) -> Entries:
    """Read one matrix, labelled by grid and component.

    pyyeti parses the cards. Its own assembly is dense, and would pass over a damaged field.
    """
    if path.stat().st_size >= LEAST_BYTES:
        with suppress(NotCleanError):
            return _punched(path, variable)
    bulk = extra("pyyeti.nastran.bulk", "a Nastran DMIG file")
    try:
        text = io.StringIO(read_text(path))
    except InputError as error:
        raise RefusedError(str(error)) from None
    cards = bulk.rdcards(text, "dmig", return_var="list", blank="", follow_includes=False) or []
    name = chosen(variable.upper(), dict.fromkeys(str(card[0]).upper() for card in cards))
    header, *columns = (card for card in cards if str(card[0]).upper() == name)
    if header[1] != 0 or header[2] not in (1, 6) or header[3] not in (1, 2) or not columns:
        raise RefusedError(
            f"{name} must be a real square matrix: a header of form 1 or 6, then columns"
        )
    entries = []
    for card in columns:
        fields = [*card, "", "", ""]
        for start in range(4, len(card), 4):
            grid, component, value, imaginary = fields[start : start + 4]
            labels: list[Any] = [grid, component or 0, card[1], card[2] or 0]
            is_sound = all(isinstance(n, int) for n in labels) and isinstance(value, float | int)
            if is_sound and not imaginary and np.isfinite(value) and 0 <= labels[1] <= 6:
                entries.append((*labels, value))
            elif any(fields[start : start + 4]):
                raise RefusedError(
                    f"{name}, column {card[1]}.{card[2]}: {grid}, {component}, {value!r} is not "
                    "a grid, a component and a real number"
                )
    table = np.array(entries, dtype=float).reshape(-1, 5)
    index = table[:, :4].astype(np.int64)
    return Entries(index[:, :2], index[:, 2:], table[:, 4])


def _punched(path: Path, variable: str) -> Entries:
    """Cut a long file by position, if it is just as Nastran punches it: one entry a line."""
    data, starts = read_lines(path)
    starts, ends = starts[:-1], starts[1:]

    def texts(lines: np.ndarray, first: int, width: int = 16) -> np.ndarray:
        return cut(data, np.minimum(starts[lines] + first, ends[lines]), ends[lines], width)

    kinds = cut(data, starts, ends, 8).view("S8").ravel()
    headers, is_entry, is_column = (
        np.flatnonzero(kinds == b"DMIG    "),
        kinds == b"*       ",
        kinds == b"DMIG*   ",
    )
    cards = [bytes(card).decode("ascii", "replace").split() for card in texts(headers, 8, 32)]
    if not cards or min(map(len, cards)) < 4:
        raise NotCleanError
    names = [card[0].upper() for card in cards]
    name = chosen(variable.upper(), names)
    block = slice(*np.append(headers + 1, len(starts) + 1)[names.index(name) :][:2] - [0, 1])
    lines = np.arange(len(starts))
    entries, columns = lines[block][is_entry[block]], lines[block][is_column[block]]
    owned = np.char.strip(texts(lines[is_column], 8).view("S16")) == name.encode()
    others = lines[block][~(is_entry | is_column)[block]]
    if (
        " ".join(cards[names.index(name)][1:4]) not in ("0 1 1", "0 1 2", "0 6 1", "0 6 2")
        or not (columns.size and entries.size and columns[0] < entries[0])
        or not np.array_equal(lines[is_column][owned.ravel()], columns)
        or not np.isin(data[starts[others]], list(b"$\r\n")).all()
        or (texts(entries, 56) > ord(" ")).any()
    ):
        raise NotCleanError
    try:
        rows = [field_numbers(texts(entries, first), int, 0, 1) for first in (8, 24)]
        heads = [field_numbers(texts(columns, first), int, 0, 1) for first in (24, 40)]
        values = field_numbers(texts(entries, 40), float, 0, 1)
    except ValueError:
        raise NotCleanError from None
    return Entries(
        np.transpose(rows), np.transpose(heads)[columns.searchsorted(entries) - 1], values
    )
