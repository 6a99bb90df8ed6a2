"""Recognise how a finite-element program wrote its supports into M and K."""

import numpy as np
from scipy import sparse

from ..algebra.matrices import Matrix, off_diagonal
from ..paper.checks import Array
from ..paper.errors import InputError
from ..structures.labels import Rows
from .digits import FULL, Rounding, digits_kept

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
        raise InputError(
            f"K is indefinite: {rows.listed(multipliers)} have coupling but no stiffness or mass "
            f"of their own, like Lagrange multipliers; {CLEAN_EXPORT}"
        )
    if not guess:
        return fixed, notes

    penalised = _penalty_in_both(mass, stiffness, coupling - inertial)
    if (tied := penalised & ~fixed & (inertial > mass / 10)).any():
        raise InputError(
            f"penalties in both M and K tie {rows.listed(tied)} to other rows, which would "
            f"become false modes at 1 rad/s; {CLEAN_EXPORT}"
        )
    # Where nothing is coupled, the rows are modes or separate oscillators, whatever they hold.
    ones = alone & (stiffness == 1) & ((mass == 1) | (mass == 0)) & ~alone.all()
    for found, how in (
        (ones, "1 on the diagonal and no coupling"),
        (penalised & (stiffness > 10 * coupling), "a penalty on both diagonals"),
        (_penalty_in_stiffness(mass, stiffness, coupling), "a penalty in the stiffness"),
    ):
        if (found := found & ~fixed).any():
            fixed = fixed | found
            notes.append(f"supports: {rows.listed(found)} taken as fixed, having {how}")
    return fixed, notes


def tied_rows(M: Matrix, K: Matrix) -> np.ndarray:
    """Mark rows joined to each other by springs that dwarf the rest of K, in frequency too."""
    mass, stiffness = M.diagonal(), K.diagonal()
    order = np.sort(stiffness[stiffness > 0])
    gaps = np.flatnonzero(order[1:] > PENALTY_GAP * order[:-1])
    tied = stiffness > (order[gaps[-1]] if gaps.size else np.inf)
    ordinary = ~tied & (mass > 0)
    if tied.any() and ordinary.any():
        is_unanchored = (abs(K @ (1.0 * tied)) <= 1e-4 * stiffness)[tied].all()
        fastest = (stiffness[ordinary] / mass[ordinary]).max()
        if is_unanchored and (stiffness > 1e5 * fastest * mass)[tied].all():
            return tied
    return np.zeros_like(tied)


def tie_limit(M: Matrix, K: Matrix, tied: np.ndarray, names: str, digits: int | None) -> float:
    """Return the ω² past which a mode only stretches a tie, if the ties spared the rest of K."""
    kept, penalties = digits or digits_kept(K), K.diagonal()[tied]
    is_rounded = digits is not None or Rounding(K, kept).couplings_rounded
    lost = penalties.max() * 10.0 ** (1 - (kept if is_rounded else FULL))
    pull = K @ (1.0 * tied)  # what holds the tied rows, and what they pull along
    if lost > 1e-3 * K.diagonal()[~tied].max() or (pull[~tied].any() and pull @ tied <= 0):
        raise InputError(
            f"penalties in K tie {names}, and are so large that its digits cannot support "
            f"the real stiffness; {CLEAN_EXPORT}"
        )
    with np.errstate(divide="ignore"):
        return float((penalties / M.diagonal()[tied]).min() / 300)


def _penalty_in_both(mass: Array, stiffness: Array, coupling: Array) -> np.ndarray:
    """Mark rows with the same huge number added in M and K."""
    same = (mass >= LEAST_PENALTY) & (
        abs(stiffness - mass) <= 0.05 * stiffness + 2 * abs(coupling).clip(0, 0.1 * mass)
    )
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
