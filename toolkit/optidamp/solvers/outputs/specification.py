"""Measures of a whole specification: the largest utilisation, and the mass that it takes."""

from dataclasses import dataclass

import numpy as np

from settling.checks import Array

from ...question.decay import Decay
from ...question.limits import DEADLINE, FORCE, PEAK, RMS, STROKE, Ceiling
from ...question.question import Question
from ...structures.initial_conditions import NoStarts
from ..measure import Hidden, Measure, Setting, Trial
from .channels import Channel
from .devices import Force, Stroke
from .peaks import Motion, Peaks
from .responses import Late, PeakResponse, RandomRms

ANY_LIMIT = "a limit: max_peak, max_rms, deadline, max_force, max_stroke or [decay]"


@dataclass(frozen=True)
class LeastRatio(Peaks):
    """The damping ratio that a `decay` asks for, over the least that its poles have."""

    decay: Decay

    name = words = "damping ratio"

    def unit(self, question: Question) -> str:
        """It is a share."""
        return ""

    def decays(self, trial: Trial) -> list[Decay]:
        """Return its own."""
        return [self.decay]


def limited(ceiling: Ceiling) -> Peaks:
    """Return the measure that a limit is on."""
    if ceiling.place is not None:
        return {FORCE: Force, STROKE: Stroke}[ceiling.key](ceiling.place)
    if ceiling.key == DEADLINE:
        return Late(ceiling.watch or 0)
    if ceiling.decay is not None:
        return LeastRatio(ceiling.decay)
    response = {PEAK: PeakResponse, RMS: RandomRms}[ceiling.key]
    return response(ceiling.watch, ceiling.load, ceiling.curve)


def _limits(trial: Trial) -> list[tuple[Peaks, float]]:
    return [
        (limited(one), one.size)
        for one in (trial.requirement.ceilings if trial.requirement else ())
    ]


class Utilisation(Peaks):
    """The largest ratio of any response to its limit. Past 1, the specification is missed."""

    name = words = "utilisation"
    meaning = "the largest ratio of any response to its limit"
    holds_the_limits = True
    precedence = 1

    def unit(self, question: Question) -> str:
        """It is a share."""
        return ""

    def in_plain_words(self, question: Question) -> str:
        """Say what it is."""
        return "the utilisation"

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return those of every limit, each over its ceiling."""
        return [
            channel._replace(weight=channel.weight / size)
            for measure, size in _limits(trial)
            for channel in measure.channels(trial, coefficients)
        ]

    def motions(self, trial: Trial, coefficients: Array) -> list[Motion]:
        """Return those of every limit, each over its ceiling."""
        return [
            motion._replace(weight=1 / size)
            for measure, size in _limits(trial)
            for motion in measure.motions(trial, coefficients)
        ]

    def decays(self, trial: Trial) -> list[Decay]:
        """Return that of the limit on the poles."""
        return [decay for measure, _ in _limits(trial) for decay in measure.decays(trial)]

    def rival_count(self, coefficients: Array) -> int:
        """A step may break a limit that is not among the nearest, so a search sees more."""
        return 2 * super().rival_count(coefficients)

    def starts(self, setting: Setting) -> tuple[Array, Array]:
        """Return the listed initial conditions, and a state that stands for the loads."""
        requirement = setting.requirement
        assert requirement is not None
        if requirement.starts is None:
            return super().starts(setting)
        listed, _ = setting.initial.states(setting.structure, setting.modes)
        if requirement.loads or any(one.decay for one in requirement.ceilings):
            guide, _ = super().starts(setting)
            listed = np.hstack([listed, guide * np.linalg.norm(listed) / np.linalg.norm(guide)])
        return listed, np.ones(1)

    def why_unbounded(self, trial: Trial, coefficients: Array) -> str | None:
        """A limit that no design can keep is reported as missed."""
        return None

    def lacks(self, question: Question) -> str | None:
        """It needs a limit."""
        return None if question.requirement.ceilings else ANY_LIMIT

    def is_of_interest(self, question: Question) -> bool:
        """It is compared where it is asked for."""
        return question.criterion == self.name or bool(self.preference(question))

    def preference(self, question: Question) -> str | None:
        """A deadline asks for it; so do limits on several watches, and outputs of several kinds."""
        ceilings = question.requirement.ceilings
        watches = question.watches
        limited_watches = {one.watch for one in ceilings if one.watch is not None}
        for load in (load for load in question.loads if load.max_peak):
            limited_watches |= {j for j, watch in enumerate(watches) if load.counts(watch)}
        is_mixed = bool(question.loads and PeakResponse().lacks(question))
        # Beside initial conditions, or a load with no limit, there is something else to minimise.
        is_alone = isinstance(question.initial, NoStarts) and not question.loads
        is_mixed |= bool(question.decay and (limited_watches or is_alone))
        # A curve or a band ranks the frequencies otherwise than a plain response does.
        is_mixed |= any(one.curve for one in ceilings) or any(watch.bands for watch in watches)
        if any(watch.deadline for watch in watches) or len(limited_watches) > 1 or is_mixed:
            return "It has the widest margin on the governing limit."
        return None

    def near_best(self, value: float, factor: float) -> float:
        """Any design that keeps the limits is acceptable."""
        return 1.0 if value <= 1 else factor * value


class Lateness(Utilisation):
    """The largest output after any deadline, over its band. It ranks designs that miss one."""

    name = words = "lateness"
    holds_the_limits = False

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """No load counts."""
        return []

    def decays(self, trial: Trial) -> list[Decay]:
        """Nor does any pole."""
        return []

    def motions(self, trial: Trial, coefficients: Array) -> list[Motion]:
        """Return each output from its deadline on, over its band."""
        assert trial.requirement is not None
        return [
            Motion(output, watch.deadline, 1 / watch.band)
            for watch, output in trial.requirement.sensors
            if watch.deadline and watch.band
        ]


class AddedMass(Measure):
    """The absorbers' total mass. The limits keep it from vanishing."""

    name = "added_mass"
    words = "added mass"
    meaning = "the absorbers' total mass, with every limit kept"
    judged_by = Utilisation.name
    precedence = 2

    def unit(self, question: Question) -> str:
        """Return the unit of mass."""
        return question.units.inertia

    def in_plain_words(self, question: Question) -> str:
        """Say what it is."""
        return "the absorbers' total mass"

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Add the masses up."""
        is_mass = trial.model.parameters.is_mass
        return np.array([coefficients[is_mass].sum()]), is_mass.astype(float)

    def rivals(self, trial: Trial, designs: Array, least: float = 0.0) -> tuple[Array, Array]:
        """Do so for all the designs at once."""
        is_mass = trial.model.parameters.is_mass
        return designs @ is_mass[:, None], is_mass * np.ones(designs[:, None].shape)

    def starts(self, setting: Setting) -> tuple[Array, Array]:
        """Return those that the limits need."""
        return Utilisation().starts(setting)

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """The mass hangs on the limit that it just keeps."""
        return Utilisation().hidden_effect(trial, np.ones(1), hidden)

    def lacks(self, question: Question) -> str | None:
        """It needs a mass to choose, and a limit."""
        if not question.variables.order.masses:
            return "an absorber whose mass is a range, as mass = [50, 3000]"
        return None if question.requirement.ceilings else ANY_LIMIT

    def preference(self, question: Question) -> str:
        """A range of mass asks for it."""
        return "It has the least mass that keeps every limit."
