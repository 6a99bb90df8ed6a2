"""Sets of initial conditions, as modal states y = [Ωq, q'] whose energy is |y|²."""

import warnings
from abc import ABC, abstractmethod
from math import pi

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from settling import checks
from settling.checks import TINY, Array
from settling.ladder import energies
from settling.starts import ARCS, arc_ends, arc_states, check_count, grid_states, polar_states

from ..algebra.eigenvalues import SAME_FREQUENCY, Modes
from ..errors import DoubtfulModelWarning, InputError
from ..inference.findings import Finding
from .rigid_motion import blur
from .structure import Structure

# From this many samples on, a search explores with one scrambling; fewer are mostly overhead.
MANY_SAMPLES = 512
# A fixed row may show this share of an initial condition, as it does behind a penalty.
HELD_STILL = 1e-6
# An initial condition is new beside the others if more than this share of it is not their rounding.
INDEPENDENT = 1e-12
# A standard error comes from this many independent scramblings.
REPLICATES = 8


class InitialConditions(ABC):
    """What the criteria ask of a set."""

    modes: int | None = None
    subsample = 0  # so many of the first states stand for all, well enough to explore with

    @abstractmethod
    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return the states, one a column, and their weights, which sum to 1."""

    def moment_root(self, structure: Structure, modes: Modes) -> Array:
        """Return Z with Z Zᵀ = mean(y yᵀ), all that the mean energy depends on."""
        states, weights = self.states(structure, modes)
        root = states * np.sqrt(weights)
        return root if root.shape[1] <= len(root) else np.linalg.qr(root.T).R.T

    def on(self, structure: Structure) -> "InitialConditions":
        """Return the set in the form that the criteria use, for this structure."""
        return self

    def projected(self, structure: Structure, modes: Modes) -> "InitialConditions":
        """Return the set on these modes, in a form that no longer needs their shapes."""
        return ModalStates(*self.states(structure, modes))

    def findings(self, structure: Structure) -> list[Finding]:
        """Return what had to be inferred to apply the set to this structure."""
        return []

    def motions(self, structure: Structure) -> Array | None:
        """Return displacements, one a column, that span the set; None if `modes` do."""
        return None

    def standard_error(self, times: Array) -> float:
        """Return the sampling error of the mean of `times`; a finite set has none."""
        return 0.0

    def _excited_count(self, modes: Modes) -> int:
        frequencies = modes.frequencies[: modes.exact]
        count = self.modes or len(frequencies)
        if count > len(frequencies):
            raise InputError(f"modes is {count}, but the system has only {len(frequencies)}")
        pair = frequencies[count - 1 : count + 1]
        if len(pair) == 2 and pair[1] - pair[0] <= SAME_FREQUENCY * pair[1]:
            warnings.warn(
                f"modes={count} splits the repeated frequency {pair[0]:.6g}, so the result "
                "depends on an arbitrary choice of shapes; include all of its modes or none",
                DoubtfulModelWarning,
                stacklevel=2,
            )
        return count


class ModalStates(InitialConditions):
    """States that are in the coordinates of one basis already."""

    def __init__(self, states: Array, weights: Array) -> None:
        self._states = states
        self._weights = weights

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return them as they are."""
        return self._states, self._weights


class ModalSet(InitialConditions):
    """A set that is defined on the modes themselves."""

    def projected(self, structure: Structure, modes: Modes) -> InitialConditions:
        """Return the set itself, which never looks at the shapes."""
        return self


class EqualEnergy(ModalSet):
    """Every state of unit energy: shares uniform on the simplex, angles uniform on an arc.

    Parameters
    ----------
    arc : (alpha, beta), "all", "potential" or "kinetic"
        The range of each mode's angle θ (eq. 19). It includes its mirror image, θ + π.
    modes : int, optional
        Excite only this many of the lowest modes.
    samples : int
        The size of the quasi-Monte Carlo sample behind settling times, a power of two. The other
        two criteria are exact.
    seed : int
        The seed of that sample.
    """

    def __init__(
        self,
        arc: ArrayLike | None = None,
        modes: int | None = None,
        *,
        samples: int = 1024,
        seed: int = 0,
    ) -> None:
        self.arc = arc_ends(arc)
        self.modes = None if modes is None else checks.whole_number("modes", modes)
        self.samples = checks.whole_number("samples", samples, least=REPLICATES)
        if self.samples.bit_count() != 1:
            raise InputError(f"samples must be a power of two, got {samples}")
        self.seed = checks.whole_number("seed", seed, least=0)

    @property
    def subsample(self) -> int:  # type: ignore[override]
        """The size of one scrambling, if that is a fair sample by itself."""
        return self.samples // REPLICATES if self.samples >= MANY_SAMPLES else 0

    def __str__(self) -> str:
        modes = f"the lowest {self.modes}" if self.modes else "all"
        arc = "" if self.arc == ARCS["all"] else ", angles {:.4g} to {:.4g}".format(*self.arc)
        return f"equal energy in {modes} modes{arc}"

    def moment_root(self, structure: Structure, modes: Modes) -> Array:
        """Return the exact root."""
        return _padded(arc_states(self._excited_count(modes), self.arc), len(modes.frequencies))

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return a seeded sample of scrambled Sobol points."""
        from scipy.stats import qmc  # slow to import, and the paper's grids do not need it

        count = self._excited_count(modes)
        check_count(self.samples, len(modes.frequencies), "lower samples")
        points = np.vstack(
            [
                qmc.Sobol(2 * count, rng=stream).random(self.samples // REPLICATES)
                for stream in np.random.default_rng(self.seed).spawn(REPLICATES)
            ]
        )
        mirrored, along = np.divmod(2 * points[:, 0::2], 1)
        angles = self.arc[0] + (self.arc[1] - self.arc[0]) * along + pi * mirrored
        shares = -np.log(np.maximum(points[:, 1::2], TINY))
        return _equally_likely(polar_states(shares / shares.sum(axis=1)[:, None], angles), modes)

    def standard_error(self, times: Array) -> float:
        """Return the standard error, from the scatter between the scramblings."""
        if not np.isfinite(times).all():
            return 0.0
        return float(times.reshape(REPLICATES, -1).mean(axis=1).std(ddof=1) / REPLICATES**0.5)


class NoStarts(EqualEnergy):
    """What a problem with a load has in place of initial conditions. It only seeds a basis."""

    def __init__(self) -> None:
        super().__init__(modes=1, samples=REPLICATES)

    def __str__(self) -> str:
        return "none"

    def _excited_count(self, modes: Modes) -> int:
        return 1


class ModalGrid(ModalSet):
    """The paper's discrete sets of unit energy (eqs. 27 and 30).

    Each split of the energy over the modes in multiples of 1/`steps` is paired with each
    of `angles`: one angle for all modes or, if `independent`, every combination. Angles
    vary fastest. `modes` limits the grid to the lowest modes.

    Parameters
    ----------
    angles : list of float
        The angles θ, in radians.
    steps : int
        The energy is split in multiples of 1 / steps.
    independent : bool
        Whether each mode has an angle of its own.
    modes : int, optional
        Keep only so many of the lowest elastic modes.
    """

    def __init__(
        self,
        angles: ArrayLike,
        steps: int = 10,
        independent: bool = False,
        *,
        modes: int | None = None,
    ) -> None:
        self.angles = np.atleast_1d(checks.real_array("angles", angles))
        if self.angles.ndim != 1 or self.angles.size == 0:
            raise InputError("angles must be a flat list that is not empty")
        self.steps = checks.whole_number("steps", steps)
        self.independent = bool(independent)
        self.modes = None if modes is None else checks.whole_number("modes", modes)

    def __str__(self) -> str:
        return f"a grid of {len(self.angles)} angles and {self.steps} energy steps"

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return every state of the grid."""
        count = self._excited_count(modes)
        return _equally_likely(grid_states(count, self.angles, self.steps, self.independent), modes)


class States(InitialConditions):
    """Listed displacements `x0` and velocities `v0`, one state a row, with relative `weights`.

    An initial condition's whole energy counts, unless `modes` keeps only so many of its lowest
    elastic modes. Massless rows follow the others statically, whatever is given for them.

    Parameters
    ----------
    x0 : array
        The displacements, with a row for each initial condition.
    v0 : array
        The velocities, in the same shape.
    weights : list of float, optional
        How likely each initial condition is.
    modes : int, optional
        Keep only so many of the lowest elastic modes.
    """

    def __init__(
        self,
        x0: ArrayLike,
        v0: ArrayLike,
        weights: ArrayLike | None = None,
        modes: int | None = None,
    ) -> None:
        self.modes = None if modes is None else checks.whole_number("modes", modes)
        self.x0 = np.atleast_2d(checks.real_array("x0", x0))
        self.v0 = np.atleast_2d(checks.real_array("v0", v0))
        if self.x0.ndim != 2 or self.x0.shape != self.v0.shape:
            raise InputError(
                "x0 and v0 must have the same shape, one state a row; "
                f"got {self.x0.shape} and {self.v0.shape}"
            )
        if self.x0.size == 0:
            raise InputError("x0 and v0 are empty; give at least one state")
        count = len(self.x0)
        given = checks.real_array("weights", np.ones(count) if weights is None else weights)
        if given.shape != (count,) or (given < 0).any() or not given.any():
            raise InputError(f"weights must be {count} numbers, none negative and not all zero")
        self.weights = given / given.sum()
        if not (self.x0[given > 0].any() or self.v0[given > 0].any()):
            raise InputError("x0 and v0 have zero energy in every state that has weight")

    def __str__(self) -> str:
        listed = f"{len(self.x0)} listed"
        return f"{listed}, in the lowest {self.modes} modes" if self.modes else listed

    def on(self, structure: Structure) -> "States":
        """Return the states, if they fit the structure."""
        for name, values in (("x0", self.x0), ("v0", self.v0)):
            if values.shape[1] != len(structure.moving):
                raise InputError(
                    f"{name} has shape {values.shape}, but each row needs one entry for each "
                    f"of the system's {len(structure.moving)} degrees of freedom"
                )
            held = values[:, ~structure.moving]
            if held.any() and abs(held).max() > HELD_STILL * abs(values).max():
                raise InputError(f"{name} moves a fixed degree of freedom; set that entry to 0")
        return self

    def motions(self, structure: Structure) -> Array | None:
        """Return independent mixtures of the displacements and velocities."""
        if self.modes:
            return None
        motions = np.vstack([self.x0, self.v0])
        motions = structure.equilibrated(motions[motions.any(axis=1)].T)
        weighted = motions * np.sqrt(abs(structure.K.diagonal()) + TINY)[:, None]
        triangle, order = linalg.qr(
            weighted / np.linalg.norm(weighted, axis=0).clip(TINY), mode="r", pivoting=True
        )
        return motions[:, order[: np.count_nonzero(abs(triangle.diagonal()) > INDEPENDENT)]]

    def states(self, structure: Structure, modes: Modes) -> tuple[Array, Array]:
        """Return the states projected on the modes."""
        frequencies = modes.frequencies
        momenta = (structure.M @ modes.shapes).T / 2**0.5
        if self.modes:
            is_higher = np.arange(len(frequencies)) >= self._excited_count(modes)
            momenta[is_higher & (frequencies > 0)] = 0
        x0 = self.x0.T
        v0 = self.v0.T
        if not structure.moving.all():
            x0, v0 = (values * structure.moving[:, None] for values in (x0, v0))
        states = np.empty((2 * len(momenta), len(self.weights)))
        np.matmul(frequencies[:, None] * momenta, x0, out=states[: len(momenta)])
        np.matmul(momenta, v0, out=states[len(momenta) :])
        if self.modes or structure.rigid_count:
            # Of an initial condition that lies wholly in what is left out, only rounding remains.
            slowest = frequencies[frequencies > 0].min()
            whole = (slowest**2 * x0 * (structure.M @ x0) + v0 * (structure.M @ v0)).sum(axis=0)
            states[:, energies(states) <= blur(structure) ** 2 * whole] = 0
        return states, self.weights

    def missed_energy(self, structure: Structure, modes: Modes) -> float:
        """Return the largest share of a state's energy that lies outside `modes`."""
        kept = energies(self.states(structure, modes)[0])
        x = (self.x0 * structure.moving).T
        v = (self.v0 * structure.moving).T
        whole = (x * (structure.K @ x) + v * (structure.M @ v)).sum(axis=0) / 2
        return float((1 - kept[whole > 0] / whole[whole > 0]).max(initial=0))


def _padded(states: Array, count: int) -> Array:
    """Extend states of the lowest modes to `count` modes, the others at rest."""
    if len(states) == 2 * count:
        return states
    halves = states.reshape(2, -1, states.shape[1])
    return np.pad(halves, ((0, 0), (0, count - halves.shape[1]), (0, 0))).reshape(2 * count, -1)


def _equally_likely(states: Array, modes: Modes) -> tuple[Array, Array]:
    count = states.shape[1]
    check_count(count, len(modes.frequencies), "use fewer, or EqualEnergy, which samples")
    return _padded(states, len(modes.frequencies)), np.full(count, 1 / count)
