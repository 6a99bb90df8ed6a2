"""Long, clean text through NumPy's compiled parser. `text` takes over where this gives up."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..algebra.progress import tick
from ..paper.checks import Array
from ..paper.errors import InputError
from .text import NUMBER, Row, number_rows

LEAST_BYTES = 200_000  # the careful reader is quick enough for less
CHUNK = 4_000_000
COMMENT_LINE = re.compile(r"^[ \t]*(?:\*\*|[#%!](?:[ %#]|$)).*", re.M)


class NotCleanError(Exception):
    """The file needs the careful reader."""


@dataclass(frozen=True)
class CleanFile:
    """A file whose `first` row of numbers, as `written`, follows a `preamble` of other lines."""

    path: Path
    preamble: str
    first: Row
    written: str
    delimiter: str | None
    encoding: str

    @classmethod
    def of(cls, path: Path) -> "CleanFile":
        """Look at the top of a long file."""
        if path.stat().st_size >= LEAST_BYTES:
            with path.open("rb") as start:
                encoding = "utf-8-sig" if start.read(3) == BOM_UTF8 else "latin-1"
            with path.open(encoding=encoding, errors="replace") as file:
                lines: list[str] = []
                for line in islice(file, 1000):
                    delimiter = next((mark for mark in ";," if mark in line), None)
                    cells = [cell.strip() for cell in line.split(delimiter)]
                    if cells and all(NUMBER.fullmatch(c) and "," not in c for c in cells):
                        values = [float(cell.lower().replace("d", "e")) for cell in cells]
                        first = Row(len(lines) + 1, values)
                        return cls(path, "".join(lines), first, line, delimiter, encoding)
                    if "\0" in line or not _is_heading(line, cells):
                        break
                    lines.append(line)
        raise NotCleanError

    def table(self, skip: int, width: int, indices: int = 0) -> tuple[np.ndarray, Array]:
        """Return the first `indices` columns and the others, past `skip` rows of numbers."""
        start = self.first.line - 1 + skip
        layout = [("index", np.int32, (indices,)), ("value", float, (width - indices,))]
        options: dict[str, Any] = {"dtype": layout, "ndmin": 1} if indices else {"ndmin": 2}
        try:
            table: Any = np.loadtxt(
                self.path,
                delimiter=self.delimiter,
                comments=None,
                skiprows=start,
                encoding=self.encoding,
                **options,
            )
            parts = (table["index"], table["value"]) if indices else (table[:, :0], table)
            if parts[1].shape[1] == width - indices and np.isfinite(parts[1]).all():
                return parts
        except ValueError:
            pass
        table = np.concatenate(list(self._chunks(start, width)))
        return table[:, :indices], table[:, indices:]

    def _chunks(self, start: int, width: int) -> Iterator[Array]:
        """Parse again without comment lines and Fortran's D. Name a faulty line at once."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for _ in range(start):
                file.readline()
            sound = ""
            while text := file.read(CHUNK) + file.readline():
                tick()
                plain = COMMENT_LINE.sub("", text) if any(m in text for m in "*#%!") else text
                lines = plain.replace("D", "e").replace("d", "e").split("\n")
                if any(map(str.strip, lines)):
                    try:
                        part = np.loadtxt(lines, delimiter=self.delimiter, comments=None, ndmin=2)
                    except ValueError:
                        part = np.full((1, 1), np.nan)
                    if part.shape[1] != width or not np.isfinite(part).all():
                        # A sound line above keeps a damaged one from passing for a title.
                        rows = number_rows(sound + text, start) if sound else []
                        for line, values in rows:
                            if len(values) != width:
                                raise InputError(f"line {line}: must have {width} values")
                        raise NotCleanError
                    yield part
                    sound = next(line for line in lines if line.strip()) + "\n"
                start += text.count("\n")

    def line_of(self, index: int) -> int:
        """Return the line that holds row `index` of the numbers."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            lines = islice(enumerate(file, start=1), self.first.line - 1, None)
            filled = (n for n, line in lines if line.strip() and not COMMENT_LINE.match(line))
            return next(islice(filled, index, None))


def _is_heading(line: str, cells: list[str]) -> bool:
    """Tell whether a line is blank, a comment, or words alone."""
    if not line.strip() or COMMENT_LINE.match(line) or line.startswith("%"):
        return True
    return len(cells) > 1 and not any(NUMBER.match(cell.strip('"')) for cell in cells)
