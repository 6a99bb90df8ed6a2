"""A damping problem, and how it is solved under one criterion or several."""

import warnings
from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from settling import checks

from ..algebra.progress import progress_bar, timed_search
from ..errors import AccuracyWarning, InputError, blaming
from ..inference.findings import Finding, doubtful, warn_of
from ..inference.modal_input import doubt_percent
from ..searches.coefficients import checked_bounds
from ..searches.landscape import BUDGET_ROUNDING
from ..searches.optimum import Optimum, Options
from ..searches.tolerance import Band, checked_tolerance
from ..solvers.bases import Bases, bases_for
from ..solvers.criterion import CRITERIA, Goal
from ..solvers.methods import reduces
from ..solvers.objective import Objective
from ..solvers.refinement import Refinement
from ..structures.absorbers import MOST_ABSORBERS, Absorber, assembled
from ..structures.dampers import Damper, DamperLike
from ..structures.design import Parameters
from ..structures.disturbances import checked_start
from ..structures.flexibility import Stroke, conflicts
from ..structures.initial_conditions import InitialConditions
from ..structures.projection import rigid_motion_notes
from ..structures.system import System
from .answer_check import check_answer
from .brief import brief
from .comparison import Comparison
from .inspection import overview
from .ranges import near_best_ranges
from .recommendation import recommended
from .solving import Solution, Solver
from .units import NO_UNITS, Units, doubt_units

# Another criterion's optimum must win by this share to be worth a descent.
BETTER = 1e-4
# The advice lists the damping of this many modes.
SHOWN_MODES = 6


@dataclass
class Problem:
    """A system, its devices, its starts and the limits; `load` returns one.

    Parameters
    ----------
    system, dampers, initial, threshold, bounds, level, budget, tolerance, absorbers, detuning
        As in `optimize`.
    count : int, optional
        Take the dampers as candidates, of which so many are fitted.
    names : list of str, optional
        What the tables call the dampers.
    notes : list of str, optional
        How the model was read. What is inferred from it is added.
    units : str or dict, optional
        "SI", symbols such as "N, mm, s", or a name for any of `time`, `length`, `force` and
        `mass`. They label the output; nothing is converted.

    Examples
    --------
    >>> import optidamp as od
    >>> problem = od.Problem(od.System(1, 1), [od.Damper(0)], threshold=1e-3)
    >>> print(f"{problem.optimize('energy_integral').coefficients[0]:.3f}")
    2.000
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
    absorbers: Sequence[Absorber] = ()
    detuning: float | None = None
    units: Any = NO_UNITS

    def __post_init__(self) -> None:
        self.initial = checked_start(self.system, self.initial)
        Goal("energy_integral", self.threshold, self.level)
        self.absorbers = _checked_absorbers(self.absorbers, self.system)
        self.dampers = self.system.checked_dampers(self.dampers, bool(self.absorbers))
        self.units = Units.of(self.units)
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
        if least > self._budget * (1 + BUDGET_ROUNDING):
            raise InputError(f"budget is {self.budget}, but the lower bounds add up to {least:g}")
        self.tolerance = checked_tolerance(self.tolerance)
        self.detuning = checked_tolerance(self.detuning, "detuning")
        if self.detuning and not self.absorbers:
            raise InputError(
                "detuning is for absorbers, but there are none; dampers take tolerance"
            )
        if self.budget is not None and not total:
            raise InputError("budget limits the dampers' coefficients, and there are no dampers")
        notes = [*self.notes, *self.system.notes]
        notes += rigid_motion_notes(self.system, self.dampers, self.names)
        notes += self.initial.findings(self.system.structure)
        doubts = conflicts(self.system.structure, *self.devices)
        doubts += doubt_units(self.units)
        if self.system.structure.rows.points is None:
            remedy = "write it as a fraction, such as 0.02 for 2%; give heavier damping as a matrix"
            doubts += doubt_percent(np.array([self.system.modal_damping]), "modal_damping", remedy)
        warn_of(doubt for doubt in doubts if doubt not in notes)
        notes += doubts
        self.notes = tuple(dict.fromkeys(notes))

    def __str__(self) -> str:
        notes = [note for note in self.notes if note not in doubtful(self.notes)]
        return "\n".join([overview(self.system, self.units), *brief(self), *notes])

    def fitted(self, best: Optimum) -> System:
        """Return the system with the devices of an optimum fitted.

        Each absorber adds a row after the others, and the modal damping becomes part of C.
        Starts still belong to the bare structure, unless they name one of the new rows.
        """
        system = self.system
        chosen = [self.dampers[j] for j in best.indices]
        if chosen:
            system = system.with_dampers(chosen, best.coefficients)
        return assembled(system, self.absorbers, best.absorbers) if self.absorbers else system

    @property
    def devices(self) -> tuple[list[DamperLike], list[str]]:
        """Each damper and then each absorber's mount, and their names."""
        mounts = [absorber.point for absorber in self.absorbers]
        return [*self.dampers, *mounts], [*self.names, *(one.name for one in self.absorbers)]

    @property
    def band(self) -> Band:
        """How far the devices may be from their design."""
        return Band(self.tolerance or 0.0, self.detuning or 0.0)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The dampers' names, then one for each absorber's stiffness and one for its dashpot."""
        parts = [(f"{one.name}, stiffness", f"{one.name}, dashpot") for one in self.absorbers]
        return tuple(Parameters.listed(self.names, parts))

    @property
    def parameter_units(self) -> tuple[str, ...]:
        """The unit of each of those; a matrix's coefficient has one only if it is M or K."""
        time = self.units.time
        system = self.system

        def unit(damper: DamperLike) -> str:
            if isinstance(damper, Damper):
                return self.units.dashpot
            if damper is system.M and time:
                return f"1/{time}"
            return time if damper is system.K else ""

        pairs = [(self.units.stiffness, self.units.dashpot)] * len(self.absorbers)
        return tuple(Parameters.listed(list(map(unit, self.dampers)), pairs))

    @property
    def starts(self) -> InitialConditions:
        """The initial conditions, with any disturbances turned into states."""
        return checked_start(self.system, self.initial).on(self.system.structure)

    def bases(self, least_modes: int = 0) -> Bases:
        """Return new bases that hold at least so many modes."""
        return self.prepared(least_modes).bases

    def prepared(
        self, least_modes: int = SHOWN_MODES, guessed: Sequence[Stroke] | None = None
    ) -> "Prepared":
        """Return the problem as it stands now, with new bases. Every call begins here."""
        problem = copy(self)
        problem.system = system = self.system.snapshot()
        problem.initial = deepcopy(self.initial)
        problem.bounds = self.bounds.copy()
        problem.dampers = tuple(
            damper if damper is system.M or damper is system.K else deepcopy(damper)
            for damper in self.dampers
        )
        initial = checked_start(system, problem.initial)
        bases = bases_for(system, problem.dampers, initial, least_modes, self.absorbers, guessed)
        return Prepared(self, problem, bases)

    def as_compared(self, comparison: Comparison) -> "Prepared":
        """Return the problem as `comparison` saw it; or, if that was stored, as it stands."""
        prepared = comparison._prepared
        if prepared is None or prepared.source is not self or prepared.problem.system.was_edited:
            return self.prepared()
        return prepared

    @property
    def _budget(self) -> float:
        return np.inf if self.budget is None else float(self.budget)

    def approximations(
        self, criterion: str, method: str = "auto", is_search: bool = True
    ) -> Refinement:
        """Return one criterion as a function of the coefficients, at rising accuracy."""
        return self.refinements([criterion], method, 0 if is_search else SHOWN_MODES)[criterion]

    def refinements(
        self, criteria: Sequence[str], method: str = "auto", least_modes: int = SHOWN_MODES
    ) -> dict[str, Refinement]:
        """Return several criteria on one set of bases."""
        return self.prepared(least_modes).refinements(criteria, method)

    def optimize(self, criterion: str, **options: Any) -> Optimum:
        """Return the best coefficients under one criterion.

        Parameters
        ----------
        criterion : str
            "energy_integral", "drop_time" or "mean_settling_time".
        **options
            As in `optimize`.

        Returns
        -------
        Optimum
            The best design and its value.
        """
        settings = Options(**options)
        with timed_search(), progress_bar(criterion, settings.progress):
            solver = self._solver(self.approximations(criterion, settings.method), settings)
            found, objective = solver.solve()
            best = self._checked(solver, solver.presented(found), objective.only(found.indices))
        return self._announced({criterion: best})[criterion]

    def compare(self, criteria: Sequence[str] = CRITERIA, **options: Any) -> Comparison:
        """Optimise under each criterion, and score each optimum under all of them.

        Parameters
        ----------
        criteria : list of str
            By default, all three.
        **options
            As in `optimize`.

        Returns
        -------
        Comparison
            The optima, and what each costs under the other criteria.
        """
        settings = Options(**options)
        criteria = [criteria] if isinstance(criteria, str) else list(criteria)
        if not criteria:
            raise InputError("criteria is empty")
        with timed_search():
            return self._compared(criteria, settings)

    def _compared(self, criteria: Sequence[str], settings: Options) -> Comparison:
        with progress_bar("preparing", settings.progress):  # fail or warn before a long search
            prepared = self.prepared()
            refinement = prepared.refinements(criteria, settings.method)
            solvers = {name: self._solver(refinement[name], settings) for name in criteria}
        found: dict[str, Solution] = {}
        for name, solver in solvers.items():
            with progress_bar(name, settings.progress):
                found[name] = solver.solve()

        @cache
        def score(chosen: str, judged: str) -> float:
            best = found[chosen].best
            if chosen == judged:
                return best.value
            return float(solvers[judged].worst(found[judged].objective, best)[0].value)

        with progress_bar("comparing", settings.progress):
            for judged in criteria:
                # Another criterion's optimum may lie in a valley that the search missed.
                value, winner = min((score(chosen, judged), chosen) for chosen in criteria)
                if value < found[judged].best.value * (1 - BETTER):
                    found[judged] = solvers[judged].solve_near(found[winner].best)
                    score.cache_clear()
            scores = {a: {b: score(a, b) for b in criteria} for a in criteria}
            objectives = {name: whole.only(best.indices) for name, (best, whole) in found.items()}
            results = {name: solvers[name].presented(best) for name, (best, _) in found.items()}
            ranges = {
                name: near_best_ranges(
                    objectives[name], best, solvers[name].bounds_of(best), self._budget
                )
                for name, best in results.items()
            }
        comparison = Comparison(
            results,
            scores,
            ranges,
            self.parameter_names,
            objectives,
            self.budget,
            settings.method,
            settings.seed,
            self.units,
            self.parameter_units,
            prepared,
        )
        name = recommended(comparison)[0]
        results[name] = self._checked(solvers[name], results[name], objectives[name])
        return replace(comparison, results=self._announced(results))

    def _checked(self, solver: Solver, best: Optimum, objective: Objective) -> Optimum:
        found = check_answer(self, solver.refinement, best, objective)
        return replace(best, notes=(*found, *best.notes))

    def _solver(self, refinement: Refinement, options: Options) -> Solver:
        free = (0, np.inf)
        bounds = np.array(Parameters.listed(self.bounds, [(free, free)] * len(self.absorbers)))
        return Solver(refinement, options, self.names, bounds, self._budget, self.count, self.band)

    def _announced(self, results: dict[str, Optimum]) -> dict[str, Optimum]:
        """Issue the warnings of the final designs, and give each the model's notes."""
        warn_of(new_doubts(results.values(), self.notes))
        for text in dict.fromkeys(text for best in results.values() for text in best.warnings):
            warnings.warn(text, AccuracyWarning, stacklevel=3)
        return {
            name: replace(best, notes=(*self.notes, *best.notes)) for name, best in results.items()
        }


class Prepared(NamedTuple):
    """A copy of the `source` problem that later edits cannot reach, and the bases of one call."""

    source: Problem
    problem: Problem
    bases: Bases

    def refinements(self, criteria: Sequence[str], method: str) -> dict[str, Refinement]:
        """Return several criteria on these bases."""
        problem = self.problem
        goals = [Goal(name, problem.threshold, problem.level) for name in criteria]
        fitted = Parameters(problem.count or len(problem.dampers), len(problem.absorbers)).size
        is_reduced = reduces(self.bases, [goal.kind for goal in goals], method, is_search=True)
        return {
            goal.criterion: Refinement(self.bases, goal, method, is_reduced, fitted, is_search=True)
            for goal in goals
        }

    def refinement(self, criterion: str, method: str) -> Refinement:
        """Return one criterion to judge a design by, whichever `method` the search used."""
        return self.refinements([criterion], "auto" if method == "frequency" else method)[criterion]


def _checked_absorbers(absorbers: object, system: System) -> tuple[Absorber, ...]:
    if not isinstance(absorbers, Sequence) or not all(isinstance(a, Absorber) for a in absorbers):
        raise InputError("absorbers must be a list of Absorber objects")
    if len(absorbers) > MOST_ABSORBERS:
        raise InputError(
            f"{len(absorbers):,} absorbers are past the limit of {MOST_ABSORBERS}; "
            "give those that are alike and at one point as one, with their total mass"
        )
    placed = []
    for number, absorber in enumerate(absorbers, start=1):
        name = absorber.name or f"absorber {number}"
        with blaming(name):
            placed.append(replace(absorber.placed(system.structure), name=name))
    return tuple(placed)


def new_doubts(optima: Iterable[Optimum], known: Sequence[str]) -> list[Finding]:
    """Return what the searches found doubtful, once for each subject."""
    found = [note for best in optima for note in best.notes if isinstance(note, Finding)]
    return list({_topic(note): note for note in found if note not in known}.values())


def _topic(finding: Finding) -> tuple[str, str]:
    return finding.subject, finding.overrule
