"""Rows that penalties in K join to each other."""

import numpy as np

from ..algebra.matrices import Matrix
from ..errors import InputError
from .digits import digits_kept
from .findings import Finding
from .supports import CLEAN_EXPORT, FREQUENCY_GAP, PENALTY_GAP, Namer

# This share of a tied row's stiffness may go to ground or to other rows.
ANCHORED = 1e-4
# A penalty's rounding may erase this share of the real stiffness.
MOST_LOST = 1e-3
# This factor lies about halfway, in ln ω², between the real modes and those of the ties.
TIE_MARGIN = 300


def find_ties(
    M: Matrix, K: Matrix, named: Namer, digits: int | None
) -> tuple[float, list[Finding]]:
    """Return the ω² past which a mode only stretches a tie, and a finding if there are ties."""
    tied = _tied_rows(M, K)
    if not tied.any():
        return np.inf, []
    penalties = K.diagonal()[tied]
    lost = penalties.max() * 10.0 ** (1 - (digits or digits_kept(K)))
    pull = K @ (1.0 * tied)  # what holds the tied rows, and what they pull along
    if lost > MOST_LOST * K.diagonal()[~tied].max() or (pull[~tied].any() and pull @ tied <= 0):
        raise InputError(
            f"penalties in K tie {named(tied)}, and are so large that its digits cannot support "
            f"the real stiffness; {CLEAN_EXPORT}"
        )
    with np.errstate(divide="ignore"):
        too_fast = float((penalties / M.diagonal()[tied]).min() / TIE_MARGIN)
    finding = Finding(
        "ties",
        f"{named(tied)} move together",
        "penalties in the stiffness join them",
        "to keep the modes of those springs, set find_supports = false",
    )
    return too_fast, [finding]


def _tied_rows(M: Matrix, K: Matrix) -> np.ndarray:
    """Mark rows joined to each other by springs that dwarf the rest of K, in frequency too."""
    mass = M.diagonal()
    stiffness = K.diagonal()
    order = np.sort(stiffness[stiffness > 0])
    gaps = np.flatnonzero(order[1:] > PENALTY_GAP * order[:-1])
    tied = stiffness > (order[gaps[-1]] if gaps.size else np.inf)
    ordinary = ~tied & (mass > 0)
    if tied.any() and ordinary.any():
        is_unanchored = (abs(K @ (1.0 * tied)) <= ANCHORED * stiffness)[tied].all()
        fastest = (stiffness[ordinary] / mass[ordinary]).max()
        if is_unanchored and (stiffness > FREQUENCY_GAP * fastest * mass)[tied].all():
            return tied
    return np.zeros_like(tied)
