"""Which of the candidate dampers to fit: every subset, or greedy choice with exchanges."""

from dataclasses import replace
from functools import partial
from itertools import combinations
from math import comb

import numpy as np

from ..paper.checks import Array
from ..solvers.dense import Objective
from ..structures.progress import map_over
from .coefficients import Optimum, Options, best_damping, natural_scales

FEW_SUBSETS = 250
MOST_SUBSETS = 1_000_000
FINALISTS = 4

Subset = tuple[int, ...]


def best_placement(
    objective: Objective, bounds: Array, budget: float, options: Options, count: int
) -> Optimum:
    """Rank subsets by one descent each, then search the leading ones globally."""
    candidates = range(len(bounds))
    subsets, search = comb(len(bounds), count), options.search
    if search == "auto":
        search = "exhaustive" if count == 1 or subsets <= FEW_SUBSETS else "greedy"
    if search == "exhaustive" and subsets > MOST_SUBSETS:
        raise ValueError(f"search: {subsets:,} subsets are too many to try; use 'greedy'")
    fit = partial(_fit, objective, bounds, budget, replace(options, workers=1))
    tried: dict[Subset, Optimum] = {}

    def rank(subset: Subset) -> tuple[float, float]:
        """Order by value, with ties to rounding left in order; then by energy out of reach."""
        if tried[subset].value < np.inf:
            return float(f"{tried[subset].value:.7g}"), 0.0
        part = objective.only(subset)
        return np.inf, float((part.trapped(part.model.damping(natural_scales(part))) ** 2).sum())

    def leader(choices: list[Subset]) -> Subset:
        # A subset must leave room in the budget for the cheapest way to complete it.
        choices = [
            s for s in choices if _least_cost(bounds[:, 0], s, count) <= budget * (1 + 1e-12)
        ]
        new = [subset for subset in choices if subset not in tried]
        tried.update(
            zip(
                new,
                map_over(partial(fit, True), new, options.workers, objective.heavy),
                strict=True,
            )
        )
        return min(choices, key=rank)

    def additions(subset: Subset) -> list[Subset]:
        return [tuple(sorted((*subset, j))) for j in candidates if j not in subset]

    if search == "exhaustive":
        leader(list(combinations(candidates, count)))
    else:
        chosen: Subset = ()
        while len(chosen) < count:
            chosen = leader(additions(chosen))
        previous = None
        while chosen != previous:
            previous = chosen
            for leaving in previous:
                chosen = leader([chosen, *additions(tuple(j for j in chosen if j != leaving))])

    finalists = sorted((s for s in tried if len(s) == count), key=rank)[:FINALISTS]
    finals = map_over(partial(fit, False), finalists, options.workers, objective.heavy)
    best = min(
        finals + [tried[subset] for subset in finalists],
        key=lambda optimum: float(f"{optimum.value:.7g}"),
    )
    evaluations = sum(optimum.evaluations for optimum in (*tried.values(), *finals))
    return replace(best, search=search, evaluations=evaluations)


def _fit(
    objective: Objective,
    bounds: Array,
    budget: float,
    options: Options,
    quick: bool,
    subset: Subset,
) -> Optimum:
    best = best_damping(objective.only(subset), bounds[list(subset)], budget, options, quick)
    return replace(best, indices=subset)


def _least_cost(lows: Array, subset: Subset, count: int) -> float:
    others = np.sort(np.delete(lows, subset))
    return float(lows[list(subset)].sum() + others[: count - len(subset)].sum())
