"""How exact a device must be: a criterion along each parameter of its optimum."""

from collections import UserDict
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import brentq

from settling.checks import HUGE, TINY, Array

from ..algebra.progress import tick
from ..algebra.threads import threads_for
from ..question.uncertainty import worst_of
from ..question.variables import ERROR_DECIMALS
from ..searches.scales import REACH, natural_scales
from ..searches.worst_case import worst_peak
from ..solvers.objective import Objective
from ..solvers.outputs.peaks import Peaks
from ..solvers.outputs.specification import Utilisation
from .loop import ROUNDS
from .optimum import Optimum

# A range ends where the criterion is this many times its best value.
NEAR_BEST = 1.05
# The first stride in ln c is narrower than a minimum, and each later one grows.
FIRST_STRIDE = 0.04
STRIDE_GROWTH = 1.6
# An end is found to this relative accuracy, well beyond the three digits shown.
EDGE_ACCURACY = 1e-5
# An end stays this share below a limit, since a bound that must touch the limit takes without end.
ROOM_FOR_A_PROOF = 2e-4
# A curve takes its worst over this many points across the tolerance.
ONE_ERROR_POINTS = 5
# So many designs are evaluated at once; more would outgrow the cache of the processor.
BATCH = 32


def _worst(objective: Objective, designs: Array, cases: Array) -> Array:
    """Return each design's largest value, and in a second row its largest utilisation."""
    values = worst_of(objective.values, designs, cases)
    if objective.measure.holds_the_limits:
        return np.array([values, values])
    return np.array([values, worst_of(objective.usages, designs, cases)])


def along(objective: Objective, best: Optimum, j: int, sizes: Array) -> tuple[Array, Array]:
    """Return the worst value, and the utilisation, with variable j at each of these sizes.

    If `best` spends the budget, the other dampers share what this one gives up or takes.
    """
    cases = _sampled_cases(best)
    designs = np.array([_moved(best, best.parameters, j, size) for size in sizes])
    batches = np.array_split(designs, min(1 + len(designs) * len(cases) // BATCH, len(designs)))
    values, usages = np.hstack([_worst(objective, batch, cases) for batch in batches])
    return values, usages


def _moved(best: Optimum, design: Array, j: int, value: float) -> Array:
    budget = best.variables.budget
    order = best.variables.order
    is_damper = order.is_damper
    point = design.copy()
    others = point[is_damper].sum() - point[j]
    if is_damper[j] and others > 0 and (best.on_budget or others + value > budget):
        point[is_damper] *= max(budget - value, 0) / others
    if order.is_mass[j]:  # the absorber keeps its frequency and its damping ratio
        point[list(order.tunings[order.mass_places.index(j)])] *= value / point[j]
    point[j] = value
    return point


def _sampled_cases(best: Optimum) -> Array:
    """Return cases across the tolerance, and the worst case of each limit."""
    variables = best.variables
    uncertainty = variables.uncertainty
    points = ONE_ERROR_POINTS if len(uncertainty) == 1 else 2 if best.limits else 3
    worst = [variables.case(limit.errors) for limit in best.limits if limit.errors]
    return np.unique(np.round([*uncertainty.cases(points), *worst], ERROR_DECIMALS), axis=0)


class Neighbourhood:
    """The acceptable designs near an optimum: within 5% of its value, and in the limits."""

    def __init__(self, objective: Objective, best: Optimum) -> None:
        self.objective = objective
        self.best = best
        self.scales = natural_scales(objective)
        order = best.variables.order
        self.ends = best.variables.bounds
        self.ends[order.is_damper] = np.minimum(self.ends[order.is_damper], best.variables.budget)
        for place in np.ravel(order.tunings).tolist():  # even a given tuning has a range
            self.ends[place] = self.scales[place] / REACH, np.inf
        self._use(_sampled_cases(best))
        self.room = min(ROOM_FOR_A_PROOF, (1 - best.usage) / 2) if self._claims() else 0

    def _use(self, cases: Array) -> None:
        """The verdict may come from more cases or modes than these, so only changes count."""
        best = self.best
        measure = self.objective.measure
        self.cases = cases
        value, usage = _worst(self.objective, best.parameters[None], cases)[:, 0]
        most_value = measure.near_best(value, NEAR_BEST)
        most_usage = usage / min(best.usage, 1) if usage and best.usage else 1.0
        most_usage *= NEAR_BEST if best.usage > 1 else 1  # a miss may grow as the criterion may
        self._allowed = most_value, most_value if measure.holds_the_limits else most_usage

    def taken(self, designs: Array, cases: Array | None = None) -> float:
        """Return a number that passes 1 if any of these designs fails, in the known cases."""
        tick()
        sizes = _worst(self.objective, designs, self.cases if cases is None else cases).max(axis=1)
        pairs = zip(sizes.tolist(), self._allowed, strict=True)
        return max(1.0 if size == most else size / max(float(most), TINY) for size, most in pairs)

    def _claims(self) -> list[tuple[Peaks, float]]:
        """Return each measure whose worst case needs a proof, and the most that it may reach."""
        best = self.best
        measure = self.objective.measure
        if not (best.usage <= 1 and len(best.variables.uncertainty)):
            return []
        most_value, _ = self._allowed
        claims: list[tuple[Peaks, float]] = [(Utilisation(), 1.0)] if best.limits else []
        if isinstance(measure, Peaks) and not measure.holds_the_limits:
            claims.append((measure, most_value))
        return claims

    def is_confirmed(self, designs: Array) -> bool:
        """Seek a case in which a design is not acceptable. If found, it is known from then on."""
        objective = self.objective
        uncertainty = self.best.variables.uncertainty
        for design, (measure, most) in product(designs, self._claims()):
            case, _ = worst_peak(objective, measure, uncertainty, design, most, most)
            if self.taken(design[None], case[None]) > 1 + EDGE_ACCURACY:
                self._use(np.vstack([self.cases, case]))
                return False
        return True

    def ranges(self, designs: Array, places: Iterable[int], finest: float = 0.0) -> Array:
        """Return these variables' unbroken ranges, with the others as in any of these designs."""
        with threads_for(self.objective.is_heavy):
            ends = [self.end(designs, j, end, finest) for j in places for end in self.ends[j]]
        return np.reshape(ends, (-1, 2))

    def end(self, designs: Array, j: int, end: float, finest: float = 0.0) -> float:
        """Return how far one variable can go towards `end`. Less than `finest` counts as 0."""
        start = designs[0, j]

        def moved(value: float) -> Array:
            return np.array([_moved(self.best, design, j, value) for design in designs])

        first_step = start * (1 + finest * np.sign(end - start))
        if first_step != start and self.taken(moved(first_step)) > 1:
            return start
        room = self.room
        for _ in range(ROUNDS):
            end = _edge(lambda value: self.taken(moved(value)) + room, start, end, self.scales[j])
            if end in (start, np.inf) or self.is_confirmed(moved(end)):
                return end
        return start


def near_best_ranges(objective: Objective, best: Optimum) -> Array:
    """Return each variable's acceptable range, with the others at their optimum."""
    return Neighbourhood(objective, best).ranges(best.parameters[None], range(len(best.parameters)))


class Ranges(UserDict[str, Array]):
    """Each criterion's acceptable ranges. They are costly, so each is found on demand."""

    def __init__(self, objectives: dict[str, Objective], results: dict[str, Optimum]) -> None:
        super().__init__()
        self.data = dict.fromkeys(results, np.zeros(0))
        self._pending = {name: (objectives[name], best) for name, best in results.items()}

    def __getitem__(self, name: str) -> Array:
        if name in self._pending:
            self.data[name] = near_best_ranges(*self._pending[name])
            del self._pending[name]
        return self.data[name]

    def __repr__(self) -> str:
        return repr(dict(self))


def _edge(share: Callable[[float], float], start: float, end: float, scale: float) -> float:
    """Walk from `start` towards `end` in growing strides, until `share` passes 1."""
    share = cache(share)  # the root finder begins with the two ends again
    nearest = max(start, scale / REACH)
    farthest = max(start, scale * REACH)
    inside = start
    stride = FIRST_STRIDE
    while inside != end:
        if end > start:
            trial = min(max(inside, nearest) * np.exp(stride), end)
        else:
            trial = max(inside * np.exp(-stride), end) if inside > nearest / REACH else end
        if trial > farthest:
            return end
        if share(trial) > 1:
            if share(inside) > 1:  # a design on its limit may be past it by rounding
                return inside
            crossing = brentq(
                lambda c: min(share(c), HUGE) - 1 or -TINY,
                inside,
                trial,
                xtol=EDGE_ACCURACY * max(inside, trial),
            )
            return float(crossing)
        inside = trial
        stride = stride * STRIDE_GROWTH
    return end
