"""The three criteria, and their exact gradients, as functions of the damper coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ..algebra.eigenvalues import Modes
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import InputError
from ..paper.ladder import energies
from ..structures.initial_conditions import InitialConditions
from ..structures.modal import ModalModel
from ..structures.structure import Structure
from .frames import frame_for

CRITERIA = ("energy_integral", "drop_time", "mean_settling_time")
FEW_MODES = 100  # up to here the dense method is quick enough for a search


@dataclass(frozen=True)
class Goal:
    """A criterion and the energy that counts as settled: a fraction or an absolute level."""

    criterion: str
    threshold: float | None = None
    level: float | None = None

    def __post_init__(self) -> None:
        checks.one_of("criterion", self.criterion, CRITERIA)
        if self.threshold is not None and self.level is not None:
            raise InputError("give threshold or level, not both")
        if self.level is not None:
            checks.number("level", self.level, positive=True)
        elif self.threshold is not None:
            checks.fraction("threshold", self.threshold)
        elif self.criterion != "energy_integral":
            raise InputError(f"{self.criterion} needs a threshold, or an absolute level")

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


@dataclass(frozen=True)
class Objective:
    """One criterion for one modal model and one set, by dense matrix products.

    `states` holds the set's own states for the mean settling time. The other criteria
    pool the energy, so they use the root of the set's second moment instead.
    """

    method: ClassVar[str] = "dense"

    goal: Goal
    model: ModalModel
    states: Array
    weights: Array

    @classmethod
    def of(
        cls,
        goal: Goal,
        model: ModalModel,
        initial: InitialConditions,
        structure: Structure,
        modes: Modes,
    ) -> Self:
        """Express `initial` in the form that the criterion needs."""
        if goal.criterion == "mean_settling_time":
            states, weights = initial.states(structure, modes)
        else:
            states, weights = initial.moment_root(structure, modes), np.ones(1)
        model, states = model.holding(states, modes.stand_ins)
        if not 0 < np.vdot(states, states) < np.inf:
            raise InputError(
                "initial has zero energy in the motion that counts, or too much to compute with"
            )
        return cls(goal, model, states, weights)

    @property
    def pooled(self) -> bool:
        """Whether the criterion sees only the mean energy."""
        return self.goal.criterion != "mean_settling_time"

    @property
    def smooth(self) -> bool:
        """Whether the criterion is free of the narrow valleys that a threshold causes."""
        return self.goal.criterion == "energy_integral"

    @property
    def deepest(self) -> float | None:
        """The least fraction of its energy that a start must reach; None if there is none."""
        if self.smooth:
            return None
        start = energies(self.states, self.pooled)
        with np.errstate(divide="ignore"):
            deepest = (self.goal.targets(start) / start).min()
        return float(np.clip(deepest, 1e-300, 0.1))

    @property
    def heavy(self) -> bool:
        """Whether the model has many modes."""
        return len(self.model.frequencies) > FEW_MODES

    @property
    def exact(self) -> bool:
        """Whether no refinement could change its values."""
        return True

    def doubt(self, coefficients: Array) -> float:
        """Return the relative error that could remain although refinement changes nothing."""
        return 0.0

    def may_stall(self, coefficients: Array) -> bool:
        """Tell whether refinement must go on although it changes nothing."""
        return False

    def only(self, indices: Sequence[int]) -> Self:
        """Return the same objective with just these dampers."""
        if tuple(indices) == tuple(range(len(self.model.dampers))):
            return self
        return replace(self, model=self.model.only(indices))

    def braced(self, damper: int, stiffness: float) -> Self:
        """Return the same objective with a spring behind one dashpot."""
        halves = np.pad(self.states.reshape(2, -1, self.states.shape[1]), ((0, 0), (0, 1), (0, 0)))
        model = self.model.braced(damper, stiffness)
        return replace(self, model=model, states=halves.reshape(-1, halves.shape[2]))

    def value(self, coefficients: Array) -> float:
        """Return the criterion: a time, `inf` if the motion never settles."""
        return self._solve(coefficients, gradient=False)[0]

    def value_and_gradient(self, coefficients: Array) -> tuple[float, Array]:
        """Return the criterion and its derivative with respect to each coefficient."""
        return self._solve(coefficients, gradient=True)

    def times(self, coefficients: Array) -> Array:
        """Return each state's settling time, or the one drop time if pooled."""
        return self._crossings(coefficients, gradient=False)[0]

    def mean(self, times: Array) -> float:
        """Return the weighted mean, in which a state of no weight may never settle."""
        return float((self.weights * np.where(self.weights > 0, times, 0)).sum())

    def mean_energy(self, coefficients: Array, times: Array) -> Array:
        """Return mean E(t) / mean E(0) at each of `times`; the criterion must be pooled."""
        damping = self.model.damping(coefficients)
        frame, trapped = frame_for(self.model, coefficients, damping), self.trapped(damping)
        root, lasting = frame.turned(self.states - trapped), np.vdot(trapped, trapped)
        return (frame.ladder.energy_curve(root, times) + lasting) / (np.vdot(root, root) + lasting)

    def poles(self, coefficients: Array) -> np.ndarray:
        """Return the eigenvalues of A, one of each conjugate pair, by rising magnitude."""
        A = self.model.state_matrix(self.model.damping(coefficients))
        used = np.append(self.model.frequencies > 0, np.ones(len(A) // 2, dtype=bool))
        poles = np.linalg.eigvals(A[np.ix_(used, used)])
        poles = poles[poles.imag >= 0]
        return poles[np.argsort(abs(poles))]

    def trapped(self, damping: Array) -> Array:
        """Return the part of each state that lies in motion no damper reaches."""
        shapes = self.model.undamped_shapes(damping)
        halves = self.states.reshape(2, len(shapes), -1)
        return (shapes @ (shapes.T @ halves)).reshape(self.states.shape)

    def traps(self, coefficients: Array) -> bool:
        """Tell whether clearly more than a trace of the energy is out of the dampers' reach."""
        trapped = self.trapped(self.model.damping(coefficients))
        return bool(np.vdot(trapped, trapped) > 1e-10 * np.vdot(self.states, self.states))

    def _solve(self, coefficients: Array, gradient: bool) -> tuple[float, Array]:
        value, slopes = (self._integral if self.smooth else self._mean_time)(coefficients, gradient)
        return value, np.zeros_like(coefficients) if slopes is None else slopes

    def _crossings(self, coefficients: Array, gradient: bool) -> tuple[Array, Array | None]:
        damping, start = self.model.damping(coefficients), energies(self.states, self.pooled)
        targets = self.goal.targets(start)
        times = np.where(start > targets, np.inf, 0.0)
        settles = start > targets
        if self.model.undamped_shapes(damping).size:
            settles &= energies(self.trapped(damping), self.pooled) < targets
        if not settles.any():
            return times, None
        frame = frame_for(self.model, coefficients, damping)
        states = frame.turned(self.states if settles.all() else self.states[:, settles])
        if not gradient:
            times[settles] = frame.ladder.crossings(states, targets[settles], self.pooled)
            return times, None
        times[settles], sensitivity = frame.ladder.crossings_and_sensitivity(
            states, targets[settles], self.pooled, self.weights[settles]
        )
        return times, frame.per_damper(sensitivity) if self.mean(times) < np.inf else None

    def _mean_time(self, coefficients: Array, gradient: bool) -> tuple[float, Array | None]:
        times, slopes = self._crossings(coefficients, gradient)
        return self.mean(times), slopes

    def _integral(self, coefficients: Array, gradient: bool) -> tuple[float, Array | None]:
        """Eq. 50 for any set: trace(X S) / trace(S)."""
        damping, total = self.model.damping(coefficients), np.vdot(self.states, self.states)
        undamped = self.model.undamped_shapes(damping)
        if undamped.size and energies(self.trapped(damping), pooled=True)[0] > 1e-20 * total:
            return np.inf, None
        # That motion is at rest and uncoupled: damping it only makes eq. 49 solvable.
        added = (undamped * (self.model.paces @ undamped**2)) @ undamped.T
        frame = frame_for(self.model, coefficients, damping, added)
        states = frame.turned(self.states)
        value, cost = frame.ladder.integral(states)
        if not gradient or value == np.inf:
            return value, None
        return value, frame.per_damper(frame.ladder.integral_sensitivity(states, cost))
