"""The damped system in modal coordinates: q'' + Γ q' + Ω² q = 0 (eq. 36)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from settling.checks import Array
from settling.ladder import state_matrix

from ..algebra.eigenvalues import Modes, repeated
from ..algebra.factors import square_root
from ..algebra.matrices import compact, submatrix
from ..inference.reach import false_reach
from .dampers import Damper, DamperLike, point_forces
from .design import Parameters
from .rigid_motion import reach, reached_together
from .ritz_vectors import LEAST_SEPARATION, instant_frequency
from .structure import Structure
from .system import System

# Rounding mixes mostly this many of the lowest elastic modes into the rigid ones.
BLURRING_MODES = 6
# With this ratio a surrogate mass dies within a radian of the real modes, yet damps none of them.
STAND_IN_DAMPING = 1e-3
# Two dashpots that differ by less than this share hold back the same motion.
SAME_STROKE = 1e-8
# A coupling this far below its diagonals is the modes' own error.
UNCOUPLED = 1e-9
# Below this Γ/ω, decay cannot be told from rounding.
NO_DAMPING = 1e-13


class Spring(NamedTuple):
    """An absorber's coordinate, its two places among the coefficients, and its modal stroke."""

    row: int
    stiffness: int
    dashpot: int
    stroke: Array


@dataclass(frozen=True)
class ModalModel:
    """Γ(c) = 2ζΩ + F Fᵀ + sum(c_j U_j U_jᵀ), with F `fixed` and U_j in `dampers`.

    A rigid mode has frequency 0: its velocity is a state, and its position holds no energy.
    The `absorbers` are coordinates whose frequency is only a placeholder: their stiffnesses
    and dashpots are among the coefficients. `coasting` is the free motion that they share.
    """

    frequencies: Array
    modal_damping: float | Array
    fixed: Array
    dampers: tuple[Array, ...]
    has_stand_ins: bool = False  # modes of a very high frequency, for motion that has no mass
    absorbers: tuple[int, ...] = ()
    coasting: Array | None = None
    braces: tuple[int, ...] = ()  # the surrogate masses of dampers, and not of the structure
    is_sized: bool = False  # whether the absorbers' masses are among the coefficients
    is_uncertain: bool = False  # whether a factor on the structure's frequencies is
    modal_columns: int = 0  # so many columns of F hold damping ratios, which that factor keeps

    @cached_property
    def columns(self) -> Array:
        """Every U_j, side by side."""
        return np.hstack([self.fixed[:, :0], *self.dampers])

    @cached_property
    def owners(self) -> np.ndarray:
        """The damper that each of `columns` belongs to."""
        return np.repeat(np.arange(len(self.dampers)), [u.shape[1] for u in self.dampers])

    @cached_property
    def own_damping(self) -> Array:
        """Γ with no damper fitted."""
        return np.diag(2 * self.modal_damping * self.frequencies) + self.fixed @ self.fixed.T

    def damping(self, coefficients: Array) -> Array:
        """Return Γ(c)."""
        return self.own_damping + (self.columns * coefficients[self.owners]) @ self.columns.T

    @cached_property
    def parameters(self) -> Parameters:
        """The order of the coefficients."""
        count = len(self.absorbers)
        return Parameters.among(len(self.dampers), count, count * self.is_sized, self.is_uncertain)

    @property
    def masses(self) -> Array:
        """The mass that each absorber has in this model."""
        return np.array([spring.stroke[spring.row] ** -2 for spring in self.springs])

    def varying(self, is_sized: bool, is_uncertain: bool) -> "ModalModel":
        """Return the model with the masses, or the structure's frequencies, as coefficients too."""
        more = [self.fixed[:, :0]] * (len(self.absorbers) * is_sized + is_uncertain)
        dampers = (*self.dampers, *more)
        return replace(self, dampers=dampers, is_sized=is_sized, is_uncertain=is_uncertain)

    def at(self, coefficients: Array) -> tuple["ModalModel", Array, Array]:
        """Return the model with a design's masses, and its factor on the structure's frequencies.

        Also return that factor, and the root of the one on the mass, for each coordinate.
        """
        rows = list(self.absorbers)
        stiffer, heavier = np.ones((2, len(self.frequencies)))
        fixed = self.fixed.copy()
        if self.is_uncertain:
            fixed[:, : self.modal_columns] *= coefficients[-1] ** 0.5
            stiffer *= coefficients[-1]
            stiffer[[*rows, *self.braces]] = 1
        dampers = list(self.dampers)
        if self.is_sized:
            heavier[rows] = np.sqrt(coefficients[self.parameters.is_mass] / self.masses)
            for spring in self.springs:
                dampers[spring.dashpot] = dampers[spring.dashpot] / heavier[:, None]
        frequencies = stiffer * self.frequencies
        model = replace(self, frequencies=frequencies, fixed=fixed, dampers=tuple(dampers))
        vars(model)["parameters"] = self.parameters  # its masks are costly to build for each design
        return model, stiffer, heavier

    def per_damper(self, sensitivity: Array, axes: Array | None = None) -> Array:
        """Turn a derivative with respect to Γ, on modal or these `axes`, into one for c."""
        columns = self.columns if axes is None else axes.T @ self.columns
        by_column = (columns * (sensitivity @ columns)).sum(axis=0)
        return np.bincount(self.owners, by_column, len(self.dampers)).astype(float)

    @cached_property
    def springs(self) -> list[Spring]:
        """Each absorber's spring."""
        pairs = zip(self.absorbers, self.parameters.tunings, strict=True)
        return [Spring(row, k, c, self.dampers[c][:, 0]) for row, (k, c) in pairs]

    def coupling(self, coefficients: Array) -> Array:
        """Return W, by which the velocities move the positions: Ω, but for the absorbers."""
        coupling = np.diag(self.frequencies)
        for spring in self.springs:
            coupling[spring.row] = coefficients[spring.stiffness] ** 0.5 * spring.stroke
        return coupling

    def holding(self, states: Array, stand_ins: Sequence[int]) -> tuple["ModalModel", Array]:
        """Keep only the massless strain that a dashpot holds back; the rest is lost at once.

        Motion that coasts with the absorbers is left out too. Also return a model in which
        that strain dies away where the dashpot is left out.
        """
        if self.coasting is not None:
            positions, velocities = np.split(states, 2)
            velocities = velocities - self.coasting @ (self.coasting.T @ velocities)
            states = np.vstack([positions, velocities])
        rows = list(stand_ins)
        if not states[rows].any():
            return self, states
        strokes = np.hstack([self.fixed, self.columns])[rows] / self.frequencies[rows, None]
        sizes = np.linalg.norm(strokes, axis=0)
        held = linalg.orth(strokes[:, sizes > 0] / sizes[sizes > 0], rcond=SAME_STROKE)
        states = states.copy()
        ratios = self.modal_damping + np.zeros(len(self.frequencies))
        states[rows] = held @ (held.T @ states[rows])
        ratios[rows] = np.maximum(ratios[rows], STAND_IN_DAMPING)
        return replace(self, modal_damping=ratios), states

    def braced(self, damper: int, stiffness: float) -> "ModalModel":
        """Return the model with a spring behind one dashpot, as one more coordinate."""
        frequency = LEAST_SEPARATION * self.frequencies.max()
        roots = [np.pad(root, ((0, 1), (0, 0))) for root in (self.fixed, *self.dampers)]
        roots[damper + 1][-1] = -frequency / stiffness**0.5
        ratios = np.append(self.modal_damping + 0 * self.frequencies, STAND_IN_DAMPING)
        frequencies = np.append(self.frequencies, frequency)
        dampers = tuple(roots[1:])
        longer = replace(self, frequencies=frequencies, modal_damping=ratios, fixed=roots[0])
        return replace(longer, dampers=dampers, has_stand_ins=True, coasting=None)

    def on_modes(self, kept: np.ndarray) -> "ModalModel":
        """Return the model cut down to these modes."""
        ratios = (self.modal_damping + 0 * self.frequencies)[kept]
        roots = tuple(root[kept] for root in self.dampers)
        parts = self.frequencies[kept], ratios, self.fixed[kept], roots, self.has_stand_ins
        return ModalModel(*parts, modal_columns=self.modal_columns)

    def without_absorbers(self) -> "ModalModel":
        """Return the model with its dampers alone."""
        bare = self.on_modes(np.setdiff1d(range(len(self.frequencies)), self.absorbers))
        coasting = 0 if self.coasting is None else self.coasting.shape[1]
        fixed = bare.fixed[:, : bare.fixed.shape[1] - coasting]
        return replace(bare, fixed=fixed, dampers=bare.dampers[: self.parameters.dampers])

    def only(self, indices: Sequence[int]) -> "ModalModel":
        """Return the model with just these dampers, and all its absorbers."""
        return replace(
            self, dampers=tuple(self.dampers[j] for j in self.parameters.places(indices))
        )

    @cached_property
    def rigid(self) -> list[int]:
        """The modes that have no frequency."""
        return (self.frequencies == 0).nonzero()[0].tolist()

    @cached_property
    def typical_frequencies(self) -> Array:
        """The frequencies, with the lowest elastic one standing in for each rigid mode."""
        elastic = self.frequencies > 0
        return np.where(elastic, self.frequencies, self.frequencies[elastic].min())

    def state_matrix(self, damping: Array, coefficients: Array) -> Array:
        """Return A. A rigid mode's unused position decays, so that A is stable."""
        size = len(damping)
        A = self._without_devices.copy()
        A[size:, size:] = -damping
        for spring in self.springs:
            pull = coefficients[spring.stiffness] ** 0.5 * spring.stroke
            A[spring.row, size:] = pull
            A[size:, spring.row] = -pull
        return A

    @cached_property
    def _without_devices(self) -> Array:
        A = state_matrix(self.frequencies, np.diag(0 * self.frequencies))
        A[self.rigid, self.rigid] = -self.typical_frequencies[self.rigid]
        return A

    @cached_property
    def _repeated(self) -> list[np.ndarray]:
        groups = (np.setdiff1d(group, self.absorbers) for group in repeated(self.frequencies))
        return [group for group in groups if len(group) > 1]

    def undamped_shapes(self, damping: Array) -> Array:
        """Return an orthonormal basis, one shape a column, of the motion that never decays."""
        rates = damping.diagonal().copy()
        floor = np.maximum(NO_DAMPING * self.typical_frequencies, NO_DAMPING**2 * rates.max())
        shapes = np.eye(len(rates))
        # Any mixture of modes that share a frequency is a mode, and may escape the dampers.
        for group in self._repeated:
            block = np.ix_(group, group)
            rates[group], shapes[block] = np.linalg.eigh(damping[block])
            floor[group] += NO_DAMPING * rates[group].max()
        return shapes[:, rates <= floor]

    def damping_of(self, shapes: Array) -> Array:
        """Return a Γ that damps just these orthonormal shapes, each at about its frequency."""
        return (shapes * (self.typical_frequencies @ shapes**2)) @ shapes.T


def is_diagonal(damping: Array) -> bool:
    """Tell whether a modal damping matrix couples no modes, to rounding."""
    rates = damping.diagonal()
    limits = UNCOUPLED * np.sqrt(np.outer(rates, rates))
    return bool((abs(damping - np.diag(rates)) <= limits).all())


def own_dampers(system: System) -> list[DamperLike]:
    """Return what damps the system before any more is fitted, modal damping aside."""
    return [damper for damper, _ in system.damping_terms]


def project(
    system: System, dampers: Sequence[DamperLike], basis: Modes
) -> tuple[ModalModel, Modes]:
    """Express the system's damping and each damper in `basis`; also return the full basis.

    That gains the rigid motion that the damping reaches, and a coordinate for each brace.
    """
    structure = system.structure
    own = own_dampers(system)
    every = [*own, *dampers]
    if structure.rigid_count:
        roots, shapes = _with_rigid_motion(structure, every, basis)
        basis = basis.joined(np.zeros(shapes.shape[1]), shapes)
    else:
        roots = [_modal_root(damper, structure, basis.shapes) for damper in every]

    braces = [getattr(damper, "brace", None) for damper in every]
    if count := sum(brace is not None for brace in braces):
        frequency = instant_frequency(basis.frequencies)
        row = len(basis.frequencies)
        basis = basis.joined(
            np.full(count, frequency), np.zeros((system.size, count)), stand_ins=count
        )
        roots = [np.pad(root, ((0, count), (0, 0))) for root in roots]
        for root, brace in zip(roots, braces, strict=True):
            if brace is not None:  # the brace takes its share of the stroke
                root[row] = -frequency / brace**0.5
                row = row + 1

    fixed = [c**0.5 * root for (_, c), root in zip(system.damping_terms, roots, strict=False)]
    model = ModalModel(
        basis.frequencies,
        system.modal_damping,
        np.hstack([np.zeros((len(basis.frequencies), 0)), *fixed]),
        tuple(roots[len(own) :]),
        bool(count or structure.massless.any()),
        braces=tuple(range(len(basis.frequencies) - count, len(basis.frequencies))),
        modal_columns=fixed[0].shape[1] if system.has_modal_term and fixed else 0,
    )
    return model, basis


def rigid_motion_notes(
    system: System, dampers: Sequence[DamperLike], names: Sequence[str]
) -> list[str]:
    """Say which rigid motion the system's damping and these dampers leave free."""
    structure = system.structure
    own = own_dampers(system)
    if not structure.rigid_count:
        return []
    low = structure.lowest_modes(BLURRING_MODES)
    reaches = [reach(damper, structure, low) for damper in (*own, *dampers)]
    named = zip(["the damping"] * len(own) + list(names), reaches, strict=True)
    notes: list[str] = [false_reach(name) for name, found in named if found.was_rounded]
    if unreached := structure.rigid_count - reached_together(reaches, structure).shape[1]:
        notes.append(
            f"rigid-body motion: no damper reaches {unreached} of the "
            f"{structure.rigid_count} rigid modes, so their energy is left out"
        )
    return notes


def _with_rigid_motion(
    structure: Structure, dampers: Sequence[DamperLike], basis: Modes
) -> tuple[list[Array], Array]:
    """Return each damper's root on `basis` and the rigid shapes reached, and those shapes."""
    rigid = structure.rigid_shapes
    elastic = len(basis.frequencies)
    reaches = [reach(damper, structure, basis) for damper in dampers]
    together = reached_together(reaches, structure)
    roots = []
    for damper, (axes, _, _) in zip(dampers, reaches, strict=True):
        # What it does not reach stays out, so its stroke there is exactly zero.
        root = _modal_root(damper, structure, np.hstack([basis.shapes, rigid @ axes]))
        roots.append(np.vstack([root[:elastic], together.T @ axes @ root[elastic:]]))
    return roots, rigid @ together


def _modal_root(damper: DamperLike, structure: Structure, shapes: Array) -> Array:
    """Return U with U Uᵀ = ΦᵀDΦ; a dashpot needs one column."""
    if isinstance(damper, Damper):
        return damper.stroke(shapes)[:, None]
    if (forces := point_forces(damper, structure)) is not None:
        return shapes.T @ forces
    if not structure.is_large and shapes.shape[1] > structure.rows.size / 2:
        return shapes[structure.moving].T @ square_root(submatrix(damper, structure.moving))
    return square_root(shapes.T @ (compact(damper) @ shapes))
