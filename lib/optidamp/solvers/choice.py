"""Choose a method from the problem's structure, and refine it until the answer settles."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Self

import numpy as np

from ..design.coefficients import Optimum
from ..paper import checks
from ..paper.checks import Array
from ..structures.matrices import DENSE_LIMIT
from ..structures.modal import project
from ..structures.starts import EqualEnergy, InitialConditions
from ..structures.system import DamperLike, System
from . import frequency, uncoupled
from . import reduced as reduction
from .dense import Goal, Objective

METHODS = ("auto", "dense", "frequency", "reduced")
SPACINGS = (0.6, 0.3, 0.15)
SAME_VALLEYS = 5e-3  # a refinement this small calls for a descent, not a new search
TOLERANCES = {"frequency": 1e-7, "reduced": 1e-4}  # the other methods are exact


class Time(float):
    """A float that also carries its `method`, relative `error` and `standard_error`."""

    method: str
    error: float
    standard_error: float

    def __new__(
        cls, value: float, method: str = "dense", error: float = 0.0, standard_error: float = 0.0
    ) -> Self:
        """Attach the details to the value."""
        time = super().__new__(cls, value)
        time.method, time.error, time.standard_error = method, error, standard_error
        return time


class Approximations:
    """Ever better versions of one objective, each built when it is first needed.

    `fitted` is how many dampers a search fits at once; 0 means one evaluation, no search.
    """

    def __init__(
        self,
        system: System,
        dampers: Sequence[DamperLike],
        initial: InitialConditions | None,
        goal: Goal,
        method: str,
        fitted: int,
    ) -> None:
        initial = checked_start(system, initial)
        checks.one_of("method", method, METHODS)
        self._source = _objectives(system, dampers, initial, goal, method, fitted)
        self._built = [next(self._source)]
        self._level = 0
        self._initial = initial

    @property
    def current(self) -> Objective:
        """The cheapest objective that has not yet proved too coarse."""
        return self._built[self._level]

    def _finer(self) -> Objective | None:
        if self._level + 1 == len(self._built):
            self._built.extend(islice(self._source, 1))
        return self._built[self._level + 1] if self._level + 1 < len(self._built) else None

    def settle(self, measure: Callable[[Objective], Any], floor: float = 0) -> tuple[Any, float]:
        """Refine until `measure` stops changing; return it and its last change.

        The change is relative to the measure, or to `floor` where that is larger.
        """
        value, change = measure(self.current), np.inf
        if self.current.method in TOLERANCES and self._level and self._finer() is None:
            change = _relative_change(measure(self._built[self._level - 1]), value, floor)
        while (finer := self._finer()) is not None:
            previous, value = value, measure(finer)
            change = _relative_change(previous, value, floor)
            if change <= TOLERANCES[self.current.method]:
                return value, change
            self._level += 1
        if self.current.method not in TOLERANCES:
            return value, 0.0
        if change > TOLERANCES[self.current.method]:
            warnings.warn(
                f"the reduced model has not settled: its last enlargement changed the result "
                f"by a fraction of {change:.1g}; more internal damping makes it converge sooner",
                stacklevel=2,
            )
        return value, change

    def score(self, indices: Sequence[int], coefficients: Array) -> Time:
        """Return the settled criterion with these dampers at these coefficients."""
        standard_error = 0.0

        def measure(objective: Objective) -> float:
            nonlocal standard_error
            objective = objective.only(indices)
            if objective.pooled:
                return objective.value(coefficients)
            times = objective.times(coefficients)
            standard_error = self._initial.standard_error(times)
            return objective.mean(times)

        value, error = self.settle(measure)
        return Time(value, self.current.method, error, standard_error)

    def optimum(
        self,
        search: Callable[[Objective], Optimum],
        descend: Callable[[Optimum, Objective], Optimum],
    ) -> Optimum:
        """Search, then check on a finer objective; follow the optimum there if it moved."""
        searched = self.current
        best = search(searched)
        while True:
            score = self.score(best.indices, best.coefficients)
            if self.current is searched:
                return replace(best, value=float(score), **vars(score))
            searched, spent = self.current, best.evaluations
            if _relative_change(best.value, score) < SAME_VALLEYS:
                best = replace(descend(best, searched), rivals=best.rivals, scan=best.scan)
            else:
                best = search(searched)
            best = replace(best, evaluations=spent + best.evaluations)


def checked_start(system: object, initial: object) -> InitialConditions:
    """Return the set, by default all of equal energy; refuse arguments of the wrong kind."""
    initial = EqualEnergy() if initial is None else initial
    if not isinstance(system, System):
        raise ValueError(f"system must be a System, got {type(system).__name__}")
    if not isinstance(initial, InitialConditions):
        raise ValueError(
            f"initial must be EqualEnergy, ModalGrid or States, got {type(initial).__name__}"
        )
    return initial


def _objectives(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    goal: Goal,
    method: str,
    fitted: int,
) -> Iterator[Objective]:
    structure = system.structure
    if structure.is_large:
        if method not in ("auto", "reduced"):
            raise ValueError(f"method {method!r} stops at {DENSE_LIMIT:,} rows; use 'auto'")
        yield from _reduced(system, dampers, initial, goal, required=True)
        return

    model = project(system, dampers, structure.modes)
    dense = Objective.of(goal, model, initial, structure, structure.modes)
    if method == "auto" and fitted < 2 and uncoupled.suits(dense):
        yield uncoupled.Uncoupled(goal, model, dense.states, dense.weights)
        return
    is_many = method == "auto" and dense.heavy
    spacings = []
    if dense.smooth and (is_many or method == "frequency"):
        spacings = [s for s in SPACINGS if frequency.suits(model, fitted, s)]
    if len(spacings) > 1:
        for spacing in spacings:
            yield frequency.FrequencyIntegral(goal, model, dense.states, dense.weights, spacing)
    elif method == "frequency":
        raise ValueError(
            "the frequency method needs energy_integral, modal damping and few dampers"
        )
    elif method == "reduced" or (is_many and fitted):
        yield from _reduced(system, dampers, initial, goal, required=method == "reduced")
    yield dense


def _reduced(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    goal: Goal,
    required: bool,
) -> Iterator[Objective]:
    if (low := reduction.excited_modes(system, initial)) is not None:
        yield from reduction.reduced_objectives(system, dampers, initial, goal, low)
    elif required:
        raise ValueError(
            f"initial must lie in the low modes, which the reduced method needs (the only one "
            f"past {DENSE_LIMIT:,} degrees of freedom); set modes to a small number"
        )


def _relative_change(before: Any, after: Any, floor: float = 0) -> float:
    before, after = np.atleast_1d(before, after)
    differs = before != after
    if not (np.isfinite(before[differs]).all() and np.isfinite(after[differs]).all()):
        return np.inf
    before, after = before[differs], after[differs]
    return float(
        (abs(after - before) / np.maximum(abs(after), abs(before)).clip(floor)).max(initial=0)
    )
