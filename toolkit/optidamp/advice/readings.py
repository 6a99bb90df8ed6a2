"""Every measure of the final design. The verdict, the tables and the JSON are views of these."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..algebra.threads import threads_for
from ..design.optimum import Limit, Optimum
from ..design.study import Study
from ..question.limits import DEADLINE, DEVICE_LIMITS, WATCHED, Ceiling
from ..question.question import Question
from ..question.uncertainty import Uncertainty
from ..searches.worst_case import worst_for, worst_peak
from ..solvers.catalogue import BY_NAME, Goal
from ..solvers.measure import Measure, Peak
from ..solvers.objective import Objective
from ..solvers.outputs.peaks import Peaks
from ..solvers.outputs.specification import limited
from ..solvers.refinement import Refinement
from ..structures.dampers import Damper
from ..structures.initial_conditions import States

NOTHING = np.zeros(0)


class Reading(NamedTuple):
    """One measure, named by a criterion or by the key of a limit, of a device or an output.

    `bare` is its value with no devices, `worst` its largest within the tolerance, and `bare_worst`
    both at once. They are None where they mean nothing, or where no limit asks for them.
    """

    key: str
    device: str
    unit: str
    drawn: Peak
    bare: float | None = None
    worst: float | None = None
    limit: Limit | None = None
    allowed: float | None = None  # for a deadline all these are times, and for a decay, ratios
    bare_worst: float | None = None
    is_curve: bool = False  # then each value is scaled to the limit where its worst case lies

    @property
    def largest(self) -> float:
        """Its value in the worst case, or its nominal one if nothing errs."""
        return self.drawn.size if self.worst is None else self.worst


def readings(
    study: Study, judge: Refinement, best: Optimum, criteria: Iterable[str]
) -> tuple[Reading, ...]:
    """Read the watched criteria, then the limits, and then each force and stroke that has none.

    `judge` is the criterion whose initial conditions load the devices, if none are listed.
    """
    watched = [name for name in criteria if BY_NAME[name].is_watched]
    found = [_criterion(study.refinement(name), study, best) for name in watched]
    chosen = study.refinement(best.criterion)
    ceilings = chosen.current.only(best.indices).ceilings
    for ceiling, limit in zip(ceilings, best.limits, strict=True):
        found.append(limit_reading(chosen, study, best, ceiling, limit))
    return (*filter(None, found), *_unlimited(judge, study, best, ceilings))


def _criterion(criterion: Refinement, study: Study, best: Optimum) -> Reading | None:
    """Read a criterion, unless it has no value for any design."""
    measure = criterion.goal.kind
    vector = best.parameters
    if measure.why_unbounded(criterion.current.only(best.indices), vector):
        return None
    drawn = criterion.refined(best.indices, vector)
    part = drawn.sufficient.only(best.indices)
    with threads_for(part.is_heavy):
        worst = best.value
        if measure.name != best.criterion:
            case = worst_for(part, best.variables.uncertainty, vector)
            worst = criterion.refined(best.indices, vector * case).value
        finest = drawn.finest.only(best.indices)
        bare, bare_worst = _without_devices(finest, best, measure)
    unit = measure.unit(study.question)
    found = Reading(measure.name, WATCHED, unit, Peak(drawn.value), bare, worst)
    return found._replace(bare_worst=bare_worst)


def _without_devices(
    part: Objective,
    best: Optimum,
    measure: Measure,
    combine: Callable[[Objective, Array], float] = Objective.mean,
) -> tuple[float, float]:
    """Read the bare structure: nominal, and at the worst of its uncertain frequencies."""

    def read(bare: Objective, vector: Array) -> float:
        if isinstance(measure, Peaks):
            return measure.read(bare, vector).size
        return combine(bare, bare.times(vector))

    drawn = read(part.bare(), NOTHING)
    if not best.frequency_tolerance or drawn == np.inf:
        return drawn, drawn
    bare = part.bare()
    bare = replace(bare, model=bare.model.varying(False, True), strain_power=part.strain_power)
    uncertainty = Uncertainty(np.array([best.frequency_tolerance]), np.ones((1, 1)))
    if isinstance(measure, Peaks):
        case, _ = worst_peak(bare, measure, uncertainty, np.ones(1))
    else:
        case = worst_for(bare, uncertainty, np.ones(1), combine)
    return drawn, max(drawn, read(bare, case))


def limit_reading(
    criterion: Refinement, study: Study, best: Optimum, ceiling: Ceiling, limit: Limit
) -> Reading:
    """Read one limit, whose worst case is known."""
    drawn, refined = criterion.read(best.indices, best.parameters, ceiling)
    part = refined.finest.only(best.indices)
    question = study.question
    measure = limited(ceiling)
    bare = bare_worst = None
    with threads_for(part.is_heavy):
        if ceiling.key == DEADLINE:
            return _deadline(part, question, best, ceiling, limit)
        if ceiling.place is None:
            bare, bare_worst = _without_devices(part, best, measure)
    scale = limit.ceiling / ceiling.size
    drawn = drawn._replace(size=scale * drawn.size)
    bare, bare_worst = (size and scale * size for size in (bare, bare_worst))
    worst = max(limit.value, drawn.size)
    limit = limit._replace(value=worst, bound=limit.bound and max(limit.bound, worst))
    facts = ceiling.key, ceiling.device, measure.unit(question)
    if ceiling.decay is not None:
        least = ceiling.decay.min_ratio
        nominal, bare, worst, bare_worst = (
            least / (share or 1) for share in (drawn.size, bare, worst, bare_worst)
        )
        return Reading(*facts, drawn._replace(size=nominal), bare, worst, limit, least, bare_worst)
    return Reading(
        *facts, drawn, bare, worst, limit, limit.ceiling, bare_worst, bool(ceiling.curve)
    )


def band_times(objective: Objective, watch: int) -> Objective:
    """Return one output's band times, on the basis of any objective."""
    requirement = objective.requirement
    assert requirement is not None and requirement.starts is not None
    count = requirement.starts.shape[1]
    return Objective(
        Goal("band_time"),
        objective.model,
        requirement.starts / 2**0.5,
        np.full(count, 1 / count),
        stand_ins=objective.stand_ins,
        requirement=replace(
            requirement, sensors=(requirement.sensors[watch],), loads=(), ceilings=()
        ),
        strain_power=objective.strain_power,
    )


def _deadline(
    part: Objective, question: Question, best: Optimum, ceiling: Ceiling, limit: Limit
) -> Reading:
    """Read a deadline as times. Its two worst cases, in time and in size, check each other."""
    assert ceiling.watch is not None
    timed = band_times(part, ceiling.watch)
    vector = best.parameters
    uncertainty = best.variables.uncertainty
    cases = [
        worst_for(timed, uncertainty, vector, Objective.slowest),
        best.variables.case(limit.errors),
    ]
    case = max(cases, key=lambda case: timed.times(vector * case).max())
    latest = timed.times(vector * case)
    cause = f"initial condition {latest.argmax() + 1}" if len(latest) > 1 else limit.cause
    size = max(limit.value, part.read(vector * cases[0], ceiling).size)
    bare, bare_worst = _without_devices(timed, best, timed.measure, Objective.slowest)
    return Reading(
        ceiling.key,
        ceiling.device,
        question.units.time,
        Peak(float(timed.times(vector).max())),
        bare,
        float(latest.max()),
        limit._replace(value=size, cause=cause, errors=best.variables.errors(case)),
        question.watches[ceiling.watch].deadline,
        bare_worst,
    )


def _unlimited(
    judge: Refinement, study: Study, best: Optimum, ceilings: tuple[Ceiling, ...]
) -> list[Reading]:
    """Read the devices that act at a point; only absorbers, if no excitation has a known size."""
    question = study.question
    is_stated = bool(question.loads) or isinstance(judge.bases.initial, States)
    are_read = [is_stated and isinstance(question.dampers[j], Damper) for j in best.indices]
    are_read += [is_stated or question.decay is None] * len(best.absorbers)
    vector = best.parameters
    refined = judge.refined(best.indices, vector)
    objective = refined.finest.only(best.indices)
    coarse = refined.sufficient.only(best.indices)
    uncertainty = best.variables.uncertainty
    taken = {(ceiling.key, ceiling.place) for ceiling in ceilings}
    found = []
    for place, is_read in zip(best.variables.order.dashpots, are_read, strict=True):
        for key in DEVICE_LIMITS:
            if is_read and (key, place) not in taken:
                free = Ceiling(key, best.variables.rows[place].device, np.inf, place)
                with threads_for(objective.is_heavy):
                    drawn = worst = objective.read(vector, free)
                    if len(uncertainty):
                        case, _ = worst_peak(coarse, limited(free), uncertainty, vector)
                        worst = objective.read(vector * case, free)
                unit = limited(free).unit(question)
                found.append(
                    Reading(key, free.device, unit, drawn, None, max(drawn.size, worst.size))
                )
    return found
