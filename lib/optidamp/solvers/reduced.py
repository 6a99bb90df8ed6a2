"""Small models of a large structure: low modes, plus static corrections at the dampers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse

from ..paper.checks import Array
from ..structures.modal import project
from ..structures.starts import InitialConditions, States
from ..structures.structure import Modes, Structure
from ..structures.system import Damper, DamperLike, System
from .dense import Goal, Objective

SPARE_MODES = 8
MOST_MODES = 400
MOST_MISSED_ENERGY = 1e-6
MOST_BASIS_ENTRIES = 20_000_000  # keeps Lanczos and its copies under 2 GB


@dataclass(frozen=True)
class Reduced(Objective):
    """The dense method on a reduced basis."""

    method: ClassVar[str] = "reduced"


def excited_modes(system: System, initial: InitialConditions) -> Modes | None:
    """Return a few more low modes than hold the initial energy, or None if few do not."""
    structure, most = system.structure, _most_modes(system)
    if not isinstance(initial, States):
        if initial.modes is None or 2 * (initial.modes + SPARE_MODES) > most:
            return None
        return structure.lowest_modes(initial.modes + SPARE_MODES)
    count = 2 * SPARE_MODES
    while 2 * count <= most:
        modes = structure.lowest_modes(count)
        if initial.missed_energy(structure, modes) <= MOST_MISSED_ENERGY:
            return modes
        count *= 2
    return None


def reduced_objectives(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions,
    goal: Goal,
    low: Modes,
) -> Iterator[Objective]:
    """Yield the objective on ever larger bases, each with twice the modes of the last.

    Every basis starts with the same `low` modes, so a sampled set stays the same states.
    """
    structure, count = system.structure, len(low.frequencies)
    loads = np.hstack([_loads(damper, low) for damper in (*dampers, system.C)])
    statics = structure.deflection(loads)
    basis = low
    most = _most_modes(system)
    while True:
        if count > len(low.frequencies):
            basis = _extended(structure, low, structure.lowest_modes(count).shapes)
        basis = _extended(structure, basis, statics)
        yield Reduced.of(goal, project(system, dampers, basis), initial, structure, basis)
        if 1.5 * count > most:
            return
        count = min(2 * count, most)


def _most_modes(system: System) -> int:
    by_memory = max(MOST_BASIS_ENTRIES // system.size, 64)
    available = system.structure.mode_count
    return min(MOST_MODES, by_memory, MOST_MODES if system.structure.is_large else available // 2)


def _loads(damper: DamperLike, low: Modes) -> Array:
    """Return forces that span what a damper exerts."""
    size = len(low.shapes)
    if isinstance(damper, Damper):
        return damper.direction(size)[:, None]
    touched = np.flatnonzero(damper.diagonal())
    if len(touched) > 4 * len(low.frequencies):
        return np.asarray(damper @ low.shapes)
    return np.asarray(sparse.csc_array(damper[:, touched]).toarray())


def _extended(structure: Structure, kept: Modes, vectors: Array) -> Modes:
    """Append the Ritz vectors of whatever in `vectors` is new to `kept`."""
    M, K = structure.M, structure.K
    size = np.einsum("ij,ij->j", vectors, K @ vectors)
    vectors = vectors[:, size > 0] / np.sqrt(size[size > 0])
    for _ in range(2):  # the second pass removes the rounding that the first magnified
        vectors -= kept.shapes @ (kept.shapes.T @ (M @ vectors))
        novelty, mixing = np.linalg.eigh(vectors.T @ (K @ vectors))
        vectors = vectors @ (mixing[:, novelty > 1e-9] / np.sqrt(novelty[novelty > 1e-9]))
    flexibility, mixing = np.linalg.eigh(vectors.T @ (M @ vectors))
    has_mass = np.flatnonzero(flexibility > 1e-14 * flexibility.max(initial=0))[::-1]
    frequencies = flexibility[has_mass] ** -0.5
    return Modes(
        np.concatenate([kept.frequencies, frequencies]),
        np.hstack([kept.shapes, vectors @ (mixing[:, has_mass] * frequencies)]),
    )
