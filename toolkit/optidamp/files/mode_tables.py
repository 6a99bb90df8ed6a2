"""The [modal] table of a model file, and its table of shapes: one named point a row."""

from pathlib import Path
from typing import Any

import numpy as np

from settling import checks

from ..errors import InputError, blaming
from ..structures.modal_system import ModalSystem
from .decoding import read_text
from .excel import read_sheet
from .formats import WORKBOOKS, guarded, locate, reading
from .keys import MATRIX_KEYS, check_keys
from .skipped import skipped_note
from .text import NUMBER, numbers, split_lines

FOR_MATRICES = (*MATRIX_KEYS, "symmetrize", "labels", "fixed", "digits", "find_supports")
# The corner of a header whose columns are numbered, or headed by their frequencies.
HEADINGS = ("point", "points", "name", "node", "mode", "modes", "hz", "frequency")


def read_modal(model: dict[str, Any], folder: Path, notes: list[str]) -> ModalSystem:
    """Return the system that a model's [modal] table describes."""
    table = model["modal"]
    check_keys("[modal]", table, required=("hz", "shapes"))
    for key in FOR_MATRICES:
        if key in model:
            raise InputError(f"{key} is for a model given by matrices; remove it, or [modal]")
    if "modal_damping" in model and "ratios" in table:
        raise InputError("give modal_damping or ratios, not both")
    with blaming("[modal]"):
        shapes = table["shapes"]
        if isinstance(shapes, str):
            modes = checks.real_array("hz", table["hz"]).size
            shapes = _read_shapes(shapes, modes, folder, notes)
        ratios = table.get("ratios", model.get("modal_damping", 0.0))
        masses = table.get("masses")
        return ModalSystem(
            table["hz"], shapes, ratios, masses, rigid_modes=model.get("rigid_modes")
        )


def _read_shapes(reference: str, modes: int, folder: Path, notes: list[str]) -> dict[str, Any]:
    name, path, sheet = locate(reference, folder)
    with blaming("shapes"), reading(name, path, notes) as found:
        is_workbook = path.suffix.lower() in WORKBOOKS
        text = guarded(read_sheet, path, sheet) if is_workbook else read_text(path)
        rows, comments, mark = split_lines(text)
        first = next((i for i, (_, cells) in enumerate(rows) if _is_point(cells, modes)), len(rows))
        lines = text.split("\n")
        found += skipped_note([*comments, *((n, lines[n - 1]) for n, _ in rows[:first])])
        rows = rows[first:]
        if not rows:
            raise InputError(f"no row holds a point's name and then {modes} values, as hz needs")
        while not any(cells[0] for _, cells in rows):  # the table starts in a later column
            rows = [(number, cells[1:]) for number, cells in rows]
        shapes = {}
        values = numbers([(number, cells[1:]) for number, cells in rows], mark)
        for (line, (point, *_)), (_, shape) in zip(rows, values, strict=True):
            if len(shape) != modes or np.isnan(shape).any() or not point:
                raise InputError(
                    f"line {line}: must hold a point's name and then {modes} values, one for "
                    "each of hz"
                )
            if point in shapes:
                raise InputError(f"line {line}: the point {point!r} comes twice")
            shapes[point] = shape
    return shapes


def _is_point(cells: list[str], modes: int) -> bool:
    """Tell a row of values, sound or damaged, from a title or a header."""
    values = [cell for cell in cells if cell][1:]
    figures = sum(bool(NUMBER.fullmatch(cell)) for cell in values)
    if cells[0].lower() in HEADINGS or (not cells[0] and len(cells) == modes + 1):
        return False
    return figures > 0 and (len(values) == modes or 2 * figures > len(values))
