"""A design held against its requirement: met or missed, by what margin, and at what cost."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..design.optimum import Limit, Optimum
from ..question.formatting import Section, Table, figure
from ..question.units import Units, measured, titled
from ..solvers.catalogue import BY_NAME, words
from .cliffs import Cliff
from .readings import Reading


class Achieved(NamedTuple):
    """A criterion with no devices, with the nominal design, and at its worst in the tolerance."""

    criterion: str
    unit: str
    before: float
    nominal: float
    worst: float


@dataclass(frozen=True)
class Verdict:
    """What a design does under a band, a load and limits.

    Attributes
    ----------
    asked : tuple of str
        The requirement in sentences, and where the loads and the devices act.
    measures : tuple
        Each `criterion` of the requirement: its `unit`, and its value `before`, `nominal` and at
        its `worst`.
    limits : tuple
        As in an `Optimum`. One that binds has its `cost`.
    slowest : float or None
        The band time of the slowest initial condition, nominal.
    slowest_at_worst : float or None
        The same at its worst within the tolerance. The measure `band_time` is a weighted mean.
    not_covered : tuple of str
        How the design may still break a limit that it keeps, or settle much later.
    cliff : tuple or None
        Without a tolerance, the nearest discontinuity of the band time: its `parameter`, the
        relative `change` that reaches it, and the `time` just past it.
    """

    asked: tuple[str, ...]
    measures: tuple[Achieved, ...]
    limits: tuple[Limit, ...]
    slowest: float | None
    cliff: Cliff | None
    criterion: str
    has_tolerance: bool
    limit_units: tuple[str, ...]
    units: Units
    slowest_at_worst: float | None = None
    not_covered: tuple[str, ...] = ()
    has_several_starts: bool = False
    readings: tuple[Reading, ...] = ()

    @classmethod
    def of(
        cls,
        read: tuple[Reading, ...],
        asked: tuple[str, ...],
        best: Optimum,
        has_tolerance: bool,
        units: Units,
        limit_units: tuple[str, ...],
    ) -> "Verdict":
        """Return the verdict that a design's readings give."""
        measures = [
            Achieved(one.key, one.unit, one.bare, one.drawn.size, one.worst)
            for one in read
            if one.limit is None and one.bare is not None and one.worst is not None
        ]
        limits = tuple(one.limit for one in read if one.limit)
        facts = best.criterion, has_tolerance, limit_units, units
        return cls(asked, tuple(measures), limits, None, None, *facts, readings=read)

    @property
    def is_met(self) -> bool:
        """Whether every limit is kept, and the output always comes to stay within any band."""
        settles = np.inf not in (self.slowest, self.slowest_at_worst)
        return settles and all(limit.is_kept for limit in self.limits)

    def as_dict(self) -> dict[str, Any]:
        """Return the same facts as plain numbers and lists."""
        return {
            "asked": list(self.asked),
            "met": self.is_met,
            "measures": [measure._asdict() for measure in self.measures],
            "limits": list(map(limit_as_dict, self.limits)),
            "readings": [_reading_as_dict(one) for one in self.readings if one.limit],
            "slowest_band_time": self.slowest,
            "slowest_band_time_at_worst": self.slowest_at_worst,
            "not_covered": list(self.not_covered),
            "cliff": self.cliff and self.cliff._asdict(),
        }

    def details(self) -> list[Section]:
        """Return what the answer leaves out: every watched criterion, and the band's jumps."""
        sections: list[Section] = []
        if self.measures:
            sections.append(("What the design achieves", self._measures()))
        lines = [] if self.slowest is None else self._band()
        return [*sections, ("\n".join(lines), [])] if lines else sections

    def _measures(self) -> Table:
        rows = [["measure", "without devices", "nominal", "worst case"]]
        for name, unit, *values in self.measures:
            written = ["unbounded" if value == np.inf else figure(value) for value in values]
            is_mean = BY_NAME[name].has_cliffs and self.has_several_starts
            rows.append([titled(words(name) + ", weighted mean" * is_mean, unit), *written])
        return rows if self.has_tolerance else [row[:-1] for row in rows]

    def _band(self) -> list[str]:
        assert self.slowest is not None
        if np.inf in (self.slowest, self.slowest_at_worst):
            return [
                "The band is MISSED: after some initial conditions, the output never stays in it."
            ]
        lines = []
        if not BY_NAME[self.criterion].has_cliffs:  # else the opening has said it
            time = measured(figure(self.slowest_at_worst or self.slowest), self.units.time)
            worst = " in the worst case" * self.has_tolerance
            lines.append(f"After every initial condition, the band is kept from {time} on{worst}.")
        if self.cliff is not None:
            name, change, past = self.cliff
            lines.append(
                f"The nearest discontinuity: with {name} {figure(100 * abs(change), 2)}% "
                f"{'higher' if change > 0 else 'lower'}, a late peak leaves the band, and the band "
                f"time jumps to {measured(figure(past), self.units.time)}. To design for the "
                "errors of real devices, set tolerance."
            )
        elif not self.has_tolerance:
            lines.append("The band time has no discontinuity within 15% of this design.")
        return lines


def limit_as_dict(limit: Limit) -> dict[str, Any]:
    """Return all the facts of a limit."""
    facts = limit._asdict() | {"errors": [error._asdict() for error in limit.errors]}
    return facts | {"met": bool(limit.is_kept), "binds": bool(limit.binds)}


def _reading_as_dict(reading: Reading) -> dict[str, Any]:
    keys = "key", "device", "unit", "allowed", "bare", "bare_worst"
    facts = {key: getattr(reading, key) for key in keys}
    return facts | {"drawn": reading.drawn.size, "worst": reading.worst}
