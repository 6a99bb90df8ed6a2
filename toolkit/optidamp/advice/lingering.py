"""Follow a design's motion: where the energy lingers."""

from typing import NamedTuple

import numpy as np

from ..solvers.energy.frames import Frame
from ..solvers.refinement import Step

# A motion that is settled from the outset is followed for this many radians.
LEAST_RADIANS = 20
# A motion with less than this share of the energy left is not worth a mention.
LEAST_SHARE = 0.05
RIGID = "rigid motion"
ABSORBERS = "the absorbers"
MOUNTS = "braces and massless points"


class Lingering(NamedTuple):
    """A motion's share of the energy that is left at the settling time."""

    motion: str
    hz: float | None
    share: float


def lingering(step: Step, frame: Frame) -> tuple[Lingering, ...]:
    """Split the energy that is left at the settling times by undamped mode, largest first."""
    objective = step.objective
    modes = step.basis.modes
    settles = (objective.weights > 0) & (step.times > 0) & (step.times < np.inf)
    if not settles.any():
        return ()
    starts = frame.turned(objective.states[:, settles])
    left = frame.unturned(frame.ladder.advance(starts, step.times[settles])) ** 2
    left = left.reshape(2, objective.size, -1).sum(axis=0)
    shares = np.average(left / left.sum(axis=0), axis=1, weights=objective.weights[settles])
    totals: dict[tuple[str, float | None], float] = {}
    for row, share in enumerate(shares.tolist()):
        hz = float(modes.frequencies[row] / (2 * np.pi))
        key: tuple[str, float | None] = f"mode {row + 1}", hz
        if row in objective.model.absorbers:
            key = ABSORBERS, None
        elif row in modes.stand_ins:
            key = MOUNTS, None
        elif not hz:
            key = RIGID, None
        elif modes.exact is not None and row >= modes.exact:
            key = "a higher mode", hz
        totals[key] = totals.get(key, 0) + share
    found = [Lingering(*key, share) for key, share in totals.items() if share >= LEAST_SHARE]
    return tuple(sorted(found, key=lambda part: -part.share))
