"""A structure in a few lines, to hold against the program that exported it."""

import numpy as np

from ..structures.system import System
from .formatting import text_table

SUSPICIOUS_GAP = 300  # between the first two frequencies


def overview(system: System) -> str:
    """Count the rows and the rigid modes, and give the lowest frequencies."""
    structure = system.structure
    fixed, massless = (~structure.moving).sum(), structure.massless.sum()
    lowest = structure.lowest_modes(3).frequencies
    lines = [f"Degrees of freedom: {system.size:,} ({fixed:,} fixed, {massless:,} massless)"]
    if structure.rigid_count:
        lines.append(f"Rigid-body modes: {structure.rigid_count}; only elastic modes are counted")
    lines.append(f"Lowest frequencies: {', '.join(f'{w:.5g}' for w in lowest)} rad/s")
    if len(lowest) > 1 and lowest[1] > SUSPICIOUS_GAP * lowest[0]:
        lines.append("Mode 1 is far below the rest; if the structure is free, export more digits")
    return "\n".join(lines)


def mode_table(system: System, count: int) -> str:
    """List the lowest modes, with the rows where each moves most."""
    structure = system.structure
    modes, labels = structure.lowest_modes(count), structure.rows.labels
    # Lengths and angles do not compare, so rotations count only in a mode that has little else.
    is_length = np.ones(system.size, dtype=bool) if labels is None else labels[:, 1] <= 3
    rows = [["mode", "Hz", "rad/s", "moves most at (displacement / largest)"]]
    for number, (w, shape) in enumerate(zip(modes.frequencies, modes.shapes.T, strict=True), 1):
        inertia = shape * (structure.M @ shape)
        shown = shape * (is_length if inertia[is_length].sum() > 0.01 else 1)
        order = np.argsort(-np.round(abs(shown) / abs(shown).max(), 6), kind="stable")[:3]
        places = [f"{structure.rows.name(i)} ({shown[i] / shown[order[0]]:z.2f})" for i in order]
        rows.append([str(number), f"{w / 2 / np.pi:.6g}", f"{w:.6g}", ", ".join(places)])
    return text_table(rows)
