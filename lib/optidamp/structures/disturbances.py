"""Starts named by what happens to the structure: a released load, a blow, a moving base."""

import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.eigenvalues import Modes
from ..paper import checks
from ..paper.checks import Array
from ..paper.errors import DoubtfulModelWarning, InputError, blaming
from .initial_conditions import InitialConditions, States
from .labels import direction_number
from .structure import Structure

MESH_ROWS = 100  # a smaller model is taken for lumped masses, which a blow can really strike
REAL_MODES = 20


class Disturbance(ABC):
    """One start, with a relative `weight`."""

    weight: float

    @abstractmethod
    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return the displacements and velocities that it leaves."""


@dataclass(frozen=True)
class Release(Disturbance):
    """A static `force` on row or label `at`, suddenly removed. Both may be lists.

    On a free structure, the inertia of the rigid motion balances the load.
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
    """A blow of `size` (force times time) on row or label `at`. Both may be lists."""

    at: Any
    size: Any = 1.0
    weight: float = 1.0

    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return the velocities just after the blow."""
        impulse = _load(structure, self.at, "size", self.size)
        if modes is None and structure.mode_count <= MESH_ROWS:
            return 0 * impulse, structure.velocity_after(impulse)
        low = structure.lowest_modes(modes + 1 if modes else REAL_MODES).shapes
        low = np.hstack([structure.rigid_shapes, low])
        if modes:
            return 0 * impulse, low @ (low.T @ impulse)
        velocity = structure.velocity_after(impulse)
        if (share := np.sum((low.T @ impulse) ** 2) / (velocity @ impulse)) < 0.5:
            warnings.warn(
                f"an ideal point impulse mostly excites the mesh: only {share:.1%} of its energy "
                f"is in the lowest {REAL_MODES} modes, and a finer mesh would leave less. Set "
                "modes to those that the real blow reaches (up to about 1 / its duration, in Hz), "
                "or spread it over the rows of its contact area",
                DoubtfulModelWarning,
                stacklevel=2,
            )
        return 0 * impulse, velocity


@dataclass(frozen=True)
class BaseVelocity(Disturbance):
    """The structure and its base move at `velocity`, and the base stops dead.

    `direction` is "x", "y" or "z" (or 1, 2, 3), which needs labels; or a list with each
    row's share of the motion; or None, for a model whose rows all point the same way.
    """

    direction: Any = None
    velocity: float = 1.0
    weight: float = 1.0

    def start(self, structure: Structure, modes: int | None) -> tuple[Array, Array]:
        """Return that velocity on every row in that direction."""
        labels, size = structure.rows.labels, structure.rows.size
        if self.direction is None:
            if labels is not None and len(np.unique(labels[:, 1])) > 1:
                raise InputError("direction is needed: the rows point in several directions")
            shares = np.ones(size)
        elif np.ndim(self.direction):
            shares = checks.real_array("direction", self.direction)
            if shares.shape != (size,):
                raise InputError(f"direction needs one share for each of the {size} rows")
        elif (number := direction_number(self.direction)) not in (1, 2, 3):
            raise InputError("direction must be x, y or z; give a turning base as a list")
        elif labels is None:
            raise InputError("a named direction needs labels; or list each row's share")
        else:
            shares = 1.0 * (labels[:, 1] == number)
        speed = checks.real_array("velocity", self.velocity)
        if speed.ndim or not (speed * shares)[structure.moving].any():
            raise InputError("velocity must be one number, and move some row in that direction")
        return np.zeros(size), speed * shares * structure.moving


class Disturbances(InitialConditions):
    """A set of `Release`, `Impulse` and `BaseVelocity` starts; `modes` is as in `States`."""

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
        return listed + f", in the lowest {self.modes} modes" * bool(self.modes)

    def on(self, structure: Structure) -> States:
        """Return the states that the events leave in this structure."""
        starts = []
        for number, event in enumerate(self.events, start=1):
            with blaming(f"disturbance {number}"):
                starts.append(event.start(structure, self.modes))
        x0, v0 = zip(*starts, strict=True)
        return States(x0, v0, [event.weight for event in self.events], self.modes)

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return those states projected on the modes."""
        return self.on(structure).states(structure, modes)


def _load(structure: Structure, at: Any, name: str, sizes: Any) -> Array:
    places = list(at) if np.ndim(at) else [at]
    amounts = checks.real_array(name, sizes)
    if amounts.shape not in ((), (len(places),)) or not (places and amounts.any()):
        raise InputError(f"{name} must be one number, or one for each row of at; not all zero")
    rows, load = [structure.rows.one(place) for place in places], np.zeros(structure.rows.size)
    if not structure.moving[rows].all():
        raise InputError(f"{structure.rows.name(rows[structure.moving[rows].argmin()])} is fixed")
    np.add.at(load, rows, amounts)
    return load
