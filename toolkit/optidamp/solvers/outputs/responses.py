"""The outputs: their peak and their RMS under the loads, and their size at a deadline."""

from dataclasses import dataclass

import numpy as np

from settling.checks import Array

from ...inference import symptoms
from ...inference.findings import Finding
from ...question.bands import HALF_WIDTH, centres
from ...question.brief import noise_assumed
from ...question.curves import Curve
from ...question.formatting import figure
from ...question.limits import FORCE, PEAK
from ...question.question import Question
from ...question.watches import Watch
from ..measure import Trial
from .channels import Channel
from .devices import Force, Stroke
from .peaks import Motion, Peaks
from .steady_state import SteadyState

# Below this share of the first frequency a load acts statically.
NEARLY_STATIC = 0.1
# A peak within this factor of the static response is that response.
AS_HIGH = 1.002


@dataclass(frozen=True)
class Response(Peaks):
    """The largest over every watch and load, or over those of one `watch` or one `load`.

    With a `limit`, it is the share that they take of that curve.
    """

    watch: int | None = None
    load: int | None = None
    limit: Curve | None = None

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return each watch under each load that it counts under."""
        assert trial.requirement is not None
        channels = trial.requirement.watched(self.watch, self.load)
        return [channel._replace(limit=self.limit) for channel in channels]

    def _watches(self, question: Question) -> list[Watch]:
        return [
            watch
            for i, watch in enumerate(question.watches)
            for j, load in enumerate(question.loads)
            if load.counts(watch) and self.watch in (i, None) and self.load in (j, None)
        ]

    def unit(self, question: Question) -> str:
        """Return that of the output."""
        return next((watch.unit_in(question.units) for watch in self._watches(question)), "")

    def lacks(self, question: Question) -> str | None:
        """It needs a load, and outputs that can be compared."""
        if len({watch.unit or watch.output for watch in self._watches(question)}) > 1:
            return 'outputs of one kind; or give each a limit, and take "utilisation"'
        return None if question.loads else "a [load]"

    def only_harm(self) -> Finding:
        """Above its resonance, an isolator passes on more the more it is damped."""
        return symptoms.only_harm(self.words)


class PeakResponse(Response):
    """The largest amplitude: the H∞ norm within a harmonic load's range, or a random one's peak."""

    name = "peak_response"
    words = "peak response"
    meaning = "the outputs' largest amplitude; under a harmonic load, the H∞ norm"

    def in_plain_words(self, question: Question) -> str:
        """Name the output."""
        return f"the peak {self._watches(question)[0].quantity}"

    def preference(self, question: Question) -> str | None:
        """A question with a harmonic load asks for it."""
        if all(load.is_random for load in question.loads):
            return None
        return (
            "It has the lowest peak, which is what counts if the load can dwell on one frequency; "
            "for a random load, give its psd."
        )

    def doubts(self, trial: Trial, coefficients: Array, was_searched: bool) -> list[Finding]:
        """See whether the least peak is just the static response, which many designs reach."""
        response, *_ = self.responses(trial, coefficients)
        slow = np.flatnonzero(response.low <= NEARLY_STATIC * response.poles.slowest)
        if not was_searched or response.channels[0].is_rms or not slow.size:
            return []
        static = abs(response.at(response.low[slow], slow)).max()
        is_static = self.read(trial, coefficients).size <= AS_HIGH * static
        return [symptoms.STATIC_PEAK] if is_static else []


class RmsResponse(Response):
    """The RMS within a load's range. A harmonic load is taken as white noise: the H2 norm."""

    name = "rms_response"
    words = "RMS response"
    meaning = "the output's root mean square; under white noise, the H2 norm"

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return each pair with its load as noise."""
        return [_as_noise(one) for one in super().channels(trial, coefficients)]

    def lacks(self, question: Question) -> str | None:
        """Harmonics cannot be taken as noise."""
        if any(load.harmonics for load in question.loads):
            return "loads without harmonics, since it takes each load as noise"
        return super().lacks(question)

    def rivals(self, trial: Trial, designs: Array, least: float = 0.0) -> tuple[Array, Array]:
        """Return no more values than it has pairs, so that a lone RMS is descended as it is."""
        sizes, slopes = super().rivals(trial, designs, least)
        count = max(len(self.channels(trial, designs[0])), 1)
        return sizes[:, :count], slopes[:, :count]

    def in_plain_words(self, question: Question) -> str:
        """Name the output, and the density that any harmonic load is taken to have."""
        subject = f"the RMS {self._watches(question)[0].quantity}"
        return subject + noise_assumed(question)

    def preference(self, question: Question) -> str:
        """A question whose loads are random asks for it."""
        return "It has the lowest RMS, which is what counts under a random load."

    def doubts(self, trial: Trial, coefficients: Array, was_searched: bool) -> list[Finding]:
        """Say what each limit's quantity does under the noise that a sine is taken for."""
        assert trial.requirement is not None
        trial = trial.at(coefficients)
        readings = []
        for key, device, size, place, watch, load, _, curve, _ in (
            trial.requirement.ceilings if trial.requirement else ()
        ):
            measure: Peaks = PeakResponse(watch, load)
            name = "output"
            if place is not None:
                measure = (Force if key == FORCE else Stroke)(place)
                name = f"{measure.words} of {device}"
            sines = [one for one in measure.channels(trial, coefficients) if not one.is_rms]
            if sines and not curve and (place is not None or key == PEAK):
                rms = SteadyState(trial.damped(coefficients).steady, sines).rms.max()
                readings.append(
                    f"the RMS {name} is {figure(rms, 2)}, against a peak limit of {size:g}"
                )
        return symptoms.doubt_noise(readings)


class RandomRms(RmsResponse):
    """One watch's RMS under the random loads alone: as a whole, or in each of its bands."""

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return one for each random load, or for each band of each."""
        assert trial.requirement is not None and self.watch is not None
        channels = [one for one in super().channels(trial, coefficients) if one.load.is_random]
        if not trial.requirement.sensors[self.watch].watch.bands:
            return channels
        return [_in_band(one, centre) for one in channels for centre in centres(*one.ends)]


@dataclass(frozen=True)
class Late(Peaks):
    """An output's largest size from its deadline on. Unlike a time, it has no jumps."""

    watch: int

    name = words = "late motion"

    def unit(self, question: Question) -> str:
        """Return that of the output."""
        return question.watches[self.watch].unit_in(question.units)

    def motions(self, trial: Trial, coefficients: Array) -> list[Motion]:
        """Return the output from the deadline on."""
        assert trial.requirement is not None
        watch, output = trial.requirement.sensors[self.watch]
        return [Motion(output, watch.deadline or 0.0)]


def _in_band(channel: Channel, centre: float) -> Channel:
    low, high = channel.ends
    band = centre, max(low, centre / HALF_WIDTH), min(high, centre * HALF_WIDTH)
    return channel._replace(band=band)


def _as_noise(channel: Channel) -> Channel:
    return channel._replace(weight=1.0, is_rms=True)
