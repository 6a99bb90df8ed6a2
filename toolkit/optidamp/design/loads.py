"""Follow a design's motion: what its devices must bear, and where the energy lingers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..solvers.frames import Frame
from ..solvers.refinement import Step
from ..structures.dampers import Damper, DamperLike
from ..structures.structure import Structure

# A motion that is settled from the start is followed for this many radians.
LEAST_RADIANS = 20
# After this many radians, a stand-in for massless motion has caught up.
STAND_IN_RADIANS = 10
# The motion is sampled this often each time that the time doubles.
SAMPLES = 256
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
    """Split what each start has left at its own settling time by undamped mode, largest first."""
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


def peak_loads(
    structure: Structure, dampers: Sequence[DamperLike], step: Step, frame: Frame
) -> Array:
    """Return the largest force and stroke of each dashpot, then of each absorber's.

    A damper that is a matrix has neither, and gets NaN.
    """
    model = frame.model
    coefficients = frame.coefficients
    n = step.objective.size
    springs = model.springs
    dashpots = [j for j, damper in enumerate(dampers) if isinstance(damper, Damper)]
    places = [*dashpots, *(spring.dashpot for spring in springs)]
    reach = np.array([model.dampers[j][:, 0] for j in places])
    stretch = reach.copy()
    for i, (row, j, _, _) in enumerate(springs, start=len(dashpots)):
        stretch[i] = np.eye(n)[row] * model.frequencies[row] / coefficients[j] ** 0.5
    # Without mass at a damper, the first instant belongs to the stand-in mass, not the structure.
    has_mass = [_has_mass(structure, dampers[j]) for j in dashpots] + [True] * len(springs)
    own_rates = coefficients[places] * (reach**2).sum(axis=1)
    begin = np.where(has_mass, 0, STAND_IN_RADIANS / own_rates.clip(model.frequencies.max()))

    ladder = frame.ladder
    frequencies = model.typical_frequencies
    rigid = model.frequencies == 0
    end = max(step.times[np.isfinite(step.times)].max(initial=0), LEAST_RADIANS / frequencies.min())
    axes = np.eye(n) if frame.axes is None else frame.axes
    speeds = reach @ axes
    drifts = stretch[:, rigid] @ axes[rigid]
    moving = step.objective.states[:, step.objective.weights > 0]
    states = 2**0.5 * frame.turned(moving)  # back to true amplitudes
    peaks = np.zeros((2, len(places)))
    drift = 0 * drifts @ states[n:]
    t = 0.0
    level = 0
    while t < end and level < ladder.top:
        interval = ladder.step * 2.0**level
        rung = ladder.rung(level)
        for _ in range(SAMPLES):
            strokes = stretch / frequencies @ states[:n] + drift
            now = abs(np.array([speeds @ states[n:], strokes])).max(axis=2)
            now[0, t < begin] = 0
            peaks = np.maximum(peaks, now)
            before = states
            states = rung @ states
            drift += interval * drifts @ (before[n:] + states[n:]) / 2
            t += interval
        level += 1
    result = np.full((len(dampers) + len(springs), 2), np.nan)
    peaks[0] *= coefficients[places]
    result[[*dashpots, *range(len(dampers), len(result))]] = peaks.T
    return result


def _has_mass(structure: Structure, damper: Damper) -> bool:
    force = damper.direction(structure.rows.size)
    return not damper.brace and structure.velocity_after(force) is not None
