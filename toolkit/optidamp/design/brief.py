"""A problem's starts and limits in words, so that a result can be filed with its question."""

from typing import TYPE_CHECKING

import numpy as np

from .units import measured

if TYPE_CHECKING:
    from .problem import Problem


def brief(problem: "Problem") -> list[str]:
    """Return one line for each thing that was asked."""
    units, settled = problem.units, f"threshold {problem.threshold}"
    if problem.level is not None:
        settled = measured(f"level {problem.level}", units.energy)
    for name, width in (("tolerance", problem.tolerance), ("detuning", problem.detuning)):
        if width:
            settled += f"; {name} ±{100 * width:g}%"
    lines = [f"Initial conditions: {problem.initial}; {settled}"]
    if problem.dampers:
        total, kinds = len(problem.dampers), set(problem.parameter_units[: len(problem.dampers)])
        fitted = f"{total}" if problem.count is None else f"{problem.count} of {total} candidates"
        budget = "no budget"
        if problem.budget is not None:
            budget = measured(f"budget {problem.budget:g}", kinds.pop() if len(kinds) == 1 else "")
        lines.append(f"Dampers: {fitted}; {budget}; {_bounds(problem)}")
    if problem.absorbers:
        masses = (measured(f"{a.name} of {a.mass:g}", units.inertia) for a in problem.absorbers)
        lines.append(f"Absorbers: {', '.join(masses)}")
    return [*lines, str(units)]


def _bounds(problem: "Problem") -> str:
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
