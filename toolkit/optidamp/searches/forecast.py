"""Foresee how many steps a search takes, and time one before it starts."""

from collections.abc import Callable
from dataclasses import replace
from math import comb
from time import perf_counter

import numpy as np

from ..solvers.criterion import Criterion
from ..solvers.objective import Objective
from .coefficients import natural_scales
from .parallel import map_over
from .placement import FINALISTS, SHORTLIST

TIMED_MODES = 200  # a larger model is timed on this many, so that the warning does not wait
BRIEF = 2e-3  # seconds; a longer step is timed again, as the first may have loaded code
DESCENT = 25  # evaluations, to rank one layout
GREEDY_ROUNDS = 2  # of exchanges and additions, for each damper to place


def evaluations(
    kind: Criterion, fitted: int, candidates: int = 0, count: int | None = None, search: str = ""
) -> float:
    """Return about how many evaluations a search takes; `search` is the kind of placement."""
    one_layout = kind.evaluations_per_damper * min(fitted, 2 + fitted / 4)
    if count is None:
        return one_layout
    layouts = GREEDY_ROUNDS * SHORTLIST * count
    if search == "exhaustive":
        layouts = comb(candidates, count)
    return DESCENT * layouts + min(FINALISTS, layouts) * one_layout


def step_seconds(objective: Objective, fitted: int) -> float:
    """Time one evaluation with so many of the dampers, as a search would make it."""
    whole = objective.only(range(len(objective.model.dampers))[-fitted:])
    if whole.sketch and fitted > 1:
        whole = whole.sketched()
    is_slow = whole.size > TIMED_MODES and whole.evaluation == "ladder"
    timed = _sample(whole) if is_slow and not whole.model.absorbers else whole
    step = timed.value if fitted == 1 else timed.value_and_gradient
    point = natural_scales(timed)
    (seconds,) = map_over(lambda at: time_of(lambda: step(at)), [point], 1, timed.is_heavy)
    return seconds * whole.work / timed.work


def time_of(step: Callable[[], object]) -> float:
    """Return the seconds that a step takes."""
    seconds = np.inf
    for _ in range(2):
        start = perf_counter()
        step()
        if (seconds := min(seconds, perf_counter() - start)) < BRIEF:
            break
    return seconds


def _sample(objective: Objective) -> Objective:
    """Keep modes from all over the spectrum, whose width decides the ladder's height."""
    kept = np.linspace(0, objective.size - 1, TIMED_MODES).astype(int)
    states = objective.states.reshape(2, objective.size, -1)[:, kept].reshape(2 * len(kept), -1)
    moves = states.any(axis=0)
    weights = objective.weights if objective.goal.kind.pooled else objective.weights[moves]
    model = objective.model.on_modes(kept)
    return replace(objective, model=model, states=states[:, moves], weights=weights)
