"""A criterion on one modal model, as a function of the damper coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from settling.checks import Array

from ..question.limits import Ceiling
from .catalogue import Goal
from .energy.batches import NARROWEST_BATCH
from .energy.frames import frame_for
from .measure import Peak, Trial
from .outputs.specification import Utilisation, limited

# A search on this many modes takes seconds.
FEW_MODES = 100
# With fewer modes, a second thread costs more than it gains.
THREADED_MODES = 150
# A peak below this utilisation cannot matter to the next step, and gets no gradient.
FAR_FROM_LIMIT = 0.3
# A peak within this share of its limit is on it, so that no verdict hangs on the last digit.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Objective(Trial):
    """The evaluation by the ladder, which suits any criterion and any damping.

    A search may explore with only the first `subsample` of its states, if that is not 0.
    """

    evaluation: ClassVar[str] = "ladder"

    goal: Goal
    subsample: int = field(default=0, kw_only=True)

    @property
    def size(self) -> int:
        """The number of modes, or of vectors in its basis."""
        return len(self.model.frequencies)

    @property
    def work(self) -> float:
        """The arithmetic of one value, in units of which a million take some milliseconds."""
        return self.size**2 * (self.measure.ladder_passes * self.size + self.states.shape[1] / 2)

    @property
    def is_heavy(self) -> bool:
        """Whether its products are large enough to gain from several threads."""
        return self.size > THREADED_MODES

    @property
    def has_large_batches(self) -> bool:
        """Whether a value on all its states gains from threads, if only by their number."""
        rows = 2 * self.size
        batch = min(self.states.shape[1], NARROWEST_BATCH)
        return rows**2 * batch > (2 * THREADED_MODES) ** 3

    @property
    def deepest(self) -> float | None:
        """The threshold whose minima are as narrow as its own; None if it is smooth."""
        return self.measure.depth(self)

    def only(self, indices: Sequence[int]) -> Self:
        """Return the same objective with just these dampers, and all its absorbers."""
        if tuple(indices) == tuple(range(self.model.parameters.dampers)):
            return self
        requirement = self.requirement and self.requirement.only(
            self.model.parameters.places(indices)
        )
        return replace(self, model=self.model.only(indices), requirement=requirement)

    def bare(self) -> "Objective":
        """Return the same criterion with no dampers and no absorbers."""
        kept = np.setdiff1d(range(self.size), self.model.absorbers)
        states = self.states.reshape(2, self.size, -1)[:, kept].reshape(2 * len(kept), -1)
        model = self.model.without_absorbers().only(())
        requirement = self.requirement and self.requirement.mapped(np.eye(self.size)[kept]).only(())
        return Objective(
            self.goal,
            model,
            states,
            self.weights,
            requirement=requirement,
            stand_ins=self.stand_ins,
        )

    def subsampled(self) -> Self:
        """Return the same objective with just the states of its subsample."""
        states = self.states[:, : self.subsample].copy()
        weights = self.weights[: self.subsample]
        return replace(self, states=states, weights=weights / weights.sum(), subsample=0)

    def braced(self, damper: int, stiffness: float) -> Self:
        """Return the same objective with a spring behind one dashpot."""
        halves = np.pad(self.states.reshape(2, self.size, -1), ((0, 0), (0, 1), (0, 0)))
        model = self.model.braced(damper, stiffness)
        return replace(
            self,
            model=model,
            states=halves.reshape(-1, halves.shape[2]),
            requirement=self.requirement
            and self.requirement.mapped(np.eye(self.size + 1, self.size)),
            stand_ins=(*self.stand_ins, self.size),
        )

    def values(self, designs: Array) -> Array:
        """Return the criterion for each row of `designs`, well enough for a search."""
        return self.measure.values(self, designs)

    def rivals(self, designs: Array) -> tuple[Array, Array]:
        """Return, for each design, smooth values whose largest is the criterion, and gradients."""
        return self.measure.rivals(self, designs)

    @property
    def ceilings(self) -> tuple[Ceiling, ...]:
        """The limits on its devices and on the output."""
        return () if self.requirement is None else self.requirement.ceilings

    def shares(self, coefficients: Array) -> Array:
        """Return a design's utilisation of each limit; past 1 it is broken."""
        return np.array([self.read(coefficients, one).size / one.size for one in self.ceilings])

    def usage(self, coefficients: Array) -> float:
        """Return the largest of those."""
        return Utilisation().read(self, coefficients).size if self.ceilings else 0.0

    def usages(self, designs: Array) -> Array:
        """Return the same for each row of `designs`, well enough for a search."""
        return Utilisation().values(self, designs) if self.ceilings else np.zeros(len(designs))

    def rival_shares(self, designs: Array) -> tuple[Array, Array]:
        """Return, for each design, the smooth parts of the utilisation, and their gradients."""
        return Utilisation().rivals(self, designs, FAR_FROM_LIMIT)

    def read(self, coefficients: Array, ceiling: Ceiling) -> Peak:
        """Return what a design asks of one limit."""
        peak = limited(ceiling).read(self, coefficients)
        is_on_it = abs(peak.size - ceiling.size) <= ROUNDING * ceiling.size < np.inf
        return peak._replace(size=ceiling.size) if is_on_it else peak

    def verified(self, coefficients: Array) -> tuple["Objective", Array, float]:
        """Return an evaluation that holds at these coefficients, its times, and their error."""
        return self, replace(self, only_ladder=True).times(coefficients), 0.0

    def mean_energy(self, coefficients: Array, times: Array) -> Array:
        """Return mean E(t) / mean E(0) at each of `times`; the criterion must be pooled."""
        trial = self.at(coefficients)
        damping = trial.model.damping(coefficients)
        frame = frame_for(trial.model, coefficients, damping)
        trapped = trial.trapped(damping)
        root = frame.turned(trial.states - trapped)
        lasting = np.vdot(trapped, trapped)
        return (frame.ladder.energy_curve(root, times) + lasting) / (np.vdot(root, root) + lasting)

    def poles(self, coefficients: Array) -> np.ndarray:
        """Return the eigenvalues of A, one of each conjugate pair, by rising magnitude."""
        model = self.at(coefficients).model
        A = model.state_matrix(model.damping(coefficients), coefficients)
        used = np.append(self.model.frequencies > 0, np.ones(self.size, dtype=bool))
        poles = np.linalg.eigvals(A[np.ix_(used, used)])
        poles = poles[poles.imag >= 0]
        return poles[np.argsort(abs(poles))]
