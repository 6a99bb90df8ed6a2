"""Which rigid motions of a free structure the dampers reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import Modes
from ..algebra.matrices import compact
from ..inference.reach import PRODUCT_ERROR, SHAPE_ERROR, own_rounding, weight_errors
from .dampers import Damper, DamperLike
from .structure import Structure

# The blur is a typical value and no bound, so it gets this margin.
BLUR_MARGIN = 10
# No eigensolver's shapes are more accurate than this.
LEAST_BLUR = 1e-8
# With more blur than this, no stroke would count.
MOST_BLUR = 0.1
# Two rigid motions within this many radians are one, but for rounding.
WIDEST_ANGLE = 0.03


class Reach(NamedTuple):
    """The mixtures of rigid modes that one damper reaches, as columns."""

    axes: Array
    angle: float  # by which rounding may have turned them
    was_rounded: bool  # whether the rounding of its own numbers made it seem to reach more


def blur(structure: Structure) -> float:
    """Return the share of elastic shapes that the rigid ones may hold."""
    return float(np.clip(BLUR_MARGIN * structure.rigid.blur, LEAST_BLUR, MOST_BLUR))


def reach(damper: DamperLike, structure: Structure, elastic: Modes) -> Reach:
    """Find the rigid motions whose damping is more than rounding could cause."""
    rigid = structure.rigid_shapes
    rounded = 0.0
    if isinstance(damper, Damper):
        strokes = damper.stroke(rigid)
        sizes = abs(rigid[damper.ends])
        on_rigid = np.outer(strokes, strokes)
        on_elastic = damper.stroke(elastic.shapes) ** 2
        noise = np.sum((SHAPE_ERROR * abs(damper.spread()) @ sizes) ** 2)
        if damper.weights is not None and not structure.is_exact:
            rounded = np.sum((damper.spread(weight_errors(np.array(damper.weights))) @ sizes) ** 2)
    else:
        matrix = compact(damper)
        on_rigid = rigid.T @ (matrix @ rigid)
        on_elastic = (elastic.shapes * (matrix @ elastic.shapes)).sum(axis=0)
        # A multiple of K has K's rounding, though it no longer shows the digits.
        precision = max(10.0 ** (1 - structure.rigid.digits), PRODUCT_ERROR)
        noise = precision * np.vdot(abs(rigid), abs(matrix) @ abs(rigid))
        if not structure.is_exact:
            rounded = own_rounding(matrix, rigid)
    mixed_in = blur(structure) * (elastic.frequencies.min() / elastic.frequencies) ** 2
    noise += mixed_in**2 @ abs(on_elastic)
    rates, axes = np.linalg.eigh(on_rigid)
    is_real = rates > noise + rounded
    angle = np.sqrt(rounded / rates[is_real].min(initial=np.inf))
    return Reach(axes[:, is_real], float(angle), bool((abs(rates[~is_real]) > noise).any()))


def reached_together(reaches: Sequence[Reach], structure: Structure) -> Array:
    """Return orthonormal mixtures of the rigid modes that span what any of the dampers reaches."""
    none = np.zeros((structure.rigid_count, 0))
    every = np.hstack([none, *(one.axes for one in reaches)])
    axes, spans, _ = np.linalg.svd(every, full_matrices=False)
    angle = max([BLUR_MARGIN * blur(structure), *(r.angle for r in reaches)])
    return axes[:, spans > min(angle, WIDEST_ANGLE)]
