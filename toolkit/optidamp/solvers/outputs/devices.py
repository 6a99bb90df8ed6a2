"""A device's peak force and stroke, after any initial condition and under any load."""

from abc import abstractmethod
from dataclasses import dataclass

from settling.checks import Array

from ...question.question import Question
from ...structures.projection import ModalModel
from ..measure import Trial
from .channels import Channel
from .peaks import Motion, Peaks
from .poles import Output


@dataclass(frozen=True)
class DevicePeak(Peaks):
    """A measure of the device whose dashpot has this `place`. Left out, it carries nothing."""

    place: int

    @abstractmethod
    def output(self, model: ModalModel) -> Output:
        """Return what is measured."""

    def channels(self, trial: Trial, coefficients: Array) -> list[Channel]:
        """Return its output under each load."""
        loads = trial.requirement.loads if trial.requirement and coefficients[self.place] else ()
        output = self.output(trial.model)
        return [drive.peak_of(output)._replace(place=self.place) for drive in loads]

    def motions(self, trial: Trial, coefficients: Array) -> list[Motion]:
        """Return its output after the initial conditions."""
        return [Motion(self.output(trial.model))] if coefficients[self.place] else []


class Stroke(DevicePeak):
    """The travel of a dashpot."""

    name = words = "stroke"

    def unit(self, question: Question) -> str:
        """Return the unit of length."""
        return question.units.length

    def output(self, model: ModalModel) -> Output:
        """Return the stroke."""
        return Output(model.dampers[self.place][:, 0])


class Force(DevicePeak):
    """The force of a dashpot; an absorber's includes that of its spring."""

    name = words = "force"

    def unit(self, question: Question) -> str:
        """Return the unit of force."""
        return question.units.load

    def output(self, model: ModalModel) -> Output:
        """Return the sum of the two forces."""
        springs = [(one.stiffness, 0) for one in model.springs if one.dashpot == self.place]
        return Output(model.dampers[self.place][:, 0], terms=((self.place, 1), *springs))
