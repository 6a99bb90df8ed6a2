"""The criteria side by side: what choosing the wrong one costs, and how exact a damper must be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from html import escape

import numpy as np
from scipy.optimize import brentq

from ..paper.checks import Array
from ..solvers.dense import Objective
from ..structures.progress import tick
from .coefficients import REACH, Optimum, natural_scales

TOLERANCE = 1.05

Table = tuple[str, list[list[str]]]


@dataclass(frozen=True)
class Comparison:
    """Each criterion's optimum, scored under all of them. Print it, or show it in a notebook.

    `scores[a][b]` is criterion b at the optimum of a. Row j of `ranges[a]` is how far
    coefficient j can move, the others held, with criterion a within 5% of its best.
    `objectives[a]` is criterion a as a function of the coefficients of its optimum.
    """

    results: dict[str, Optimum]
    scores: dict[str, dict[str, float]]
    ranges: dict[str, Array]
    names: tuple[str, ...]
    objectives: dict[str, Objective] = field(repr=False)

    def cost(self, chosen: str, judged: str) -> float:
        """Return the fraction by which the optimum of `chosen` is worse under `judged`."""
        score, best = self.scores[chosen][judged], self.results[judged].value
        if score <= best:
            return 0.0
        return score / best - 1 if best > 0 else np.inf

    def __repr__(self) -> str:
        blocks = []
        for title, rows in self._tables():
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
            blocks.append("\n".join([title, *lines]))
        return "\n\n".join([*blocks, "\n".join(self._notes())])

    def _repr_html_(self) -> str:
        parts = []
        for title, (head, *body) in self._tables():
            rows = [_html_row("th", head), *(_html_row("td", row) for row in body)]
            parts.append(f"<p><b>{title}</b></p><table>{''.join(rows)}</table>")
        parts += [f"<div>{_plain(note)}</div>" for note in self._notes()]
        return "\n".join(parts)

    def _tables(self) -> list[Table]:
        criteria = list(self.results)
        fitted = {
            name: {
                j: f"{_figure(c)} ({_figure(low, 3)} to {_figure(high, 3)})"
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
                    f"{_figure(self.scores[chosen][judged])} "
                    + ("(best)" if chosen == judged else f"(+{self.cost(chosen, judged):.1%})")
                    for chosen in criteria
                ),
            ]
            for judged in self.scores[criteria[0]]
        ]
        return [
            (
                "Best coefficients (and the range within 5% of the best value)",
                [["optimised for", *criteria], *coefficients],
            ),
            (
                "Each optimum under each criterion (times, in the model's unit)",
                [["optimised for", *criteria], *scores],
            ),
        ]

    def _notes(self) -> list[str]:
        notes = []
        for name, best in self.results.items():
            facts = [f"{best.method} method", f"{best.search} search"]
            if best.error:
                facts.append(f"relative change at the last refinement {best.error:.0e}")
            if best.standard_error:
                facts.append(f"standard error {_figure(best.standard_error, 1)}")
            if best.on_budget:
                facts.append("whole budget spent")
            for side in ("lower", "upper"):
                held = [best.indices[j] for j, end in best.active_bounds.items() if end == side]
                if held:
                    facts.append(f"at the {side} bound: {', '.join(self.names[j] for j in held)}")
            notes.append(f"{name}: {'; '.join(facts)}")
        return notes


def along(objective: Objective, coefficients: Array, j: int, value: float) -> float:
    """Return the objective with coefficient j set to `value`."""
    tick()
    point = coefficients.copy()
    point[j] = value
    return objective.value(point)


def tolerance_ranges(objective: Objective, coefficients: Array, bounds: Sequence[Array]) -> Array:
    """Return, for each coefficient, the unbroken range that stays within 5% of this value."""
    limit = TOLERANCE * objective.value(coefficients)
    scales = natural_scales(objective)
    return np.array(
        [
            [
                _edge(partial(along, objective, coefficients, j), limit, c, end, scales[j])
                for end in bounds[j]
            ]
            for j, c in enumerate(coefficients)
        ]
    )


def _edge(
    value: Callable[[float], float], limit: float, start: float, end: float, scale: float
) -> float:
    """Walk from `start` towards `end` in growing strides, until `value` passes `limit`."""
    nearest, farthest = max(start, scale / REACH), max(start, scale * REACH)
    inside, stride = start, 0.04
    while inside != end:
        if end > start:
            trial = min(max(inside, nearest) * np.exp(stride), end)
        else:
            trial = max(inside * np.exp(-stride), end) if inside > nearest / REACH else end
        if trial > farthest:
            return end
        if value(trial) > limit:
            crossing = brentq(
                lambda c: min(value(c), 1e300) - limit or -1e-300,
                inside,
                trial,
                xtol=1e-5 * max(inside, trial),
            )
            return float(crossing)
        inside, stride = trial, stride * 1.6
    return end


def _figure(value: float, digits: int = 4) -> str:
    """Round to significant digits; past everyday sizes, with an exponent that is 3n."""
    rounded = float(f"{value:.{digits}g}")
    if rounded in (0, np.inf) or 1e-4 <= rounded < 1e5:
        return f"{rounded:g}"
    exponent = 3 * int(np.log10(rounded) // 3)
    return f"{rounded / 10.0**exponent:g}e{exponent}"


def _plain(text: str) -> str:
    """Escape markup, and keep MathJax away from dollar signs."""
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _html_row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{_plain(cell)}</{tag}>' for cell in cells)}</tr>"
