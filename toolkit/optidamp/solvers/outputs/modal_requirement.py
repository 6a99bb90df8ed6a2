"""The watches, the loads and the limits of a question, on one modal model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ...question.limits import Ceiling
from ...question.loads import Load
from ...question.watches import Watch
from .channels import Channel
from .poles import Output

LOAD = "the load"


class ModalOutput(NamedTuple):
    """A watch, and its output in modal coordinates."""

    watch: Watch
    output: Output


class ModalLoad(NamedTuple):
    """A load and its modal forces.

    For each watch that counts under it, `carried` is how much of a base's own motion that takes.
    """

    load: Load
    force: np.ndarray
    carried: dict[int, float]

    def peak_of(self, output: Output, carried: float = 0.0, name: str = "") -> Channel:
        """Return the channel that gives an output's peak under it."""
        load = self.load
        weight = load.crest if load.is_random else 1.0
        cause = (load.name or LOAD) + f", at {name}" * bool(name)
        return Channel(output, load, self.force, carried, weight, load.is_random, cause, name=name)


@dataclass(frozen=True)
class ModalRequirement:
    """A requirement in modal coordinates. `starts` are the listed ones, with true amplitudes."""

    sensors: tuple[ModalOutput, ...]
    loads: tuple[ModalLoad, ...]
    starts: Array | None
    ceilings: tuple[Ceiling, ...]
    is_exact: bool = True  # whether they are on all modes, so that a search needs no margin

    @property
    def banded(self) -> ModalOutput:
        """The watch that has a band."""
        return next(sensor for sensor in self.sensors if sensor.watch.band is not None)

    def watched(self, watch: int | None = None, load: int | None = None) -> list[Channel]:
        """Return the peak of each watch under each load; or just those of one watch or load."""
        channels = []
        for drive in self.loads if load is None else [self.loads[load]]:
            for number, carried in drive.carried.items():
                if watch in (number, None):
                    seen, output = self.sensors[number]
                    name = seen.name * (watch is None and len(drive.carried) > 1)
                    channels.append(drive.peak_of(output, carried, name))
        return channels

    def only(self, places: Sequence[int]) -> "ModalRequirement":
        """Return them for just these variables."""
        moved: dict[int | None, int | None] = {old: new for new, old in enumerate(places)}
        moved[None] = None
        kept = [one._replace(place=moved[one.place]) for one in self.ceilings if one.place in moved]
        return replace(self, ceilings=tuple(kept))

    def without(self, lifted: Ceiling) -> "ModalRequirement":
        """Return them with one limit lifted, wherever its device stands."""
        kept = [one for one in self.ceilings if one._replace(place=lifted.place) != lifted]
        return replace(self, ceilings=tuple(kept))

    def scaled(self, starts: Array, forces: Array) -> "ModalRequirement":
        """Return them with each row of the states, and of the forces, times a factor."""
        loads = tuple(drive._replace(force=drive.force * forces) for drive in self.loads)
        return replace(
            self, loads=loads, starts=None if self.starts is None else starts * self.starts
        )

    def mapped(self, matrix: Array) -> "ModalRequirement":
        """Return them on other coordinates, which are `matrix` times these."""
        starts = self.starts
        if starts is not None:
            starts = np.vstack([matrix @ half for half in np.split(starts, 2)])
        sensors = [
            ModalOutput(watch, output._replace(stroke=matrix @ output.stroke))
            for watch, output in self.sensors
        ]
        loads = [drive._replace(force=drive.force @ matrix.T) for drive in self.loads]
        return replace(self, sensors=tuple(sensors), loads=tuple(loads), starts=starts)
