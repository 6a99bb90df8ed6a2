"""The criteria. Each is one object here, and nothing elsewhere asks which one it has.

To add one, subclass `Criterion` and list it in `BY_NAME`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from settling import checks
from settling.checks import Array
from settling.closed_forms import crossing, trajectory
from settling.ladder import energies

from ..algebra.eigenvalues import Modes
from ..errors import InputError
from ..structures.initial_conditions import InitialConditions
from ..structures.projection import ModalModel
from ..structures.structure import Structure
from .frames import Frame, frame_for, spectral_frame
from .spectrum import DEEPEST_THRESHOLD, MOST_CROSSINGS

# This share of the energy is the square of rounding.
NO_ENERGY = 1e-20
# Hidden energy lasts at most this many times the integral, which keeps the estimate finite.
LONGEST_HIDDEN_LIFE = 1e3


class Hidden(NamedTuple):
    """Energy in basis vectors that are not yet modes, and so may hide one that the dampers miss."""

    energy: Array  # one row a vector, one column a start
    rates: Array  # at which each vector seems to lose it
    sure_rates: Array  # at which it does if no dashpot reaches it


@dataclass(frozen=True)
class Trial:
    """A goal, a small modal model, and the starts in the criterion's own form."""

    goal: "Goal"
    model: ModalModel
    states: Array
    weights: Array
    only_ladder: bool = field(default=False, kw_only=True)

    def quick_frame(self, coefficients: Array, damping: Array) -> Frame | None:
        """Return a frame on the damped modes where those serve; then every motion decays."""
        if self.only_ladder or len(self.weights) > MOST_CROSSINGS:
            return None
        return spectral_frame(self.model, coefficients, damping)

    def mean(self, times: Array) -> float:
        """Return the weighted mean, in which a state of no weight may never settle."""
        counts = self.weights > 0
        return float(self.weights[counts].dot(times[counts]))

    def trapped(self, damping: Array) -> Array:
        """Return the part of each state that lies in motion no damper reaches."""
        shapes = self.model.undamped_shapes(damping)
        halves = self.states.reshape(2, len(shapes), -1)
        return (shapes @ (shapes.T @ halves)).reshape(self.states.shape)

    def trapped_share(self, damping: Array) -> float:
        """Return the share of the energy that is out of the dampers' reach."""
        trapped = self.trapped(damping)
        return float(np.vdot(trapped, trapped) / np.vdot(self.states, self.states))


class Criterion(ABC):
    """A time that says how well a set of starts is damped; less is better.

    Attributes
    ----------
    name, words : str
        What programs and people call it.
    pooled : bool
        Whether it sees only the mean energy, and not each start's own.
    has_threshold : bool
        Whether it waits for the energy to reach a threshold, which gives it narrow valleys.
    evaluations : tuple of str
        The shortcuts that suit it. The ladder suits every criterion.
    ladder_passes : int
        Its matrix products for each rung of the ladder.
    """

    name: str
    words: str
    pooled = True
    has_threshold = True
    evaluations: tuple[str, ...] = ()
    ladder_passes = 1

    def starts(
        self, initial: InitialConditions, structure: Structure, modes: Modes
    ) -> tuple[Array, Array]:
        """Return the states that stand for the set, and the weight of each of its times."""
        if self.pooled:
            return initial.moment_root(structure, modes), np.ones(1)
        return initial.states(structure, modes)

    @abstractmethod
    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return its times, by the ladder; and their mean's gradient, if asked and finite."""

    @abstractmethod
    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Return the fraction that it would grow by if no dashpot reached the hidden energy."""

    def closed_form(self, goal: "Goal", gamma: Array, omega: Array, starts: Array) -> float:
        """Return it for uncoupled modes; needed only if "uncoupled" is among its `evaluations`."""
        raise NotImplementedError


class EnergyIntegral(Criterion):
    """The area under the mean energy (eqs. 10, 23 and 50)."""

    name = "energy_integral"
    words = "energy integral"
    has_threshold = False
    evaluations = ("uncoupled", "frequency")
    ladder_passes = 3

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return trace(X S) / trace(S), with X from eq. 49 and S the starts' second moment."""
        model = trial.model
        damping = model.damping(coefficients)
        if (frame := trial.quick_frame(coefficients, damping)) is None:
            undamped = model.undamped_shapes(damping)
            if undamped.size and trial.trapped_share(damping) > NO_ENERGY:
                return np.array([np.inf]), None
            # That motion is at rest and uncoupled: damping it only makes eq. 49 solvable.
            frame = frame_for(model, coefficients, damping, model.damping_of(undamped))
        states = frame.turned(trial.states)
        value, cost = frame.ladder.integral(states)
        if not gradient or value == np.inf:
            return np.array([value]), None
        return np.array([value]), frame.per_damper(frame.ladder.integral_sensitivity(states, cost))

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Weigh the hidden energy by how much longer it would last."""
        (value,) = times
        if value == np.inf:
            return 0.0
        slowest = 1 / (LONGEST_HIDDEN_LIFE * value)
        longer = 1 / hidden.sure_rates.clip(slowest) - 1 / hidden.rates.clip(slowest)
        start = np.vdot(trial.states, trial.states)
        return float(longer.clip(0) @ hidden.energy[:, 0] / start / value)

    def closed_form(self, goal: "Goal", gamma: Array, omega: Array, starts: Array) -> float:
        """Sum eq. 8 over the modes."""
        x, v = starts
        ringing = (x**2 + v**2) / (2 * gamma)
        creeping = x * (gamma * x / omega + v) / omega
        return float((ringing + creeping).sum() / np.vdot(starts, starts))


class CrossingTime(Criterion):
    """The weighted mean of the times at which some energies fall to their targets."""

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Follow each energy that starts above its target and can get below it."""
        model = trial.model
        states = trial.states
        pooled = self.pooled
        damping = model.damping(coefficients)
        start = energies(states, pooled)
        targets = trial.goal.targets(start)
        settles = start > targets
        times = np.where(settles, np.inf, 0.0)
        is_deep = (targets < DEEPEST_THRESHOLD * start).any()
        frame = None if is_deep else trial.quick_frame(coefficients, damping)
        if frame is None and model.undamped_shapes(damping).size:
            settles &= energies(trial.trapped(damping), pooled) < targets
        if not settles.any():
            return times, None
        frame = frame or frame_for(model, coefficients, damping)
        states = frame.turned(states if settles.all() else states[:, settles])
        if not gradient:
            times[settles] = frame.ladder.crossings(states, targets[settles], pooled)
            return times, None
        times[settles], sensitivity = frame.ladder.crossings_and_sensitivity(
            states, targets[settles], pooled, trial.weights[settles]
        )
        return times, frame.per_damper(sensitivity) if trial.mean(times) < np.inf else None

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Hold the hidden energy that would be left at each time against the target."""
        start = energies(trial.states, self.pooled)
        times = np.where(times < np.inf, times, 0)
        targets = trial.goal.targets(start)
        spared = np.exp(-np.outer(hidden.sure_rates, times)) - np.exp(
            -np.outer(hidden.rates, times)
        )
        excess = (hidden.energy * spared.clip(0)).sum(axis=0) / targets
        return float((excess / np.log(np.maximum(start / targets, np.e))).max())


class DropTime(CrossingTime):
    """When the mean energy reaches the threshold."""

    name = "drop_time"
    words = "drop time"
    evaluations = ("uncoupled",)

    def closed_form(self, goal: "Goal", gamma: Array, omega: Array, starts: Array) -> float:
        """Solve eq. 22, with a γ for each mode."""
        (target,) = goal.targets(np.array([np.vdot(starts, starts)]))
        return crossing(trajectory(gamma, omega, *starts), target, gamma.max())


class MeanSettlingTime(CrossingTime):
    """The mean of the times at which the single starts reach it (eqs. 26 and 51)."""

    name = "mean_settling_time"
    words = "mean settling time"
    pooled = False


BY_NAME = {kind.name: kind for kind in (EnergyIntegral(), DropTime(), MeanSettlingTime())}
CRITERIA = tuple(BY_NAME)


@dataclass(frozen=True)
class Goal:
    """A criterion's name, and the energy that counts as settled: a fraction, or a level."""

    criterion: str
    threshold: float | None = None
    level: float | None = None

    def __post_init__(self) -> None:
        checks.one_of("criterion", self.criterion, BY_NAME)
        if self.threshold is not None and self.level is not None:
            raise InputError("give threshold or level, not both")
        if self.level is not None:
            checks.number("level", self.level, positive=True)
        elif self.threshold is not None:
            checks.fraction("threshold", self.threshold)
        elif self.kind.has_threshold:
            raise InputError(f"{self.criterion} needs a threshold, or an absolute level")

    @property
    def kind(self) -> Criterion:
        """The criterion itself."""
        return BY_NAME[self.criterion]

    def targets(self, initial_energies: Array) -> Array:
        """Return the absolute energy to reach from each start."""
        if self.level is not None:
            return np.full_like(initial_energies, self.level)
        if not initial_energies.all():
            raise InputError(
                f"initial state {initial_energies.argmin()} (counting from 0) has zero energy, "
                "so a threshold means nothing for it; remove it, or use level"
            )
        return initial_energies * (self.threshold or 0.0)
