"""How much of each limit a design takes, anywhere within the tolerance."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from settling.checks import Array

from ..inference.findings import Finding
from ..searches.optimum import Limit, Optimum
from ..searches.tolerance import Band
from ..solvers.gauges import Ceiling
from ..solvers.objective import Objective
from ..solvers.refinement import Refinement

CAUSES = ("the starts", "the load")


def measured_limits(
    refinement: Refinement, part: Objective, best: Optimum, band: Band, devices: Sequence[str]
) -> tuple[tuple[Limit, ...], list[Array], list[str]]:
    """Return the limits, the factors at which each is taken most, and any doubts of accuracy.

    `part` has just the fitted dampers, and `devices` names the device of each coefficient.
    """
    limits = []
    cases = []
    cautions = []
    for ceiling in part.ceilings:

        def usages(objective: Objective, point: Array, ceiling: Ceiling = ceiling) -> Array:
            assert objective.gauges is not None
            return objective.gauges.usages(objective.poles_at(point), ceiling, False)[0].max(axis=1)

        factors = band.worst(
            lambda p: usages(part, p).max(), best.coefficients, part.model.parameters, None
        )
        worst = best.coefficients * factors
        refined = refinement.refined(best.indices, worst, partial(_at, usages, worst), floor=1)
        shares = refined.value
        device = "the watched motion" if ceiling.place is None else devices[ceiling.place]
        value = float(shares.max() * ceiling.size)
        limits.append(
            Limit(device, ceiling.key, float(ceiling.size), value, CAUSES[shares.argmax()])
        )
        if limits[-1].binds:
            cases.append(factors)
        if refined.warning and shares.max() * (1 + min(refined.error, 1)) > 1:
            cautions.append(f"{ceiling.key} of {device}: {refined.warning}")
    return tuple(limits), cases, cautions


def _at(
    measure: Callable[[Objective, Array], Array], point: Array, objective: Objective, _: Array
) -> Array:
    return measure(objective, point)


def doubt_broken_limits(best: Optimum) -> list[Finding]:
    """Say by how much a design misses the limits that it breaks."""
    misses = [
        f"{limit.key} of {limit.device} by {miss(limit)} ({limit.value:.4g} against "
        f"{limit.ceiling:g}, under {limit.cause})"
        for limit in best.limits
        if not limit.is_kept
    ]
    if not misses:
        return []
    is_given = best.search == "none"
    reading = (
        "the given design" if is_given else "no design was found that keeps them all; the nearest"
    )
    evidence = (
        "nothing was left to search" if is_given else "every other that was tried misses by more"
    )
    remedy = (
        "do not build it as it is: check the limits' units, relax one, widen bounds or budget, "
        "or add a device or more absorber mass"
    )
    return [Finding("limits", f"{reading} misses {' and '.join(misses)}", evidence, remedy, False)]


def miss(limit: Limit) -> str:
    """Write how far a value lies from its limit, on either side."""
    share = abs(limit.value / limit.ceiling - 1)
    return "any amount" if share == np.inf else f"{share:.1%}" if share >= 1e-3 else "under 0.1%"
