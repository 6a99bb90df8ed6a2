"""Make a singular stiffness definite by adding some of the mass."""

import numpy as np

from ..errors import InputError
from .factors import Factor, factorise
from .krylov import Pencil
from .matrices import Matrix

# At this softness a solve keeps only five digits.
NEARLY_SINGULAR = 1e-11
# A softness this small is rounding alone.
SINGULAR = 1e-15
# A shift that was too small grows by this much, since each trial costs a factorisation.
GROWTH = 300
# A structure that needs a shift above this share of a row's highest ω² is unstable.
LARGEST_SHIFT = 0.1
UNSTABLE = "K is indefinite, not positive definite: the structure is unstable"


def softness(K: Matrix, factor: Factor | None) -> float:
    """Estimate the least eigenvalue of K scaled to a unit diagonal, by inverse iteration."""
    if factor is None:
        return 0.0
    root = np.sqrt(K.diagonal())
    probe = root * factor.solve(root * np.random.default_rng(0).normal(size=len(root)))
    return float(np.linalg.norm(probe) / np.linalg.norm(root * factor.solve(root * probe)))


def shifted(M: Matrix, K: Matrix, shift: float) -> Pencil | None:
    """Factor K + shift M; return None if that is not clearly positive definite."""
    stiffness = K + shift * M
    factor = factorise(stiffness)
    if factor is None or softness(stiffness, factor) < SINGULAR:
        return None
    return Pencil(M, stiffness, factor, shift)


def least_shifted(M: Matrix, K: Matrix, precision: float) -> Pencil:
    """Add just enough of M to outweigh errors of that relative `precision` in K."""
    massive = (M.diagonal() > 0) & (K.diagonal() > 0)
    stiffness = K.diagonal()[massive]
    mass = M.diagonal()[massive]
    if not massive.any():
        stiffness = mass = np.ones(1)
    # Token inertias inflate the median, and penalties the mean.
    typical = min(np.median(stiffness / mass), stiffness.sum() / mass.sum())
    shift = max(NEARLY_SINGULAR, precision) * typical
    while shift < LARGEST_SHIFT * (stiffness / mass).max():
        if (pencil := shifted(M, K, shift)) is not None:
            return pencil
        shift *= GROWTH
    raise InputError(f"{UNSTABLE}, or a part with no mass is free to move")
