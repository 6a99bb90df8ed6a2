"""Whether a design needs a larger basis than it was found on, and whether that is affordable."""

from collections.abc import Sequence
from typing import NamedTuple

from settling.checks import Array

from ..solvers.objective import Objective
from ..solvers.refinement import HOPELESS, Refined, Refinement, relative_change
from .found import RIVAL, Found

# If a larger basis changes the value by less than this share, one descent is enough.
SAME_VALLEYS = 5e-3
# If it changes the value by this share, the design is useless.
WRONG_VALLEY = 0.9
# A basis that misjudges the value by less than this share loses nothing to speak of.
SAME_OPTIMUM = 0.01
# This much of `Objective.work` takes a few seconds.
SEARCH_WORK = 6e7
# A descent takes about this many evaluations, if a gradient counts as two.
DESCENT_EVALUATIONS = 60
# A problem that is large from the start may take this many times its first search.
GROWTH = 3
# A peak below this utilisation need not be known closely.
NEAR_LIMIT = 0.9


class Larger(NamedTuple):
    """An objective on a larger basis, and whether it differs so much as to need a new search."""

    objective: Objective
    needs_search: bool


class Allowance(NamedTuple):
    """The evaluations of a global search, and the `Objective.work` that may go into one."""

    evaluations: int
    work: float

    @classmethod
    def after(cls, first: Found, objective: Objective) -> "Allowance":
        """Return what later searches may cost, given the first."""
        evaluations = max(first.evaluations, DESCENT_EVALUATIONS)
        work = GROWTH * evaluations * objective.only(first.indices).work
        return cls(evaluations, max(SEARCH_WORK, work))


def larger_basis(
    refinement: Refinement,
    best: Found,
    cases: Array,
    explored: Objective,
    searched: Objective,
    allowance: Allowance,
) -> Larger | None:
    """Return the basis on which a design's values converge, if it is larger than that `searched`.

    `explored` is that of the last global search.
    """
    most_work = allowance.work / DESCENT_EVALUATIONS
    designs = best.vector * cases
    checks = [refinement.refined(best.indices, one, most_work=most_work) for one in designs]
    limited = designs if searched.ceilings and refinement.is_reduced else ()
    usages = [refined_usage(refinement, best.indices, one, most_work) for one in limited]
    check = max(checks + usages, key=lambda refined: _rank(refined.sufficient))
    finer = check.sufficient
    if _rank(finer) <= _rank(searched):
        return None
    affordable = [
        step.objective
        for step in check.steps
        if explored.size < step.objective.size <= finer.size
        and allowance.evaluations * step.objective.only(best.indices).work <= allowance.work
    ]
    seen = best.value
    if searched.requirement is not None:  # a search's value may hold ramps and penalties
        seen = max(map(searched.only(best.indices).value, designs))
    change = relative_change(seen, max(refined.value for refined in checks))
    # Where even the largest affordable bases disagree, a new search would learn nothing.
    is_futile = check.error > HOPELESS and change < WRONG_VALLEY
    if affordable and change >= SAME_VALLEYS and not is_futile:
        return Larger(affordable[-1], True)
    return Larger(finer, False)


def refined_usage(
    refinement: Refinement, indices: Sequence[int], coefficients: Array, most_work: float
) -> Refined:
    """Refine a design's utilisation, as far as that comes near 1."""
    return refinement.refined(
        indices,
        coefficients,
        lambda objective, _: max(objective.usage(coefficients), NEAR_LIMIT),
        most_work=most_work,
    )


def _rank(objective: Objective) -> tuple[int, bool]:
    """Order by accuracy. On one basis, the ladder takes over where a shortcut has failed."""
    return objective.size, objective.evaluation == "ladder"


def misjudgement(
    explored: Objective, searched: Objective, best: Found, coefficients: Array, truth: float
) -> float:
    """Return by how much the search's bases misjudge its design, if enough to have misled it."""
    for objective, harmless in ((searched, SAME_OPTIMUM), (explored, RIVAL - 1)):
        error = relative_change(objective.only(best.indices).value(coefficients), truth)
        if error > harmless:
            return error
    return 0.0
