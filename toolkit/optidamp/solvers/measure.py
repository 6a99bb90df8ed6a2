"""A measure is one number about a design. It serves as a criterion, or with a ceiling as a limit.

All that differs between measures is a member of `Measure`, so no other code asks which it has.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import Modes
from ..errors import InputError
from ..inference.findings import Finding
from ..question.question import Question
from ..structures.initial_conditions import InitialConditions
from ..structures.projection import ModalModel
from ..structures.structure import Structure
from .outputs.modal_requirement import ModalRequirement
from .outputs.poles import Damped
from .outputs.steady_state import SteadyState

# The limits look at the same cases in turn, so designs with about this many entries are kept.
REMEMBERED_ENTRIES = 5_000


class Peak(NamedTuple):
    """A measure's exact value, and the case that brings it about."""

    size: float
    cause: str = ""
    hz: float | None = None  # of a harmonic load, a band's centre or a pole
    allowed: float = 1.0  # by a limit curve there, of which its size is a share
    output: str = ""  # its name, if it is one of several


class Hidden(NamedTuple):
    """Energy in basis vectors that are not yet modes, and so may hide one that the dampers miss."""

    energy: Array  # one row a vector, one column an initial condition
    rates: Array  # at which each vector seems to lose it
    sure_rates: Array  # at which it does if no dashpot reaches it
    shares: Array = np.zeros(0)  # of each vector's energy that may hide


class Setting(NamedTuple):
    """What a measure may take its initial conditions from."""

    initial: InitialConditions
    structure: Structure
    modes: Modes
    model: ModalModel
    requirement: ModalRequirement | None
    has_starts: bool = True  # else `initial` only seeds the basis


@dataclass(frozen=True)
class Trial:
    """A small modal model, with the initial conditions in the form that its `goal` needs."""

    goal: Any
    model: ModalModel
    states: Array
    weights: Array
    only_ladder: bool = field(default=False, kw_only=True)
    stand_ins: tuple[int, ...] = field(default=(), kw_only=True)
    requirement: ModalRequirement | None = field(default=None, kw_only=True)
    softness: float | None = field(default=None, kw_only=True)  # of any jumps, for a search
    is_search: bool = field(default=False, kw_only=True)  # then a bound may stand for a peak
    # An initial condition's modal position goes as this power of the structure's frequencies: -1
    # for a released load, 1 for a given displacement, and 0 for a given energy.
    strain_power: int = field(default=0, kw_only=True)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_latest", "sweeps")}

    @property
    def measure(self) -> "Measure":
        """Its criterion."""
        return self.goal.kind

    @cached_property
    def sweeps(self) -> dict[Any, Any]:
        """Each measure's steady responses on this model, prepared for a search."""
        return {}

    @cached_property
    def _latest(self) -> dict[bytes, tuple[Self | None, Damped]]:
        return {}

    def _prepared(self, coefficients: Array) -> tuple[Self | None, Damped]:
        latest = self._latest
        if (key := coefficients.tobytes()) not in latest:
            if len(latest) * len(self.model.frequencies) ** 2 > REMEMBERED_ENTRIES:
                del latest[next(iter(latest))]
            changed = self._changed(coefficients)
            damped = Damped((changed or self).model, coefficients.copy(), self.stand_ins)
            latest[key] = changed, damped
            if changed is not None:
                changed._latest[key] = None, damped
        return latest[key]

    def at(self, coefficients: Array) -> Self:
        """Return it with the absorbers' masses and the structure's frequencies of a design."""
        return self._prepared(coefficients)[0] or self

    def damped(self, coefficients: Array) -> Damped:
        """Return one design as poles and residues. Every measure of that design shares them."""
        return self._prepared(coefficients)[1]

    def _changed(self, coefficients: Array) -> Self | None:
        if not self.model.parameters.changes_the_model:
            return None
        model, stiffer, heavier = self.model.at(coefficients)
        factors = np.append(stiffer**self.strain_power, heavier)[:, None]
        requirement = self.requirement and self.requirement.scaled(factors, heavier)
        return replace(self, model=model, states=factors * self.states, requirement=requirement)

    def times(self, coefficients: Array) -> Array:
        """Return each initial condition's time, or the one time of a pooled criterion."""
        return self.measure.solve(self, coefficients, gradient=False)[0]

    def value(self, coefficients: Array) -> float:
        """Return the criterion; `inf` if the motion never settles."""
        return self.mean(self.times(coefficients))

    def value_and_gradient(self, coefficients: Array) -> tuple[float, Array]:
        """Return the criterion and its derivative with respect to each coefficient."""
        times, slopes = self.measure.solve(self, coefficients, gradient=True)
        return self.mean(times), np.zeros_like(coefficients) if slopes is None else slopes

    def mean(self, times: Array) -> float:
        """Return the weighted mean, in which a state of no weight may never settle."""
        counts = self.weights > 0
        return float(self.weights[counts].dot(times[counts]))

    def slowest(self, times: Array) -> float:
        """Return the longest time of the initial conditions that have any weight."""
        return float(times[self.weights > 0].max())

    def trapped(self, damping: Array) -> Array:
        """Return the part of each state that lies in motion no damper reaches."""
        shapes = self.model.undamped_shapes(damping)
        halves = self.states.reshape(2, len(shapes), -1)
        return (shapes @ (shapes.T @ halves)).reshape(self.states.shape)

    def trapped_share(self, damping: Array) -> float:
        """Return the share of the energy that is out of the dampers' reach."""
        trapped = self.trapped(damping)
        return float(np.vdot(trapped, trapped) / np.vdot(self.states, self.states))


class Measure(ABC):
    """One number about a design; less is better.

    Attributes
    ----------
    name, words, meaning : str
        What programs call it, what people call it, and what it is.
    is_watched : bool
        Whether it is about an output, which the poles give, and not about the whole energy.
    pooled : bool
        Whether it has one value for all the initial conditions, and not one for each.
    has_threshold : bool
        Whether it needs an energy that counts as settled.
    has_cliffs : bool
        Whether it jumps when a late peak leaves a band.
    counts_every_mode : bool
        Whether a mode adds to it in full, however weakly a dashpot reaches that mode.
    holds_the_limits : bool
        Whether minimising it keeps the limits too, if any design does.
    judged_by : str or None
        Another criterion, by which a design's errors are shown, since they do not change this one.
    precedence : int
        Of the criteria that a question could ask for, the highest is taken; then the earliest.
    evaluations : tuple of str
        The shortcuts that suit it.
    least_modes : int
        How many of the lowest modes a reduced basis must hold whole.
    ladder_passes : int
        What a value costs, in matrix products for each rung of a ladder.
    """

    name: str
    words: str
    meaning = ""
    is_watched = True
    pooled = True
    has_threshold = False
    has_cliffs = False
    counts_every_mode = False
    holds_the_limits = False
    judged_by: str | None = None
    precedence = 0
    evaluations: tuple[str, ...] = ()
    least_modes = 0
    ladder_passes = 3

    @abstractmethod
    def unit(self, question: Question) -> str:
        """Return its unit, or nothing if that is unknown."""

    @abstractmethod
    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return its values, and their weighted mean's gradient if that is asked and finite."""

    def values(self, trial: Trial, designs: Array) -> Array:
        """Return it for each row of `designs`, well enough for a search."""
        return np.array([trial.value(design) for design in designs])

    def rivals(self, trial: Trial, designs: Array, least: float = 0.0) -> tuple[Array, Array]:
        """Return, for each design, smooth values whose largest is the measure, and their gradients.

        A value below `least` needs no gradient.
        """
        values, slopes = zip(*map(trial.value_and_gradient, designs), strict=True)
        return np.array(values)[:, None], np.array(slopes)[:, None]

    def read(self, trial: Trial, coefficients: Array) -> Peak:
        """Return its largest value, exactly. Every limit that a reader sees comes from here."""
        return Peak(float(self.solve(trial, coefficients, gradient=False)[0].max()))

    def responses(self, trial: Trial, coefficients: Array) -> list[SteadyState]:
        """Return the steady responses that it looks at."""
        return []

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Return the fraction that it would grow by if no dashpot reached the hidden energy."""
        return 0.0

    def starts(self, setting: Setting) -> tuple[Array, Array]:
        """Return the states that it follows, and the weight of each of its values."""
        initial, structure, modes, *_ = setting
        if self.pooled:
            return initial.moment_root(structure, modes), np.ones(1)
        return initial.states(structure, modes)

    def in_plain_words(self, question: Question) -> str:
        """Name it for a reader who has no manual."""
        return f"the {self.words}"

    def lacks(self, question: Question) -> str | None:
        """Name what it needs and the question does not give, if anything."""
        return None

    def is_of_interest(self, question: Question) -> bool:
        """Tell whether a comparison takes it without being asked to."""
        return True

    def preference(self, question: Question) -> str | None:
        """Say why a question that names no criterion asks for this one, if it does."""
        return None

    def depth(self, trial: Trial) -> float | None:
        """Return the threshold whose minima are as narrow as its own; None if it is smooth."""
        return None

    def near_best(self, value: float, factor: float) -> float:
        """Return the most that it may be in an acceptable design, given its best value."""
        return factor * value

    def why_unbounded(self, trial: Trial, coefficients: Array) -> str | None:
        """Say why it is infinite here, if that has nothing to do with the coefficients."""
        return None

    def why_endless(self, trial: Trial, coefficients: Array) -> str:
        """Say why a search found no finite value, given a design with every damper fitted."""
        return (
            f"the {self.words} is infinite for every design: no device damps one of the modes that "
            "count; move or add one, widen bounds, or set modal_damping"
        )

    def may_be_faked(self, trial: Trial, coefficients: Array) -> bool:
        """Tell whether an infinite value may be only the fault of a half-resolved mode."""
        return False

    def remedy(self, initial: InitialConditions) -> str | None:
        """Name what, besides more damping, makes it converge on a smaller basis."""
        return "setting modes" if initial.modes is None else None

    def doubts(self, trial: Trial, coefficients: Array, was_searched: bool) -> list[Finding]:
        """Return what a reader of this criterion's optimum should be told."""
        return []

    def only_harm(self) -> Finding | None:
        """Explain a best design with no damper, where damping can really raise this measure."""
        return None

    def closed_form(self, goal: Any, gamma: Array, omega: Array, starts: Array) -> float:
        """Return it for uncoupled modes; needed only if "uncoupled" is among its `evaluations`."""
        raise InputError(f"{self.name} has no closed form")
