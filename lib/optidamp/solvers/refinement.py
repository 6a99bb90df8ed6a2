"""Choose a method from the problem's structure, and refine it until the answer settles."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, Self

import numpy as np

from ..algebra import matrices
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import AccuracyWarning, InputError, SlowSearchWarning
from ..structures.bases import full_basis
from ..structures.dampers import DamperLike, is_proportional
from ..structures.disturbances import Disturbance, Disturbances
from ..structures.initial_conditions import EqualEnergy, InitialConditions
from ..structures.modal import own_dampers, project
from ..structures.system import System
from . import frequency, uncoupled
from . import reduction as reduced
from .objective import FEW_MODES, Goal, Objective

METHODS = ("auto", "dense", "frequency", "reduced")
SPACINGS = (0.6, 0.3, 0.15)
TOLERANCES = {"frequency": 1e-7, "reduced": 1e-4}
QUIET_STEPS = {"frequency": 1, "reduced": 2}  # a reduced basis can stall for one enlargement
ACCEPTABLE = 1e-3  # an error that is not worth a warning, nor minutes of the dense method
SLOW_MODES = 300  # from here on a dense search takes minutes
MANY_MODES = 1000  # and from here on, one dense evaluation takes ten seconds


class Time(float):
    """A float that also carries its `method`, `solver`, relative `error` and `standard_error`."""

    method: str
    error: float
    standard_error: float
    solver: str = "dense"

    def __new__(
        cls,
        value: float,
        method: str = "dense",
        error: float = 0.0,
        standard_error: float = 0.0,
        solver: str = "dense",
    ) -> Self:
        """Attach the details to the value."""
        time = super().__new__(cls, value)
        vars(time).update(method=method, error=error, standard_error=standard_error, solver=solver)
        return time


class Approximations:
    """Ever better versions of one objective, each built when it is first needed.

    `fitted` is how many dampers a search fits at once. If 0, the objective is evaluated
    once; `repeated` then says that many such evaluations make up a search. A search that will
    be slow says so, if it `warns`.
    """

    def __init__(
        self,
        system: System,
        dampers: Sequence[DamperLike],
        initial: InitialConditions | None,
        goal: Goal,
        method: str,
        fitted: int,
        repeated: bool = False,
        warns: bool = True,
    ) -> None:
        self._initial = initial = checked_start(system, initial).on(system.structure)
        checks.one_of("method", method, METHODS)
        self._structure = structure = system.structure
        self._is_search = bool(fitted) or repeated
        self._warns = warns and self._is_search and method == "auto"
        self._on_all_modes = partial(_on_all_modes, system, dampers, initial, goal, method, fitted)
        self._source, self._may_fall_back = self._on_all_modes(), False
        if _reduces(system, dampers, initial, goal, method, self._is_search):
            self._source = reduced.reduced_objectives(system, dampers, initial, goal)
            self._may_fall_back = not structure.is_large
        self._built: list[Objective] = []
        self._level, self._used = 0, "dense"
        if not self._extend(np.inf):
            raise InputError(
                "the starts and dampers are too many for a reduced model of this size; "
                "list fewer, or set modes"
            )

    @property
    def current(self) -> Objective:
        """The cheapest objective that has not yet proved too coarse."""
        return self._built[self._level]

    @property
    def finest(self) -> Objective:
        """The most accurate objective built so far."""
        return self._built[-1]

    def _extend(self, error: float) -> bool:
        """Build the next objective, if there is one that is worth its cost."""
        finer, modes = next(self._source, None), self._structure.mode_count
        is_cheap = modes < (SLOW_MODES if self._is_search else MANY_MODES)
        is_hopeless = self._is_search and modes > MANY_MODES and error < np.inf
        if finer is None and self._may_fall_back and (is_cheap or error > ACCEPTABLE):
            self._may_fall_back = False
            if not is_hopeless:
                self._source = self._on_all_modes()
                finer = next(self._source)
        if finer is None:
            return False
        if finer.method == "dense" and self._warns and modes >= SLOW_MODES:
            warnings.warn(
                f"this search computes with all {modes} modes, about {(modes / 100) ** 3:.0f} "
                "times the work of 100, and may take a quarter of an hour or more; set modes (as "
                "in EqualEnergy(modes=5)) to the few that your disturbances really excite",
                SlowSearchWarning,
                stacklevel=2,
            )
        self._built.append(finer)
        return True

    def settle(
        self,
        measure: Callable[[Objective], Any],
        indices: Sequence[int],
        coefficients: Array,
        floor: float = 0,
    ) -> tuple[Any, float]:
        """Refine until `measure` of these dampers stops changing; return it and its error.

        The error is relative to the measure, or to `floor` where that is larger.
        """
        at = cache(lambda level: measure(self._built[level].only(indices)))
        top = self._level
        while True:
            objective, error = self._built[top].only(indices), 0.0
            if objective.exact:
                break
            earlier = range(top - QUIET_STEPS[objective.method], top)
            error = np.inf
            if earlier[0] >= 0 and self._built[earlier[0]].method == objective.method:
                error = max(relative_change(at(level), at(top), floor) for level in earlier)
            if np.isinf(at(top)).any() and not objective.traps(coefficients):
                error = np.inf  # a half-resolved mode can fake an endless decay, several times over
            may_stall = objective.may_stall(coefficients)
            is_quiet = error <= TOLERANCES[objective.method] and not may_stall
            if error <= 30 * ACCEPTABLE:  # the doubt assumes the very worst, so it counts less
                error = max(error, objective.doubt(coefficients) / 10)
            if is_quiet and error <= ACCEPTABLE:
                break
            if top + 1 == len(self._built) and not self._extend(error):
                self._warn_unsettled(error, may_stall)
                break
            top += 1
        value, self._used = at(top), objective.method
        while self._level < top and (
            relative_change(at(self._level), value, floor) > TOLERANCES[self.current.method]
        ):
            self._level += 1
        return value, max(error, self._structure.rigid.uncertainty)

    def _warn_unsettled(self, error: float, may_stall: bool) -> None:
        if error > ACCEPTABLE:
            exact = ', and method="dense" is exact but slow' * (not self._structure.is_large)
            is_slow = self._is_search and len(self.finest.model.frequencies) >= SLOW_MODES
            wait = ", and the search may take many minutes" * is_slow
            warnings.warn(
                "the reduced model has not settled: the result may be off by a fraction of "
                f"{error:.1g}{wait}; more modal damping or fewer modes make it converge "
                f"sooner{exact}",
                AccuracyWarning,
                stacklevel=3,
            )
        elif may_stall:
            warnings.warn(
                "with no modal damping, modes that the reduced model leaves out can add to the "
                "energy integral, and its error does not count them; set modal_damping",
                AccuracyWarning,
                stacklevel=3,
            )

    def score(self, indices: Sequence[int], coefficients: Array) -> Time:
        """Return the settled criterion with these dampers at these coefficients."""
        scatter: dict[float, float] = {}

        def measure(objective: Objective) -> float:
            if objective.pooled:
                return objective.value(coefficients)
            times = objective.times(coefficients)
            scatter[objective.mean(times)] = self._initial.standard_error(times)
            return objective.mean(times)

        value, error = self.settle(measure, indices, coefficients)
        solver = self._structure.pencil.factor.solver if self._used == "reduced" else "dense"
        return Time(value, self._used, error, scatter.get(value, 0.0), solver)


def checked_start(system: object, initial: object) -> InitialConditions:
    """Return the set, by default all of equal energy; refuse arguments of the wrong kind."""
    initial = EqualEnergy() if initial is None else initial
    initial = Disturbances(initial) if isinstance(initial, Disturbance) else initial
    if not isinstance(system, System):
        raise InputError(f"system must be a System, got {type(system).__name__}")
    if not isinstance(initial, InitialConditions):
        raise InputError(
            "initial must be EqualEnergy, ModalGrid, States or Disturbances, "
            f"got {type(initial).__name__}"
        )
    return initial


def _reduces(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    goal: Goal,
    method: str,
    is_search: bool,
) -> bool:
    """Tell whether to begin with the reduced method."""
    structure, limit = system.structure, f"{matrices.DENSE_LIMIT:,}"
    if structure.is_large and method not in ("auto", "reduced"):
        raise InputError(f"method {method!r} stops at {limit} rows; use 'auto'")
    if structure.is_large or method == "reduced":
        if not reduced.suits(system, initial):
            raise InputError(
                f"initial must be listed or lie in the low modes, which the reduced method needs "
                f"(the only one past {limit} degrees of freedom); set modes to a small number"
            )
        return True
    if method != "auto" or structure.mode_count <= FEW_MODES or not reduced.suits(system, initial):
        return False
    if structure.mode_count > MANY_MODES:
        return True
    if not is_search or (goal.criterion == "energy_integral" and system.modal_damping > 1e-4):
        return False  # one dense evaluation, or the frequency method, is exact and quick enough
    every = [*own_dampers(system), *dampers]
    has_closed_form = goal.criterion != "mean_settling_time" and len(dampers) < 2
    return not (has_closed_form and all(is_proportional(damper, structure) for damper in every))


def _on_all_modes(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    goal: Goal,
    method: str,
    fitted: int,
) -> Iterator[Objective]:
    structure = system.structure
    modes = full_basis(structure, [*own_dampers(system), *dampers])
    model, basis = project(system, dampers, modes)
    dense = Objective.of(goal, model, initial, structure, basis)
    if method == "auto" and fitted < 2 and uncoupled.suits(dense):
        yield uncoupled.Uncoupled(goal, model, dense.states, dense.weights)
        return
    spacings = []
    if dense.smooth and ((method == "auto" and dense.heavy) or method == "frequency"):
        spacings = [s for s in SPACINGS if frequency.suits(model, fitted, s)]
    if len(spacings) > 1:
        for spacing in spacings:
            yield frequency.FrequencyIntegral(goal, model, dense.states, dense.weights, spacing)
    elif method == "frequency":
        raise InputError(
            "the frequency method needs energy_integral, modal damping and few dampers"
        )
    yield dense


def relative_change(before: Any, after: Any, floor: float = 0) -> float:
    """Return the largest relative difference; equal infinities have none."""
    before, after = np.atleast_1d(before, after)
    differs = before != after
    if not (np.isfinite(before[differs]).all() and np.isfinite(after[differs]).all()):
        return np.inf
    before, after = before[differs], after[differs]
    return float(
        (abs(after - before) / np.maximum(abs(after), abs(before)).clip(floor)).max(initial=0)
    )
