"""The answer to sign: the verdict, what to build, the limits, and what was assumed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..design.optimum import Limit, Optimum
from ..design.ranges import NEAR_BEST
from ..question.bands import nominal
from ..question.brief import allowed_errors, restated
from ..question.formatting import WARNING, Section, Table
from ..question.limits import DEADLINE, RATIO, RMS
from ..question.question import Question
from ..question.sizes import written, written_apart, written_ratios
from ..question.units import NO_UNITS, Units
from ..solvers.catalogue import BY_NAME
from ..solvers.outputs.peaks import Peaks
from .building import NARROW
from .readings import Reading
from .verdict import Verdict

ERRING = {
    "tolerance": ("the dashpots", "{}'s dashpot"),
    "detuning": ("the absorbers' frequencies", "{}'s frequency"),
    "frequency_tolerance": ("the structure's frequencies", ""),
}
# With so many decimals of a percent, and digits of a frequency, a resonance of 0.1% is found again.
ERROR_DECIMALS = 2
HZ_DIGITS = 5
# A bound this many times the worst value found was cut short, so the table gives both.
LOOSE_BOUND = 1.01


class Answer(NamedTuple):
    """Its first line says whether the limits are met; or with none, what the design achieves."""

    opening: tuple[str, ...]
    build: Table
    exactness: str
    limits: Table
    assumed: tuple[str, ...]
    uncovered: tuple[str, ...]
    said: tuple[str, ...] = ()  # warnings that the opening has said already
    outputs: Table | None = None

    def sections(self, warnings: Sequence[str]) -> list[Section]:
        """Return it for people, with the warnings under its opening."""
        sections: list[Section] = [("\n".join(self.opening), [])]
        sections += [(WARNING + text, []) for text in warnings if text not in self.said]
        sections += [("What to build", self.build), *[(self.exactness, [])] * bool(self.exactness)]
        if self.limits:
            sections.append(("The limits", self.limits))
        if self.outputs:
            sections.append(("Each output, under the load that governs it", self.outputs))
        for title, lines in (("Assumed:", self.assumed), ("Not covered:", self.uncovered)):
            if lines:
                sections.append(("\n".join([title, *lines]), []))
        return sections


NO_ANSWER = Answer((), [], "", [], (), ())


def verdict_lines(verdict: Verdict, apart: Reading | None) -> list[str]:
    """Say met or missed, name the limit that governs, and give its worst case.

    `apart` is the limit that governs if each device errs on its own, where all were taken alike.
    """
    limited = [(one, one.limit) for one in verdict.readings if one.limit]
    left_out = list(dict.fromkeys(one.device for one, limit in limited if limit.is_left_out))
    reading, limit = max(limited, key=lambda pair: pair[1].usage)
    if limit.is_kept and not verdict.is_met:
        return ["MISSED. After some initial conditions the output never stays within its band."]
    word = "MET" if verdict.is_met else "MISSED"
    otherwise = ""
    if verdict.is_met and apart is not None and apart.limit and not apart.limit.is_kept:
        word += " only if all devices err alike"
        otherwise = f" If they err independently: {_governing(apart, True, verdict.units)}."
    if left_out:
        word += f", with {' and '.join(left_out)} left out"
    if limit.is_left_out:
        return [f"{word}. No limit applies to what remains."]
    sampled = [one for _, one in limited if one.bound is None and not one.is_left_out]
    if verdict.is_met and verdict.has_tolerance and sampled:
        word += ", on the evidence of samples"
    governing = _governing(reading, verdict.has_tolerance, verdict.units)
    lines = [f"{word}. Governing: {governing}.{otherwise}"]
    if verdict.has_tolerance:
        lines.append(f"The worst case has {_errors(limit, verdict.units)}.")
    if otherwise:
        lines.append("To design for independent errors, set independent = true.")
    if verdict.is_met and verdict.has_tolerance:
        subjects = " or the ".join(dict.fromkeys(one.subject for one in sampled))
        no_bound = f"The verdict rests on samples, since there is no bound on the {subjects}."
        lines.append(no_bound if sampled else "A bound proves that no case exceeds a limit.")
    return lines


def _governing(reading: Reading, has_tolerance: bool, units: Units) -> str:
    """Give a limit's subject, its cause and its one figure."""
    assert reading.limit is not None
    limit = reading.limit
    allowed, *_, worst = _sizes(reading)
    worst += " in the worst case" * has_tolerance
    if reading.key == DEADLINE:
        return f"{limit.subject} after {_case(limit, units)}, {worst} (deadline {allowed})"
    if reading.key == RATIO:
        return f"damping ratio of {_case(limit, units)}, {worst} (at least {allowed})"
    return f"{limit.subject} under {_case(limit, units)}, {worst} (limit {allowed})"


def _errors(limit: Limit, units: Units) -> str:
    """Say a limit's worst case, so that it can be typed in."""
    parts = []
    for key, device, size in limit.errors:
        shared, own = ERRING[key]
        percent = round(100 * size, ERROR_DECIMALS)
        amount = f"{abs(percent):g}% {'high' if size > 0 else 'low'}" if percent else "exact"
        parts.append(f"{own.format(device) if device else shared} {amount}")
    if limit.hz is not None and limit.key not in (RMS, RATIO):
        parts.append(f"the load at {written(limit.hz, units.frequency, HZ_DIGITS)}")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def achievement(question: Question, reading: Reading, slowest: tuple[float, float] | None) -> str:
    """Say what a design does for one criterion, and for the `slowest` initial condition."""
    subject = BY_NAME[reading.key].in_plain_words(question)
    drawn = _size(reading.drawn.size, reading.unit)
    sentence = f"With this design, {subject} is {drawn}"
    if reading.worst is not None and _size(reading.worst, reading.unit) != drawn:
        sentence += f", or {_size(reading.worst, reading.unit)} in the worst case"
    if reading.bare:
        sentence += f"; without devices it is {_size(reading.bare, reading.unit)}"
        sentence += _bare_at_worst(reading)
    if slowest is not None:
        first, last = (_size(time, reading.unit) for time in slowest)
        sentence += f". The slowest initial condition takes {first}"
        sentence += f", or {last} in the worst case" * (first != last)
    return f"{sentence}."


def exactness(best: Optimum, build: Table) -> str:
    """Say what the ranges in the table of devices mean."""
    if best.usage > 1:
        return ""
    measure = BY_NAME[best.criterion]
    judge = BY_NAME[measure.judged_by or measure.name]
    is_sampled = len(best.variables.uncertainty) and not isinstance(judge, Peaks)
    margin = f"about {NEAR_BEST - 1:.0%}" if is_sampled else f"{NEAR_BEST - 1:.0%}"
    holds = f"the {judge.words} stays within {margin} of this design's"
    if best.limits:
        is_only_limits = measure.holds_the_limits or measure.judged_by
        holds = "the limits hold" + ("" if is_only_limits else f", and {holds}")
    budget = " The whole budget is spent, so the other dampers make up the difference."
    errors = " Each ± is a tolerance on top of the range." * bool(best.tolerance or best.detuning)
    is_narrow = any(NARROW in cell for row in build for cell in row)
    narrow = (
        " Where a range is too narrow, state the part's real error, or design to a tighter limit."
    )
    return (
        f"Within each range, with the other values as printed, {holds}."
        f"{errors}{budget * best.on_budget}{narrow * is_narrow}"
    )


def limit_table(verdict: Verdict, best: Optimum, read: Sequence[Reading]) -> Table:
    """Return one row for each limit."""
    rows = [
        ["limit", "allowed", "without devices", "nominal", "worst case", "governed by", "verdict"]
    ]
    for reading in read:
        if (limit := reading.limit) is None:
            continue
        name = limit.subject
        sizes = _sizes(reading)
        sizes[1] += _bare_at_worst(reading)
        if limit.is_left_out or best.is_needless(limit.device):
            rows.append([name, sizes[0], "", "", "", "", "the damper is left out"])
            continue
        if limit.is_kept and limit.bound and limit.bound > LOOSE_BOUND * limit.value:
            sizes[-1] += f" (at most {written(limit.bound, reading.unit, like=limit.ceiling)})"
        spare = 1 - limit.usage
        if reading.key == DEADLINE:
            spare = 1 - reading.largest / (reading.allowed or limit.ceiling)
        amount = f"{spare:.0%}" if spare >= 0.01 else "under 1%"
        word = f"met, {amount} to spare" if limit.is_kept else "MISSED"
        if limit.cost is not None:
            word = f"met; {_cost(limit.cost, BY_NAME[verdict.criterion].words)}"
        rows.append([name, *sizes, _case(limit, verdict.units), word])
    return rows if len(rows) > 1 else []


def assumed(question: Question, notes: Sequence[str]) -> tuple[str, ...]:
    """Return the outputs, the loads and the tolerances, and how the model was read."""
    units = [str(question.units)] if question.units == NO_UNITS else []
    return (*restated(question, with_devices=False), allowed_errors(question), *units, *notes)


def _case(limit: Limit, units: Units) -> str:
    """Name the load, the initial condition or the pole that asks most of a limit."""
    cause = limit.cause.removesuffix(f", at {limit.output}")
    if limit.hz is None:
        return cause
    if limit.key == RMS:
        return f"{cause} in the {nominal(limit.hz)} {units.frequency} band"
    return f"{cause} at {written(limit.hz, units.frequency)}"


def _cost(share: float, criterion: str) -> str:
    if share < 1:
        return f"it adds {share:.1%} to the {criterion}"
    return f"it makes the {criterion} {_size(1 + share, '')} times as large"


def _size(size: float, unit: str) -> str:
    return "unbounded" if size == np.inf else written(size, unit)


def _bare_at_worst(reading: Reading) -> str:
    """A bare structure may pass nominally, and fail where its frequencies are a little off."""
    if reading.bare is None or reading.bare_worst is None:
        return ""
    drawn, worst = (_value(reading, size) for size in (reading.bare, reading.bare_worst))
    return f" (worst case {worst})" * (worst != drawn)


def _value(reading: Reading, size: float | None) -> str:
    """Write a value away from the worst case, where a curve allows another amount."""
    allowed = reading.allowed
    if size is None or size == np.inf:
        return "" if size is None else "never" if reading.key == DEADLINE else "unbounded"
    if allowed is None:
        return written(size, reading.unit)
    if reading.key == RATIO:
        return written_ratios(allowed / size if size else np.inf, allowed)[0]
    if reading.is_curve:
        return f"{written_apart(100 * size / allowed, 100, '')}% of the limit"
    return written_apart(size, allowed, reading.unit)


def _sizes(reading: Reading) -> list[str]:
    """Write what a limit allows, and its values without devices, nominal and worst."""
    assert reading.allowed is not None
    allowed = written(reading.allowed, reading.unit, 4)
    if reading.key == RATIO:
        allowed = written_ratios(1, reading.allowed)[1]
    others = [_value(reading, size) for size in (reading.bare, reading.drawn.size)]
    return [allowed, *others, _value(reading._replace(is_curve=False), reading.worst)]
