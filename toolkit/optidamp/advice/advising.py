"""From a comparison to a decision: which design to fit, and what it gains and must withstand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.progress import timed_search
from ..algebra.threads import threads_for
from ..design.alternatives import alternatives
from ..design.comparison import Comparison
from ..design.doubts.poles import POLES
from ..design.limits import doubt_broken_limits
from ..design.optimum import Optimum
from ..design.problem import Problem, new_doubts
from ..design.recommendation import SETTLING, recommended
from ..design.study import Study
from ..inference.findings import doubtful, warn_of
from ..inference.reach import doubt_coasting
from ..question.brief import restated
from ..question.limits import DEVICE_LIMITS
from ..question.question import CRITERIA, Question
from ..searches.found import Options
from ..solvers.catalogue import BY_NAME, defined, preferred
from ..solvers.energy.frames import frame_for
from ..solvers.measure import Peak
from ..solvers.outputs.peaks import BOUND
from ..solvers.outputs.specification import limited
from ..solvers.refinement import Refined, Refinement
from ..structures.initial_conditions import States
from ..structures.projection import BLURRING_MODES
from ..structures.rigid_motion import reach
from .answer import Answer, achievement, assumed, exactness, limit_table, verdict_lines
from .building import what_to_build
from .cliffs import nearest_cliff
from .coverage import much_worse, not_covered
from .curves.decay import single_starts, without_devices
from .damped_modes import mode_damping
from .datasheet import Advice
from .lingering import RIGID, Lingering, lingering
from .outputs import output_readings
from .readings import Reading, readings
from .sensitivity import across, own_errors, slowest_start
from .verdict import Verdict


class FreeMotion(NamedTuple):
    """What the initial conditions do under a design."""

    times: tuple[Refined, ...]  # the mean settling time with it, and with no devices
    lingering: tuple[Lingering, ...]


NO_MOTION = FreeMotion((), ())


def advise(problem: Problem, comparison: Comparison | None = None) -> Advice:
    """Choose one design, and work out what it does.

    Parameters
    ----------
    problem : Problem
        The problem that was compared. The advice is on it as it stood then.
    comparison : Comparison, optional
        The result of ``problem.compare()``. By default, a problem with limits, or with a load and
        a `criterion`, is solved for its own criterion alone. Any other is compared.

    Returns
    -------
    Advice
        The design of the problem's own criterion, band or load. With none of those: of the optima
        that settle within 1% of the soonest, the one that loses least otherwise.

    Examples
    --------
    >>> import optidamp as od
    >>> problem = od.Problem(od.System(1, 1), [od.Damper(0)], od.Release(0), threshold=1e-3)
    >>> print(f"{od.advise(problem, problem.compare()).settling_time:.2f}")
    4.18
    """
    if comparison is None:
        question = problem.question()
        comparison = problem.compared(question, own_criteria(question), Options())
    study = problem.as_compared(comparison)
    question = study.question
    name, reason = recommended(comparison)
    with timed_search():
        best, needed_mass, steady_price = alternatives(
            study, comparison.results[name], comparison.seed or 0
        )
    is_energy = not BY_NAME[name].is_watched
    has_starts = SETTLING in defined(question)
    settling = single_starts(study) if has_starts else None
    judge = (
        settling if is_energy and settling else study.refinement(BY_NAME[name].judged_by or name)
    )
    edges = across(judge, best, "tolerance")
    detuned = across(judge, best, "detuning") if best.absorbers else {}
    motion = NO_MOTION if settling is None else _free_motion(settling, best)
    is_brief = _is_specific(question) and len(comparison.results) == 1
    criteria = defined(question)
    if is_brief and question.is_whole_specification:  # a band still decides the verdict
        criteria = tuple(one for one in criteria if one == name or BY_NAME[one].has_cliffs)
    read = readings(study, judge, best, criteria)
    peaks = _device_peaks(read, best)
    sizes = np.reshape([peak.size for pair in peaks for peak in pair], (-1, 2))

    optima = comparison.results.values()
    rigid_share = sum(part.share for part in motion.lingering if part.motion == RIGID)
    coasting = [] if _is_braked(question, best) else doubt_coasting(rigid_share)
    warn_of(coasting)
    cautions = doubtful([*question.notes, *new_doubts(optima, question.notes), *coasting])
    cautions += [text for optimum in optima for text in optimum.warnings]
    if not any(optimum.warnings for optimum in optima):  # else they have said it
        checked = [*motion.times, *edges.values(), *detuned.values()]
        worst = max(checked, key=lambda one: one.error)
        worst.warn()
        cautions += filter(None, [worst.warning])
    after, before = (float(t.value) for t in motion.times) if motion.times else (None, None)
    independently, apart = own_errors(study, judge, best)
    count = len(best.indices)
    initial = study.bases.initial
    has_several = isinstance(initial, States) and np.count_nonzero(initial.weights) > 1
    advice = Advice(
        best,
        tuple(question.names[j] for j in best.indices),
        reason,
        after,
        before,
        mode_damping(study.bases, best),
        {factor: float(one.value) for factor, one in edges.items()},
        None if np.isnan(sizes[:count]).all() else sizes[:count],
        comparison.exponent,
        tuple(dict.fromkeys(cautions)),
        {factor: float(one.value) for factor, one in detuned.items()},
        tuple(sizes[count:, 1].tolist()),
        motion.lingering if is_energy else (),
        question.units,
        best.variables.units[:count],
        not isinstance(initial, States) and not question.loads,
        _verdict(study, comparison, best, read) if question.watches or best.limits else None,
        independently,
        steady_price,
        (judge.goal.criterion, judge.goal.kind.unit(question)),
        tuple((force.cause == BOUND, stroke.cause == BOUND) for force, stroke in peaks),
        slowest_start(settling, best) if settling and is_energy and has_several else None,
        needed_mass=needed_mass,
        is_brief=is_brief,
    )
    if is_energy and after is not None:
        latest = best.value if name == SETTLING else None
        read += (Reading(SETTLING, "", question.units.time, Peak(after), before, latest),)
    return replace(advice, answer=_answer(study, advice, comparison, read, apart))


def own_criteria(question: Question) -> list[str] | None:
    """Return the one criterion that a specific question asks for; None means to compare all."""
    asked = preferred(question)
    return [asked[0]] if asked and _is_specific(question) else None


def _is_specific(question: Question) -> bool:
    """Tell whether it has limits, or a load and its criterion, and so needs no comparison."""
    return bool(question.requirement.ceilings or (question.loads and question.criterion))


def _answer(
    study: Study,
    advice: Advice,
    comparison: Comparison,
    read: tuple[Reading, ...],
    apart: Reading | None,
) -> Answer:
    question = study.question
    best = advice.design
    objective = comparison.objectives[best.criterion]
    verdict = advice.verdict
    criteria = {one.key: one for one in read if one.limit is None}
    own = Reading(best.criterion, "", BY_NAME[best.criterion].unit(question), Peak(best.nominal))
    own = criteria.get(SETTLING) or criteria.get(best.criterion, own)
    slowest = advice.slowest
    if verdict and verdict.has_several_starts and BY_NAME[own.key].has_cliffs:
        slowest = verdict.slowest or 0.0, verdict.slowest_at_worst or 0.0
    # The verdict gives the utilisation already, in the limit's own unit.
    opening = [] if BY_NAME[own.key].holds_the_limits else [achievement(question, own, slowest)]
    if best.absorbers and all(best.is_needless(one.name) for one in best.absorbers):
        opening = ["No absorber is needed."]
    uncovered = [] if verdict is None else list(verdict.not_covered)
    if verdict is not None and verdict.limits:
        opening[:0] = verdict_lines(verdict, apart if best.tolerance or best.detuning else None)
        uncovered += ["Any response other than the outputs above."] * bool(question.watches)
        uncovered += ["Separate loads that act together."] * (len(question.loads) > 1)
    if best.usage > 1:
        is_given = best.search == "none"
        nearest = "No design was found that keeps every limit, and this is the nearest. "
        opening.append(nearest * (not is_given) + "Do not build it as it is.")
    if advice.needed_mass is not None:
        opening.append(advice.needed_mass.in_words(question.units))
    notes = [note for note in question.notes if note not in doubtful(question.notes)]
    if best.criterion not in CRITERIA:
        notes = [note for note in notes if not note.startswith("threshold:")]
    poles = [note for note in best.notes if getattr(note, "subject", "") == POLES]
    build = what_to_build(question, objective, best, () if advice.has_unit_energy else read)
    return Answer(
        tuple(opening),
        build,
        exactness(best, build),
        limit_table(verdict, best, verdict.readings) if verdict else [],
        assumed(question, [*poles, *(notes if advice.is_brief else ())]),
        tuple(uncovered),
        tuple(doubt_broken_limits(question, best, objective)),
        limit_table(verdict, best, output_readings(study, best)) if verdict else [],
    )


def _device_peaks(read: tuple[Reading, ...], best: Optimum) -> list[list[Peak]]:
    """Return each device's force and stroke in the worst case; NaN where it has none."""
    drawn = {(one.device, one.key): one.drawn._replace(size=one.largest) for one in read}
    devices = [best.variables.rows[place].device for place in best.variables.order.dashpots]
    return [[drawn.get((name, key), Peak(np.nan)) for key in DEVICE_LIMITS] for name in devices]


def _verdict(
    study: Study, comparison: Comparison, best: Optimum, read: tuple[Reading, ...]
) -> Verdict:
    """Hold a design against the question's band, load and limits."""
    question = study.question
    has_tolerance = bool(len(best.variables.uncertainty))
    chosen = study.refinement(best.criterion)
    units = tuple(limited(one).unit(question) for one in chosen.current.only(best.indices).ceilings)
    verdict = Verdict.of(
        read, tuple(restated(question)), best, has_tolerance, question.units, units
    )
    uncovered: list[str] = []
    for name in (one.key for one in read if one.key in BY_NAME and BY_NAME[one.key].has_cliffs):
        criterion = study.refinement(name)
        part = criterion.refined(best.indices, best.parameters).sufficient.only(best.indices)
        slowest, at_worst = slowest_start(criterion, best)
        if not any(watch.deadline for watch in question.watches):  # else that limit speaks
            subject = "the slowest initial condition takes"
            uncovered += much_worse(criterion, best, subject, at_worst, question.units.time)
        cliff = None
        if not has_tolerance and slowest < np.inf:
            with threads_for(part.is_heavy):
                cliff = nearest_cliff(part, best.parameters, best.variables.names)
        verdict = replace(
            verdict,
            slowest=slowest,
            slowest_at_worst=at_worst,
            cliff=cliff,
            has_several_starts=bool(np.count_nonzero(part.weights) > 1),
        )
    if best.limits:
        uncovered += not_covered(chosen, comparison, best, verdict.limit_units)
    elif (measure := chosen.goal.kind).is_watched and measure.pooled:
        subject = f"the {measure.words} is"
        uncovered += much_worse(chosen, best, subject, best.value, measure.unit(question))
    return replace(verdict, not_covered=tuple(uncovered))


def _free_motion(settling: Refinement, best: Optimum) -> FreeMotion:
    """Follow the initial conditions under a design."""
    vector = best.parameters
    fitted = settling.refined(best.indices, vector)
    step = fitted.steps[-1]
    with threads_for(step.objective.is_heavy):
        part = step.objective.only(best.indices).at(vector)
        model = part.model
        left = lingering(
            step._replace(objective=part), frame_for(model, vector, model.damping(vector))
        )
    return FreeMotion((fitted, without_devices(settling)), left)


def _is_braked(question: Question, best: Optimum) -> bool:
    """Tell whether the design's own dampers act on a rigid motion, and so are meant to."""
    structure = question.system.structure
    if not structure.rigid_count:
        return False
    low = structure.lowest_modes(BLURRING_MODES)
    return any(reach(question.dampers[j], structure, low).axes.size for j in best.indices)
