"""What to build: each device, where it goes, its values, and how exact they must be."""

import numpy as np

from settling.checks import Array

from ..design.optimum import Optimum
from ..design.ranges import Neighbourhood
from ..question.brief import place_of
from ..question.formatting import Table, figure
from ..question.limits import DEVICE_LIMITS
from ..question.question import Question
from ..question.sizes import MOST_DIGITS, written, written_range
from ..solvers.objective import Objective
from ..solvers.outputs.peaks import BOUND
from ..structures.dampers import Damper
from .readings import Reading
from .rounding import as_printed, digits_needed

# A mass within this share of a bound lies on it.
ON_A_BOUND = 1e-4
# A range that reaches this factor from its value has in effect no end there.
OPEN_END = 1e4
# No part is made to within a range that is narrower than this share of its value.
TOO_NARROW = 0.005
NARROW = "too narrow to build to"


def what_to_build(
    question: Question,
    objective: Objective,
    best: Optimum,
    read: tuple[Reading, ...],
) -> Table:
    """Return a few rows for each device. A design that misses a limit has no acceptable range."""
    variables = best.variables
    order = variables.order
    vector = best.parameters
    has_ranges = best.usage <= 1
    near = Neighbourhood(objective, best)
    needed = digits_needed(near)
    digits = needed.tolist()
    spans = np.outer(vector, [1, 1])
    if has_ranges:
        built = (vector > 0) & [not best.is_needless(row.device) for row in variables.rows]
        spans[built] = near.ranges(as_printed(best, needed), np.flatnonzero(built), TOO_NARROW / 2)
    spans[OPEN_END * spans[:, 0] < vector, 0] = 0
    spans[(vector > 0) & (spans[:, 1] > OPEN_END * vector), 1] = np.inf
    devices = dict(question.devices)
    rows = [["device", "kind and place", "value", "acceptable range", "peak force, stroke"]]

    def written_span(size: float, ends: Array, unit: str, place: int) -> str:
        row = variables.rows[place]
        if not has_ranges or (row.low == row.high and ends[0] == ends[1]):
            return ""
        span = written_range(size, ends, unit, digits[place])
        if ends[1] - ends[0] < TOO_NARROW * size or not span:
            span = NARROW
        width = variables.widths.get(row.error)
        return f"{span}, ±{100 * width:g}%" if width else span

    def with_range(place: int) -> tuple[str, str]:
        unit = variables.rows[place].unit
        span = written_span(vector[place], spans[place], unit, place)
        return written(vector[place], unit, digits[place]), span

    def add(name: str, values: list[tuple[str, str]], is_fitted: bool = True) -> None:
        where = _kind_and_place(question, name, devices[name])
        peaks = _peaks(read, name) if is_fitted else ""
        rows.append([name, where, *values[0], peaks])
        rows.extend(["", "", *value, ""] for value in values[1:])

    for place, variable in enumerate(variables.rows[: order.dampers]):
        value, span = with_range(place)
        side = best.active_bounds.get(place)
        if not vector[place]:
            value, span = "leave out", ""
        elif variable.low == variable.high:
            value += ", as given"
        elif side and vector[place] == getattr(variable, {"lower": "low", "upper": "high"}[side]):
            value += f", on its {side} bound"
        add(variable.name, [(value, span)], bool(vector[place]))

    units = question.units
    pairs = zip(question.absorbers, best.absorbers, order.tunings, strict=True)
    for number, (absorber, tuning, (spring, dashpot)) in enumerate(pairs):
        if best.is_needless(tuning.name):
            add(tuning.name, [("leave out", "")], is_fitted=False)
            continue
        mass, span = written(tuning.mass, units.inertia, MOST_DIGITS), ""
        if absorber.is_sized:
            mass, span = with_range(order.mass_places[number])
            for side, end in (("lower", absorber.lightest), ("upper", absorber.heaviest)):
                mass += f", on its {side} bound" * (abs(tuning.mass / end - 1) < ON_A_BOUND)
        hz = written(tuning.hz, units.frequency, digits[spring])
        ends = tuning.hz * np.sqrt(spans[spring] / vector[spring])
        hz_span = written_span(tuning.hz, ends, units.frequency, spring)
        stiffness, _ = with_range(spring)
        c, c_span = with_range(dashpot)
        percent = figure(100 * tuning.ratio, digits[dashpot])
        values = [
            (f"mass {mass}", span),
            (f"{hz}, by a spring of {stiffness}", hz_span),
            (f"dashpot {c}, or {percent}% damping", c_span),
        ]
        add(tuning.name, values)
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return list(map(list, zip(*columns, strict=True)))


def _kind_and_place(question: Question, name: str, device: object) -> str:
    if not isinstance(device, Damper):
        return "damping matrix"
    place = place_of(device, question)
    if name not in question.names:
        return f"tuned mass damper at {place}"
    kind = "braced viscous damper" if device.brace else "viscous damper"
    if " relative to " in place:
        return f"{kind}, {place.replace(' relative to ', ' to ')}"
    is_inclined = len(device.points or device.places) > 1 or " × " in place
    return f"{kind} on {place}" if is_inclined else f"{kind}, {place} to ground"


def _peaks(read: tuple[Reading, ...], device: str) -> str:
    """Write a device's peak force and stroke, in the worst case."""
    found = {one.key: one for one in read if one.device == device}
    return ", ".join(
        "at most " * (one.drawn.cause == BOUND)
        + written(one.largest, one.unit)
        + f" of {key.removeprefix('max_')}" * (not one.unit)
        for key in DEVICE_LIMITS
        if (one := found.get(key))
    )
