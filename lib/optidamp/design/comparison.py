"""The criteria side by side: what choosing the wrong one costs, and how exact a damper must be."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from ..algebra.progress import tick
from ..algebra.threads import threads_for
from ..paper.checks import HUGE, TINY, Array
from ..searches.coefficients import REACH, natural_scales
from ..searches.optimum import Optimum
from ..solvers.objective import Objective
from .formatting import Section, as_html, as_text, common_exponent, figure

NEAR_BEST = 1.05
FIRST_STRIDE, STRIDE_GROWTH = 0.04, 1.6  # in log c; the first is narrower than a valley
EDGE_ACCURACY = 1e-5  # relative; the tables show three digits
BAND_POINTS = 5  # of the tolerance, at which a curve takes its worst


@dataclass(frozen=True)
class Comparison:
    """Each criterion's optimum, scored under all of them. Print it, or show it in a notebook.

    `scores[a][b]` is criterion b at the optimum of a. Row j of `ranges[a]` is how far
    coefficient j can move with criterion a within 5% of its best; the others are held, or
    under a budget share the difference. With a tolerance, all of these are worst cases.
    `objectives[a]` is criterion a as a function of the coefficients of its optimum.
    """

    results: dict[str, Optimum]
    scores: dict[str, dict[str, float]]
    ranges: dict[str, Array]
    names: tuple[str, ...]
    objectives: dict[str, Objective] = field(repr=False)
    budget: float | None = None
    method: str = "auto"

    def cost(self, chosen: str, judged: str) -> float:
        """Return the fraction by which the optimum of `chosen` is worse under `judged`."""
        score, best = self.scores[chosen][judged], self.results[judged].value
        if score <= best:
            return 0.0
        return score / best - 1 if best > 0 else np.inf

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())

    @property
    def exponent(self) -> int:
        """The power of ten in which every coefficient is written."""
        return common_exponent(c for best in self.results.values() for c in best.coefficients)

    def _sections(self) -> list[Section]:
        criteria, written = list(self.results), partial(figure, exponent=self.exponent)
        fitted = {
            name: {
                j: f"{written(c)} ({written(low, 3)} to {written(high, 3)})"
                for j, c, (low, high) in zip(
                    best.indices, best.coefficients, self.ranges[name], strict=True
                )
            }
            for name, best in self.results.items()
        }
        coefficients = [
            [self.names[j], *(fitted[name].get(j, "not fitted") for name in criteria)]
            for j in sorted(set().union(*fitted.values()))
        ]
        scores = [
            [
                judged,
                *(
                    f"{figure(self.scores[chosen][judged])} "
                    + ("(best)" if chosen == judged else f"(+{self.cost(chosen, judged):.1%})")
                    for chosen in criteria
                ),
            ]
            for judged in self.scores[criteria[0]]
        ]
        optima, head = self.results.values(), ["optimised for", *criteria]
        traded = ", the others sharing the rest of the budget" * any(
            best.on_budget and len(best.indices) > 1 for best in optima
        )
        kind = "times"
        if tolerance := max(best.tolerance for best in optima):
            kind = f"worst times within ±{100 * tolerance:g}%"
            scores.append(["its own, nominal", *(figure(best.nominal) for best in optima)])
        return [
            (
                f"Best coefficients (and the range within 5% of the best value{traded})",
                [head, *coefficients],
            ),
            (f"Each optimum under each criterion ({kind}, in the model's unit)", [head, *scores]),
            ("\n".join(self._notes()), []),
        ]

    def _notes(self) -> list[str]:
        notes = []
        for name, best in self.results.items():
            solver = f" ({best.solver} solver)" * (best.solver != "dense")
            facts = [f"{best.method} method{solver}", f"{best.search} search"]
            if best.error:
                facts.append(f"estimated relative error {max(best.error, 1e-6):.0e}")
            if best.standard_error:
                facts.append(f"standard error {figure(best.standard_error, 1)}")
            if best.on_budget:
                facts.append("whole budget spent")
            if len(best.layouts) > 1:
                facts.append(f"{len(best.layouts) - 1} other layouts found within 1%")
            for side in ("lower", "upper"):
                held = [best.indices[j] for j, end in best.active_bounds.items() if end == side]
                if held:
                    facts.append(f"at the {side} bound: {', '.join(self.names[j] for j in held)}")
            notes.append(f"{name}: {'; '.join(facts)}")
        return notes


def along(objective: Objective, best: Optimum, budget: float, j: int, value: float) -> float:
    """Return the objective, at its worst in the tolerance, with coefficient j set to `value`.

    If `best` spends the budget, the other dampers share what this one gives up or takes.
    """
    tick()
    point = best.coefficients.copy()
    others = point.sum() - point[j]
    if others > 0 and (best.on_budget or others + value > budget):
        point *= max(budget - value, 0) / others
    point[j] = value
    factors = 1 + best.tolerance * np.linspace(-1, 1, BAND_POINTS if best.tolerance else 1)
    return max(objective.value(point * factor) for factor in factors)


def near_best_ranges(objective: Objective, best: Optimum, bounds: Array, budget: float) -> Array:
    """Return, for each coefficient, the unbroken range that stays within 5% of the best value."""
    limit = NEAR_BEST * along(objective, best, budget, 0, best.coefficients[0])
    scales, ends = natural_scales(objective), np.minimum(bounds, budget)
    ranges = np.empty(bounds.shape)
    with threads_for(objective.is_heavy):
        for j, start in enumerate(best.coefficients):
            value = partial(along, objective, best, budget, j)
            ranges[j] = [_edge(value, limit, start, end, scales[j]) for end in ends[j]]
    return ranges


def _edge(
    value: Callable[[float], float], limit: float, start: float, end: float, scale: float
) -> float:
    """Walk from `start` towards `end` in growing strides, until `value` passes `limit`."""
    value = cache(value)  # the root finder begins with the two ends again
    nearest, farthest = max(start, scale / REACH), max(start, scale * REACH)
    inside, stride = start, FIRST_STRIDE
    while inside != end:
        if end > start:
            trial = min(max(inside, nearest) * np.exp(stride), end)
        else:
            trial = max(inside * np.exp(-stride), end) if inside > nearest / REACH else end
        if trial > farthest:
            return end
        if value(trial) > limit:
            crossing = brentq(
                lambda c: min(value(c), HUGE) - limit or -TINY,
                inside,
                trial,
                xtol=EDGE_ACCURACY * max(inside, trial),
            )
            return float(crossing)
        inside, stride = trial, stride * STRIDE_GROWTH
    return end
