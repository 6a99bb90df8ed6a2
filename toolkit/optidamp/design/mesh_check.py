"""Whether a design would hold on a finer mesh, or with more of the modes."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from settling.checks import Array

from ..inference.findings import Finding
from ..inference.missing_modes import doubt_missing_modes
from ..inference.single_nodes import doubt_single_node, node_flexibility
from ..searches.optimum import Optimum
from ..solvers.objective import Objective
from ..solvers.refinement import relative_change
from ..structures.absorbers import Absorber, Tuning
from ..structures.dampers import Damper, DamperLike
from ..structures.structure import Structure


def single_node_doubts(
    structure: Structure,
    dampers: list[tuple[str, DamperLike]],
    absorbers: Sequence[Absorber],
    objective: Objective,
    coefficients: Array,
) -> list[Finding]:
    """Put the yielding that a finer mesh would add behind each dashpot, and see what it costs."""
    doubts, as_meshed = [], cache(lambda: objective.value(coefficients))
    for j, (name, damper) in enumerate(dampers):
        if coefficients[j] and (flexibility := _flexibility(structure, damper)):
            now = as_meshed()
            finer = objective.braced(j, 1 / flexibility).value(coefficients)
            doubts += doubt_single_node(name, finer / now - 1 if 0 < now < np.inf else 0)
    springs = coefficients[objective.model.paid :].reshape(-1, 2)
    for absorber, (stiffness, dashpot) in zip(absorbers, springs, strict=True):
        # The node is a spring in series. It detunes by half its share, against the bandwidth.
        detuning = stiffness * _flexibility(structure, absorber.point) / 2
        ratio = Tuning("", absorber.mass, stiffness, dashpot).ratio
        doubts += doubt_single_node(absorber.name, detuning / ratio)
    return doubts


def truncation_doubts(
    structure: Structure,
    dampers: list[tuple[str, DamperLike]],
    objective: Objective,
    coefficients: Array,
    descend: Callable[[Objective], Optimum],
) -> list[Finding]:
    """See how far the upper half of the given modes moves each dashpot's optimum.

    They act on it as a spring in series, and the modes that are missing as about one more.
    """
    modes, doubts, as_given = structure.modes, [], cache(lambda: descend(objective))
    upper = slice(len(modes.frequencies) // 2, None)
    for j, (name, damper) in enumerate(dampers):
        if not isinstance(damper, Damper) or damper.flexibility is not None or not coefficients[j]:
            continue
        if flexibility := np.sum((damper.stroke(modes.shapes) / modes.frequencies)[upper] ** 2):
            now, moved = as_given(), descend(objective.braced(j, 1 / flexibility))
            before, after = ((found.coefficients[j], found.value) for found in (now, moved))
            doubts += doubt_missing_modes(name, relative_change(before, after))
    return doubts


def _flexibility(structure: Structure, damper: DamperLike) -> float:
    if not isinstance(damper, Damper):
        return 0.0
    weights = dict(zip(damper.ends, damper.spread(), strict=True))
    rows = [place for place in damper.places if not isinstance(place, tuple) and weights[place]]
    single = np.array([weights[row] for row in rows])
    return node_flexibility(structure.K, structure.rows.labels, rows, single)
