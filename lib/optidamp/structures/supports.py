"""Recognise how a finite-element program wrote its supports into M and K."""

import numpy as np
from scipy import sparse

from ..paper.checks import Array
from .labels import Rows
from .matrices import Matrix, off_diagonal

PENALTY_GAP = 1e7  # of a spring to ground over the rest of K
MASS_GAP = 1e4  # of a penalty in M over the real masses
LEAST_PENALTY = 1e6
CLEAN_EXPORT = "export with constraints eliminated (in OpenSees, constraints('Transformation'))"


def cleared_rows(K: Matrix) -> np.ndarray:
    """Mark rows of the identity whose columns were left in, as by scikit-fem's `enforce`."""
    unit = K.diagonal() == 1
    if not unit.any():
        return unit
    links = abs(off_diagonal(K))
    if not (sparse.triu(links).count_nonzero() and sparse.tril(links).count_nonzero()):
        return np.zeros_like(unit)  # one triangle: its last row is empty too
    return unit & (links.sum(axis=1) == 0) & (links.sum(axis=0) > 0)


def with_columns_cleared(matrix: Matrix, rows: np.ndarray) -> Matrix:
    """Empty these rows and their columns, which marks them as fixed."""
    if not rows.any():
        return matrix
    keep = sparse.diags_array(1.0 * ~rows)
    return keep @ matrix @ keep


def find_supports(
    M: Matrix, K: Matrix, rows: Rows, held: np.ndarray, guess: bool
) -> tuple[np.ndarray, list[str]]:
    """Return the rows that cannot move, besides those `held`, and a note on each kind."""
    mass, stiffness = M.diagonal(), K.diagonal()
    inertial, coupling = (abs(off_diagonal(matrix)).sum(axis=1) for matrix in (M, K))
    alone = (coupling == 0) & (inertial == 0)
    fixed = held | (alone & (mass == 0) & (stiffness == 0))
    notes: list[str] = []
    if (multipliers := ~fixed & (stiffness == 0) & (coupling > 0) & (mass == 0)).any():
        raise ValueError(
            f"K is indefinite: {rows.listed(multipliers)} have coupling but no stiffness or mass "
            f"of their own, like Lagrange multipliers; {CLEAN_EXPORT}"
        )
    if not guess:
        return fixed, notes

    penalised = _penalty_in_both(mass, stiffness)
    if (tied := penalised & ~fixed & (inertial > mass / 10)).any():
        raise ValueError(
            f"penalties in both M and K tie {rows.listed(tied)} to other rows, which would "
            f"become false modes at 1 rad/s; {CLEAN_EXPORT}"
        )
    # Where nothing is coupled, the rows are modes or separate oscillators, whatever they hold.
    ones = alone & (stiffness == 1) & ((mass == 1) | (mass == 0)) & ~alone.all()
    for found, how in (
        (ones, "1 on the diagonal and no coupling"),
        (penalised & (stiffness > 30 * coupling), "a penalty on both diagonals"),
        (_penalty_in_stiffness(mass, stiffness, coupling), "a penalty in the stiffness"),
    ):
        if (found := found & ~fixed).any():
            fixed = fixed | found
            notes.append(f"supports: {rows.listed(found)} taken as fixed, having {how}")
    return fixed, notes


def _penalty_in_both(mass: Array, stiffness: Array) -> np.ndarray:
    """Mark rows with the same huge number in M and K."""
    same = (mass >= LEAST_PENALTY) & (abs(stiffness - mass) <= 0.05 * stiffness)
    real = mass[~same].max(initial=0)
    return same & (mass > MASS_GAP * real) & (real > 0)


def _penalty_in_stiffness(mass: Array, stiffness: Array, coupling: Array) -> np.ndarray:
    """Mark springs to ground that dwarf the rest of K."""
    held = stiffness > PENALTY_GAP * coupling
    # A row with no coupling may be a stiff oscillator of its own, so it needs a wider gap.
    gap = np.where(coupling > 0, PENALTY_GAP, 1e12)
    held[np.where(stiffness > 0, stiffness, np.inf).argmin()] = False
    while (too_soft := held & (stiffness <= gap * stiffness[~held].max())).any():
        held &= ~too_soft
    # A coordinate in a small unit has a huge stiffness too, but an ordinary frequency.
    ordinary = ~held & (mass > 0)
    if held.any() and ordinary.any():
        held &= stiffness > 1e5 * mass * np.median(stiffness[ordinary] / mass[ordinary])
    return np.asarray(held)
