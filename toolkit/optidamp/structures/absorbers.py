"""Tuned mass dampers, and how they join a small modal model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from settling import checks
from settling.checks import Array

from ..errors import InputError
from ..inference.digits import FULL
from .dampers import Damper
from .design import Parameters, Tuning
from .labels import is_list
from .projection import ModalModel
from .structure import Structure
from .system import System

# A rigid motion whose strokes are this far below the largest is out of reach.
COASTS = 1e-9


@dataclass(frozen=True)
class Absorber:
    """A mass on a spring and a dashpot, both of which the search chooses.

    Parameters
    ----------
    at : int, str, or a list of them
        The row, label or named point that carries it. A list stands for its mean.
    mass : float
        Its mass.
    weights : list of float, optional
        For an inclined absorber, one for each row of `at`, as for a `Damper`.
    name : str, optional
        What the output calls it.

    Examples
    --------
    >>> import optidamp as od
    >>> floor, tuned = od.System(1, 1), [od.Absorber(0, mass=0.05)]
    >>> best = od.optimize(floor, [], "energy_integral", od.Impulse(0), absorbers=tuned)
    >>> print(f"{best.value:.3f} with a damping ratio of {best.absorbers[0].ratio:.3f}")
    12.498 with a damping ratio of 0.156
    """

    at: Any
    mass: float
    weights: Any = None
    name: str = ""

    def __post_init__(self) -> None:
        checks.number("mass", self.mass, positive=True)
        object.__setattr__(self, "at", self.point.i)
        object.__setattr__(self, "weights", self.point.weights)

    @property
    def point(self) -> Damper:
        """A dashpot to ground whose stroke is the motion of its mount."""
        if self.weights is not None and not is_list(self.at):
            return Damper([self.at], weights=self.weights)
        return Damper(self.at, weights=self.weights)

    def placed(self, structure: Structure, first: int = 0) -> "Absorber":
        """Return it with indices for its labels, and for its rows counted from `first`."""
        point = self.point.placed(structure, first)
        return replace(self, at=point.i, weights=point.weights)


def attached(bare: ModalModel, masses: Sequence[float]) -> ModalModel:
    """Hang masses on the last dampers of a model, which stand for their mounts.

    Each adds a coordinate, whose position is √k times its spring's stretch, so that the energy
    is still |y|². It adds two parameters, its stiffness and its dashpot.
    """
    count = len(masses)
    size = len(bare.frequencies)

    def longer(root: Array) -> Array:
        return np.pad(root, ((0, count), (0, 0)))

    dampers = bare.dampers[:-count]
    roots = [longer(root) for root in bare.dampers[:-count]]
    own = np.eye(size + count)[:, size:] / np.sqrt(masses)
    strokes = own - longer(np.hstack(bare.dampers[-count:]))
    spring = np.zeros((size + count, 0))  # it damps nothing
    roots = Parameters.listed(roots, [(spring, stroke[:, None]) for stroke in strokes.T])

    # An absorber cannot change the momentum of a free structure, so that motion is left out.
    rigid = np.eye(size)[:, bare.frequencies == 0]
    slowest = bare.typical_frequencies.min()
    reached = rigid.T @ np.hstack([bare.fixed, *dampers])
    if reached.any():
        sizes = np.linalg.norm(reached, axis=0)
        rigid = rigid @ linalg.null_space((reached[:, sizes > 0] / sizes[sizes > 0]).T, COASTS)
    carried = np.sqrt(masses)[:, None] * (np.hstack(bare.dampers[-count:]).T @ rigid)
    coasting = np.linalg.qr(np.vstack([rigid, carried])).Q
    return ModalModel(
        np.append(bare.frequencies, np.full(count, slowest)),
        np.append(bare.modal_damping + np.zeros(size), np.zeros(count)),
        np.hstack([longer(bare.fixed), slowest**0.5 * coasting]),
        tuple(roots),
        bare.has_stand_ins,
        tuple(range(size, size + count)),
        coasting,
    )


def assembled(system: System, absorbers: Sequence[Absorber], tunings: Sequence[Tuning]) -> System:
    """Return a system with one more row for each absorber; its modal damping goes into C."""
    if system.structure.is_large:
        raise InputError("a large structure's modal damping cannot be assembled with absorbers")
    modes = system.refreshed().structure.modes
    count = len(absorbers)
    momenta = system.M @ modes.shapes
    modal = momenta * (2 * system.modal_damping * modes.frequencies) @ momenta.T
    M, K, C = (np.pad(matrix, (0, count)) for matrix in (system.M, system.K, system.C + modal))
    for row, (absorber, tuning) in enumerate(zip(absorbers, tunings, strict=True), system.size):
        stretch = -absorber.point.direction(system.size + count)
        stretch[row] = 1
        M[row, row] = tuning.mass
        K += tuning.stiffness * np.outer(stretch, stretch)
        C += tuning.coefficient * np.outer(stretch, stretch)
    fixed = np.flatnonzero(~system.structure.moving)
    rigid_modes = system.rigid_modes
    whole = System(M, K, C, fixed=fixed, digits=FULL, find_supports=False, rigid_modes=rigid_modes)
    whole.braced = system.braced
    return whole
