"""Global search in several coordinates: seeded exploration, then gradient polish."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import Bounds, minimize

from ..paper.checks import Array
from ..structures.progress import Workers, map_over
from .landscape import Landscape, Valley, scan_line

ROUGH = 1e-7  # enough to rank valleys; only the best is polished to the end


def polish(landscape: Landscape, start: Array, tolerance: float = 1e-12) -> tuple[Valley, int]:
    """Descend from `start` by SLSQP on log-log axes; also return the evaluations used."""
    landscape, space = replace(landscape, evaluations=0), landscape.space
    best = Valley(start, np.inf)
    stretch = 3 * len(start)  # each coordinate holds a share of the curvature; SLSQP expects 1

    def height(x: Array) -> float | tuple[float, Array]:
        nonlocal best
        point, gradient = space.point(x), None
        landscape.count()
        if landscape.value_and_gradient is None:
            value = landscape.value(point)
        else:
            value, gradient = landscape.value_and_gradient(point)
        if value < best.value and point.sum() <= space.budget:
            best = Valley(point, value)
        value = float(np.clip(value, 1e-300, 1e300))
        if gradient is None:
            return float(stretch * np.log(value))
        return stretch * np.log(value), stretch * gradient * space.unit * np.exp(x) / value

    budget = {
        "type": "ineq",
        "fun": lambda x: 1 - space.point(x).sum() / space.budget,
        "jac": lambda x: -space.unit * np.exp(x) / space.budget,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        end = minimize(
            height,
            space.coordinates(start),
            jac="3-point" if landscape.value_and_gradient is None else True,
            method="SLSQP",
            bounds=Bounds(0, space.top),
            constraints=[budget] if space.budget < np.inf else [],
            options={"ftol": stretch * tolerance, "maxiter": 60 + 5 * len(start)},
        ).x
    last = landscape.at(space.feasible(space.point(end)))
    return min(last, best, key=_value), landscape.evaluations


def explore(
    landscape: Landscape, centre: Array, box: tuple[Array, Array], seed: int, workers: Workers
) -> list[Valley]:
    """Polish `centre` and the best Sobol points of `box`; return the valleys, best first.

    A threshold makes narrow valleys side by side, so the neighbourhood of the best one
    is searched again, more finely, for as long as that helps.
    """
    from scipy.stats import qmc  # slow to import

    space = landscape.space
    sobol = qmc.Sobol(len(centre), rng=seed)

    def promising(low: Array, high: Array, count: int) -> list[Array]:
        low, high = (space.coordinates(np.clip(p, space.low, space.high)) for p in (low, high))
        draws = low + (high - low) * sobol.random(32 if landscape.smooth else 64)
        tried = [landscape.at(space.feasible(space.point(x))) for x in draws]
        return [valley.coefficients for valley in sorted(tried, key=_value)[:count]]

    def polished(starts: list[Array]) -> list[Valley]:
        outcomes = map_over(
            partial(polish, landscape, tolerance=ROUGH), starts, workers, landscape.heavy
        )
        landscape.evaluations += sum(evaluations for _, evaluations in outcomes)
        return [valley for valley, _ in outcomes]

    valleys = sorted(polished([centre, *promising(*box, 3)]), key=_value)
    for _ in range(0 if landscape.smooth else 4):
        best = valleys[0]
        starts = _rescaled(landscape, best)
        reach = 0.3 * (best.coefficients - space.low + space.unit)
        starts += promising(best.coefficients - reach, best.coefficients + reach, 3)
        valleys = sorted(valleys + polished(starts), key=_value)
        if not valleys[0].value < best.value * (1 - 1e-5):
            break
    best, evaluations = polish(landscape, valleys[0].coefficients)
    landscape.evaluations += evaluations
    return [best, *valleys[1:]]


def _rescaled(landscape: Landscape, best: Valley) -> list[Array]:
    """Find other valleys among the multiples of the best point."""
    space = landscape.space
    if best.coefficients.sum() > space.budget * (1 - 1e-6):
        return []
    valleys, _ = scan_line(
        lambda x: landscape.at(space.feasible(best.coefficients * np.exp(x))), -0.4, 0.4, 33, None
    )
    return [
        valley.coefficients
        for valley in valleys[:3]
        if valley.value < best.value * 1.03
        and not np.allclose(valley.coefficients, best.coefficients, rtol=1e-3, atol=0)
    ]


def _value(valley: Valley) -> float:
    return valley.value
