"""A recommended design, as tables for people and as plain data for programs."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from settling.checks import Array

from ..design.alternatives import NeededMass, SteadyPrice
from ..design.optimum import Optimum
from ..design.recommendation import SETTLING
from ..question.formatting import Section, Table, as_html, as_text, figure
from ..question.units import NO_UNITS, Units, measured, titled
from ..solvers.catalogue import BY_NAME, words
from .answer import NO_ANSWER, Answer
from .damped_modes import ModeDamping
from .lingering import Lingering
from .sensitivity import OwnErrors
from .verdict import Verdict

AFTER = (
    '"After" is the damped mode most like each undamped one. A stiff damper or an absorber shifts '
    "its frequency."
)


@dataclass(frozen=True)
class Advice:
    """One recommended design. Print it, or show it in a notebook.

    Attributes
    ----------
    design : Optimum
        The design to fit.
    reason : str
        Why that one.
    settling_time : float
        Its mean settling time; None if the problem has a load and no initial conditions.
    without_dampers : float
        That of the structure as it is.
    modes : tuple
        The lowest modes' frequencies and damping ratios, before and after.
    edges : dict
        The mean settling time with every dashpot scaled by each factor.
    detuned : dict
        The same with every absorber's frequency scaled.
    peaks : array or None
        Each damper's largest force and stroke in the worst case, one a row, under the listed
        initial conditions and the load.
    absorber_strokes : tuple of float
        Each absorber's largest stroke; with neither of those, for a unit of initial energy.
    limits : tuple
        The motions that hold the energy left at the settling time, with their shares.
    slowest : tuple or None
        Of several listed initial conditions, the longest settling time: nominal, and at its worst
        within the tolerance.
    verdict : Verdict or None
        How it meets the band, the load and the limits, if the problem has any.
    own_errors : tuple or None
        With several devices, the `value` of its `criterion` if each errs on its own.
    steady_price : tuple or None
        For absorbers and no load, the `factor` by which its resonance peak exceeds the least.
    warnings : tuple of str
        What is doubtful about the model or the result. They are printed under the first lines.
    needed_mass : tuple or None
        Where absorbers miss a limit, the `masses` that would do, or None for none.
    """

    design: Optimum
    names: tuple[str, ...]
    reason: str
    settling_time: float | None
    without_dampers: float | None
    modes: tuple[ModeDamping, ...]
    edges: dict[float, float]
    peaks: Array | None
    exponent: int
    warnings: tuple[str, ...] = ()
    detuned: dict[float, float] | None = None
    absorber_strokes: tuple[float, ...] = ()
    limits: tuple[Lingering, ...] = ()
    units: Units = NO_UNITS
    damper_units: tuple[str, ...] = ()
    has_unit_energy: bool = field(default=False, repr=False)
    verdict: Verdict | None = None
    own_errors: OwnErrors | None = None
    steady_price: SteadyPrice | None = None
    # The criterion that `edges`, `detuned` and `own_errors` give, and its unit.
    judged_by: tuple[str, str] | None = None
    # Whether each device's peak force, and its peak stroke, is only a bound.
    are_bounds: tuple[tuple[bool, bool], ...] = field(default=(), repr=False)
    slowest: tuple[float, float] | None = None
    answer: Answer = NO_ANSWER
    needed_mass: NeededMass | None = None
    is_brief: bool = field(default=False, repr=False)  # then it shows its answer alone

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
        tunings = zip_longest(self.design.absorbers, self.absorber_strokes)
        name = self._judge[0]
        return {
            "criterion": self.design.criterion,
            "reason": self.reason,
            "dampers": list(self.names),
            "coefficients": self.design.coefficients.tolist(),
            "absorbers": [one.as_dict() | {"peak_stroke": stroke} for one, stroke in tunings],
            "mean_settling_time": self.settling_time,
            "mean_settling_time_without_dampers": self.without_dampers,
            "slowest_settling_time": self.slowest and self.slowest[0],
            "slowest_settling_time_at_worst": self.slowest and self.slowest[1],
            "equally_good": [one._asdict() for one in self.design.equally_good],
            "modes": [mode._asdict() for mode in self.modes],
            "limited_by": [limit._asdict() for limit in self.limits],
            "tolerance_edges": [{"factor": f, name: time} for f, time in self.edges.items()],
            "detuning_edges": [{"factor": f, name: t} for f, t in (self.detuned or {}).items()],
            "peak_forces": forces,
            "peak_strokes": strokes,
            "requirement": self.verdict and self.verdict.as_dict(),
            "own_errors": self.own_errors and self.own_errors._asdict(),
            "steady_price": self.steady_price and self.steady_price._asdict(),
            "needed_mass": self.needed_mass and self.needed_mass._asdict(),
            "summary": self.answer.opening[0],
        }

    @property
    def _judge(self) -> tuple[str, str]:
        return self.judged_by or (SETTLING, self.units.time)

    @property
    def _judged_in_words(self) -> str:
        name = self._judge[0]
        is_mean = BY_NAME[name].has_cliffs and self.verdict and self.verdict.has_several_starts
        return f"mean {words(name)}" if is_mean else words(name)

    def _sections(self) -> list[Section]:
        sections = self.answer.sections(self.warnings)
        if self.is_brief:
            return sections
        reason = self.reason
        if self.design.search != "none" and self.design.usage <= 1:
            reason = f"Recommended: the {words(self.design.criterion)} design. {reason}"
        lines = [
            reason,
            *self._flat_valley(),
            *self._gain(),
            *self._limits(),
            *self._steady_price(),
        ]
        sections += [("\n".join(lines), []), *(self.verdict.details() if self.verdict else [])]
        sections += [("The lowest modes", self._modes()), (AFTER, [])]
        edges = self._edges("dashpots", self.edges)
        sections.append(("If all the dashpots are off by the same amount", edges))
        if self.detuned:
            edges = self._edges("frequencies", self.detuned)
            sections.append(("If all the absorbers are mistuned by the same amount", edges))
        return sections + self._own_errors()

    def _flat_valley(self) -> list[str]:
        ranges = [
            f"{name} from {figure(low, 3)} {'up' if high == np.inf else f'to {figure(high, 3)}'}"
            for name, low, high in self.design.equally_good
        ]
        if not ranges:
            return []
        return [f"Other designs are as good, with {' and '.join(ranges)}; this has least damping."]

    def _steady_price(self) -> list[str]:
        if self.steady_price is None:
            return []
        place, factor = self.steady_price
        return [
            f"Under a steady force at {place}, its resonance peak is {factor:.2f} times the least "
            "that these devices can give. If the structure carries such a load, as from walkers "
            "or a machine, state it as [load]."
        ]

    def _own_errors(self) -> list[Section]:
        if self.own_errors is None:
            return []
        _, value, tolerance, detuning, usage = self.own_errors
        errors = [f"±{100 * tolerance:g}% in its dashpot"] if tolerance else []
        errors += [f"±{100 * detuning:g}% in its frequency"] if detuning else []
        measure = self._judged_in_words
        text = f"If each device errs on its own, by {' and '.join(errors)}, the {measure} is "
        text += f"up to {measured(figure(value), self._judge[1])}"
        text += ", and a limit is missed" * (usage > 1)
        keys = "" if self.design.tolerance or self.design.detuning else ", with those errors"
        keys = keys and f"{keys} as tolerance{' and detuning' if detuning else ''}"
        return [(f"{text}. To design for that, set independent = true{keys}.", [])]

    def _gain(self) -> list[str]:
        """Give the settling time, unless the opening has."""
        if self.settling_time is None or self.without_dampers is None or self._judge[0] == SETTLING:
            return []
        times = self.settling_time, self.without_dampers
        time, before = (measured(figure(value), self.units.time) for value in times)
        if self.settling_time == np.inf:
            time = "infinite, as some initial conditions never settle"
        if self.without_dampers == np.inf:
            return [f"Mean settling time: {time}; with no dampers it never settles."]
        return [f"Mean settling time: {time}, against {before} with no dampers."]

    def _limits(self) -> list[str]:
        def named(limit: Lingering) -> str:
            at = "" if limit.hz is None else f" ({figure(limit.hz, 3)} {self.units.frequency})"
            return f"{limit.share:.0%} in {limit.motion}{at}"

        if not self.limits:
            return []
        return [f"The energy that remains by then is {', '.join(map(named, self.limits))}."]

    def _modes(self) -> Table:
        hz = self.units.frequency
        modes = self.modes
        return _table(
            {
                "mode": [str(number + 1) for number in range(len(modes))],
                hz: [figure(mode.hz) for mode in modes],
                "damping before": [_ratio(mode.ratio_before) for mode in modes],
                "damping after": [_ratio(mode.ratio_after) for mode in modes],
                f"{hz} after": ["" if m.ratio_after >= 1 else figure(m.hz_after) for m in modes],
            }
        )

    def _edges(self, what: str, times: dict[float, float]) -> Table:
        errors = [f"{100 * (factor - 1):+.3g}%" if factor != 1 else "exact" for factor in times]
        title = titled(self._judged_in_words, self._judge[1])
        return [[what, *errors], [title, *map(figure, times.values())]]


def _table(columns: dict[str, list[str]]) -> Table:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _ratio(ratio: float) -> str:
    return "overdamped" if ratio >= 1 else f"{100 * ratio:z.2f}%"
