"""Global search along one coordinate, for criteria with several narrow valleys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ..paper.checks import Array
from ..structures.progress import tick

SLOPE = 1.5  # a criterion's trend is no steeper than this on log-log axes
FINEST = 0.003  # refinement stops at this relative spacing


class Valley(NamedTuple):
    """A local minimum."""

    coefficients: Array
    value: float


@dataclass(frozen=True)
class Space:
    """Coordinates x for p = low + unit (eˣ - 1): linear near `low`, logarithmic far from it."""

    low: Array
    high: Array
    unit: Array
    budget: float = np.inf

    @cached_property
    def top(self) -> Array:
        """The coordinates of `high`."""
        return self.coordinates(self.high)

    def coordinates(self, point: Array) -> Array:
        """Return the x of a point."""
        return np.log1p((point - self.low) / self.unit)

    def point(self, x: Array) -> Array:
        """Return the point at x, within the bounds but perhaps over budget."""
        return np.where(x >= self.top, self.high, self.low + self.unit * np.expm1(np.maximum(x, 0)))

    def feasible(self, point: Array) -> Array:
        """Clip a point to the bounds, then shrink it towards `low` until it meets the budget."""
        point = np.clip(point, self.low, self.high)
        if point.sum() <= max(self.budget, self.low.sum()):
            return point
        extra = point - self.low
        return np.asarray(self.low + extra * (self.budget - self.low.sum()) / extra.sum())


@dataclass
class Landscape:
    """A positive function to minimise over a space. It counts its evaluations."""

    value: Callable[[Array], float]
    value_and_gradient: Callable[[Array], tuple[float, Array]] | None
    space: Space
    smooth: bool
    heavy: bool  # large enough to gain from several BLAS threads
    evaluations: int = 0

    def count(self) -> None:
        """Note one evaluation."""
        self.evaluations += 1
        tick()

    def at(self, point: Array) -> Valley:
        """Evaluate a point."""
        self.count()
        return Valley(point, self.value(point))


def scan_line(
    evaluate: Callable[[float], Valley], low: float, high: float, points: int, smooth: bool
) -> tuple[list[Valley], list[Valley]]:
    """Scan, refine where a better value could hide, and polish each competitive valley.

    Return the valleys, best first, and every point evaluated, in order along the line.
    """
    seen: dict[float, Valley] = {}

    def height(x: float) -> float:
        if x not in seen:
            seen[x] = evaluate(x)
        return float(np.log(np.clip(seen[x].value, 1e-300, 1e300)))

    def profile() -> tuple[Array, Array]:
        xs = sorted(seen)
        return np.array(xs), np.array([height(x) for x in xs])

    for x in np.linspace(low, high, points):
        height(x)
    spacing = max((high - low) / (points - 1), FINEST)
    for _ in range(0 if smooth else int(np.ceil(np.log2(spacing / FINEST)))):
        xs, heights = profile()
        widths = np.diff(xs)
        hope = np.minimum(heights[:-1], heights[1:]) - np.maximum(
            SLOPE * widths, np.minimum(abs(np.diff(heights)), 1)
        )
        for i in np.argsort(hope, kind="stable")[:14]:
            if hope[i] < heights.min() and widths[i] > FINEST:
                height((xs[i] + xs[i + 1]) / 2)

    xs, heights = profile()
    walled = np.concatenate([[np.inf], heights, [np.inf]])
    dips = np.flatnonzero((heights < walled[:-2]) & (heights <= walled[2:]))
    dips = dips[np.argsort(heights[dips], kind="stable")][:4]
    valleys = []
    for i in dips[heights[dips] <= heights.min() + (0.5 if smooth else 0.06)]:
        left, right = xs[max(i - 1, 0)], xs[min(i + 1, len(xs) - 1)]
        found = minimize_scalar(height, bounds=(left, right), options={"xatol": 1e-6})
        valleys.append(seen[found.x if found.fun < heights[i] else xs[i]])
    return sorted(valleys, key=lambda valley: valley.value), [seen[x] for x in sorted(seen)]
