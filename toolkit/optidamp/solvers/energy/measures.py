"""The paper's three criteria, which measure the whole energy."""

from abc import abstractmethod
from typing import Any

import numpy as np

from settling.checks import Array
from settling.closed_forms import crossing, trajectory
from settling.ladder import energies

from ...question.question import Question
from ...question.units import measured
from ...structures.initial_conditions import NoStarts
from ..measure import Hidden, Measure, Trial
from .frames import Frame, frame_for, spectral_frame
from .spectrum import DEEPEST_THRESHOLD, MOST_CROSSINGS

# This share of the energy is the square of rounding.
NO_ENERGY = 1e-20
# A half-resolved mode may seem to trap this share of the energy.
TRACE = 1e-10
# Hidden energy lasts at most this many times the integral, which keeps the estimate finite.
LONGEST_HIDDEN_LIFE = 1e3
# A scan's spacing allows for thresholds between these two.
SHALLOWEST = 0.1
DEEPEST = 1e-300
# An error names this many of the modes that no damper reaches.
NAMED_MODES = 4
# This relative step balances the two errors of a centred difference.
MASS_STEP = 1e-5


class EnergyMeasure(Measure):
    """A time that follows from the energy of the initial conditions."""

    is_watched = False

    def unit(self, question: Question) -> str:
        """Return the unit of time."""
        return question.units.time

    @abstractmethod
    def follow(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Do as `solve` does, on a model that has the design's masses."""

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """A mass changes what the energy is, so its derivative is a difference quotient."""
        times, slopes = self.follow(trial.at(coefficients), coefficients, gradient)
        if slopes is not None:
            for place in trial.model.parameters.mass_places:
                step = MASS_STEP * coefficients * (np.arange(len(coefficients)) == place)
                above, below = (
                    self.solve(trial, coefficients + h, False)[0] for h in (step, -step)
                )
                slopes[place] = (trial.mean(above) - trial.mean(below)) / (2 * step[place])
        return times, slopes

    def lacks(self, question: Question) -> str | None:
        """It needs initial conditions."""
        return (
            "initial conditions, in [initial]" if isinstance(question.initial, NoStarts) else None
        )

    def may_be_faked(self, trial: Trial, coefficients: Array) -> bool:
        """See whether next to no energy is out of the dampers' reach."""
        return trial.trapped_share(trial.model.damping(coefficients)) <= TRACE

    def why_endless(self, trial: Trial, coefficients: Array) -> str:
        """Name the modes that no damper reaches."""
        model = trial.model
        share = energies(trial.trapped(model.damping(coefficients)).T).reshape(2, -1).sum(axis=0)
        modes = np.flatnonzero(share > NO_ENERGY * np.vdot(trial.states, trial.states))
        if not modes.size:
            return "the motion never settles within these bounds; allow more damping"
        names = [
            f"mode {i + 1} ({w:.6g} rad/s)"
            if (w := model.frequencies[i])
            else "a rigid-body motion"
            for i in modes[:NAMED_MODES]
        ]
        listed = ", ".join(names + ["..."] * (len(modes) > NAMED_MODES))
        return (
            f"the motion never settles: no damper reaches {listed}, "
            "counting from 1; move or add a damper, or set modal_damping"
        )


class EnergyIntegral(EnergyMeasure):
    """The area under the mean energy (eqs. 10, 23 and 50)."""

    name = "energy_integral"
    words = "energy integral"
    meaning = "the area under the mean energy"
    # A mode that gets less of the damping keeps its energy for as much longer.
    counts_every_mode = True
    evaluations = ("uncoupled", "frequency")

    def follow(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return trace(X S) / trace(S), with X from eq. 49 and S the states' second moment."""
        model = trial.model
        damping = model.damping(coefficients)
        if (frame := _quick_frame(trial, coefficients, damping)) is None:
            undamped = model.undamped_shapes(damping)
            if undamped.size and trial.trapped_share(damping) > NO_ENERGY:
                return np.array([np.inf]), None
            # That motion is at rest and uncoupled: damping it only makes eq. 49 solvable.
            frame = frame_for(model, coefficients, damping, model.damping_of(undamped))
        states = frame.turned(trial.states)
        value, cost = frame.ladder.integral_and_cost(states)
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

    def closed_form(self, goal: Any, gamma: Array, omega: Array, starts: Array) -> float:
        """Sum eq. 8 over the modes."""
        x, v = starts
        ringing = (x**2 + v**2) / (2 * gamma)
        creeping = x * (gamma * x / omega + v) / omega
        return float((ringing + creeping).sum() / np.vdot(starts, starts))


class CrossingTime(EnergyMeasure):
    """The weighted mean of the times at which some energies fall to their targets."""

    has_threshold = True
    ladder_passes = 1

    def is_of_interest(self, question: Question) -> bool:
        """Beside an output or the poles, only a question with a threshold wants it."""
        is_about_poles = question.decay or question.criterion == "time_constant"
        return question.has_threshold or not (question.watches or is_about_poles)

    def in_plain_words(self, question: Question) -> str:
        """Say what the energy falls to."""
        end = f"{100 * (question.threshold or 0):g}% of its initial value"
        if question.level is not None:
            end = measured(f"{question.level:g}", question.units.energy)
        return f"the mean time for the energy to fall to {end}"

    def depth(self, trial: Trial) -> float:
        """Return the least fraction of its energy that an initial condition must reach."""
        start = energies(trial.states, self.pooled)
        with np.errstate(divide="ignore"):
            deepest = (trial.goal.targets(start) / start).min()
        return float(np.clip(deepest, DEEPEST, SHALLOWEST))

    def follow(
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
        frame = None if is_deep else _quick_frame(trial, coefficients, damping)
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
    meaning = "when the mean energy reaches the threshold"
    evaluations = ("uncoupled",)

    def closed_form(self, goal: Any, gamma: Array, omega: Array, starts: Array) -> float:
        """Solve eq. 22, with a γ for each mode."""
        (target,) = goal.targets(np.array([np.vdot(starts, starts)]))
        return crossing(trajectory(gamma, omega, *starts), target, gamma.max())


class MeanSettlingTime(CrossingTime):
    """The mean of the times at which the single initial conditions reach it (eqs. 26 and 51)."""

    name = "mean_settling_time"
    words = "mean settling time"
    meaning = (
        "the mean of the times at which the initial conditions reach the threshold "
        "(K. Lelas, arXiv:2411.08600)"
    )
    pooled = False


def _quick_frame(trial: Trial, coefficients: Array, damping: Array) -> Frame | None:
    """Return a frame on the damped modes where those serve; then every motion decays."""
    if trial.only_ladder or len(trial.weights) > MOST_CROSSINGS:
        return None
    return spectral_frame(trial.model, coefficients, damping)
