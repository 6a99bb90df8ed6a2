"""Initial conditions named by their cause: a released load, an impulse, a moving base."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from settling import checks
from settling.checks import Array

from ..algebra.eigenvalues import Modes
from ..algebra.matrices import submatrix
from ..errors import DoubtfulModelWarning, InputError, blaming
from ..inference.base_motion import doubt_still_supports, doubt_strain, internal_finding
from ..inference.findings import Finding, warn_of
from ..inference.modal_input import doubt_participation
from .initial_conditions import EqualEnergy, InitialConditions, States
from .labels import as_place, direction_number, is_list, shares
from .magnitudes import check_magnitude
from .structure import Structure
from .system import System

# A model with fewer rows is taken for lumped masses, which a blow can really strike.
MESH_ROWS = 100
# A mesh is usually made to resolve this many modes.
REAL_MODES = 20
# A blow that puts less than this share into those modes mostly excites the mesh.
LEAST_REAL_SHARE = 0.5


class Disturbance(ABC):
    """One initial condition, with a relative `weight`."""

    weight: float

    @abstractmethod
    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return the displacements and velocities that it leaves."""

    def findings(self, structure: Structure) -> list[Finding]:
        """Return what had to be inferred to apply it."""
        return []


@dataclass(frozen=True)
class Release(Disturbance):
    """A static load, suddenly removed.

    On a free structure, the inertia of the rigid motion balances the load.

    Parameters
    ----------
    at : DOF number, label or named point; or a list of them
        Where it acts. A nested list shares one load among its rows.
    force : float or list
        The load, or one for each of `at`.
    weight : float
        How likely it is, beside the others.
    """

    at: Any
    force: Any = 1.0
    weight: float = 1.0

    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return the static deflection, at rest."""
        deflection = structure.deflection(_load(structure, self.at, "force", self.force))
        return deflection, 0 * deflection


@dataclass(frozen=True)
class Impulse(Disturbance):
    """An impulse, as from a hammer.

    Parameters
    ----------
    at : DOF number, label or named point; or a list of them
        Where it acts. A nested list shares one load among its rows.
    size : float or list
        Force times time, or one for each of `at`.
    weight : float
        How likely it is, beside the others.
    """

    at: Any
    size: Any = 1.0
    weight: float = 1.0

    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return the velocities just after the blow."""
        impulse = _load(structure, self.at, "size", self.size)
        if structure.rows.points is not None:  # the missing modes have no mass to strike
            impulse[structure.massless] = 0
        if modes:
            low = np.hstack([structure.rigid_shapes, structure.lowest_modes(modes + 1).shapes])
            return 0 * impulse, low @ (low.T @ impulse)
        if (velocity := structure.velocity_after(impulse)) is None:
            raise InputError(
                "an impulse on motion with no mass has infinite energy; move it, or set modes"
            )
        if structure.mode_count <= MESH_ROWS or structure.rows.points is not None:
            return 0 * impulse, velocity
        low = np.hstack([structure.rigid_shapes, structure.lowest_modes(REAL_MODES).shapes])
        if (share := np.sum((low.T @ impulse) ** 2) / (velocity @ impulse)) < LEAST_REAL_SHARE:
            warnings.warn(
                f"an ideal point impulse mostly excites the mesh: only {share:.1%} of its energy "
                f"is in the lowest {REAL_MODES} modes, and a finer mesh would leave less. Set "
                "modes to those that the real blow reaches (up to about 1 / its duration, in Hz), "
                "or spread it over its contact area",
                DoubtfulModelWarning,
                stacklevel=2,
            )
        return 0 * impulse, velocity


@dataclass(frozen=True)
class BaseVelocity(Disturbance):
    """The structure and its base move at `velocity`, and the base stops dead.

    Parameters
    ----------
    direction : str, int or list, optional
        "x", "y" or "z", which needs labels; or each row's share of the motion. Leave it out if all
        rows point the same way.
    velocity : float
        The base's velocity before it stops.
    weight : float
        How likely it is, beside the others.
    normalised : bool, optional
        On a `ModalSystem`, `direction` lists the participation factors of the mass-normalised
        shapes. Set this to False if they belong to the shapes as they were given.
    """

    direction: Any = None
    velocity: float = 1.0
    weight: float = 1.0
    normalised: bool | None = None

    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return that velocity on every row in that direction."""
        motion = self.motion(structure)
        speed = checks.real_array("velocity", self.velocity)
        if speed.ndim or not (speed * motion).any():
            raise InputError("velocity must be one number, and move some DOF in that direction")
        # The base's jolt also reaches the rows whose mass is coupled to a fixed one's.
        jolt = structure.moving * (structure.M @ self.supports(structure))
        if jolt.any() and (more := structure.velocity_after(jolt)) is not None:
            motion = motion + more
        return 0 * motion, speed * motion

    def findings(self, structure: Structure) -> list[Finding]:
        """Name the internal rows, and doubt a direction that is no rigid motion."""
        motion = self.motion(structure)
        moving = structure.moving
        found = []
        if not is_list(self.direction) and structure.internal.any():
            found.append(internal_finding(int(structure.internal.sum())))
        if motion.any() and structure.rows.points is None:
            is_default = self.direction is None and structure.rows.labels is None
            found += doubt_strain(submatrix(structure.K, moving), motion[moving], is_default)
        if is_list(self.direction) and not self.supports(structure).any():
            found += doubt_still_supports((structure.M @ motion)[~moving])
        if structure.rows.masses is not None and self.normalised is None:
            shapes = np.array(list((structure.rows.points or {}).values()))
            found += doubt_participation(shapes, motion, structure.rows.masses)
        return found

    def motion(self, structure: Structure) -> Array:
        """Return each moving row's share of a unit motion of the base."""
        return self._shares(structure) * structure.moving

    def supports(self, structure: Structure) -> Array:
        """Return each fixed row's share of that motion."""
        return self._shares(structure) * ~structure.moving

    def _shares(self, structure: Structure) -> Array:
        if self.normalised is not None and (
            not isinstance(self.normalised, bool) or structure.rows.points is None
        ):
            raise InputError("normalised is true or false, and is for a model given by its modes")
        labels = structure.rows.labels
        size = structure.rows.size
        if structure.rows.points is not None and not is_list(self.direction):
            raise InputError(
                "modes alone do not say how a base moves them; give direction as a list of their "
                "participation factors, for mass-normalised shapes"
            )
        if self.direction is None:
            if labels is not None and len(np.unique(labels[:, 1])) > 1:
                raise InputError("direction is needed: the DOFs point in several directions")
            return 1.0 * ~structure.internal
        if is_list(self.direction):
            motion = checks.real_array("direction", self.direction)
            if structure.rows.points is not None:
                return self._on_modes(motion, structure)
            if motion.shape != (size,):
                raise InputError(f"direction needs one share for each of the {size} DOFs")
            return motion
        if (number := direction_number(self.direction)) not in (1, 2, 3):
            raise InputError("direction must be x, y or z; give a turning base as a list")
        motion = structure.translation(number)
        assert labels is not None
        return np.where(structure.moving, motion, labels[:, 1] == number)

    def _on_modes(self, factors: Array, structure: Structure) -> Array:
        count = np.count_nonzero(~structure.massless)
        if factors.shape != (count,):
            raise InputError(f"direction needs one share for each of the {count} modes")
        motion = np.zeros(structure.rows.size)
        motion[~structure.massless] = factors
        masses = structure.rows.masses
        if self.normalised is False and masses is not None:
            motion[: len(masses)] *= np.sqrt(masses)
        return motion


class LoadedStates(States):
    """States whose massless rows were loaded, and so do not just follow the others.

    `base_velocities` are those velocities that come from a moving base, which absorbers share.
    """

    base_velocities: Array

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return the states, with the strain of the massless motion that dampers stir."""
        states, weights = super().states(structure, modes)
        if modes.stand_ins and not self.modes:
            rows = list(modes.stand_ins)
            forces = structure.K @ modes.shapes[:, rows] / modes.frequencies[rows]
            states[rows] = (self.x0 @ forces).T / 2**0.5
        return states, weights


class Disturbances(InitialConditions):
    """A set of `Release`, `Impulse` and `BaseVelocity` initial conditions.

    Parameters
    ----------
    *events : Release, Impulse or BaseVelocity
        The initial conditions.
    modes : int, optional
        Keep only so many of the lowest elastic modes.

    Examples
    --------
    >>> print(Disturbances(Release(2, force=10, weight=3), BaseVelocity()))
    1 × released load, 1 × base velocity
    """

    def __init__(self, *events: Disturbance, modes: int | None = None) -> None:
        self.events = events
        if not events or not all(isinstance(event, Disturbance) for event in events):
            raise InputError("Disturbances takes one or more Release, Impulse or BaseVelocity")
        self.modes = None if modes is None else checks.whole_number("modes", modes)
        for event in events:
            checks.number("weight", event.weight)

    def __str__(self) -> str:
        kinds = {Release: "released load", Impulse: "impulse", BaseVelocity: "base velocity"}
        counts = {
            name: sum(isinstance(e, kind) for e in self.events) for kind, name in kinds.items()
        }
        listed = ", ".join(f"{count} × {name}" for name, count in counts.items() if count)
        return f"{listed}, in the lowest {self.modes} modes" if self.modes else listed

    def on(self, structure: Structure) -> States:
        """Return the states that the events leave in this structure."""
        starts = []
        for number, event in enumerate(self.events, start=1):
            with blaming(f"disturbance {number}"):
                starts.append(event.start(structure, self.modes))
        x0, v0 = zip(*starts, strict=True)
        warn_of(self.findings(structure))
        states = LoadedStates(x0, v0, [event.weight for event in self.events], self.modes)
        states.base_velocities = np.zeros_like(states.v0)
        for carried, event in zip(states.base_velocities, self.events, strict=True):
            if isinstance(event, BaseVelocity):
                carried += event.velocity * event.motion(structure)
        return states

    def findings(self, structure: Structure) -> list[Finding]:
        """Return what had to be inferred to apply the events."""
        found = []
        for number, event in enumerate(self.events, start=1):
            with blaming(f"disturbance {number}"):
                found += event.findings(structure)
        return found

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return those states projected on the modes."""
        return self.on(structure).states(structure, modes)


def _load(structure: Structure, at: Any, name: str, sizes: Any) -> Array:
    places = as_place(at) if is_list(at) else (at,)
    amounts = checks.real_array(name, sizes)
    if amounts.shape not in ((), (len(places),)) or not amounts.any():
        raise InputError(f"{name} must be one number, or one for each place in at; not all zero")
    check_magnitude(name, amounts)
    load = np.zeros(structure.rows.size)
    for place, amount in zip(places, np.broadcast_to(amounts, len(places)), strict=True):
        if structure.rows.points is not None:
            load += sum(amount * share * structure.rows.point(end) for end, share in shares(place))
            continue
        for row, share in shares(structure.rows.place(place)):
            if not structure.moving[row]:
                raise InputError(f"{structure.rows.name(row)} is fixed")
            load[row] += amount * share
    return load


def checked_start(system: object, initial: object) -> InitialConditions:
    """Return the set, by default all of equal energy; refuse arguments of the wrong kind."""
    initial = EqualEnergy() if initial is None else initial
    initial = Disturbances(initial) if isinstance(initial, Disturbance) else initial
    if not isinstance(system, System):
        raise InputError(f"system must be a System, got {type(system).__name__}")
    if not isinstance(initial, InitialConditions):
        raise InputError(
            "initial must be EqualEnergy, ModalGrid, States or Disturbances, "
            f"got {type(initial).__name__}"
        )
    system.refreshed()
    return initial
