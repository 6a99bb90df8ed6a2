"""What the errors of real devices do to a design."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.threads import threads_for
from ..design.limits import measured_limit
from ..design.optimum import Optimum
from ..design.study import Study
from ..searches.worst_case import worst_for
from ..solvers.objective import Objective
from ..solvers.refinement import Refined, Refinement, relative_change
from .coverage import USUAL_ERRORS
from .readings import Reading, limit_reading

# The worst errors are looked for on a basis where one value takes some tens of milliseconds.
QUICK_WORK = 4e6
# A basis that misjudges the value by as much as the usual errors change it cannot find their worst.
NO_GUIDE = 0.15


class OwnErrors(NamedTuple):
    """A criterion at its worst, if each device errs on its own within these shares.

    `usage` is then the largest utilisation.
    """

    criterion: str
    value: float
    tolerance: float
    detuning: float
    usage: float


def across(criterion: Refinement, best: Optimum, error: str) -> dict[float, Refined]:
    """Return a criterion with one error at each of its ends, and with none."""
    width = best.variables.widths[error] or USUAL_ERRORS[error][1]
    cases = {factor: best.variables.off_by(error, factor) for factor in (1 - width, 1.0, 1 + width)}
    return {f: criterion.refined(best.indices, best.parameters * case) for f, case in cases.items()}


def slowest_start(criterion: Refinement, best: Optimum) -> tuple[float, float]:
    """Return the slowest initial condition's time: nominal, and in the worst case."""
    vector = best.parameters
    part = criterion.refined(best.indices, vector).sufficient.only(best.indices)
    with threads_for(part.is_heavy):
        case = worst_for(part, best.variables.uncertainty, vector, Objective.slowest)
    drawn, worst = (
        criterion.refined(best.indices, design, Objective.slowest).value
        for design in (vector, vector * case)
    )
    return drawn, max(drawn, worst)


def own_errors(
    study: Study, criterion: Refinement, best: Optimum
) -> tuple[OwnErrors | None, Reading | None]:
    """Return the worst of a criterion if each device errs on its own, unless that was asked.

    Also read the limit that then governs.
    """
    if best.independent or np.count_nonzero(best.coefficients) + len(best.absorbers) < 2:
        return None, None
    widths = dict(best.variables.widths)
    if not (best.tolerance or best.detuning):
        widths["tolerance"] = USUAL_ERRORS["tolerance"][1]
        widths["detuning"] = USUAL_ERRORS["detuning"][1] * bool(best.absorbers)
    variables = replace(best.variables, widths=widths, independent=True)
    uncertainty = variables.uncertainty
    vector = best.parameters
    exact = criterion.refined(best.indices, vector)
    rough = criterion.refined(best.indices, vector, most_work=QUICK_WORK)
    part = exact.sufficient.only(best.indices)
    quick = rough.sufficient.only(best.indices)
    measured = {
        ceiling: measured_limit(criterion, part, best.indices, vector, variables, ceiling)
        for ceiling in part.ceilings
    }
    reading = None
    usage = 0.0
    cases = []
    if measured:
        ceiling = max(measured, key=lambda one: measured[one].limit.usage)
        limit, case, _ = measured[ceiling]
        reading = limit_reading(
            criterion, study, replace(best, _variables=variables), ceiling, limit
        )
        usage = limit.usage
        cases.append(case)
    if not part.measure.holds_the_limits:
        # A smaller basis may rank the corners wrongly.
        cases += list(uncertainty.cases()) if quick.size < part.size else []
        if quick.size >= part.size or relative_change(rough.value, exact.value) < NO_GUIDE:
            with threads_for(quick.is_heavy):
                guide = quick.subsampled() if quick.subsample else quick
                cases.append(worst_for(guide, uncertainty, vector))
    value = float(max(criterion.refined(best.indices, vector * case).value for case in cases))
    name = criterion.goal.criterion
    return OwnErrors(name, value, widths["tolerance"], widths["detuning"], usage), reading
