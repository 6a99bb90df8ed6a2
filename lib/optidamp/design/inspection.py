"""A structure in a few lines, to hold against the program that exported it."""

import numpy as np

from ..inference.base_motion import translations
from ..structures.system import System
from .formatting import text_table

LEAST_TRANSLATION = 0.01  # share of a mode's inertia, below which it is a pure twist


def overview(system: System) -> str:
    """Count the rows and the rigid modes, and give the lowest frequencies."""
    structure = system.structure
    fixed, massless = (~structure.moving).sum(), structure.massless.sum()
    lowest = structure.lowest_modes(3).frequencies
    lines = [f"Degrees of freedom: {system.size:,} ({fixed:,} fixed, {massless:,} massless)"]
    if structure.rigid_count:
        lines.append(f"Rigid-body modes: {structure.rigid_count}; only elastic modes are counted")
    lines.append(f"Lowest frequencies: {', '.join(f'{w:.5g}' for w in lowest)} rad/s")
    return "\n".join(lines)


def total_mass(system: System) -> str:
    """Give the mass that moves in each direction; the rows must have labels."""
    structure = system.structure
    motions = {axis: structure.translation(number) for number, axis in enumerate("xyz", start=1)}
    masses = [f"{axis} {x @ (structure.M @ x):.6g}" for axis, x in motions.items() if x.any()]
    listed = ", ".join(masses) or "none, as no row is a displacement"
    return f"Total mass, without the share of the supported rows: {listed}"


def mode_table(system: System, count: int) -> str:
    """List the lowest modes, with the rows where each moves most."""
    structure = system.structure
    modes, labels = structure.lowest_modes(count), structure.rows.labels
    # Lengths and angles do not compare, so rotations count only in a mode that has little else.
    is_length = np.ones(system.size, dtype=bool)
    if labels is not None:
        is_length = translations(labels).any(axis=1) & ~structure.internal
    rows = [["mode", "Hz", "rad/s", "moves most at (displacement / largest)"]]
    for number, (w, shape) in enumerate(zip(modes.frequencies, modes.shapes.T, strict=True), 1):
        inertia = shape * (structure.M @ shape)
        shown = shape * (is_length if inertia[is_length].sum() > LEAST_TRANSLATION else 1)
        order = np.argsort(-np.round(abs(shown) / abs(shown).max(), 6), kind="stable")[:3]
        places = [f"{structure.rows.name(i)} ({shown[i] / shown[order[0]]:z.2f})" for i in order]
        rows.append([str(number), f"{w / 2 / np.pi:.6g}", f"{w:.6g}", ", ".join(places)])
    return text_table(rows)
