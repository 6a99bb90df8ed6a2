"""The nodes and the 8-node hexahedra of a CalculiX or Abaqus input deck."""

from pathlib import Path

import numpy as np

from settling.checks import Array


def read_deck(path: str | Path) -> tuple[dict[int, Array], list[list[int]]]:
    """Return each node's position, and each element's corner nodes."""
    points = {}
    bricks = []
    section = ""
    for line in Path(path).read_text("latin-1").splitlines():
        cells = line.strip().rstrip(",").split(",")
        if line.startswith("*"):
            section = section if line.startswith("**") else cells[0].upper()
        elif section == "*NODE" and len(cells) == 4:
            points[int(cells[0])] = np.array(cells[1:], dtype=float)
        elif section == "*ELEMENT" and len(cells) == 9:
            bricks.append(list(map(int, cells[1:])))
    return points, bricks
