"""Whether a damper reaches a rigid motion, or only seems to through rounding.

However small, a false stroke would trade energy with a motion that takes for ever to stop.
"""

import numpy as np

from settling.checks import Array

from ..algebra.matrices import Matrix
from .digits import (
    FEWEST_EXPORTED,
    FEWEST_ROUNDED,
    FULL,
    Rounding,
    digits_kept,
    half_units,
    is_spring_network,
)
from .findings import Finding

# A weight is off by at most this share: 0.71 is a rounded cosine, but 0.7 may be a lever.
COARSEST_COSINE = 0.01
# Two half units in the last place must not add up to a real difference.
BELOW_A_UNIT = 0.999
# Rigid motion is worth a warning when it holds this share of the energy left.
MOSTLY = 0.5
# Computed rigid shapes, and computed weights, have this relative error.
SHAPE_ERROR = 1e-7
# A matrix's product with a shape has this relative error.
PRODUCT_ERROR = 1e-13


def weight_errors(weights: Array) -> Array:
    """Return how far each typed weight, such as a direction cosine, may have been rounded."""
    sizes = abs(weights)
    errors = np.zeros(len(weights))
    is_fraction = sizes % 1 != 0
    if is_fraction.any():
        errors[is_fraction] = BELOW_A_UNIT * half_units(sizes[is_fraction])
    return errors if errors.max() <= COARSEST_COSINE * sizes.max() else 0 * errors


def own_rounding(damping: Matrix, rigid: Array) -> float:
    """Return the most that the lost digits of a damping matrix can add to the rigid motions'."""
    # Typed dashpots form a network. Anything else came from a program, however short it is.
    digits = digits_kept(damping, FEWEST_EXPORTED if is_spring_network(damping) else FEWEST_ROUNDED)
    if digits == FULL:
        return 0.0
    rounding = Rounding(damping, digits)
    return sum(rounding.effect(shape)[0] for shape in rigid.T)


def false_reach(name: str) -> Finding:
    """Say that a damper's effect on a rigid motion was left out."""
    return Finding(
        "rigid-body motion",
        f"{name} taken to leave a rigid motion free",
        "the rounding of its numbers explains what it does to that motion",
        "if they are exact, set digits = 16",
    )


def doubt_coasting(share: float) -> list[Finding]:
    """Doubt a design whose time is set by a rigid motion that its dampers do not act on."""
    if share <= MOSTLY:
        return []
    finding = Finding(
        "rigid-body motion",
        "the time is that of the structure coasting to rest, not of its vibration",
        f"{share:.0%} of the energy left is rigid motion, which only the model's own damping slows",
        "to design for the vibration, leave friction to ground out of damping",
        sure=False,
    )
    return [finding]
