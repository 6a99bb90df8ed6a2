"""Minimise one criterion of a problem: search, follow the optimum, and judge it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..paper.checks import Array
from ..searches.coefficients import best_damping, never_settles
from ..searches.descent import EXACT
from ..searches.following import Search, followed, misjudgement
from ..searches.optimum import Optimum, Options, scored
from ..searches.placement import best_placement
from ..searches.tolerance import corners, minimax, worst_factors
from ..solvers.objective import Objective
from ..solvers.refinement import Refined, Refinement
from .mesh_check import single_node_doubts

CLOSE_RIVALS = 2  # that a descent on a larger basis tries as well


class Solution(NamedTuple):
    """An optimum, and the objective that it was last improved on, with all the dampers."""

    best: Optimum
    objective: Objective


@dataclass(frozen=True)
class Solver:
    """One criterion, with the limits on its coefficients."""

    levels: Refinement
    options: Options
    names: Sequence[str]
    bounds: Array
    budget: float
    count: int | None
    tolerance: float

    def solve(self) -> Solution:
        """Search globally."""
        limits: dict[str, Any] = {
            "bounds": self.bounds,
            "budget": self.budget,
            "options": self.options,
        }
        search = partial(best_damping, **limits)
        if self.count is not None:
            search = partial(best_placement, **limits, count=self.count)
        best, objective = solution = self._minimised(search)
        if best.value == np.inf:
            raise never_settles(objective.only(best.indices), self.bounds[[*best.indices]])
        return solution

    def solve_near(self, other: Optimum) -> Solution:
        """Descend from another criterion's optimum."""
        return self._minimised(partial(self._descend, other))

    def worst(self, objective: Objective, best: Optimum) -> tuple[Refined, Array]:
        """Return a design's largest value within the tolerance, and the factor that gives it."""
        part = objective.only(best.indices)
        factor = worst_factors(part.value, best.coefficients, self.tolerance, part.deepest)
        return self.levels.refined(best.indices, best.coefficients * factor), factor

    def _minimised(self, search: Search) -> Solution:
        """Minimise the worst case in the band, and give the result its converged value."""
        objectives: list[Objective] = []  # of the latest search: explored, and descended on

        def find(cases: Array) -> Optimum:
            best, *objectives[:] = followed(self.levels, search, self._descend, cases)
            return best

        best = minimax(find, lambda best: self._judged(best, *objectives), corners(self.tolerance))
        bases, part = self.levels.bases, objectives[-1].only(best.indices)
        dampers = [(self.names[j], bases.dampers[j]) for j in best.indices]
        doubts = single_node_doubts(bases.system.structure, dampers, part, best.coefficients)
        return Solution(replace(best, notes=tuple(doubts)), objectives[-1])

    def _judged(
        self, best: Optimum, explored: Objective, searched: Objective
    ) -> tuple[Optimum, Array]:
        worst, factor = self.worst(searched, best)
        nominal = self.levels.refined(best.indices, best.coefficients)
        cautions = [worst.warning] if worst.warning else []
        time = self.levels.time(worst)
        if explored.size < worst.finest.size and time < np.inf:
            error = misjudgement(explored, searched, best, best.coefficients * factor, time)
            if error > time.error:
                cautions.append(
                    f"{best.criterion} hangs on modes that no affordable basis resolves: the "
                    f"search saw a value {min(error, 1):.0%} off the one given, so a better "
                    f"design may exist; {self.levels.remedy}"
                )
        cautions += self._unbounded(best)
        best = scored(best, time, nominal.value, tolerance=self.tolerance, warnings=tuple(cautions))
        return best, factor

    def _unbounded(self, best: Optimum) -> list[str]:
        return [
            f"{best.criterion} keeps falling as {self.names[index]} grows without bound; "
            "the coefficient given is where the search stopped, so set an upper bound"
            for j, index in enumerate(best.indices)
            if best.active_bounds.get(j) == "upper"
            and best.coefficients[j] < self.bounds[index, 1]
            and not best.on_budget
        ]

    def _descend(self, other: Optimum, objective: Objective, cases: Array) -> Optimum:
        part, bounds = objective.only(other.indices), self.bounds[[*other.indices]]
        starts = [other.coefficients, *(r.coefficients for r in other.rivals[:CLOSE_RIVALS])]
        best = best_damping(part, cases, bounds, self.budget, self.options, EXACT, np.array(starts))
        best = replace(best, indices=other.indices, search=other.search)
        if other.criterion != best.criterion:
            return best
        return replace(best, rivals=other.rivals, scan=other.scan, layouts=other.layouts)
