"""What a requirement measures on one modal model: the watched output, and the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..structures.projection import ModalModel
from ..structures.requirement import Load, Watch
from .poles import Output, Poles
from .steady_state import SteadyState
from .transients import Transient

DEVICE_LIMITS = ("max_force", "max_stroke")
# Several peaks may be equally high at an optimum, so a search sees this many of each limit's.
RIVAL_PEAKS = 3
# A peak below this share of its limit cannot matter to the next step, and gets no gradient.
FAR_FROM_LIMIT = 0.3


class Ceiling(NamedTuple):
    """A limit, with the place of its device's dashpot among the coefficients if it has one."""

    key: str
    place: int | None
    size: float


@dataclass(frozen=True)
class Gauges:
    """A requirement in modal coordinates.

    `starts` are the listed ones with true amplitudes, if there are any. `limits` holds the most
    force and stroke for each coefficient.
    """

    watch: Watch | None
    load: Load | None
    sensor: Array
    force: Array
    carried: float
    starts: Array | None
    limits: Array
    is_exact: bool = True  # whether they are on all modes, so that a search needs no margin

    @property
    def ceilings(self) -> list[Ceiling]:
        """Every limit: the devices', and then the load's."""
        limited = np.argwhere(np.isfinite(self.limits)).tolist()
        found = [Ceiling(DEVICE_LIMITS[k], j, self.limits[j, k]) for j, k in limited]
        if self.load is not None and self.load.max_peak is not None:
            found.append(Ceiling("max_peak", None, self.load.max_peak))
        return found

    def only(self, places: Sequence[int]) -> "Gauges":
        """Return them for just these coefficients."""
        return replace(self, limits=self.limits[list(places)])

    def without(self, key: str, place: int | None) -> "Gauges":
        """Return them with one limit lifted."""
        if place is None:
            return replace(self, load=self.load and replace(self.load, max_peak=None))
        limits = self.limits.copy()
        limits[place, DEVICE_LIMITS.index(key)] = np.inf
        return replace(self, limits=limits)

    def mapped(self, matrix: Array) -> "Gauges":
        """Return them on other coordinates, which are `matrix` times these."""
        starts = self.starts
        if starts is not None:
            starts = np.vstack([matrix @ half for half in np.split(starts, 2)])
        return replace(self, sensor=matrix @ self.sensor, force=matrix @ self.force, starts=starts)

    @property
    def watched(self) -> Output:
        """The watched output."""
        return Output(self.sensor, 0 if self.watch is None else self.watch.order)

    def steady(self, poles: Poles, output: Output | None = None) -> SteadyState:
        """Return an output under the load; by default, the watched one."""
        assert self.load is not None
        carried = self.carried if output is None else 0.0
        return SteadyState(poles, output or self.watched, self.load, self.force, carried)

    def importance(self, model: ModalModel) -> Array:
        """Return each undamped mode's response to the load, over its decay rate."""
        assert self.load is not None
        power = self.watched.order + 1 - self.load.order
        return self.load.size * abs(self.sensor * self.force) * model.typical_frequencies**power

    def usages(self, poles: Poles, ceiling: Ceiling, gradient: bool) -> tuple[Array, Array]:
        """Return one limit's highest peaks as shares of it, and their gradients.

        The first row of peaks is that of the starts, and the second that of the load.
        """
        sizes = np.zeros((2, RIVAL_PEAKS))
        slopes = np.zeros((2, RIVAL_PEAKS, len(poles.coefficients)))
        if ceiling.place is not None and not poles.coefficients[ceiling.place]:
            return sizes, slopes  # a damper that is left out bears nothing
        output = None if ceiling.place is None else _device_output(poles.model, ceiling)
        least = FAR_FROM_LIMIT * ceiling.size if gradient else np.inf
        if output is not None and self.starts is not None:
            motion = Transient(poles, output, self.starts)
            for rank, peak in enumerate(zip(*motion.peaks(RIVAL_PEAKS), strict=True)):
                sizes[0, rank] = abs(peak[-1])
                if sizes[0, rank] > least:
                    slopes[0, rank] = motion.peak_gradient(*peak)
        if self.load is not None:
            response = self.steady(poles, output)
            omega, heights = response.peaks(RIVAL_PEAKS)
            sizes[1, : len(omega)] = heights
            if least < heights.max() < np.inf:
                slopes[1, : len(omega)] = response.gradients(omega)
        return sizes / ceiling.size, slopes / ceiling.size


def _device_output(model: ModalModel, ceiling: Ceiling) -> Output:
    """Return a device's stroke or force. An absorber's force includes that of its spring."""
    assert ceiling.place is not None
    stroke = model.dampers[ceiling.place][:, 0]
    if ceiling.key == "max_stroke":
        return Output(stroke)
    springs = [(one.stiffness, 0) for one in model.springs if one.dashpot == ceiling.place]
    return Output(stroke, terms=((ceiling.place, 1), *springs))
