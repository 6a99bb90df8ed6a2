"""One descent into the nearest minimum, by SLSQP on log-log axes."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import Bounds, linear_sum_assignment, minimize

from settling.checks import HUGE, TINY, Array

from .found import PENALTY, Valley
from .landscape import Landscape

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
# A descent this close to a known minimum ends in it; the search around the best looks closer.
MERGE = 0.15
# A peak with less than this utilisation counts as that, to keep its logarithm finite.
LEAST_USAGE = 1e-3
# A step of this length is no jitter on a cusp.
SLIDING = 1e-4
# A mass moves in steps this much shorter, or it would shrink away before its absorber is tuned.
MASS_WIDTH = 0.25
# SLSQP ends with this status when rounding hides what a step would gain.
NO_WAY_DOWN = 8


def polish(
    landscape: Landscape, start: Array, tolerance: float = EXACT, known: Sequence[Valley] = ()
) -> tuple[Valley, int]:
    """Descend from `start`; also return the evaluations used.

    A descent that comes close above a `known` minimum ends in it. One that ends with a damper over
    its own limit goes on without that damper.
    """
    landscape = replace(landscape, evaluations=0)
    if not np.any(landscape.least):
        return descend(landscape, start, tolerance, known), landscape.evaluations
    # A damper that can keep its limits from its smallest size on is free to grow.
    is_optional = landscape.least > 0
    fitted = np.maximum(start, landscape.least)
    if (fitted > start).any():
        start = np.where(landscape.own_usages(fitted) > 1, start, fitted)
    valleys = []
    for _ in range(np.count_nonzero(is_optional) + 1):
        end = descend(landscape, start, tolerance, known).coefficients
        valleys.append(landscape.at(np.where(end <= landscape.least, 0, end)))
        excess = landscape.own_usages(valleys[-1].coefficients) * is_optional
        if excess.max() <= 1:
            break
        start = np.where(np.arange(len(end)) == excess.argmax(), 0, valleys[-1].coefficients)
        known = ()  # one of them may have that damper, and would bring it back
    return min(valleys, key=lambda valley: valley.value), landscape.evaluations


def descend(
    landscape: Landscape, start: Array, tolerance: float, known: Sequence[Valley] = ()
) -> Valley:
    """Make one descent, in which no damper with a `least` coefficient comes or goes."""
    return landscape.noted(_Descent(landscape, start, tolerance, known).run())


class _Heights(NamedTuple):
    """The logarithms of the values at a point, and of the utilisations, with their slopes."""

    heights: Array
    slopes: Array | None
    excesses: Array
    excess_slopes: Array


def _matched(peaks: tuple, earlier: tuple, cases: int) -> tuple[Array, Array]:
    """Put each peak, with its slopes, in the place of the one of its case that it is most like.

    SLSQP learns each constraint's curvature by its place, and peaks come and go.
    """
    heights, slopes = peaks
    each = len(heights) // cases
    if each < 2:
        return heights, slopes
    old, new = (np.column_stack(one).reshape(cases, each, -1) for one in (earlier, peaks))
    likeness = old @ new.mT
    likeness[~np.isfinite(likeness)] = 0
    orders = [linear_sum_assignment(one, maximize=True)[1] for one in likeness]
    order = np.ravel(orders + each * np.arange(cases)[:, None])
    return heights[order], slopes[order]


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
        self.space = landscape.space_around(start)
        self.count = len(start)
        self.best = Valley(np.maximum(start, self.space.low), np.inf)
        # Each coordinate holds a share of the curvature, where SLSQP expects 1.
        self.stretch = 3 * self.count
        # An absorber's tuning is as sharp as its damping is light, so SLSQP sees it magnified.
        self.widths = landscape.widths * np.ones(self.count)
        if landscape.tunings is not None:
            self.widths[self.space.parameters.is_stiffness] = 2 * landscape.tunings.ratios
        self.widths[self.space.parameters.is_mass] *= MASS_WIDTH
        # A mass takes its spring and its dashpot along, so that the absorber stays in tune.
        self.axes = np.diag(self.widths)
        order = self.space.parameters
        for pair, mass in zip(order.tunings, order.mass_places, strict=False):
            self.axes[pair, mass] = self.widths[mass] * (self.space.top[list(pair)] > 0)
        self.last: _Heights | None = None
        self.progress: list[float] = []
        self.previous: Array | float = np.inf
        self.at = lru_cache(maxsize=2 * self.count + 1)(self._survey)

    def run(self) -> Valley:
        space = self.space
        start = solve_triangular(self.axes, space.coordinates(self.best.coefficients))
        x = self.x(start)
        first = self.at(tuple(x))
        # Each further entry of z has a first value, a lower bound, and a weight in the objective.
        further = []
        if len(first.heights) > 1 or first.excesses.size:
            further.append((first.heights.max(), -HIGHEST, 1))
        if first.excesses.size:
            further.append((max(first.excesses.max(), 0), 0, PENALTY))
        values, lows, weights = np.reshape(further, (-1, 3)).T
        weights = np.append(0 * x, weights)
        lows = np.append(0 * x, lows)
        tops = np.append(space.top / self.widths, 0 * values + HIGHEST)

        def height(z: Array) -> float:
            return weights @ z + self.overshoot(z) if further else self.heights(self.x(z))[0]

        slsqp = partial(
            minimize,
            height,
            jac=lambda z: weights if further else self.slopes(self.x(z))[0] @ self.axes,
            method="SLSQP",
            constraints=self.constraints(len(further)),
            callback=self.stop_early,
            options={
                "ftol": self.stretch * self.tolerance,
                "maxiter": STEPS + STEPS_EACH * self.count,
            },
        )
        end = np.full(self.count, np.nan)
        with warnings.catch_warnings(), suppress(StopIteration):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = slsqp(np.append(start, values), bounds=Bounds(lows, tops))
            is_stalled = result.get("status") == NO_WAY_DOWN  # it has none if nothing may vary
            if is_stalled and first.excesses.size and self.tolerance <= EXACT:
                # The penalty magnifies SLSQP's rounding, so the last steps allow no excess at all.
                weights[-1] = tops[-1] = 0
                self.progress.clear()
                result = slsqp(np.append(result.x[:-1], 0), bounds=Bounds(lows, tops))
            end = result.x
        if not np.isfinite(end).all():
            return self.best
        point = space.point(self.x(end))
        if space.spent(point) <= space.budget:
            self.at(tuple(self.x(end)))  # SLSQP has nearly always been there
            return self.best
        last = self.landscape.at(space.feasible(point))
        return self.best if self.best.value < last.value else last

    def overshoot(self, z: Array) -> float:
        """Return how far the highest peak lies above the ceiling, which counts against a step.

        SLSQP weighs only the peaks that bound its last step, and would accept any rise of another.
        Among jumps that carries it over the small ones, so there it may.
        """
        heights = self.heights(self.x(z))
        if len(heights) == 1 or self.landscape.has_cliffs:
            return 0.0
        return max(heights.max() - z[self.count], 0)

    def x(self, z: Array) -> Array:
        """Return the space's coordinates."""
        return self.axes @ z[: self.count]

    def constraints(self, further: int) -> list[dict[str, Any]]:
        space = self.space
        count = self.count
        prices = space.parameters.is_damper * space.unit * self.widths / space.budget

        def under(entry: int, slopes: Array) -> Array:
            jacobian = np.zeros((len(slopes), count + further))
            jacobian[:, :count] = -slopes @ self.axes
            jacobian[:, entry] = 1
            return jacobian

        within_budget = {
            "type": "ineq",
            "fun": lambda z: 1 - space.spent(space.point(self.x(z))) / space.budget,
            "jac": lambda z: np.append(-prices * np.exp(self.x(z)), np.zeros(further)),
        }
        under_ceiling = {
            "type": "ineq",
            "fun": lambda z: z[count] - self.heights(self.x(z)),
            "jac": lambda z: under(count, self.slopes(self.x(z))),
        }
        within_limits = {
            "type": "ineq",
            "fun": lambda z: z[-1] - self.at(tuple(self.x(z))).excesses,
            "jac": lambda z: under(-1, self.at(tuple(self.x(z))).excess_slopes),
        }
        constraints = [within_budget] if space.budget < np.inf else []
        return [*constraints, *[under_ceiling, within_limits][:further]]

    def _survey(self, x: tuple[float, ...]) -> _Heights:
        point = self.space.point(np.array(x))
        survey = self.landscape.survey(point)
        values, gradients, usages, usage_slopes = survey
        value = survey.merit
        if usages.size:
            usages = usages.clip(LEAST_USAGE, 1 / LEAST_USAGE**2)
            usage_slopes = self.space.slopes(point, usage_slopes) / usages[:, None]
        if value < self.best.value and self.space.spent(point) <= self.space.budget:
            self.best = Valley(point, value)
        values = values.clip(TINY, HUGE)
        if gradients is not None:
            gradients = self.stretch * self.space.slopes(point, gradients) / values[:, None]
        heights = self.stretch * np.log(values)
        found = _Heights(
            heights, gradients, self.stretch * np.log(usages), self.stretch * usage_slopes
        )
        if self.last is not None and gradients is not None:
            cases = len(self.landscape.cases)
            found = _Heights(
                *_matched(found[:2], self.last[:2], cases),
                *_matched(found[2:], self.last[2:], cases),
            )
        self.last = found
        return found

    def heights(self, x: Array) -> Array:
        return self.at(tuple(x)).heights

    def slopes(self, x: Array) -> Array:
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
        if space.spent(space.point(self.x(z))) > space.budget:  # `best` lags on the way back
            return
        self.progress.append(best.value)
        # It lags too while the descent slides along a curved limit, just outside it.
        is_moving = abs(z - self.previous).max() > max(SLIDING, self.tolerance**0.5)
        has_smooth_limits = self.landscape.rival_shares and not self.landscape.has_cliffs
        if is_moving and (self.landscape.tilt or has_smooth_limits):
            self.progress.clear()
        self.previous = z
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
