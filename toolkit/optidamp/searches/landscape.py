"""A criterion over its coefficients: the space to search, and the values on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from settling.checks import Array
from settling.scan import scan

from ..algebra.progress import tick
from ..structures.design import Parameters
from .absorber_guesses import Tunings
from .optimum import Valley, penalised

# A descent ends within this share of the budget that stops it.
WHOLE_BUDGET = 1e-6
# A sum may exceed the budget by this share, from rounding alone.
BUDGET_ROUNDING = 1e-12


@dataclass(frozen=True)
class Space:
    """Coordinates x for p = low + unit (eˣ - 1): linear near `low`, logarithmic far from it."""

    low: Array
    high: Array
    unit: Array
    parameters: Parameters
    budget: float = np.inf
    # With a given damping ratio, c is a factor times √k. A tie is their places, and that factor.
    ties: tuple[tuple[int, int, float], ...] = ()

    def tied(self, point: Array) -> Array:
        """Return a point with the dashpots that follow from their springs."""
        if self.ties:
            point = point.copy()
        for stiffness, dashpot, factor in self.ties:
            point[dashpot] = factor * point[stiffness] ** 0.5
        return point

    def slopes(self, point: Array, gradients: Array) -> Array:
        """Turn gradients with respect to a point, one a row, into those with respect to x."""
        gradients = gradients.copy()
        for stiffness, dashpot, _ in self.ties:
            gradients[:, stiffness] += (
                gradients[:, dashpot] * point[dashpot] / (2 * point[stiffness])
            )
            gradients[:, dashpot] = 0
        return gradients * (point - self.low + self.unit)

    @cached_property
    def top(self) -> Array:
        """The coordinates of `high`."""
        return self.coordinates(self.high)

    def coordinates(self, point: Array) -> Array:
        """Return the x of a point."""
        return np.log1p((point - self.low) / self.unit * (self.high > self.low))

    def point(self, x: Array) -> Array:
        """Return the point at x, within the bounds but perhaps over budget."""
        inside = self.low + self.unit * np.expm1(np.maximum(x, 0))
        return self.tied(np.where(x >= self.top, self.high, inside))

    def spent(self, point: Array) -> float:
        """Return what a point takes of the budget."""
        return float(point[self.parameters.is_damper].sum())

    def is_on_budget(self, point: Array) -> bool:
        """Tell whether a point spends all of it."""
        return self.spent(point) >= self.budget * (1 - WHOLE_BUDGET)

    def feasible(self, point: Array) -> Array:
        """Clip a point to the bounds, then shrink it towards `low` until it meets the budget."""
        point = np.clip(point, self.low, self.high)
        least = self.spent(self.low)
        if self.spent(point) > max(self.budget, least):
            extra = point - self.low
            shrunk = self.low + extra * (self.budget - least) / self.spent(extra)
            point = np.where(self.parameters.is_damper, shrunk, point)
        return self.tied(point)


@dataclass
class Landscape:
    """A positive function to minimise over a space. It counts its evaluations.

    A point's height is the worst of its `cases`: one row of factors on the point for each.
    Where it breaks a limit, the height is `penalised`.
    """

    value: Callable[[Array], float]
    value_and_gradient: Callable[[Array], tuple[float, Array]] | None
    space: Space
    threshold: float | None  # it sets the width of the valleys
    heavy: bool  # large enough to gain from several BLAS threads
    cases: Array
    evaluations: int = 0
    tunings: Tunings | None = None  # where to look for its absorbers, if it has any
    rivals: Callable[[Array], tuple[Array, Array]] | None = None  # as `Objective.rivals`
    usages: Callable[[Array, bool], tuple[Array, Array]] | None = None  # as `Objective.usages`
    aim: float = 1.0  # the share of each limit that a design may take

    @property
    def smooth(self) -> bool:
        """Whether it is free of the narrow valleys that a threshold causes."""
        return self.threshold is None

    def at(self, point: Array) -> Valley:
        """Evaluate a point."""
        self._count()
        value = max(self.value(point * factors) for factors in self.cases)
        if self.usages is not None:
            usage = max(self.usages(point * factors, False)[0].max() for factors in self.cases)
            value = penalised(value, usage / self.aim)
        return Valley(point, value)

    def each_usage(self, point: Array) -> tuple[Array, Array]:
        """Return the peaks of every case as shares of their limits, and their gradients."""
        assert self.usages is not None
        shares, gradients = zip(*(self.usages(point * f, True) for f in self.cases), strict=True)
        by_case = np.reshape(gradients, (len(self.cases), -1, len(point))) * self.cases[:, None]
        return np.ravel(shares) / self.aim, by_case.reshape(-1, len(point)) / self.aim

    def each_case(self, point: Array) -> tuple[Array, Array | None]:
        """Return each case's value, and its gradient if there is a formula for that."""
        self._count()
        if self.value_and_gradient is None:
            return np.array([self.value(point * factors) for factors in self.cases]), None
        if self.rivals is not None:
            rows = [self.rivals(point * factors) for factors in self.cases]
            slopes = [slope * factors for (_, slope), factors in zip(rows, self.cases, strict=True)]
            return np.concatenate([sizes for sizes, _ in rows]), np.vstack(slopes)
        values, gradients = zip(*map(self.value_and_gradient, point * self.cases), strict=True)
        return np.array(values), np.array(gradients) * self.cases

    def _count(self) -> None:
        self.evaluations += len(self.cases)
        tick()


def scan_line(
    evaluate: Callable[[float], Valley],
    low: float,
    high: float,
    points: int,
    threshold: float | None,
) -> tuple[list[Valley], list[Valley]]:
    """Return the valleys along a line, best first, and every point evaluated, in order."""
    seen: dict[float, Valley] = {}

    def value(x: float) -> float:
        seen[x] = evaluate(x)
        return seen[x].value

    dips, _ = scan(value, low, high, points, threshold)
    return [seen[x] for x in dips], [seen[x] for x in sorted(seen)]
