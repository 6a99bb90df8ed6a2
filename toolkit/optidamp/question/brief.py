"""A problem's initial conditions and limits in words, to be filed with its result."""

from typing import Any

import numpy as np

from ..structures.dampers import Damper
from ..structures.disturbances import BaseVelocity, Release
from ..structures.initial_conditions import NoStarts
from ..structures.labels import Rows, as_place, is_list
from .bands import centres, nominal
from .curves import Curve
from .loads import Load
from .question import Question
from .sizes import written
from .units import Units, measured
from .watches import Watch

# The brief names this many initial conditions or devices, and counts the rest.
NAMED = 8


def brief(question: Question) -> list[str]:
    """Return one line for each thing that was asked."""
    units = question.units
    settled = f"threshold {question.threshold}"
    if question.level is not None:
        settled = measured(f"level {question.level}", units.energy)
    for name, width in question.variables.widths.items():
        if width:
            settled += f"; {name} ±{100 * width:g}%"
    if question.independent:
        settled += ", each device on its own"
    if (question.threshold is None and question.level is None) or isinstance(
        question.initial, NoStarts
    ):
        settled = settled.partition("; ")[2]
    lines = ["; ".join(filter(None, [f"Initial conditions: {question.initial}", settled]))]
    if question.names:
        total = len(question.names)
        kinds = set(question.variables.units[: len(question.names)])
        fitted = f"{total}" if question.count is None else f"{question.count} of {total} candidates"
        budget = "no budget"
        if question.budget is not None:
            budget = measured(f"budget {question.budget:g}", kinds.pop() if len(kinds) == 1 else "")
        lines.append(f"Dampers: {fitted}; {budget}; {_bounds(question)}")
    if question.absorbers:
        masses = (
            measured(
                f"{a.name} of {' to '.join(f'{m:g}' for m in np.ravel(a.mass))}", units.inertia
            )
            for a in question.absorbers
        )
        lines.append(f"Absorbers: {', '.join(masses)}")
    return [*lines, str(units)]


def restated(question: Question, with_devices: bool = True) -> list[str]:
    """Return the requirement in sentences, and where the loads and the devices act."""
    units = question.units
    rows = question.system.structure.rows
    events = getattr(question.initial, "events", ())
    starts = [f"{_event(event, rows, units)} (weight {event.weight:g})" for event in events]
    devices = [(n, d) for n, d in question.devices if isinstance(d, Damper) and with_devices]
    lines = []
    for title, items in (
        (
            "Outputs" if question.watches[1:] else "Output",
            [_watch(watch, question) for watch in question.watches],
        ),
        (
            "Loads, each alone" if question.loads[1:] else "Load",
            [_load(one, question) for one in question.loads],
        ),
        ("Initial conditions", starts),
        ("Damping ratio", _decay(question)),
        ("Devices", [f"{name} on {place_of(device, question)}" for name, device in devices]),
    ):
        if items:
            more = [f"and {len(items) - NAMED:,} more"] if len(items) > NAMED else []
            lines.append(f"{title}: {'; '.join([*items[:NAMED], *more])}")
    if not events and not isinstance(question.initial, NoStarts):
        lines.append(f"Initial conditions: {question.initial}")
    return lines


def place_of(point: Damper, question: Question) -> str:
    """Say where a device, a watch or a force is; a long weighted sum is only counted."""
    rows = question.system.structure.rows
    count = len(point.points or point.places)
    if count <= NAMED:
        return point.described(rows)
    return f"{count} {'points' if rows.stations is None else 'stations'}"


def allowed_errors(question: Question) -> str:
    """Say which errors are allowed for, and what is taken as exact."""
    subjects = {
        "tolerance": "the dashpots",
        "detuning": "the absorbers' tuning" * bool(question.absorbers),
        "frequency_tolerance": "the structure's frequencies",
    }
    widths = {key: width for key, width in question.variables.widths.items() if subjects[key]}
    allowed = [f"{subjects[key]} ±{100 * width:g}%" for key, width in widths.items() if width]
    exact = [f"{subjects[key]} ({key})" for key, width in widths.items() if not width]
    order = question.variables.order
    if (question.tolerance and len(order.dashpots) > 1) or (
        question.detuning and order.absorbers > 1
    ):
        allowed.append(
            "devices err independently" if question.independent else "all devices err alike"
        )
    parts = (("Tolerances", allowed), ("Taken as exact", exact))
    return ". ".join(f"{title}: {', '.join(items)}" for title, items in parts if items)


def noise_assumed(question: Question) -> str:
    """Return a clause on the density that an RMS takes each harmonic load to have, if any."""
    densities = [
        "2 size² per hertz"
        if isinstance(load.size, Curve)
        else _density(2 * load.size**2, load, question.units)
        for load in question.loads
        if not load.is_random
    ]
    return f", under white noise of {' or '.join(dict.fromkeys(densities))}," * bool(densities)


def load_unit(load: Load, units: Units) -> str:
    """Return the unit of a load's size."""
    return units.load if load.base is None else units.motion(load.order)


def _density(size: float, load: Load, units: Units) -> str:
    unit = load_unit(load, units)
    squared = f"{unit}²" if unit.isalpha() else f"({unit})²"
    return (
        f"{size:.4g} {squared}/{units.frequency}" if unit else f"{size:.4g} per {units.frequency}"
    )


def _watch(watch: Watch, question: Question) -> str:
    assert watch.point is not None
    place = place_of(watch.point, question)
    line = f"the {watch.output} at {place}" + f", in {watch.unit}" * bool(watch.unit)
    if watch.name and watch.name != place:
        line = f"{watch.name}, {line}"
    if watch.relative is not None and any(load.base for load in question.loads):
        line += ", from the base" if watch.relative else ", from a fixed point"
    if watch.band is not None:
        band = written(watch.band, watch.unit_in(question.units), 6)
        line += f", which must come within ±{band}"
    loads = [load for load in question.loads if load.counts(watch)]
    if watch.bands:
        every = [hz for load in loads if load.is_random for hz in centres(*load.ends)]
        span = " to ".join(dict.fromkeys(map(nominal, (min(every), max(every)))))
        line += f", in the {watch.bands} bands of {span} {question.units.frequency}"
    limits = [(watch.max_peak, load.max_peak) for load in loads if load.harmonics]
    if any(isinstance(limit, Curve) for pair in limits for limit in pair):
        line += ", with each harmonic held against the limit at its own frequency"
    return line


def _amplitude(size: float | Curve, unit: str) -> str:
    if not isinstance(size, Curve):
        return written(size, unit, 6)
    values = [value for _, value in size]
    return f"{written(min(values), unit, 4)} to {written(max(values), unit, 4)}"


def _load(load: Load, question: Question) -> str:
    units = question.units
    size = _amplitude(load.size, load_unit(load, units))
    if load.harmonics:
        parts = [
            f"{_amplitude(b, load_unit(load, units))} in order {a:g}" for a, b in load.harmonics
        ]
        size = " + ".join(parts)
    if load.is_random:
        densities = [row[1] for row in load.psd] if isinstance(load.psd, tuple) else [load.psd]
        size = "up to " * (len(densities) > 1) + _density(max(densities), load, units)
    random = "random " * load.is_random
    if load.point is None:
        line = f"the base's {random}{load.base}, of {size}"
        line += f", in direction {load.direction}" * isinstance(load.direction, str | int)
    else:
        line = f"a {random}force of {size} on {place_of(load.point, question)}"
        if len(load.point.points or load.point.places) > NAMED:
            line = line.replace(" on ", ", times its weight, on each of ", 1)
    if load.phases:
        line += f", lagging by {', '.join(f'{phase:g}°' for phase in load.phases[:NAMED])}"
        line += " and so on" * (len(load.phases) > NAMED)
    ends = " to ".join(dict.fromkeys(f"{end:g}" for end in load.ends))
    at = "with a fundamental of" if load.harmonics else "at"
    line += f", {at} {ends} {units.frequency}" if load.ends[1] < np.inf else ", at any frequency"
    if load.harmonics:
        line += ", amplitudes added" if load.norm == 1 else ", root sum of squares"
    line += f", with peaks of {load.crest:g} times the RMS" * load.is_random
    if load.watches:
        line += f", for {', '.join(load.watches)}"
    return f"{load.name}, {line}" if load.name else line


def _decay(question: Question) -> list[str]:
    if (decay := question.decay) is None:
        return []
    low, high = decay.ends
    span = f" from {low:g} to {high:g} {question.units.frequency}" * bool(decay.hz)
    return [f"at least {100 * decay.min_ratio:g}% in every pole{span}"]


def _event(event: Any, rows: Rows, units: Units) -> str:
    if isinstance(event, BaseVelocity):
        return f"the base stops from {measured(f'{event.velocity:g}', units.motion(1))}"
    places = as_place(event.at) if is_list(event.at) else (event.at,)
    names = [str(at) if rows.points else rows.described(rows.place(at)) for at in places]
    is_release = isinstance(event, Release)
    if is_release and len(names) == 1:
        return f"{written(float(np.ravel(event.force)[0]), units.load, 6)} released from {names[0]}"
    sizes = " and ".join(f"{x:g}" for x in np.ravel(event.force if is_release else event.size))
    if is_release:
        return f"{measured(sizes, units.load)} released from {' and '.join(names)}"
    unit = f"{units.load} {units.time}" if units.load and units.time else ""
    return f"an impulse of {measured(sizes, unit)} on {' and '.join(names)}"


def _bounds(question: Question) -> str:
    bounded: dict[str, list[str]] = {}
    limits = zip(question.names, question.bounds, question.variables.units, strict=False)
    for name, (low, high), unit in limits:
        if low > 0 or high < np.inf:
            bounded.setdefault(measured(f"{low:g} to {high:g}", unit), []).append(name)
    parts = [
        f"{span} for {'each' if len(names) == len(question.names) > 1 else ', '.join(names)}"
        for span, names in bounded.items()
    ]
    return f"bounds {'; '.join(parts)}" if parts else "no bounds"
