"""Dense tables of numbers: a matrix, a diagonal, or initial conditions."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ...errors import InputError
from ...inference.findings import Finding
from ..limits import MOST_ENTRIES, check_entries
from .decoding import read_text, read_top
from .quick import CHUNK, CleanFile, NotCleanError
from .rows import SAMPLED_LINES, Row, number_rows
from .skipped import SHOWN_CHARACTERS, STARS, before_comment, is_comment, quoted

SEPARATORS = re.compile(r"[\s,;\"']+")
# At least this share of the lines must hold values; the others may be headings.
ROW_SHARE = 0.99


class Column(NamedTuple):
    """One column of values, and why one may be missing or extra; only its length can tell."""

    values: Array
    doubt: str


def read_table(path: Path, square: bool, notes: list[Finding]) -> Array | Column:
    """Read a text table; if it is to be `square`, its shape tells a numbered header from data."""
    _count_first(path)
    try:
        file = CleanFile.of(path)
        table = file.table(0, len(file.first.values))[1]
        height, width = table.shape
        if square and width > 2 and height in (width, width + 1):
            notes += file.notes
            return _matrix(table, (file.first.line, file.first.line + height - 1), notes)
        may_number_rows = width == height + 1
        if not square and width > 1 and not may_number_rows:
            _refuse_numbered_header(table, file.written, file.first.line, file.preamble)
            notes += file.notes
            return table
    except NotCleanError:
        pass
    return parse_table(read_text(path), square, notes)


def parse_table(text: str, square: bool, notes: list[Finding]) -> Array | Column:
    """Read a table with the careful reader."""
    rows = number_rows(text, notes)
    lines = text.split("\n")
    if square and len(rows) > 1:
        _refuse_decimal_commas(rows, lines)
    table = _dense(rows)
    first = rows[0].line
    if table.shape[1] == 1:
        return Column(table, _column_doubt(rows, lines))
    if square:
        return _matrix(table, (first, rows[-1].line), notes)
    _refuse_numbered_header(table, lines[first - 1], first, "\n".join(lines[: first - 1]))
    return table


def _count_first(path: Path) -> None:
    """Refuse an oversized table before any of it is parsed."""
    if path.stat().st_size < MOST_ENTRIES:
        return
    widths = [
        len(SEPARATORS.split(line.strip()))
        for line in read_top(path, CHUNK).split("\n")[:SAMPLED_LINES]
    ]
    with path.open("rb") as file:
        chunks = iter(lambda: file.read(CHUNK), b"")
        height = sum(chunk.count(b"\n") or chunk.count(b"\r") for chunk in chunks)
    check_entries(int(ROW_SHARE * height * np.median(widths)), MOST_ENTRIES)


def _matrix(table: Array, lines: tuple[int, int], notes: list[Finding]) -> Array:
    height, width = table.shape
    counts_up = any((table[0] == np.arange(width) + first).all() for first in (0, 1))
    if height == width + 1 > 2 and counts_up:
        evidence = "it numbers the columns"
        remedy = "a matrix has as many rows as columns"
        notes.append(Finding("", f"skipped line {lines[0]}", evidence, remedy))
        return table[1:]
    if height not in (1, width):
        hint = ""
        if width in (3, 5):
            hint = "; if these are row, column, value entries, name the file .mtx"
        raise InputError(
            f"lines {lines[0]} to {lines[1]} hold {height} rows of {width} values, "
            f"not a square matrix or a diagonal{hint}"
        )
    return table


def _refuse_numbered_header(table: Array, written: str, line: int, above: str) -> None:
    """Refuse a first row of initial conditions that may as well number the columns."""
    height, width = table.shape
    cells = SEPARATORS.split(before_comment(written).strip(" \t\n,;\"'"))
    last = [text for text in above.split("\n") if text.strip()][-1:]
    has_names = any(len(SEPARATORS.split(text.strip("#%! \"',;"))) == width for text in last)
    steps = np.diff(table[0])
    if height == 1 or has_names or not all(map(str.isdigit, cells)) or (steps <= 0).any():
        return
    if (steps == 1).all() or (table[1:] % 1).any():
        raise InputError(
            f"{quoted((line, written))} is ambiguous, a header of numbers or an initial condition; "
            "delete it if it is a header, or write it with decimal points"
        )


def _refuse_decimal_commas(rows: list[Row], lines: list[str]) -> None:
    written = [lines[row.line - 1].strip() for row in rows]
    is_column = all(re.fullmatch(r"\d+(,\d+([ed][+-]?\d+)?)?", w, re.I) for w in written)
    is_symmetric_pair = len(rows) == 2 and rows[0].values[1:] == rows[1].values[:1]
    if is_column and not is_symmetric_pair and any(len(row.values) > 1 for row in rows):
        line = next(row.line for row in rows if len(row.values) > 1)
        raise InputError(
            f"line {line}: {lines[line - 1].strip()!r} is ambiguous, a decimal or two values; "
            "use decimal points, or put a space after each separating comma"
        )


def _column_doubt(rows: list[Row], lines: list[str]) -> str:
    """Name the line that may be a lost value, or a header taken for one."""
    used = {row.line for row in rows}
    first = rows[0].line
    for number in [*range(first, rows[-1].line), *range(first - 1, 0, -1)]:
        text = lines[number - 1].strip()
        if number not in used and (STARS.fullmatch(text) or not is_comment(text)):
            what = (
                f"{text[:SHOWN_CHARACTERS]!r} is a title"
                if text.strip("\"',;")
                else "is blank, as a gap"
            )
            return f"line {number}: {what} or in place of a value; delete it, or start it with #"
    if lines[first - 1].strip(" \"'") == "0" and len(rows) > 1:
        return f"line {first}: '0' is a numbered header or a value; delete it, or write 0.0"
    return ""


def _dense(rows: list[Row]) -> Array:
    """Return the rows as an array. One triangle of a square table may be left blank."""
    lengths = [len(row.values) for row in rows]
    count = len(rows)
    width = max(lengths)
    check_entries(count * width, MOST_ENTRIES)
    table = np.full((count, width), np.nan)
    is_upper = lengths == list(range(count, 0, -1))
    for i, row in enumerate(rows):
        start = i if is_upper else 0
        table[i, start : start + len(row.values)] = row.values
    blank = np.isnan(table)
    below = np.tri(count, width, -1, dtype=bool)
    if count == width and ((blank == below).all() or (blank == below.T).all()):
        return np.nan_to_num(table)
    if blank.any():
        usual = int(np.median(lengths))
        i = next((i for i, n in enumerate(lengths) if n != usual), blank.any(axis=1).argmax())
        found = np.count_nonzero(~blank[i])
        raise InputError(f"line {rows[i].line}: has {found} values where other rows have {usual}")
    return table
