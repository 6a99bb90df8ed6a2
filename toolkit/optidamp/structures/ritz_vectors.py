"""The vectors that a damped model is written in: all modes, or those that can be excited."""

from collections.abc import Iterator, Sequence

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import Modes
from ..algebra.krylov import KrylovSpace
from ..algebra.matrices import Matrix, compact, submatrix
from .dampers import DamperLike, is_proportional, point_forces
from .structure import Structure

# The first basis has at least this many vectors, and that many blocks.
FIRST_SIZE = 16
FIRST_DEPTH = 4
# Each later basis is this many times larger.
GROWTH = 1.5
# A surrogate mass lies between these factors above the real modes; its error falls as their square.
SEPARATION = 1e4
LEAST_SEPARATION = 30
# A surrogate mass further than this factor from the slowest mode would use up the ladder's horizon.
WIDEST_SPAN = 1e6
# A basis ends at this many vectors; or, with many dampers and initial conditions, at that many
# blocks.
USUAL_LIMIT = 400
MOST_BLOCKS = 14
# An enlargement by less than this factor would pass for convergence.
WORTHWHILE = 1.25
# One in this many vectors, the slowest, meets a wide damping matrix.
DRIVING_SHARE = 8
# All modes together leave more rounding than a few do, so more of a deflection must be new.
MASSLESS_NOVELTY = 1e-10
# A Ritz value this far below the largest is rounding.
NO_MASS = 1e-13
# A damping matrix of higher rank than this counts as wide.
MOST_POINT_FORCES = 40


def instant_frequency(frequencies: Array) -> float:
    """Return a frequency for motion that has no mass: so high that it follows at once.

    Too high a one would use up the ladder's horizon.
    """
    slowest = frequencies[frequencies > 0].min()
    fastest = frequencies.max()
    return float(min(SEPARATION * fastest, max(WIDEST_SPAN * slowest, LEAST_SEPARATION * fastest)))


def full_basis(
    structure: Structure, dampers: Sequence[DamperLike], probes: Sequence[Array] = ()
) -> Modes:
    """Return all modes, and the massless deflections that a damper or a probe's force stirs."""
    modes = structure.modes
    moving = structure.moving
    known = np.hstack([structure.rigid.shapes, modes.shapes[moving]])
    if known.shape[1] == len(known):
        return modes
    points, wide = _forces(structure, dampers, probes)
    space = KrylovSpace(structure.pencil, known, novelty=MASSLESS_NOVELTY)
    loads = np.hstack([points, *(matrix @ known for matrix in wide)])
    while loads.size:
        first = space.size
        space.add(loads)
        loads = np.hstack([points[:, :0], *(matrix @ space.vectors[first:].T for matrix in wide)])
    frequency = instant_frequency(modes.frequencies)
    shapes = structure.expanded(space.vectors.T * frequency)
    return modes.joined(np.full(space.size, frequency), shapes, stand_ins=space.size)


def growing_bases(
    structure: Structure,
    dampers: Sequence[DamperLike],
    low: Modes,
    motions: Array,
    most: int,
    probes: Sequence[Array] = (),
) -> Iterator[tuple[Modes, bool]]:
    """Yield `low` with ever more load-dependent Ritz vectors, and whether nothing is left.

    They span the Krylov space of K⁻¹M from the dampers' static deflections and the initial
    conditions' `motions`. So they hold each initial condition whole, and nothing that neither can
    reach. `most` limits the vectors; only a wide block may go past it.
    """
    pencil = structure.pencil
    moving = structure.moving
    points, wide = _forces(structure, dampers, probes)
    space = KrylovSpace(pencil, np.hstack([structure.rigid.shapes, low.shapes[moving]]))
    driving = np.hstack([structure.rigid.shapes, low.shapes[moving], motions[moving]])
    seeds = [
        _massless_part(structure, points),
        points,
        pencil.stiffness @ motions[moving],
        *(matrix @ driving for matrix in wide),
    ]
    loads = space.add(np.hstack(seeds))
    wanted = max(FIRST_SIZE, FIRST_DEPTH * space.size)
    if 2 * space.size > most:
        return
    most = min(most, max(USUAL_LIMIT, MOST_BLOCKS * space.size))
    while True:
        size = 0
        while size < min(wanted, most - loads.shape[1]) and size < space.size:
            size = space.size
            loads = space.add(loads)
        size = size if loads.size else space.size
        basis = _ritz_basis(structure, low, space, size)
        if wide:  # a wide matrix pushes in new directions with each vector that it meets
            share = size if size == space.size else size // DRIVING_SHARE
            slowest = basis.shapes[moving, len(low.frequencies) :][:, :share]
            loads = np.hstack([loads, *(space.add(matrix @ slowest) for matrix in wide)])
        yield basis, size == space.size
        if size == space.size or size < wanted or WORTHWHILE * size > most:
            return
        wanted = int(GROWTH * size)


def _ritz_basis(structure: Structure, low: Modes, space: KrylovSpace, size: int) -> Modes:
    values, mixing, residuals = space.ritz(size)
    shift = structure.pencil.shift
    slowest = max(values.max(initial=0), 1 / (low.frequencies.min(initial=np.inf) ** 2 + shift))
    has_mass = values > NO_MASS * slowest
    frequencies = np.sqrt(1 / values[has_mass] - shift)
    if not has_mass.all():
        instant = instant_frequency(np.append(low.frequencies, frequencies))
        frequencies = np.append(frequencies, np.full((~has_mass).sum(), instant))
    inverse = frequencies**2 + shift
    shapes = structure.expanded(((mixing * np.sqrt(inverse)).T @ space.vectors[:size]).T)
    return low.joined(frequencies, shapes, residuals * inverse, int((~has_mass).sum()))


def _massless_part(structure: Structure, forces: Array) -> Array:
    """Return loads that deflect only massless rows, as `forces` do while the masses are held.

    Left to itself, a Krylov space would approach those deflections only as its highest modes.
    """
    whole = structure.expanded(forces)
    whole = whole[:, whole[structure.massless].any(axis=0)]
    return (structure.K @ structure.massless_deflection(whole))[structure.moving]


def _forces(
    structure: Structure, dampers: Sequence[DamperLike], probes: Sequence[Array]
) -> tuple[Array, list[Matrix]]:
    """Return the forces of the dampers that have few, and the other matrices; moving rows only."""
    points = [np.zeros((structure.rows.size, 0)), *(force[:, None] for force in probes)]
    wide = []
    for damper in dampers:
        if is_proportional(damper, structure):
            continue
        forces = point_forces(damper, structure)
        if forces is None or forces.shape[1] > MOST_POINT_FORCES:
            wide.append(submatrix(compact(damper), structure.moving))
        else:
            points.append(forces)
    return np.hstack(points)[structure.moving], wide
