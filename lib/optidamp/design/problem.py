"""A damping problem, and the calls that solve one."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..paper import checks
from ..solvers.choice import Approximations, checked_start
from ..solvers.dense import CRITERIA, Goal, Objective
from ..structures.progress import progress_bar
from ..structures.starts import InitialConditions
from ..structures.system import DamperLike, System
from .coefficients import Optimum, Options, best_damping, checked_bounds, never_settles
from .comparison import Comparison, tolerance_ranges
from .placement import best_placement


@dataclass
class Problem:
    """A system, its dampers, its initial conditions and the limits; see `optimize`.

    With `count`, the dampers are candidates of which that many are fitted. `names` label
    them in tables, and `notes` say how a model file was read.
    """

    system: System
    dampers: Sequence[DamperLike]
    initial: InitialConditions | None = None
    threshold: float | None = None
    bounds: Any = None
    level: float | None = None
    budget: float | None = None
    count: int | None = None
    names: Sequence[str] = ()
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.initial = checked_start(self.system, self.initial)
        Goal("energy_integral", self.threshold, self.level)
        self.dampers = self.system.checked_dampers(self.dampers)
        total = len(self.dampers)
        self.names = tuple(self.names or (f"dampers[{j}]" for j in range(total)))
        if len(self.names) != total:
            raise ValueError(f"names must hold one name for each of the {total} dampers")
        self.bounds = checked_bounds(self.bounds, total)
        if (self.bounds < 0).any():
            raise ValueError("bounds must not be negative: negative damping adds energy")
        if self.count is not None and checks.whole_number("count", self.count) > total:
            raise ValueError(f"count is {self.count}, but there are only {total} candidates")
        if self.budget is not None:
            checks.number("budget", self.budget, positive=True)
        least = np.sort(self.bounds[:, 0])[: self.count].sum()
        if least > self._budget * (1 + 1e-12):
            raise ValueError(f"budget is {self.budget}, but the lower bounds add up to {least:g}")

    def __str__(self) -> str:
        structure = self.system.structure
        fixed, massless = (~structure.moving).sum(), structure.massless.sum()
        settled = f"threshold {self.threshold}" if self.level is None else f"level {self.level}"
        lowest = ", ".join(f"{w:.5g}" for w in self.system.frequencies[:3])
        facts = [
            f"Degrees of freedom: {self.system.size:,} ({fixed:,} fixed, {massless:,} massless)",
            f"Lowest frequencies: {lowest} rad/s",
            f"Initial conditions: {self.initial}; {settled}",
        ]
        return "\n".join([*facts, *self.notes])

    def fitted(self, best: Optimum) -> System:
        """Return the system with the dampers of an optimum fitted."""
        return self.system.with_dampers([self.dampers[j] for j in best.indices], best.coefficients)

    @property
    def _budget(self) -> float:
        return np.inf if self.budget is None else float(self.budget)

    def optimize(self, criterion: str, **options: Any) -> Optimum:
        """Return the best coefficients under one criterion; `options` as in `optimize`."""
        return self._solve(criterion, Options(**options))[0]

    def compare(self, criteria: Sequence[str] = CRITERIA, **options: Any) -> Comparison:
        """Optimise under each criterion, and score each optimum under all of them."""
        settings = Options(**options)
        criteria = [criteria] if isinstance(criteria, str) else list(criteria)
        if not criteria:
            raise ValueError("criteria is empty")
        for name in criteria:  # fail before any long search
            Goal(name, self.threshold, self.level)
        solved = {name: self._solve(name, settings) for name in criteria}
        results = {name: best for name, (best, _) in solved.items()}
        levels = {name: approximations for name, (_, approximations) in solved.items()}

        def score(chosen: str, judged: str) -> float:
            best = results[chosen]
            if chosen == judged:
                return best.value
            return float(levels[judged].score(best.indices, best.coefficients))

        with progress_bar("comparing", settings.progress):
            for judged in criteria:
                # Another criterion's optimum may lie in a valley that the search missed.
                winner = min(criteria, key=partial(score, judged=judged))
                if score(winner, judged) < results[judged].value * (1 - 1e-4):
                    descend = partial(self._descend, settings)
                    search = partial(descend, results[winner])
                    results[judged] = levels[judged].optimum(search, descend)
            scores = {a: {b: score(a, b) for b in criteria} for a in criteria}
            objectives = {a: levels[a].current.only(results[a].indices) for a in criteria}
            limits = np.minimum(self.bounds, self._budget)
            ranges = {
                a: tolerance_ranges(objectives[a], best.coefficients, limits[[*best.indices]])
                for a, best in results.items()
            }
        return Comparison(results, scores, ranges, tuple(self.names), objectives)

    def _descend(self, options: Options, other: Optimum, objective: Objective) -> Optimum:
        part, bounds = objective.only(other.indices), self.bounds[[*other.indices]]
        best = best_damping(part, bounds, self._budget, options, True, other.coefficients)
        return replace(best, indices=other.indices, search=other.search)

    def _solve(self, criterion: str, options: Options) -> tuple[Optimum, Approximations]:
        goal = Goal(criterion, self.threshold, self.level)
        limits = {"bounds": self.bounds, "budget": self._budget, "options": options}
        search = partial(best_damping, **limits)
        if self.count is not None:
            search = partial(best_placement, **limits, count=self.count)
        with progress_bar(criterion, options.progress):
            fitted = self.count or len(self.dampers)
            levels = Approximations(
                self.system, self.dampers, self.initial, goal, options.method, fitted
            )
            best = levels.optimum(search, partial(self._descend, options))
        if best.value == np.inf:
            raise never_settles(levels.current.only(best.indices), self.bounds[[*best.indices]])
        for j, side in best.active_bounds.items():
            index = best.indices[j]
            is_open = best.coefficients[j] < self.bounds[index, 1] and not best.on_budget
            if side == "upper" and is_open:
                warnings.warn(
                    f"{criterion} keeps falling as {self.names[index]} grows without bound; "
                    "the coefficient given is where the search stopped, so set an upper bound",
                    stacklevel=4,
                )
        return best, levels


def optimize(
    system: System,
    dampers: Sequence[DamperLike],
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    **options: Any,
) -> Optimum:
    """Minimise a criterion over the coefficients c of the damping C + sum(c_j D_j).

    Parameters
    ----------
    dampers : list of Damper or matrices D_j
        The paper's γ is ``[2 * M]``; Rayleigh damping is ``[M, K]``.
    criterion : "energy_integral", "drop_time" or "mean_settling_time"
    initial : EqualEnergy, ModalGrid or States
        By default, every state of equal energy.
    threshold, level : float
        The energy that counts as settled: a fraction of the initial one, or absolute.
    bounds : one (low, high) a damper
        By default (0, inf); the search finds the scale itself.
    budget : float
        An upper limit on sum(c).
    **options
        `seed`, `workers`, `points`, `progress`, `method`; see docs/python.md.
    """
    problem = Problem(system, dampers, initial, threshold, bounds, level, budget)
    return problem.optimize(criterion, **options)


def place(
    system: System,
    candidates: Sequence[DamperLike],
    count: int,
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    **options: Any,
) -> Optimum:
    """Choose which `count` of the candidate dampers to fit, and their coefficients.

    The result's `indices` are the chosen candidates, and its `search` is "exhaustive" or
    "greedy"; the option `search=` forces one. Other arguments are those of `optimize`.
    """
    count = checks.whole_number("count", count)
    problem = Problem(system, candidates, initial, threshold, bounds, level, budget, count)
    return problem.optimize(criterion, **options)


def compare(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    **options: Any,
) -> Comparison:
    """Optimise under all three criteria and cross-score them; arguments as in `optimize`."""
    problem = Problem(system, dampers, initial, threshold, bounds, level, budget)
    return problem.compare(**options)
