"""A damping problem, and how it is solved under one criterion or several."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..algebra.progress import progress_bar
from ..inference.findings import Finding, doubtful, warn_of
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import AccuracyWarning, InputError
from ..searches.coefficients import best_damping, checked_bounds, never_settles
from ..searches.optimum import Optimum, Options, scored
from ..searches.placement import best_placement
from ..searches.tolerance import checked_tolerance, corners, minimax, worst_factors
from ..solvers.objective import CRITERIA, Goal, Objective
from ..solvers.refinement import Approximations, Time, checked_start, relative_change
from ..structures.dampers import DamperLike
from ..structures.initial_conditions import InitialConditions
from ..structures.modal import rigid_motion_notes
from ..structures.system import System
from .comparison import Comparison, near_best_ranges
from .inspection import overview
from .mesh_check import single_node_doubts

SAME_VALLEYS = 5e-3  # a refinement this small calls for a descent, not a new search

Search = Callable[[Objective, Array], Optimum]


@dataclass
class Problem:
    """A system, its dampers, its initial conditions and the limits; see `optimize`.

    With `count`, the dampers are candidates of which that many are fitted. `names` label
    them in tables, and `notes` say how the model was read.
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
    tolerance: float | None = None

    def __post_init__(self) -> None:
        self.initial = checked_start(self.system, self.initial)
        Goal("energy_integral", self.threshold, self.level)
        self.dampers = self.system.checked_dampers(self.dampers)
        total = len(self.dampers)
        self.names = tuple(self.names or (f"dampers[{j}]" for j in range(total)))
        if len(self.names) != total:
            raise InputError(f"names must hold one name for each of the {total} dampers")
        self.bounds = checked_bounds(self.bounds, total)
        if (self.bounds < 0).any():
            raise InputError("bounds must not be negative: negative damping adds energy")
        if self.count is not None and checks.whole_number("count", self.count) > total:
            raise InputError(f"count is {self.count}, but there are only {total} candidates")
        if self.budget is not None:
            checks.number("budget", self.budget, positive=True)
        least = np.sort(self.bounds[:, 0])[: self.count].sum()
        if least > self._budget * (1 + 1e-12):
            raise InputError(f"budget is {self.budget}, but the lower bounds add up to {least:g}")
        self.tolerance = checked_tolerance(self.tolerance)
        notes = [*self.notes, *self.system.notes]
        notes += rigid_motion_notes(self.system, self.dampers, self.names)
        notes += self.initial.findings(self.system.structure)
        self.notes = tuple(dict.fromkeys(notes))

    def __str__(self) -> str:
        settled = f"threshold {self.threshold}" if self.level is None else f"level {self.level}"
        band = f"; tolerance ±{100 * (self.tolerance or 0):g}%" * bool(self.tolerance)
        starts = f"Initial conditions: {self.initial}; {settled}{band}"
        notes = [note for note in self.notes if note not in doubtful(self.notes)]
        return "\n".join([overview(self.system), starts, *notes])

    def fitted(self, best: Optimum) -> System:
        """Return the system with the dampers of an optimum fitted."""
        return self.system.with_dampers([self.dampers[j] for j in best.indices], best.coefficients)

    @property
    def starts(self) -> InitialConditions:
        """The initial conditions, with any disturbances turned into states."""
        return checked_start(self.system, self.initial).on(self.system.structure)

    @property
    def _budget(self) -> float:
        return np.inf if self.budget is None else float(self.budget)

    def approximations(
        self, criterion: str, method: str = "auto", is_search: bool = True
    ) -> Approximations:
        """Return the criterion as a function of the coefficients, at rising accuracy."""
        goal, fitted = Goal(criterion, self.threshold, self.level), self.count or len(self.dampers)
        return Approximations(
            self.system, self.dampers, self.starts, goal, method, fitted, warns=is_search
        )

    def optimize(self, criterion: str, **options: Any) -> Optimum:
        """Return the best coefficients under one criterion; `options` as in `optimize`."""
        settings = Options(**options)
        with progress_bar(criterion, settings.progress):
            best = self._solve(self.approximations(criterion, settings.method), settings)
        warn_of(note for note in best.notes if note not in self.notes)
        return best

    def compare(self, criteria: Sequence[str] = CRITERIA, **options: Any) -> Comparison:
        """Optimise under each criterion, and score each optimum under all of them."""
        settings = Options(**options)
        criteria = [criteria] if isinstance(criteria, str) else list(criteria)
        if not criteria:
            raise InputError("criteria is empty")
        with progress_bar("preparing", settings.progress):  # fail or warn before a long search
            levels = {name: self.approximations(name, settings.method) for name in criteria}
        results = {}
        for name in criteria:
            with progress_bar(name, settings.progress):
                results[name] = self._solve(levels[name], settings)

        @cache
        def score(chosen: str, judged: str) -> float:
            best = results[chosen]
            return best.value if chosen == judged else float(self._worst(levels[judged], best)[0])

        with progress_bar("comparing", settings.progress):
            for judged in criteria:
                # Another criterion's optimum may lie in a valley that the search missed.
                winner = min(criteria, key=partial(score, judged=judged))
                if score(winner, judged) < results[judged].value * (1 - 1e-4):
                    search = partial(self._descend, settings, results[winner])
                    results[judged] = self._minimised(levels[judged], search, settings)
                    score.cache_clear()
            scores = {a: {b: score(a, b) for b in criteria} for a in criteria}
            objectives = {a: levels[a].current.only(results[a].indices) for a in criteria}
            ranges = {
                a: near_best_ranges(objectives[a], best, self.bounds[[*best.indices]], self._budget)
                for a, best in results.items()
            }
        warn_of(new_doubts(results.values(), self.notes))
        return Comparison(results, scores, ranges, tuple(self.names), objectives, self.budget)

    def _solve(self, levels: Approximations, options: Options) -> Optimum:
        limits = {"bounds": self.bounds, "budget": self._budget, "options": options}
        search = partial(best_damping, **limits)
        if self.count is not None:
            search = partial(best_placement, **limits, count=self.count)
        best = self._minimised(levels, search, options)
        if best.value == np.inf:
            raise never_settles(levels.current.only(best.indices), self.bounds[[*best.indices]])
        for j, side in best.active_bounds.items():
            index = best.indices[j]
            is_open = best.coefficients[j] < self.bounds[index, 1] and not best.on_budget
            if side == "upper" and is_open:
                warnings.warn(
                    f"{best.criterion} keeps falling as {self.names[index]} grows without bound; "
                    "the coefficient given is where the search stopped, so set an upper bound",
                    AccuracyWarning,
                    stacklevel=4,
                )
        dampers = [(self.names[j], self.dampers[j]) for j in best.indices]
        part = levels.current.only(best.indices)
        doubts = single_node_doubts(self.system.structure, dampers, part, best.coefficients)
        return replace(best, notes=(*best.notes, *doubts))

    def _minimised(self, levels: Approximations, search: Search, options: Options) -> Optimum:
        """Minimise the worst case in the band, and give the result its settled value."""

        def judge(best: Optimum) -> tuple[Optimum, Array]:
            time, factor = self._worst(levels, best)
            nominal = levels.score(best.indices, best.coefficients) if self.tolerance else time
            return scored(best, time, nominal, tolerance=self.tolerance, notes=self.notes), factor

        followed = partial(self._followed, levels, search, options)
        return minimax(followed, judge, corners(self.tolerance or 0))

    def _followed(
        self, levels: Approximations, search: Search, options: Options, cases: Array
    ) -> Optimum:
        """Search, then check on finer objectives; follow the optimum there if it moved."""
        searched = levels.current
        best = search(searched, cases)
        while not searched.exact:
            value = max(levels.score(best.indices, best.coefficients * case) for case in cases)
            if levels.current is searched:
                break
            searched, spent = levels.current, best.evaluations
            if relative_change(best.value, value) < SAME_VALLEYS:
                best = self._descend(options, best, searched, cases)
            else:
                best = search(searched, cases)
            best = replace(best, evaluations=spent + best.evaluations)
        return best

    def _worst(self, levels: Approximations, best: Optimum) -> tuple[Time, Array]:
        """Return a design's largest value within the tolerance, and the factor that gives it."""
        while True:
            objective = levels.current
            part, band = objective.only(best.indices), self.tolerance or 0
            factor = worst_factors(part.value, best.coefficients, band, part.deepest)
            time = levels.score(best.indices, best.coefficients * factor)
            if levels.current is objective or not band:
                return time, factor

    def _descend(
        self, options: Options, other: Optimum, objective: Objective, cases: Array
    ) -> Optimum:
        part, bounds = objective.only(other.indices), self.bounds[[*other.indices]]
        best = best_damping(part, cases, bounds, self._budget, options, 1e-12, other.coefficients)
        best = replace(best, indices=other.indices, search=other.search)
        if other.criterion != best.criterion:
            return best
        return replace(best, rivals=other.rivals, scan=other.scan, layouts=other.layouts)


def new_doubts(optima: Iterable[Optimum], known: Sequence[str]) -> list[Finding]:
    """Return what the searches found doubtful, once for each subject."""
    found = [note for best in optima for note in best.notes if isinstance(note, Finding)]
    return list({note.subject: note for note in found if note not in known}.values())
