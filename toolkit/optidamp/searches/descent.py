"""One descent into the nearest valley, by SLSQP on log-log axes."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from settling.checks import HUGE, TINY, Array

from .landscape import Landscape
from .optimum import PENALTY, Valley, penalised

# This tolerance on the value fixes the coefficients to six digits.
EXACT = 1e-12
# This tolerance is enough to rank layouts.
ROUGH = 1e-7
# A descent takes at most this many steps, and that many more for each coordinate.
STEPS = 60
STEPS_EACH = 5
# These steps balance the two errors of a one-sided and of a centred difference.
ONE_SIDED = 1e-6
CENTRED = 1e-5
# SLSQP needs a finite bound on the ceiling.
HIGHEST = 1e9
# A descent this close to a known valley ends in it; the search around the best looks closer.
MERGE = 0.15
# A peak that takes less than this share of its limit counts as that, to keep its logarithm finite.
LEAST_USAGE = 1e-3


def polish(
    landscape: Landscape, start: Array, tolerance: float = EXACT, known: Sequence[Valley] = ()
) -> tuple[Valley, int]:
    """Descend from `start`; also return the evaluations used.

    A descent that comes close above a `known` valley ends in it.
    """
    landscape = replace(landscape, evaluations=0)
    return _Descent(landscape, start, tolerance, known).run(), landscape.evaluations


class _Survey(NamedTuple):
    """The logarithms of the values at a point, and of the limits' usages, with their slopes."""

    heights: Array
    slopes: Array | None
    excesses: Array
    excess_slopes: Array


class _Descent:
    """SLSQP's view of a landscape, and the best point that it has met.

    The worst of several cases or peaks has kinks. So there z is the coordinates, followed by a
    ceiling over them all, which is minimised. With limits, one more entry is the excess over those.
    """

    def __init__(
        self, landscape: Landscape, start: Array, tolerance: float, known: Sequence[Valley]
    ) -> None:
        self.landscape = landscape
        self.tolerance = tolerance
        self.known = known
        self.space = landscape.space
        self.count = len(start)
        self.best = Valley(start, np.inf)
        # Each coordinate holds a share of the curvature, where SLSQP expects 1.
        self.stretch = 3 * self.count
        self.progress: list[float] = []
        self.at = lru_cache(maxsize=2 * self.count + 1)(self._survey)

    def run(self) -> Valley:
        space = self.space
        count = self.count
        x = space.coordinates(self.best.coefficients)
        first = self.at(tuple(x))
        # Each further entry of z has a first value, a lower bound, and a weight in the objective.
        further = []
        if len(first.heights) > 1 or first.excesses.size:
            further.append((first.heights.max(), -HIGHEST, 1))
        if first.excesses.size:
            further.append((max(first.excesses.max(), 0), 0, PENALTY))
        values, lows, weights = np.reshape(further, (-1, 3)).T
        weights = np.append(0 * x, weights)
        end = np.full(count, np.nan)
        with warnings.catch_warnings(), suppress(StopIteration):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            end = minimize(
                lambda z: weights @ z if further else self.heights(z)[0],
                np.append(x, values),
                jac=lambda z: weights if further else self.slopes(z)[0],
                method="SLSQP",
                bounds=Bounds(np.append(0 * x, lows), np.append(space.top, 0 * lows + HIGHEST)),
                constraints=self.constraints(len(further)),
                callback=self.stop_early,
                options={
                    "ftol": self.stretch * self.tolerance,
                    "maxiter": STEPS + STEPS_EACH * count,
                },
            ).x[:count]
        if not np.isfinite(end).all():
            return self.best
        last = self.landscape.at(space.feasible(space.point(end)))
        return self.best if self.best.value < last.value else last

    def constraints(self, further: int) -> list[dict[str, Any]]:
        space = self.space
        count = self.count
        prices = space.parameters.is_damper * space.unit / space.budget

        def under(entry: int, slopes: Array) -> Array:
            jacobian = np.zeros((len(slopes), count + further))
            jacobian[:, :count] = -slopes
            jacobian[:, entry] = 1
            return jacobian

        within_budget = {
            "type": "ineq",
            "fun": lambda z: 1 - space.spent(space.point(z[:count])) / space.budget,
            "jac": lambda z: np.append(-prices * np.exp(z[:count]), np.zeros(further)),
        }
        under_ceiling = {
            "type": "ineq",
            "fun": lambda z: z[count] - self.heights(z),
            "jac": lambda z: under(count, self.slopes(z)),
        }
        within_limits = {
            "type": "ineq",
            "fun": lambda z: z[-1] - self.at(tuple(z[:count])).excesses,
            "jac": lambda z: under(-1, self.at(tuple(z[:count])).excess_slopes),
        }
        constraints = [within_budget] if space.budget < np.inf else []
        return [*constraints, *[under_ceiling, within_limits][:further]]

    def _survey(self, x: tuple[float, ...]) -> _Survey:
        point = self.space.point(np.array(x))
        values, gradients = self.landscape.each_case(point)
        value = float(values.max())
        usages = np.zeros(0)
        usage_slopes = np.zeros((0, self.count))
        if self.landscape.usages is not None:
            usages, usage_slopes = self.landscape.each_usage(point)
            value = penalised(value, usages.max())
            usages = usages.clip(LEAST_USAGE, 1 / LEAST_USAGE**2)
            usage_slopes = self.space.slopes(point, usage_slopes) / usages[:, None]
        if value < self.best.value and self.space.spent(point) <= self.space.budget:
            self.best = Valley(point, value)
        values = values.clip(TINY, HUGE)
        if gradients is not None:
            gradients = self.stretch * self.space.slopes(point, gradients) / values[:, None]
        heights = self.stretch * np.log(values)
        return _Survey(
            heights, gradients, self.stretch * np.log(usages), self.stretch * usage_slopes
        )

    def heights(self, z: Array) -> Array:
        return self.at(tuple(z[: self.count])).heights

    def slopes(self, z: Array) -> Array:
        x = z[: self.count]
        top = self.space.top
        heights = self.heights
        if (exact := self.at(tuple(x)).slopes) is not None:
            return exact
        if self.tolerance > EXACT:  # one side is enough, short of the last digits
            steps = np.where(x + ONE_SIDED < top, ONE_SIDED, -ONE_SIDED)
            return np.transpose([heights(x + step) for step in np.diag(steps)] - heights(x)) / steps
        above, below = (np.clip(x + h * np.eye(len(x)), 0, top) for h in (CENTRED, -CENTRED))
        rises = [heights(a) - heights(b) for a, b in zip(above, below, strict=True)]
        return np.transpose(rises) / (above - below).diagonal()

    def stop_early(self, z: Array) -> None:
        space = self.space
        best = self.best
        patience = 2 + self.count
        if space.spent(space.point(z[: self.count])) > space.budget:  # `best` lags on the way back
            return
        self.progress.append(best.value)
        # On a cusp SLSQP never meets its own test, and tries one line search after another.
        earlier = self.progress[-1 - patience] if len(self.progress) > patience else None
        if earlier is not None and earlier <= best.value * (1 + self.tolerance):
            raise StopIteration
        x = space.coordinates(best.coefficients)
        for valley in self.known:
            distance = abs(space.coordinates(valley.coefficients) - x).max()
            if valley.value <= best.value and distance < MERGE:
                self.best = valley
                raise StopIteration
