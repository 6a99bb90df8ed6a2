"""A criterion over its coefficients: the space to search, and the values on it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settling.checks import Array
from settling.scan import scan

from ..algebra.progress import tick
from ..question.uncertainty import worst_of
from ..question.variables import Tie
from ..structures.design import Parameters
from .absorber_guesses import Tunings
from .found import LEAST_VALUE, Valley, penalised, ranked

# A descent ends within this share of the budget that stops it.
WHOLE_BUDGET = 1e-6

# The logarithm of a factor on a landscape's values at a point, and its gradient.
Tilt = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Space:
    """Coordinates x for p = low + unit (eˣ - 1): linear near `low`, logarithmic far from it."""

    low: Array
    high: Array
    unit: Array
    parameters: Parameters
    budget: float = np.inf
    ties: tuple[Tie, ...] = ()

    def tied(self, point: Array) -> Array:
        """Return a point with the variables that follow from others."""
        if self.ties:
            point = point.copy()
        for place, factor, sources, power in self.ties:
            point[place] = factor * point[sources].prod() ** power
        return point

    def slopes(self, point: Array, gradients: Array) -> Array:
        """Turn gradients with respect to a point, one a row, into those with respect to x."""
        gradients = gradients.copy()
        for place, _, sources, power in reversed(self.ties):
            gradients[:, sources] += gradients[:, [place]] * power * point[place] / point[sources]
            gradients[:, place] = 0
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


class Survey(NamedTuple):
    """At one point: values whose largest counts, the peaks' utilisations, and slopes.

    `gradients` is None where there is no formula for them.
    """

    values: Array
    gradients: Array | None
    usages: Array
    usage_gradients: Array

    @property
    def merit(self) -> float:
        """The point's height."""
        return penalised(float(self.values.max()), self.usages.max(initial=0))


@dataclass
class Landscape:
    """A positive function to minimise over a space. It counts its evaluations.

    A point's height is the worst of its `cases`: one row of factors on the point for each.
    Where it breaks a limit, the height is `penalised`.
    """

    values: Callable[[Array], Array]  # of several designs, one a row
    rivals: Callable[[Array], tuple[Array, Array]] | None  # as `Objective.rivals`
    space: Space
    threshold: float | None  # it sets the width of the minima
    heavy: bool  # large enough to gain from several BLAS threads
    cases: Array
    evaluations: int = 0
    tunings: Tunings | None = None  # where to look for its absorbers, if it has any
    has_cliffs: bool = False
    shares: Callable[[Array], Array] | None = None  # these three, as an `Objective` has them
    usages: Callable[[Array], Array] | None = None
    rival_shares: Callable[[Array], tuple[Array, Array]] | None = None
    aim: float = 1.0  # the utilisation that a design may have
    limited: tuple[int | None, ...] = ()  # the coefficient that each limit is on
    # A limit can hold for no dashpot, and yet fail for the smallest. Such a damper is either left
    # out, or has at least this coefficient; for any other it is 0.
    least: Array | float = 0.0
    tilt: Tilt | None = None
    widths: Array | float = 1.0  # of its minima, in the space's coordinates
    # The lowest point so far, for a search that is interrupted. Its copies share the list.
    record: list[Valley] = field(default_factory=list)

    @property
    def smooth(self) -> bool:
        """Whether it is free of the narrow minima that a threshold causes."""
        return self.threshold is None

    def heights(self, points: Array) -> Array:
        """Evaluate each row of `points`."""
        self._count(len(points))
        values = worst_of(self.values, points, self.cases)
        if self.tilt is not None:
            factors = np.exp([self.tilt(point)[0] for point in points])
            values = factors * np.maximum(values, LEAST_VALUE)
        if self.usages is None:
            return values
        usages = worst_of(self.usages, points, self.cases) / self.aim
        return np.array(list(map(penalised, values, usages)))

    def at(self, point: Array) -> Valley:
        """Evaluate a point."""
        return self.noted(Valley(point, float(self.heights(point[None])[0])))

    def noted(self, valley: Valley) -> Valley:
        """Return a point, and keep it if it is the lowest so far."""
        self.record[:] = ranked([*self.record, valley])[:1]
        return valley

    def lowest(self, points: Iterable[Array], number: int) -> list[Array]:
        """Return so many of the points, the lowest first."""
        rows = np.array(list(points))
        leaders = ranked(map(Valley, rows, self.heights(rows)))[:number]
        return [self.noted(valley).coefficients for valley in leaders]

    def survey(self, point: Array) -> Survey:
        """Evaluate every case of a point, with the gradients."""
        self._count()
        values, gradients, usages, usage_gradients = self._on_cases(point * self.cases)
        values = values.ravel()
        factors = self.cases[:, None]
        if gradients is not None:
            gradients = (gradients * factors).reshape(len(values), -1)
        if self.tilt is not None and np.isfinite(values).all():
            height, slope = self.tilt(point)
            values = np.maximum(values, LEAST_VALUE) * np.exp(height)
            gradients = gradients * np.exp(height) + np.outer(values, slope)
        usage_gradients = (usage_gradients * factors).reshape(-1, len(point))
        return Survey(values, gradients, usages.ravel(), usage_gradients)

    def own_usages(self, point: Array) -> Array:
        """Return the largest share that each coefficient's device takes of its own limits."""
        assert self.shares is not None
        self._count()
        shares = np.max([self.shares(case) for case in point * self.cases], axis=0)
        own = np.zeros(len(point))
        for place, share in zip(self.limited, shares, strict=True):
            if place is not None:
                own[place] = max(own[place], share)
        return own

    def space_around(self, point: Array) -> Space:
        """Return the space in which those dampers stay out that a point leaves out, or stay in."""
        space = self.space
        if not np.any(self.least):
            return space
        is_out = (self.least > 0) & (point == 0)
        low = np.where(is_out, 0, np.maximum(space.low, self.least))
        return replace(space, low=low, high=np.where(is_out, 0, space.high))

    def _on_cases(self, designs: Array) -> Survey:
        """Survey each of these designs; each part has a first axis for them."""
        if self.rivals is None:
            return Survey(self.values(designs), None, *self._usages(designs))
        return Survey(*self.rivals(designs), *self._usages(designs))

    def _usages(self, designs: Array) -> tuple[Array, Array]:
        if self.rival_shares is None:
            return np.zeros((len(designs), 0)), np.zeros((len(designs), 0, designs.shape[1]))
        shares, gradients = self.rival_shares(designs)
        return shares / self.aim, gradients / self.aim

    def _count(self, points: int = 1) -> None:
        self.evaluations += points * len(self.cases)
        tick()


def scan_line(
    evaluate: Callable[[float], Valley],
    low: float,
    high: float,
    points: int,
    threshold: float | None,
) -> tuple[list[Valley], list[Valley]]:
    """Return the minima along a line, best first, and every point evaluated, in order."""
    seen: dict[float, Valley] = {}

    def value(x: float) -> float:
        seen[x] = evaluate(x)
        return seen[x].value

    dips, _ = scan(value, low, high, points, threshold)
    return [seen[x] for x in dips], [seen[x] for x in sorted(seen)]
