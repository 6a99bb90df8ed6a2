"""What can go wrong between a design and its limits, though each is read exactly."""

from copy import copy
from dataclasses import replace

import numpy as np

from settling.checks import Array

from ...inference.findings import Finding
from ...question.formatting import figure
from ...question.limits import DEADLINE, DEVICE_LIMITS, FORCE, Ceiling
from ...question.question import Question
from ...searches.scales import REACH, natural_scales
from ...solvers.objective import Objective
from ...structures.disturbances import Disturbances
from ...structures.initial_conditions import States
from ..optimum import Limit, Optimum
from ..study import Study

# A damper that is left out is tried at this many sizes, over the whole reach of the search.
TRIED_SIZES = 49
# A damper that would lower the criterion by this share is missed.
WORTH_FITTING = 0.01
# A dashpot that is a millionth of its natural size should take far less than this of its limit.
NO_FORCE = 0.1
# The initial conditions' higher modes matter if they add this share to a reading.
MUCH_DROPPED = 0.1
# With all modes, the motion is followed with this many times the work, which is enough to
# see that; or with that much, which takes no time.
MORE_WORK = 8
NO_WORK = 1e6


def _limits(best: Optimum, objective: Objective) -> list[tuple[Limit, Ceiling]]:
    return list(zip(best.limits, objective.ceilings, strict=True))


def _with(best: Optimum, place: int, coefficient: float) -> Array:
    vector = best.parameters
    vector[place] = coefficient
    return vector


def forced_out(best: Optimum, objective: Objective) -> list[Finding]:
    """Name each limit that keeps a useful damper out, and the nearest that the damper comes."""
    found = []
    scales = natural_scales(objective)
    cases = best.variables.uncertainty.cases()
    for limit, ceiling in _limits(best, objective):
        key, _, size, place, *_ = ceiling
        if not limit.is_left_out or place is None:
            continue
        high = min(best.variables.rows[place].high, best.variables.budget)
        sizes = np.minimum(scales[place] * np.geomspace(1 / REACH, REACH, TRIED_SIZES), high)
        designs = [_with(best, place, c) for c in np.unique(sizes) if c]
        values = np.array([max(map(objective.value, one * cases)) for one in designs])
        helps = values < (1 - WORTH_FITTING) * best.value
        peaks = {
            float(one[place]): max(objective.read(case, ceiling).size for case in one * cases)
            for one, is_better in zip(designs, helps, strict=True)
            if is_better
        }
        if peaks and (least := min(peaks.values())) > size:
            nearest = min(c for c, peak in peaks.items() if figure(peak, 3) == figure(least, 3))
            evidence = (
                f"wherever it would help, its least {key.removeprefix('max_')} is "
                f"{figure(least, 3)} against {size:g}, with a coefficient "
                f"of {figure(nearest, 3)}"
            )
            remedy = f"relax {key}, widen its bounds, or move it"
            reading = f"it is left out because of the limit on its {key.removeprefix('max_')}"
            found.append(Finding(limit.device, reading, evidence, remedy, sure=False))
    return found


def unknown_forces(question: Question, best: Optimum, objective: Objective) -> list[Finding]:
    """Doubt a force that hangs on the masses of the modes that a flexibility stands for."""
    requirement = objective.requirement
    if (
        question.system.structure.rows.points is None
        or requirement is None
        or requirement.starts is None
    ):
        return []
    released = replace(objective, requirement=replace(requirement, loads=()))
    scales = natural_scales(objective)
    return [
        Finding(
            limit.device,
            "these modes cannot give its force, so it may really meet or miss max_force",
            "a released load strains the missing modes; they have no mass here, so that load "
            "lands on the dashpot at once, however small it is",
            "give more modes and no flexibility, or the structure's matrices",
            sure=False,
        )
        for limit, ceiling in _limits(best, objective)
        if ceiling.key == FORCE and (place := ceiling.place) is not None
        if place < len(best.indices)
        if released.read(_with(best, place, scales[place] / REACH), ceiling).size
        > NO_FORCE * ceiling.size
    ]


def dropped_motion(question: Question, best: Optimum, objective: Objective) -> list[Finding]:
    """Read the band time and the limits again, with the modes that `[initial] modes` drops."""
    initial = question.initial
    has_band = objective.measure.has_cliffs
    limits = [(a, b) for a, b in _limits(best, objective) if b.key in (*DEVICE_LIMITS, DEADLINE)]
    if not (isinstance(initial, States | Disturbances) and initial.modes and (has_band or limits)):
        return []
    whole = copy(initial)
    whole.modes = None
    uncut = Study.of(replace(question, initial=whole), least_modes=0).refinement(best.criterion)
    most_work = max(MORE_WORK * objective.work, NO_WORK)
    vector = best.parameters
    finest = uncut.refined(best.indices, vector, most_work=most_work).finest.only(best.indices)
    readings = {"the band time": (best.nominal, finest.value(vector))} if has_band else {}
    for limit, ceiling in limits:
        sizes = objective.read(vector, ceiling).size, finest.read(vector, ceiling).size
        name = "output after its deadline" if limit.key == DEADLINE else limit.subject
        readings[f"the {name}"] = sizes
    changed = [
        f"{name} is nominally {figure(full, 3)}, and not {figure(cut, 3)}"
        for name, (cut, full) in readings.items()
        if full > (1 + MUCH_DROPPED) * cut
    ]
    if not changed:
        return []
    finding = Finding(
        "modes",
        f"keeping {initial.modes} of them drops much of an output, a force or a stroke",
        f"with all modes of each initial condition, {', and '.join(changed)}",
        "raise modes in [initial], or remove it",
        sure=False,
    )
    return [finding]
