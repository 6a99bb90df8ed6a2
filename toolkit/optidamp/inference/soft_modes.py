"""Stiffness that a reduction or an eigensolver left where there should be none.

The digits of K do not show it, and scaling K to a unit diagonal hides it. Only the mass does.
The two frequencies below assume that time is in seconds, as it is in nearly every model.
"""

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import MASSLESS
from ..algebra.krylov import KrylovSpace, Pencil
from ..algebra.matrices import Matrix
from .digits import looks_typed
from .findings import Finding, counted

# Air springs and bungee cords reach down to 0.5 Hz, which is this many rad/s.
SOFTEST_MOUNT = np.pi
# A moored platform has a period of a minute, which is about this many rad/s.
SOFTEST_STRUCTURE = 0.1
# A row's ω² is round-off below this share of the typical one.
ROUND_OFF = 1e-11
# A solver's false zeros lie more than this factor below the first real frequency.
WIDE_GAP = 300
# The screening takes in two free bodies and two more modes.
SCREENED_MODES = 14
# Across so wide a gap, two solves find a slow mode's frequency to well within this factor.
ROUGH_MARGIN = 1.2


def round_off_rows(M: Matrix, K: Matrix) -> np.ndarray:
    """Mark rows whose whole stiffness is round-off, as where a free body was reduced on a node."""
    mass = M.diagonal()
    stiffness = K.diagonal()
    squares = abs(stiffness) / np.where(mass > 0, mass, np.nan)
    is_slow = squares < SOFTEST_STRUCTURE**2
    is_real = squares >= SOFTEST_STRUCTURE**2
    if not (is_slow.any() and is_real.any()):
        return np.zeros_like(is_slow)
    tiny = squares < ROUND_OFF * np.median(squares[is_real])
    # The real rows of a model in odd units are slow too, but reach up to the others.
    is_apart = squares[is_slow].max() * WIDE_GAP**2 < squares[is_real].min()
    if looks_typed(K) or not is_apart or (is_slow & ~tiny).any():
        return np.zeros_like(is_slow)
    return np.asarray(is_slow & (stiffness != 0))


def doubt_soft_modes(K: Matrix, pencil: Pencil, rigid: Array, too_fast: float) -> list[Finding]:
    """Doubt slow modes that a wide gap parts from the rest: they may be meant as rigid.

    Modes whose ω² is past `too_fast` only stretch a tie.
    """
    slowest = SOFTEST_STRUCTURE if looks_typed(K) else SOFTEST_MOUNT
    if _first_frequency(pencil, rigid) > slowest * ROUGH_MARGIN:
        return []
    frequencies = _rough_frequencies(pencil, rigid, SCREENED_MODES)
    frequencies = frequencies[frequencies**2 < too_fast]
    below = frequencies[:-1]
    above = frequencies[1:]
    gaps = np.flatnonzero((below < slowest) & (above > WIDE_GAP * below))
    if not gaps.size:
        return []
    last = int(gaps[-1])
    known = rigid.shape[1]
    finding = Finding(
        "rigid modes",
        f"{counted(last + 1, 'very slow mode')} taken as elastic",
        f"up to {below[last]:.2g} rad/s, then {above[last]:.3g}",
        f"if the structure is free, set rigid_modes = {known + last + 1}; if soft supports hold "
        f"it, set rigid_modes = {known}",
        sure=False,
    )
    return [finding]


def _first_frequency(pencil: Pencil, rigid: Array) -> float:
    return float(_rough_frequencies(pencil, rigid, 1).min(initial=np.inf))


def _rough_frequencies(pencil: Pencil, rigid: Array, count: int) -> Array:
    """Estimate the lowest elastic frequencies in two solves, which resolve any wide gap."""
    space = KrylovSpace(pencil, rigid)
    space.add(space.add(pencil.mass @ np.random.default_rng(0).normal(size=(len(rigid), count))))
    values, mixing, _ = space.ritz(space.size)
    resolved = np.flatnonzero(values[:count] > MASSLESS * values.max(initial=0))
    frequencies = np.sqrt(abs(1 / values[resolved] - pencil.shift))
    if not 0 < len(resolved) < count:
        return frequencies
    # The others are lost in the rounding of these, or do not exist.
    found = space.vectors.T @ (mixing[:, resolved] / values[resolved] ** 0.5)
    later = _rough_frequencies(pencil, np.hstack([rigid, found]), count - len(resolved))
    return np.append(frequencies, later)
