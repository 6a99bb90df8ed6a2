"""How near a design lies to a jump of the band time, where a late peak leaves the band."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..solvers.objective import Objective

# Each parameter is changed by these shares, up to the error that dampers are usually sold with.
STEPS = np.geomspace(2e-4, 0.15, 10)
# A step in time of this share is a jump, if it remains when its interval is halved that often.
LEAST_JUMP = 0.01
HALVINGS = 14
# Of many parameters, this many of the largest are tried.
MOST_TRIED = 8


class Cliff(NamedTuple):
    """If `parameter` changes by the share `change`, the band time jumps to `time`."""

    parameter: str
    change: float
    time: float


def nearest_cliff(objective: Objective, vector: Array, names: Sequence[str]) -> Cliff | None:
    """Return the nearest jump within 15% of a design, along one parameter or all dashpots."""
    order = objective.model.parameters
    is_dashpot = order.is_dashpot
    tried = np.argsort(-vector[: order.mass_places.start], kind="stable")[:MOST_TRIED]
    directions = [(names[j], np.arange(len(vector)) == j) for j in tried if vector[j]]
    if np.count_nonzero(vector[is_dashpot]) > 1:
        directions.append(("every dashpot", is_dashpot))

    @cache
    def time(direction: int, change: float) -> float:
        return objective.value(vector * (1 + change * directions[direction][1]))

    for near, far in pairwise([0, *STEPS]):
        cliffs = [
            Cliff(name, *jump)
            for j, (name, _) in enumerate(directions)
            for sign in (-1, 1)
            if (jump := _jump(partial(time, j), sign * near, sign * far))
        ]
        if cliffs:
            return min(cliffs, key=lambda cliff: abs(cliff.change))
    return None


def _jump(time: Callable[[float], float], near: float, far: float) -> tuple[float, float] | None:
    """Halve an interval towards its larger rise, and return the far side of what remains."""
    for _ in range(HALVINGS):
        if not time(far) > (1 + LEAST_JUMP) * time(near):
            return None
        middle = (near + far) / 2
        if 2 * time(middle) > time(near) + time(far):
            far = middle
        else:
            near = middle
    return float(far), time(far)
