"""Small models of a large structure, on the vectors that its dampers and starts can reach."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ..algebra.eigenvalues import Modes
from ..paper.checks import Array
from ..paper.errors import InputError
from ..structures.bases import growing_bases
from ..structures.dampers import DamperLike, is_proportional
from ..structures.initial_conditions import InitialConditions, States
from ..structures.modal import own_dampers, project
from ..structures.system import System
from .objective import Goal, Objective

MOST_MODES = 400
MOST_VECTORS = 2_000
MOST_BASIS_ENTRIES = 30_000_000  # the basis, its loads and a copy or two stay near 1 GB


@dataclass(frozen=True)
class Reduced(Objective):
    """The dense method on a reduced basis, which is exact if `complete`.

    `residuals` says how far each vector is from a mode. `proportional` says, of the system's
    own damping matrix and then of each damper, whether it damps all modes by their frequency.
    """

    method: ClassVar[str] = "reduced"

    complete: bool = False
    residuals: Array | None = None
    proportional: tuple[bool, ...] = ()

    @property
    def exact(self) -> bool:
        """Whether the basis holds all that can move."""
        return self.complete

    def only(self, indices: Sequence[int]) -> Self:
        """Return the same objective with just these dampers."""
        flags = self.proportional[:1] + tuple(self.proportional[1:][i] for i in indices)
        return replace(super().only(indices), proportional=flags)

    def doubt(self, coefficients: Array) -> float:
        """Return how much worse the criterion is if no dashpot reaches the unresolved energy.

        A vector that is not yet a mode can hide one that the dampers miss, and no
        enlargement shows that until it resolves it. Only proportional damping is sure to act.
        """
        model = self.model
        energy = (self.states.reshape(2, len(model.frequencies), -1) ** 2).sum(axis=0)
        if self.residuals is None or not (energy.any(axis=1) & (self.residuals > 0)).any():
            return 0.0
        rates, sure = model.damping(coefficients).diagonal(), self._sure_rates(coefficients)
        # A mixture of close frequencies comes apart in time, unless it is damped first.
        lifetime = np.maximum(model.paces / rates.clip(1e-12 * model.paces), 1)
        hidden = energy * np.minimum(self.residuals * lifetime, 1)[:, None] ** 2
        if self.pooled:
            energy, hidden = energy.sum(axis=1)[:, None], hidden.sum(axis=1)[:, None]
        start = energy.sum(axis=0)
        if self.smooth:
            value = self.value(coefficients)
            if value == np.inf:
                return 0.0
            slow, quick = (1 / np.maximum(rate, 1e-3 / value) for rate in (sure, rates))
            return float((slow - quick).clip(0) @ hidden[:, 0] / start[0] / value)
        times, targets = self.times(coefficients), self.goal.targets(start)
        times = np.where(times < np.inf, times, 0)
        spared = np.exp(-np.outer(sure, times)) - np.exp(-np.outer(rates, times))
        excess = (hidden * spared.clip(0)).sum(axis=0) / targets
        return float((excess / np.log(np.maximum(start / targets, np.e))).max())

    def may_stall(self, coefficients: Array) -> bool:
        """Tell whether modes with no damping of their own could be missing from the integral.

        However weakly a dashpot reaches one, it keeps its energy for as much longer as it gets
        less. So it counts in full, and is the last that an enlargement finds.
        """
        if not self.smooth or self.residuals is None:
            return False
        sure = self._sure_rates(coefficients)[self.residuals > 0]
        return bool((sure < 1e-6 * self.model.paces.min()).any())

    def _sure_rates(self, coefficients: Array) -> Array:
        """Return how fast each vector loses energy to the proportional damping alone."""
        model, (own, *flags) = self.model, self.proportional
        sure = model.damping(coefficients * flags).diagonal() - (not own) * (model.fixed**2).sum(1)
        return np.minimum(sure, 2 * model.paces**2 / sure.clip(1e-100)).clip(0)  # overdamped


def suits(system: System, initial: InitialConditions) -> bool:
    """Tell whether the starts are listed, or lie in few enough modes."""
    if initial.modes is None:
        return isinstance(initial, States)
    structure = system.structure
    most = min(MOST_MODES, max(MOST_BASIS_ENTRIES // (3 * system.size), 32))
    return initial.modes <= (most if structure.is_large else structure.mode_count // 4)


def reduced_objectives(
    system: System, dampers: Sequence[DamperLike], initial: InitialConditions, goal: Goal
) -> Iterator[Objective]:
    """Yield the objective on ever larger bases.

    Every basis starts with the same low modes, so a sampled set stays the same states.
    """
    structure, own = system.structure, own_dampers(system)
    nothing = np.zeros((system.size, 0))
    motions = initial.motions(structure)
    if initial.modes:  # one more shows whether `modes` splits a repeated frequency
        low = structure.lowest_modes(initial.modes + 1)
    else:
        low = structure.lowest_modes(6) if structure.rigid_count else Modes(np.zeros(0), nothing)
    most = min(MOST_VECTORS, max(MOST_BASIS_ENTRIES // system.size, 100))
    if structure.is_large:
        most = max(most, min(12 * (0 if motions is None else motions.shape[1]), MOST_VECTORS))
    else:  # past half the modes, the dense method costs little more
        most = min(most, structure.mode_count // 2)
    flags = (
        all(is_proportional(damper, structure) for damper in own),
        *(is_proportional(damper, structure) for damper in dampers),
    )
    seeds = nothing if motions is None else motions
    for vectors, complete in growing_bases(structure, [*own, *dampers], low, seeds, most):
        if not vectors.frequencies.size:
            raise InputError("initial has zero energy")
        model, basis = project(system, dampers, vectors)
        objective = Reduced.of(goal, model, initial, structure, basis)
        yield replace(objective, complete=complete, residuals=basis.residuals, proportional=flags)
