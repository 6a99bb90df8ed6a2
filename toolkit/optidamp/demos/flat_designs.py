"""The designs that a criterion cannot tell from its optimum, for two dashpots."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from settling.checks import Array

from ..design.comparison import Comparison

# Designs this close to the least value count as equally good; no model is known more exactly.
EQUAL = 0.002
# Each coefficient is swept in steps of this factor, so many times each way.
STEP = 1.25
STEPS = 17
# At each step the other one is chosen again, within this factor of its optimum.
REACH = 1.5
# On a level floor the last digit would choose, so it leans by this much towards the optimum.
LEAN = 1e-5


def equally_good(comparison: Comparison, criterion: str, cap: float = np.inf) -> list[Array]:
    """Return the optimum, and the designs beside it that are within `EQUAL`."""
    best = comparison.results[criterion]
    objective = comparison.objectives[criterion]
    factors = np.unique(1 + best.tolerance * np.array([-1, 0, 1]))

    def worst(design: Array) -> float:
        return max(objective.value(factor * design) for factor in factors)

    def floor(swept: int) -> Iterator[Array]:
        other = best.coefficients[1 - swept]
        steps = best.coefficients[swept] * STEP ** np.arange(-STEPS, STEPS + 1)
        for held in np.unique(steps.clip(max=cap)):

            def design(free: float, held: float = held) -> Array:
                return np.roll([held, free], swept)

            def height(free: float) -> float:
                return worst(design(free)) * (1 + LEAN * np.log(free / other) ** 2)

            bounds = other / REACH, min(other * REACH, cap)
            yield from map(design, (minimize_scalar(height, bounds=bounds).x, *bounds))

    most = (1 + EQUAL) * worst(best.coefficients)
    return [best.coefficients, *(one for j in (0, 1) for one in floor(j) if worst(one) <= most)]
