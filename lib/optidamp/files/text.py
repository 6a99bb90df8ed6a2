"""Numbers from text files, as spreadsheets, Fortran programs and people write them."""

import codecs
import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..paper.errors import InputError
from .limits import MOST_CAREFUL_BYTES

NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|nan|inf(inity)?)", re.I | re.A)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or thousands
MISSING = (
    r"#(?:DIV/0|N/A|NAME|NULL|NUM|REF|VALUE|SPILL)\b|n/?a$|null$"  # a spreadsheet's failed cell
)
COMMENT = re.compile(rf"(?:^\W*?|\s)(?!{MISSING})[#%!]|^\s*\*\*(?!\*+[\s,]+[-+]?\d)")
DAMAGED = re.compile(rf"{MISSING}|\W*\d\S*$", re.I)
PLAIN = str.maketrans("dD,", "ee.")


class Row(NamedTuple):
    """The numbers on one line; an empty cell is NaN."""

    line: int
    values: list[float]


def read_text(path: Path) -> str:
    """Return a whole file, for the careful reader."""
    if path.stat().st_size > MOST_CAREFUL_BYTES:
        raise InputError(
            f"is past {MOST_CAREFUL_BYTES // 10**6} MB, where text must be plain: ASCII, decimal "
            "points, and the same number of values on each line; or save it as .npz"
        )
    text = _decoded(path.read_bytes())
    if "\0" in text:
        raise InputError("is binary or damaged, not text; export it again")
    return text


def read_top(path: Path, size: int = 8192) -> str:
    """Return the beginning of a file, which tells its format."""
    with path.open("rb") as file:
        return _decoded(file.read(size))


def _decoded(data: bytes) -> str:
    """Decode by the byte-order mark, or else as UTF-16, UTF-8 or Windows-1252."""
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a").lstrip("\ufeff")


def number_rows(text: str, first_line: int = 1) -> list[Row]:
    """Return the rows of numbers, without comments, titles, headers and row labels."""
    lines = [
        (number, content)
        for number, line in enumerate(text.replace("−", "-").split("\n"), first_line)
        if (content := COMMENT.split(line, maxsplit=1)[0]).strip(' \t\xa0,;"')
    ]
    sample = [content for _, content in lines[:40] + lines[-40:]]
    marks = [mark for mark in ";\t," if any(mark in content for content in sample)]
    mark = max([*marks, " "], key=lambda m: sum(_is_data(_cells(line, m)) for line in sample))
    cells = _without_labels([(number, _cells(content, mark)) for number, content in lines])
    _check_decimal_mark(cells, mark)
    return [Row(number, [_value(cell, number) for cell in row]) for number, row in cells]


def _cells(line: str, mark: str) -> list[str]:
    try:
        cells = line.split() if mark == " " else next(csv.reader([line], delimiter=mark))
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _is_label(cell: str) -> bool:
    return cell[:1].isalpha() and not _is_number(cell) and not DAMAGED.match(cell)


def _is_data(cells: list[str]) -> bool:
    values = [cell for cell in cells[bool(cells) and _is_label(cells[0]) :] if cell]
    return bool(values) and all(map(_is_number, values))


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _without_labels(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Drop the title and header lines, and a first column that names or numbers the rows."""
    data = [cells for _, cells in rows if _is_data(cells)]
    if not data:
        for number, cells in rows[-1:]:  # name the cell at fault, if there is one
            for cell in cells:
                _value(cell, number)
        raise InputError("has no rows of numbers")
    has_names, width = _is_label(data[-1][0]), len(data[-1])
    has_corner = False
    for start, (_, cells) in enumerate(rows):
        # A row that fits the table, or is mostly figures, is damaged data and not a title.
        is_full = len(cells) == width and any(map(_is_number, cells))
        is_figures = 2 * sum(bool(DAMAGED.match(cell)) for cell in cells) > len(cells)
        numbers_columns = is_full and width > 1 and _counts_up(cells[1:])
        is_indexed = len(rows) - start == width or _counts_up([c[0] for _, c in rows[start + 1 :]])
        if numbers_columns and not _is_number(cells[0]) and is_indexed:
            has_corner = True
        elif is_full or is_figures or (_is_data(cells) and _is_label(cells[0]) == has_names):
            break
    rows = rows[start:]
    first = [cells[0] for _, cells in rows]
    is_numbered = width == len(rows) + 1 and start > 0 and width > 2 and _counts_up(first)
    if (has_names and all(map(_is_label, first))) or has_corner or is_numbered:
        rows = [(number, cells[1:]) for number, cells in rows]
    if not any(cells[0] for _, cells in rows if cells):  # the table starts in a later column
        indent = min(next((i for i, c in enumerate(cells) if c), 0) for _, cells in rows)
        rows = [(number, cells[indent:]) for number, cells in rows]
    return rows


def _check_decimal_mark(rows: list[tuple[int, list[str]]], mark: str) -> None:
    """Refuse a file in which a comma or point could as well group thousands."""
    marked = {
        sign: [
            (n, cell) for n, cells in rows for cell in cells if sign in cell and _is_number(cell)
        ]
        for sign in ".,"
    }
    if marked["."] and marked[","]:
        (number, cell), (_, other) = sorted([marked["."][0], marked[","][0]], reverse=True)
        raise InputError(
            f"line {number}: {cell!r} beside {other!r} mixes decimal points and commas; "
            "use one kind, and no thousands separators"
        )
    unexpected = marked["." if mark == ";" else ","]
    if unexpected and all(GROUPED.fullmatch(cell) for _, cell in unexpected):
        number, cell = unexpected[0]
        raise InputError(
            f"line {number}: {cell!r} is ambiguous, a decimal or thousands; "
            "save with commas between values, decimal points and no grouping"
        )


def _value(cell: str, line: int) -> float:
    if not cell:
        return np.nan
    value = float(cell.translate(PLAIN)) if _is_number(cell) else np.nan
    if not np.isfinite(value):
        raise InputError(f"line {line}: {cell[:40]!r} is not a finite number")
    return value
