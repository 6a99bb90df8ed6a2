"""A picture of a hexahedral mesh with its dampers and loads."""

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from settling.checks import Array

from ..design.problem import Problem
from ..errors import InputError
from ..files.decks import read_deck
from ..structures.dampers import Damper
from ..structures.disturbances import Release
from ..structures.labels import shares
from .style import DAMPER, FILL

# These are the corners of an element's six faces.
FACES = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
# These rows say where x, y and z point on the page.
VIEW = np.array([[1, 0], [-0.4, 0.4], [0, 1]])


def mesh(panel: Axes, deck: str | Path, problem: Problem) -> None:
    """Draw the 8-node hexahedra of a CalculiX or Abaqus input `deck`, and the problem on them."""
    points, bricks = read_deck(deck)
    rows = problem.system.structure.rows
    if rows.labels is None or not bricks:
        raise InputError("the picture needs labels, and a deck of 8-node hexahedral elements")
    labels = rows.labels
    faces = [[brick[i] for i in face] for brick in bricks for face in FACES]
    uses = Counter(map(frozenset, faces))
    outer = np.array([[points[n] for n in face] for face in faces if uses[frozenset(face)] == 1])
    outer = outer[np.argsort(outer.mean(axis=1) @ [-0.4, -1, 0.4], kind="stable")]  # far ones first
    panel.add_collection(PolyCollection(list(outer @ VIEW), fc=FILL, ec="0.45", lw=0.4))
    held = np.array([points[node] for node in points if node not in labels[:, 0]]).reshape(-1, 3)
    panel.plot(*(held @ VIEW).T, "k^", ms=5, label="clamped")
    reach = 0.3 * np.ptp(outer)

    def axis(row: int) -> Array:
        return np.eye(3)[(labels[row, 1] - 1) % 3]

    for name, damper in zip(problem.names, problem.dampers, strict=True):
        if isinstance(damper, Damper):
            rows_of = ([row for row, _ in shares(place)] for place in damper.places)
            nodes = dict.fromkeys(tuple(labels[place, 0]) for place in rows_of)
            ends = [np.mean([points[node] for node in patch], axis=0) for patch in nodes]
            if len(ends) == 1:
                ends.append(ends[0] - reach * axis(damper.ends[0]))
                panel.plot(*ends[1] @ VIEW, "k^", ms=5)
            a = ends[0] @ VIEW
            b = ends[-1] @ VIEW
            panel.plot(*np.transpose([a, b]), color=DAMPER)
            panel.plot(
                *np.transpose([0.4 * a + 0.6 * b, 0.25 * a + 0.75 * b]),
                color=DAMPER,
                lw=5,
                label="damper",
            )
            panel.annotate(
                name, 0.3 * a + 0.7 * b, (9, -4), textcoords="offset points", parse_math=False
            )
    for event in getattr(problem.initial, "events", ()):
        if isinstance(event, Release):
            row = rows.one(np.ravel(event.at)[0].item())
            tip = points[labels[row, 0]]
            tail = tip - 0.5 * reach * np.sign(np.ravel(event.force)[0]) * axis(row)
            panel.annotate("", tip @ VIEW, tail @ VIEW, arrowprops={"arrowstyle": "-|>", "fc": "k"})
            panel.plot(*np.transpose([tip @ VIEW, tail @ VIEW]), "k", lw=0.8, label="released load")
    panel.set(aspect="equal", xlabel="x (y runs into the page)", ylabel="z")
