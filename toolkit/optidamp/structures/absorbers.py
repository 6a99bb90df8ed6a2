"""Tuned mass dampers, and how they join a small modal model."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from settling import checks
from settling.checks import Array

from ..algebra.matrices import checksum
from ..errors import InputError
from ..inference.digits import FULL
from .dampers import Damper
from .design import Parameters, Tuning
from .initial_conditions import InitialConditions
from .labels import is_list
from .magnitudes import check_size
from .projection import ModalModel
from .structure import Structure
from .system import System

# A rigid motion whose strokes are this far below the largest is out of reach.
COASTS = 1e-9
# Large bridges carry a dozen or two, and a search for more than this would take hours.
MOST_ABSORBERS = 50
# An absorber with this share of its largest mass is as good as left out.
NO_MASS = 1e-4


@dataclass(frozen=True)
class Absorber:
    """A mass on a spring and a dashpot, both of which the search chooses unless they are given.

    Parameters
    ----------
    at : int, str, or a list of them
        The DOF number, label or named point that carries it. A list stands for its mean.
    mass : float or (low, high)
        Its mass; or the range within which the search chooses that too.
    weights : list of float, optional
        For an inclined absorber, one for each row of `at`, as for a `Damper`.
    name : str, optional
        What the output calls it.
    flexibility : float, optional
        On a `ModalSystem`, the static displacement of its point under a unit force.
    hz, ratio : float, optional
        Its own frequency and damping ratio, where these are given and not to be searched.
    max_force, max_stroke : float, optional
        Limits on the force that it puts on its mount, and on its travel.

    Examples
    --------
    >>> import optidamp as od
    >>> floor, tuned = od.System(1, 1), [od.Absorber(0, mass=0.05)]
    >>> best = od.optimize(floor, [], "energy_integral", od.Impulse(0), absorbers=tuned)
    >>> print(f"{best.value:.3f} with a damping ratio of {best.absorbers[0].ratio:.3f}")
    12.498 with a damping ratio of 0.156
    """

    at: Any
    mass: Any
    weights: Any = None
    name: str = ""
    _: KW_ONLY
    flexibility: float | None = None
    hz: float | None = None
    ratio: float | None = None
    max_force: float | None = None
    max_stroke: float | None = None
    points: tuple[tuple[str, float], ...] = field(default=(), repr=False)  # as a Damper's

    def __post_init__(self) -> None:
        if isinstance(self.mass, list | tuple | np.ndarray):
            object.__setattr__(self, "mass", _checked_range(self.mass))
        else:
            check_size("mass", self.mass)
        if self.hz is not None and checks.number("hz", self.hz) == 0:
            raise InputError(
                "hz = 0 is an absorber with no spring, which cannot hold its place; for a viscous "
                "ring, give hz as a hundredth of the lowest mode's, and leave ratio out"
            )
        for key in ("hz", "ratio"):
            if getattr(self, key) is not None:
                check_size(key, getattr(self, key))
        if (self.ratio or 0) >= 1:
            raise InputError("ratio is a fraction of critical damping below 1: 0.1 is 10%")
        object.__setattr__(self, "at", self.point.i)
        object.__setattr__(self, "weights", self.point.weights)

    @property
    def is_sized(self) -> bool:
        """Whether the search chooses its mass."""
        return isinstance(self.mass, tuple)

    @property
    def heaviest(self) -> float:
        """Its mass, or the most that it may have."""
        return float(self.mass[1] if self.is_sized else self.mass)

    @property
    def lightest(self) -> float:
        """Its mass, or the least. A range from 0 ends where it no longer does anything."""
        return float(self.mass[0] or NO_MASS * self.heaviest) if self.is_sized else self.heaviest

    @property
    def point(self) -> Damper:
        """A dashpot to ground whose stroke is the motion of its mount."""
        at = self.at if self.weights is None or is_list(self.at) else [self.at]
        keys = ("weights", "flexibility", "max_force", "max_stroke", "points")
        return Damper(at, **{key: getattr(self, key) for key in keys})

    def placed(self, structure: Structure, first: int = 0) -> "Absorber":
        """Return it with indices for its labels, and for its rows counted from `first`."""
        return self.on(self.point.placed(structure, first))

    def on(self, point: Damper) -> "Absorber":
        """Return it on another mount."""
        mount = {"at": point.i, "weights": point.weights, "points": point.points}
        return replace(self, flexibility=point.flexibility, **mount)


def _checked_range(stated: Any) -> float | tuple[float, float]:
    ends = checks.not_negative("mass", stated)
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError("mass must be one number, or a range [low, high] with low <= high")
    low, high = ends.tolist()
    check_size("mass", high)
    check_size("mass", low or high)
    return high if low == high else (low, high)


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
        bare.braces,
        modal_columns=bare.modal_columns,
    )


class Assembly(NamedTuple):
    """The parts of a system with absorbers. Initial conditions belong to the `bare` structure."""

    bare: System
    absorbers: tuple[Absorber, ...]
    tunings: tuple[Tuning, ...]
    checksum: int  # of the assembled matrices and modal damping, which a program may edit


def assembled(system: System, absorbers: Sequence[Absorber], tunings: Sequence[Tuning]) -> System:
    """Return a system with one more row for each absorber.

    Its modal damping goes into C, unless it is too large to know all its modes.
    """
    structure = system.refreshed().structure
    rows = structure.rows.longer(len(absorbers))
    C = system.C
    modal_damping = system.modal_damping
    if not structure.is_large:
        momenta = system.M @ structure.modes.shapes
        C = C + momenta * (2 * modal_damping * structure.modes.frequencies) @ momenta.T
        modal_damping = 0.0
    mounts = np.array([absorber.point.direction(system.size) for absorber in absorbers])
    stretches = sparse.csr_array(np.hstack([-mounts, np.eye(len(absorbers))]))
    _, masses, springs, dashpots = zip(*tunings, strict=True)

    def joined(matrix: Any, links: Sequence[float]) -> Any:
        padded = sparse.block_diag([matrix, np.zeros((len(links), len(links)))])
        return padded + stretches.T @ sparse.diags_array(np.array(links)) @ stretches

    whole = System(
        sparse.block_diag([system.M, np.diag(masses)]),
        joined(system.K, springs),
        joined(C, dashpots),
        modal_damping,
        fixed=np.flatnonzero(~structure.moving),
        labels=rows,
        digits=FULL,
        find_supports=False,
        rigid_modes=system.rigid_modes,
    )
    whole.braced = system.braced
    built = [replace(one, mass=mass) for one, mass in zip(absorbers, masses, strict=True)]
    whole.assembly = Assembly(system.snapshot(), tuple(built), tuple(tunings), _checksum(whole))
    return whole


def parts_for(system: System, initial: InitialConditions) -> Assembly | None:
    """Return a fitted system's parts, unless it was edited or `initial` moves an absorber."""
    parts = system.assembly
    if parts is None or parts.checksum != _checksum(system) or parts.bare.was_edited:
        return None
    bare = parts.bare.structure
    if (initial.modes or 0) > bare.mode_count:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are given when the initial conditions are used
            initial.on(bare)
    except InputError:
        return None
    return parts


def _checksum(system: System) -> int:
    return checksum(system.M, system.K, system.C, np.array([[system.modal_damping]]))
