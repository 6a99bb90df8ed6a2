"""The bases of one problem: a few vectors that grow on demand, or all of its modes.

A basis depends on the structure, the dampers and the initial conditions, so every criterion shares
it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, cast

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import Modes
from ..errors import InputError
from ..question.limits import NO_REQUIREMENT, Ceiling, Requirement
from ..structures.absorbers import Absorber, attached
from ..structures.dampers import Damper, DamperLike, is_proportional
from ..structures.disturbances import LoadedStates
from ..structures.flexibility import Stroke, is_stated, residual, with_missing_modes
from ..structures.initial_conditions import InitialConditions, ModalStates, NoStarts, States
from ..structures.projection import BLURRING_MODES, ModalModel, own_dampers, project
from ..structures.ritz_vectors import full_basis, growing_bases
from ..structures.structure import Structure
from ..structures.system import System
from .catalogue import Goal
from .measure import Hidden, Setting
from .objective import Objective
from .outputs.modal_requirement import ModalLoad, ModalOutput, ModalRequirement
from .outputs.poles import Output

# The initial conditions of a large structure may lie in this many modes.
MOST_MODES = 400
# A reduced basis of more vectors would be as slow as all modes.
MOST_VECTORS = 2_000
# With this many entries, the basis, its loads and a copy or two stay near 1 GB.
MOST_BASIS_ENTRIES = 30_000_000
# These many modes and vectors are allowed however many the rows.
ALWAYS_MODES = 32
ALWAYS_VECTORS = 100
# A listed initial condition needs about this many vectors to converge.
VECTORS_PER_START = 12
# No real device or tolerance brings a ringing pole down from this many times a range's top.
ABOVE_THE_RANGE = 2
# A vector with no damping is taken to last this many radians.
LONGEST_LIFE = 1e12
# A decay rate below this share of the first frequency counts as none.
UNDAMPED = 1e-6


@dataclass(frozen=True)
class Basis:
    """The damped structure and its initial conditions, in the coordinates of some vectors.

    It is `complete` if it holds all that can move. `proportional` says, of the system's own
    damping and then of each damper, whether it damps all modes by their frequency.
    """

    model: ModalModel
    modes: Modes  # without their shapes, which take the memory
    starts: InitialConditions
    is_reduced: bool = False
    complete: bool = True
    proportional: tuple[bool, ...] = ()
    requirement: ModalRequirement | None = None
    strain_power: int = 0
    has_starts: bool = True

    def objective(self, goal: Goal, structure: Structure) -> Objective:
        """Return a criterion on this basis, evaluated by the ladder."""
        stand_ins = self.modes.stand_ins
        parts = structure, self.modes, self.model, self.requirement
        setting = Setting(self.starts, *parts, self.has_starts)
        states, weights = goal.kind.starts(setting)
        model, states = self.model.holding(states, stand_ins)
        if not 0 < np.vdot(states, states) < np.inf:
            raise InputError(
                "initial has zero energy in the motion that counts, or too much to compute with"
            )
        subsample = 0 if goal.kind.pooled else self.starts.subsample
        more: dict[str, Any] = {"stand_ins": stand_ins, "requirement": self.requirement}
        more["strain_power"] = self.strain_power
        return Objective(goal, model, states, weights, subsample=subsample, **more)

    def hidden(self, objective: Objective, indices: Sequence[int], coefficients: Array) -> Hidden:
        """Estimate the energy that may hide in vectors that are not yet modes.

        No enlargement shows such a mode until it resolves it. Only proportional damping is
        sure to act on it.
        """
        model = objective.model
        energy = (objective.states.reshape(2, objective.size, -1) ** 2).sum(axis=0)
        if objective.goal.kind.pooled:
            energy = energy.sum(axis=1, keepdims=True)
        rates = model.damping(coefficients).diagonal()
        frequencies = model.typical_frequencies
        # A mixture of close frequencies comes apart in time, unless it is damped first.
        lifetime = np.maximum(frequencies / rates.clip(frequencies / LONGEST_LIFE), 1)
        shares = np.minimum(self._residuals * lifetime, 1) ** 2
        sure_rates = self._sure_rates(indices, coefficients)
        return Hidden(energy * shares[:, None], rates, sure_rates, shares)

    def misses_undamped_modes(self, indices: Sequence[int], coefficients: Array) -> bool:
        """Tell whether the modes left out have no damping of their own."""
        sure = self._sure_rates(indices, coefficients)[self._residuals > 0]
        return bool((sure < UNDAMPED * self.model.typical_frequencies.min()).any())

    @property
    def _residuals(self) -> Array:
        residuals = self.modes.residuals
        return np.zeros(len(self.model.frequencies)) if residuals is None else residuals

    def _sure_rates(self, indices: Sequence[int], coefficients: Array) -> Array:
        """Return how fast each vector loses energy to the proportional damping alone."""
        model = self.model.only(indices)
        own, *flags = self.proportional
        flags += [False] * (self.model.parameters.size - len(flags))
        is_sure = [flags[j] for j in self.model.parameters.places(indices)]
        sure = model.damping(np.where(is_sure, coefficients, 0)).diagonal()
        if not own:
            sure = sure - (model.fixed**2).sum(axis=1)
        with np.errstate(divide="ignore", over="ignore"):
            creep = 2 * model.typical_frequencies**2 / abs(sure)  # the rate when overdamped
        return np.minimum(sure, creep).clip(0)


class Bases:
    """Builds each basis once, when it is first asked for.

    Every reduced one starts with the same low modes, at least `least_modes` of them, so a
    sampled set stays the same states.
    """

    def __init__(
        self,
        system: System,
        dampers: Sequence[DamperLike],
        initial: InitialConditions,
        least_modes: int = 0,
        absorbers: Sequence[Absorber] = (),
        requirement: Requirement = NO_REQUIREMENT,
    ) -> None:
        self.requirement = requirement
        self.system = system
        self.dampers = dampers
        self.initial = initial
        self.absorbers = absorbers
        self._least_modes = least_modes
        self._points = [*dampers, *(absorber.point for absorber in absorbers)]
        self.memory: dict[Any, Any] = {}  # what each criterion has computed on them
        self.corrected: set[Stroke] = set()  # the strokes whose missing modes are accounted for
        self._built: list[Basis] = []
        self._growth: Iterator[Basis] | None = None

    @cached_property
    def all_modes(self) -> Basis:
        """The basis that needs no check."""
        every = [*own_dampers(self.system), *self._points]
        return self._projected(full_basis(self.system.structure, every, self._probes))

    @cached_property
    def _probes(self) -> list[Array]:
        """The forces of the watches and then of the loads, which every basis must resolve."""
        watches, loads, *_ = self.requirement
        forces = [watch.point.direction(self.system.size) for watch in watches if watch.point]
        return forces + [f for load in loads for f in load.forces_by_phase(self.system.structure)]

    @property
    def can_reduce(self) -> bool:
        """Whether the initial conditions are listed, or lie in few enough modes."""
        structure = self.system.structure
        if self.initial.modes is None and not isinstance(self.initial, States):
            return False
        modes = max(self.initial.modes or 0, self.decay_modes)
        if not structure.is_large:
            return modes <= structure.mode_count // 4
        room = max(MOST_BASIS_ENTRIES // (3 * self.system.size), ALWAYS_MODES)
        return modes <= min(MOST_MODES, room)

    @cached_property
    def decay_modes(self) -> int:
        """How many of the lowest modes a least damping ratio needs whole."""
        if (decay := self.requirement.decay) is None:
            return 0
        structure = self.system.structure
        top = ABOVE_THE_RANGE * 2 * np.pi * decay.ends[1]
        count = BLURRING_MODES
        while count <= MOST_MODES and top < np.inf:
            frequencies = structure.lowest_modes(count).frequencies
            if len(frequencies) < count or frequencies[-1] > top:
                return int(frequencies.searchsorted(top))
            count *= 2
        if structure.is_large:
            raise InputError(
                "decay: hz holds too many modes of so large a model; give a lower range"
            )
        return structure.mode_count

    @cached_property
    def proportional(self) -> tuple[bool, ...]:
        """Whether the system's own damping, and then each damper, couples no modes."""
        structure = self.system.structure
        own = all(is_proportional(damper, structure) for damper in own_dampers(self.system))
        dampers = [is_proportional(damper, structure) for damper in self.dampers]
        return own, *dampers

    def without_limit(self, lifted: Ceiling) -> "Bases":
        """Return the same bases with one limit lifted."""
        return _WithoutLimit(self, lifted)

    def reduced(self, level: int) -> Basis | None:
        """Return the reduced basis after so many enlargements, or None if it stops before."""
        while len(self._built) <= level:
            if self._growth is None:  # it replays the same bases after an interrupt
                self._growth = islice(self._growing(), len(self._built), None)
            growth = self._growth
            self._growth = None
            basis = next(growth, None)
            self._growth = growth
            if basis is None:
                return None
            self._built.append(basis)
        return self._built[level]

    def _growing(self) -> Iterator[Basis]:
        system = self.system
        structure = self.system.structure
        modes = self.initial.modes
        motions = self.initial.motions(structure)
        motions = np.zeros((system.size, 0)) if motions is None else motions
        count = max(self._least_modes, BLURRING_MODES if structure.rigid_count and not modes else 0)
        count = max(count, self.decay_modes)
        if modes:  # one more shows whether `modes` splits a repeated frequency
            count = max(count, modes + 1)
        low = structure.lowest_modes(count) if count else Modes(np.zeros(0), motions[:, :0])
        most = max(MOST_BASIS_ENTRIES // system.size, ALWAYS_VECTORS)
        if structure.is_large:
            most = max(most, VECTORS_PER_START * motions.shape[1])
        else:  # past half the modes, all of them cost little more
            most = min(most, structure.mode_count // 2)
        every = [*own_dampers(system), *self._points]
        most = min(most, MOST_VECTORS)
        for vectors, complete in growing_bases(structure, every, low, motions, most, self._probes):
            if not vectors.frequencies.size:
                raise InputError("initial has zero energy")
            basis = self._projected(vectors)
            basis = replace(
                basis,
                requirement=basis.requirement and replace(basis.requirement, is_exact=complete),
            )
            yield replace(basis, is_reduced=True, complete=complete, proportional=self.proportional)

    def _projected(self, vectors: Modes) -> Basis:
        model, modes = project(self.system, self._points, vectors)
        if self.absorbers:
            model = attached(model, [absorber.heaviest for absorber in self.absorbers])
            rows = list(model.absorbers)
            modes = modes.joined(model.frequencies[rows], np.zeros((self.system.size, len(rows))))
        is_sized = any(absorber.is_sized for absorber in self.absorbers)
        model = model.varying(is_sized, self.requirement.is_uncertain)
        starts = self.initial.projected(self.system.structure, modes)
        if self.absorbers and isinstance(self.initial, LoadedStates):
            states, weights = starts.states(self.system.structure, modes)
            for row, absorber in zip(model.absorbers, self.absorbers, strict=True):
                carried = absorber.point.stroke(self.initial.base_velocities.T)
                states[len(model.frequencies) + row] = (absorber.heaviest / 2) ** 0.5 * carried
            starts = ModalStates(states, weights)
        requirement = self._in_modes(model, modes, starts)
        modes = replace(modes, shapes=np.zeros((0, len(modes.frequencies))))
        is_listed = isinstance(self.initial, States)
        power = -1 if isinstance(self.initial, LoadedStates) else int(is_listed)
        basis = Basis(model, modes, starts, requirement=requirement, strain_power=power)
        return replace(basis, has_starts=not isinstance(self.initial, NoStarts))

    def _in_modes(
        self, model: ModalModel, modes: Modes, starts: InitialConditions
    ) -> ModalRequirement | None:
        """Return the requirement and the limits on these modes, if there are any."""
        watches, loads, ceilings, _ = self.requirement
        if not watches and not ceilings:
            return None
        structure = self.system.structure
        modal = (probe @ modes.shapes for probe in self._probes)
        sensors = [
            ModalOutput(watch, Output(next(modal) * (model.frequencies > 0), watch.order))
            for watch in watches
        ]
        drives = []
        for load in loads:
            force = load.phased(np.array(list(islice(modal, len(load.lagging) or 1))))
            for row, absorber in zip(model.absorbers, self.absorbers, strict=True):
                force[..., row] = -(absorber.heaviest**0.5) * load.carried(
                    absorber.point, structure
                )
            carried = {
                number: 0.0 if watch.relative else load.carried(watch.point, structure)
                for number, watch in enumerate(watches)
                if watch.point is not None and load.counts(watch)
            }
            drives.append(ModalLoad(load, force, carried))
        listed = None
        if isinstance(self.initial, States):
            states, _ = starts.states(structure, modes)
            listed = 2**0.5 * model.holding(states, modes.stand_ins)[1]
        return ModalRequirement(tuple(sensors), tuple(drives), listed, ceilings)


class _WithoutLimit(Bases):
    """Other bases' vectors, which are costly to build, with one limit lifted."""

    def __init__(self, source: Bases, lifted: Ceiling) -> None:
        vars(self).update({k: v for k, v in vars(source).items() if k != "all_modes"})
        self.memory = {}
        self._source = source
        self._limit = lifted
        self._lifted: dict[int, Basis] = {}

    @cached_property
    def all_modes(self) -> Basis:
        return self._changed(self._source.all_modes)

    def reduced(self, level: int) -> Basis | None:
        basis = self._source.reduced(level)
        return basis and self._lifted.setdefault(level, self._changed(basis))

    def _changed(self, basis: Basis) -> Basis:
        return replace(
            basis, requirement=basis.requirement and basis.requirement.without(self._limit)
        )


def bases_for(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    least_modes: int = 0,
    absorbers: Sequence[Absorber] = (),
    guessed: Sequence[Stroke] | None = None,
    requirement: Requirement = NO_REQUIREMENT,
) -> Bases:
    """Return the bases of a model as its user states it, with any missing modes added."""
    devices = [*dampers, *(absorber.point for absorber in absorbers), *requirement.points]
    stated = residual(system.structure, devices)
    strokes = [device.points for device in devices if isinstance(device, Damper)]
    system, devices, initial = with_missing_modes(system, devices, initial, guessed)
    points = cast(list[Damper], devices[len(dampers) :])
    requirement = requirement.on(points[len(absorbers) :])
    absorbers = tuple(map(Absorber.on, absorbers, points))
    starts = initial.on(system.structure)
    bases = Bases(system, devices[: len(dampers)], starts, least_modes, absorbers, requirement)
    bases.corrected = {stroke for stroke in strokes if is_stated(stated, stroke)}
    return bases
