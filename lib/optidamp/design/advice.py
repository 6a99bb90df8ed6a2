"""From a comparison to a decision: which design to fit, and what it gains and must bear."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..inference.findings import doubtful
from ..paper.checks import Array
from ..searches.optimum import Optimum
from .comparison import Comparison
from .formatting import Section, as_html, as_text, common_exponent, figure
from .problem import Problem, new_doubts
from .response import ModeDamping, mode_damping, peak_loads, single_starts

SETTLING = "mean_settling_time"
USUAL_TOLERANCE = 0.15
AS_QUICK = 0.01


@dataclass(frozen=True)
class Advice:
    """One recommended design. Print it, or show it in a notebook.

    Attributes
    ----------
    design, reason
        The `Optimum` to fit, and why.
    settling_time, without_dampers
        Its mean settling time, and that of the structure as it is.
    modes
        The lowest modes' frequencies and damping ratios, before and after.
    edges
        {factor: mean settling time} with every coefficient scaled by that factor.
    peaks
        For listed starts, each dashpot's largest force and stroke, one a row; else None.
    warnings
        What is doubtful about the model or the result. They are printed first.
    """

    design: Optimum
    names: tuple[str, ...]
    reason: str
    settling_time: float
    without_dampers: float
    modes: tuple[ModeDamping, ...]
    edges: dict[float, float]
    peaks: Array | None
    exponent: int
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return as_text(self._sections())

    def _repr_html_(self) -> str:
        return as_html(self._sections())

    def with_warnings(self, texts: Iterable[str]) -> "Advice":
        """Return the same advice with these warnings too."""
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *texts])))

    def as_dict(self) -> dict[str, Any]:
        """Return the same facts as plain numbers and lists."""
        forces, strokes = (None, None) if self.peaks is None else self.peaks.T.tolist()
        return {
            "criterion": self.design.criterion,
            "reason": self.reason,
            "dampers": list(self.names),
            "coefficients": self.design.coefficients.tolist(),
            "mean_settling_time": self.settling_time,
            "mean_settling_time_without_dampers": self.without_dampers,
            "modes": [mode._asdict() for mode in self.modes],
            "tolerance_edges": [{"factor": f, SETTLING: time} for f, time in self.edges.items()],
            "peak_forces": forces,
            "peak_strokes": strokes,
        }

    def _sections(self) -> list[Section]:
        columns = {
            "damper": self.names,
            "coefficient": [
                figure(c, exponent=self.exponent) if c else "leave out"
                for c in self.design.coefficients
            ],
        }
        if self.peaks is not None:
            for title, values in zip(("peak force", "peak stroke"), self.peaks.T, strict=True):
                exponent = common_exponent(values[np.isfinite(values)])
                columns[title] = [figure(v, 3, exponent) if v == v else "" for v in values]
        fitted = [list(columns), *map(list, zip(*columns.values(), strict=True))]
        time, before = figure(self.settling_time), figure(self.without_dampers)
        if self.without_dampers == np.inf:
            gain = "; with no dampers it never settles"
        else:
            gain = f", against {before} with no dampers"
        if self.settling_time == np.inf:
            time = "endless, as some starts never settle"
        modes = [
            [
                str(number),
                figure(mode.hz),
                _ratio(mode.ratio_before),
                _ratio(mode.ratio_after),
                "" if mode.ratio_after >= 1 else figure(mode.hz_after),
            ]
            for number, mode in enumerate(self.modes, start=1)
        ]
        return [
            *((f"Warning: {text}", []) for text in self.warnings),
            (f"Recommended: the {self.design.criterion} design, in the model's units", fitted),
            (f"{self.reason}\nMean settling time: {time}{gain}.", []),
            (
                "The lowest modes, and their share of critical damping",
                [["mode", "Hz", "damping before", "damping after", "Hz after"], *modes],
            ),
            (
                "If all the dampers are off by the same amount",
                [
                    ["coefficients", *(f"{f - 1:+.0%}" if f != 1 else "exact" for f in self.edges)],
                    ["mean settling time", *map(figure, self.edges.values())],
                ],
            ),
        ]


def advise(problem: Problem, comparison: Comparison) -> Advice:
    """Choose one design from `problem.compare()`, and work out what it does."""
    name, reason = _recommended(comparison)
    best = comparison.results[name]
    levels = single_starts(problem, comparison.method)
    band = best.tolerance or USUAL_TOLERANCE
    refined = {
        factor: levels.refined(best.indices, factor * best.coefficients)
        for factor in (0.0, 1 - band, 1.0, 1 + band)
    }
    times = {factor: float(outcome.value) for factor, outcome in refined.items()}
    optima = comparison.results.values()
    cautions = [*doubtful(problem.notes), *new_doubts(optima, problem.notes)]
    cautions += [text for optimum in optima for text in optimum.warnings]
    if not any(optimum.warnings for optimum in optima):  # else they have said it
        worst = max(refined.values(), key=lambda outcome: outcome.error)
        worst.warn()
        cautions += filter(None, [worst.warning])
    return Advice(
        best,
        tuple(problem.names[j] for j in best.indices),
        reason,
        times[1.0],
        times.pop(0.0),
        mode_damping(problem, best),
        times,
        peak_loads(problem, refined[1.0], best),
        comparison.exponent,
        tuple(dict.fromkeys(cautions)),
    )


def _recommended(comparison: Comparison) -> tuple[str, str]:
    """Of the designs that settle about as soon as any, take the one that costs least otherwise."""
    criteria = list(comparison.results)
    if len(criteria) == 1:
        return criteria[0], "It is the optimum of the one criterion that was asked for."
    judge = SETTLING if SETTLING in criteria else "drop_time"
    others = [name for name in criteria if name != judge]
    loss = {a: max(comparison.cost(a, b) for b in others) for a in criteria}
    quick = [name for name in criteria if comparison.cost(name, judge) <= AS_QUICK]
    # Within a fifth of a percent, the judge's own optimum stays.
    name = min(quick, key=lambda a: loss[a] + comparison.cost(a, judge) + 0.002 * (a != judge))
    cost = comparison.cost(name, judge)
    speed = "soonest" if name == judge else f"within {max(cost, 0.001):.1%} of the soonest"
    worst = " at its worst in the tolerance" * bool(comparison.results[name].tolerance)
    return name, (
        f"It settles {speed}{worst}, and is at most {loss[name]:.1%} behind under "
        f"{' or '.join(others)}."
    )


def _ratio(ratio: float) -> str:
    return "overdamped" if ratio >= 1 else f"{100 * ratio:z.2f}%"
