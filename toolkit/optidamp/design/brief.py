"""A problem's starts and limits in words, so that a result can be filed with its question."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..structures.absorbers import Absorber
from ..structures.system import System
from .units import measured


class Question(Protocol):
    """What the brief and the checks need of a `Problem`."""

    initial: Any
    threshold: float | None
    level: float | None
    tolerance: float | None
    detuning: float | None
    budget: float | None
    count: int | None
    bounds: Any
    units: Any
    names: Sequence[str]
    absorbers: Sequence[Absorber]
    system: System
    dampers: Sequence[Any]

    @property
    def parameter_units(self) -> tuple[str, ...]:
        """The unit of each coefficient."""


def brief(problem: Question) -> list[str]:
    """Return one line for each thing that was asked."""
    units = problem.units
    settled = f"threshold {problem.threshold}"
    if problem.level is not None:
        settled = measured(f"level {problem.level}", units.energy)
    for name, width in (("tolerance", problem.tolerance), ("detuning", problem.detuning)):
        if width:
            settled += f"; {name} ±{100 * width:g}%"
    lines = [f"Initial conditions: {problem.initial}; {settled}"]
    if problem.names:
        total = len(problem.names)
        kinds = set(problem.parameter_units[: len(problem.names)])
        fitted = f"{total}" if problem.count is None else f"{problem.count} of {total} candidates"
        budget = "no budget"
        if problem.budget is not None:
            budget = measured(f"budget {problem.budget:g}", kinds.pop() if len(kinds) == 1 else "")
        lines.append(f"Dampers: {fitted}; {budget}; {_bounds(problem)}")
    if problem.absorbers:
        masses = (measured(f"{a.name} of {a.mass:g}", units.inertia) for a in problem.absorbers)
        lines.append(f"Absorbers: {', '.join(masses)}")
    return [*lines, str(units)]


def _bounds(problem: Question) -> str:
    bounded: dict[str, list[str]] = {}
    limits = zip(problem.names, problem.bounds, problem.parameter_units, strict=False)
    for name, (low, high), unit in limits:
        if low > 0 or high < np.inf:
            bounded.setdefault(measured(f"{low:g} to {high:g}", unit), []).append(name)
    parts = [
        f"{span} for {'each' if len(names) == len(problem.names) > 1 else ', '.join(names)}"
        for span, names in bounded.items()
    ]
    return f"bounds {'; '.join(parts)}" if parts else "no bounds"
