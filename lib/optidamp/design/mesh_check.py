"""Whether a design would hold on a finer mesh."""

import numpy as np

from ..inference.findings import Finding
from ..inference.single_nodes import doubt_single_node, node_flexibility
from ..paper.checks import Array
from ..solvers.objective import Objective
from ..structures.dampers import Damper, DamperLike
from ..structures.structure import Structure


def single_node_doubts(
    structure: Structure,
    dampers: list[tuple[str, DamperLike]],
    objective: Objective,
    coefficients: Array,
) -> list[Finding]:
    """Put the yielding that a finer mesh would add behind each dashpot, and see what it costs."""
    doubts = []
    for j, (name, damper) in enumerate(dampers):
        if coefficients[j] and (flexibility := _flexibility(structure, damper)):
            now = objective.value(coefficients)
            finer = objective.braced(j, 1 / flexibility).value(coefficients)
            doubts += doubt_single_node(name, finer / now - 1 if 0 < now < np.inf else 0)
    return doubts


def _flexibility(structure: Structure, damper: DamperLike) -> float:
    if not isinstance(damper, Damper):
        return 0.0
    weights = dict(zip(damper.ends, damper.spread(), strict=True))
    rows = [place for place in damper.places if not isinstance(place, tuple) and weights[place]]
    single = np.array([weights[row] for row in rows])
    return node_flexibility(structure.K, structure.rows.labels, rows, single)
