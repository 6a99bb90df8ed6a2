"""Tell rigid-body modes from soft ones, as far as the digits of K allow."""

from typing import NamedTuple

import numpy as np

from ..algebra.eigenvalues import all_modes, lowest_modes
from ..algebra.factors import Factor, factorise
from ..algebra.krylov import Pencil
from ..algebra.matrices import ROUNDING, Matrix
from ..paper.checks import Array
from ..paper.errors import InputError
from .digits import FULL, Rounding, digits_kept

NEARLY_SINGULAR = 1e-11
FEW_ROWS = 250  # up to here all modes come sooner than the lowest few
MOST_RIGID = 128
GAP = 100  # in ω², from the rigid modes to the rest; a cantilever's first gap is 39
DOUBTFUL, USELESS = 2e-3, 0.15  # relative uncertainty of a frequency
UNSTABLE = "K is indefinite, not positive definite: the structure is unstable"


class Footing(NamedTuple):
    """A factored pencil, its rigid shapes, and how far rounding may have moved things."""

    pencil: Pencil
    rigid: Array
    digits: int = FULL
    blur: float = 0.0  # the share of elastic shapes in the rigid ones
    uncertainty: float = 0.0  # of the lowest frequencies, if it is worth a warning


def find_footing(M: Matrix, K: Matrix, digits: int | None) -> Footing:
    """Factor K, shifted if the structure is free; `digits` overrides what its numbers show."""
    none = np.zeros((K.shape[0], 0))
    factor = factorise(K)
    softness = _softness(K, factor)
    stated, digits = digits is not None, digits or (digits_kept(K) if softness < 0.02 else FULL)
    plain = None if factor is None else Pencil(M, K, factor, 0.0)
    if plain is not None and softness > max(NEARLY_SINGULAR, 10.0 ** (4 - digits)):
        return Footing(plain, none, digits)

    pencil = plain if plain is not None and softness > NEARLY_SINGULAR else _shifted(M, K, digits)
    rounding = Rounding(K, digits)
    squares, shapes, worst, typical = _softest(pencil, rounding)
    if 0 < -squares[0] < ROUNDING * K.diagonal() @ shapes[:, 0] ** 2:
        # A slightly negative ω² shows the rounding even where the digits do not.
        worst, typical = np.maximum(worst, -10 * squares[0]), np.maximum(typical, -squares[0] / 2)
    count = _rigid_count(squares, worst, typical)
    if count == len(squares):
        raise InputError("K is singular: the structure has rigid-body modes, but no elastic one")
    if (squares < -worst).any():
        raise InputError(UNSTABLE)
    with np.errstate(divide="ignore"):
        doubts = typical[count:] / squares[count:].clip(0) / 2
    is_exact = not (stated or rounding.couplings_rounded)
    uncertainty = 0.0 if is_exact and squares[count] > 0 else float(doubts.max())
    if not uncertainty < USELESS or (count == 0 and plain is None):
        raise InputError(
            f"K's {digits} significant digits cannot support its lowest modes: rounding decides "
            "whether the structure is free or held. Export all 16 digits, avoid penalties, or "
            "coarsen the mesh; if the numbers are exact, set digits = 16"
        )
    if count == 0 and plain is not None:
        pencil = plain
    elif pencil.shift > squares[count] / 10:  # a smaller shift converges sooner
        pencil = _with_shift(M, K, squares[count] / 10) or pencil
    blur = float(np.maximum(abs(squares), typical)[:count].max(initial=0) / squares[count])
    return Footing(pencil, shapes[:, :count], digits, blur, uncertainty * (uncertainty > DOUBTFUL))


def _softness(K: Matrix, factor: Factor | None) -> float:
    """Estimate the least eigenvalue of K scaled to a unit diagonal, by inverse iteration."""
    if factor is None:
        return 0.0
    root = np.sqrt(K.diagonal())
    probe = root * factor.solve(root * np.random.default_rng(0).normal(size=len(root)))
    return float(np.linalg.norm(probe) / np.linalg.norm(root * factor.solve(root * probe)))


def _with_shift(M: Matrix, K: Matrix, shift: float) -> Pencil | None:
    stiffness = K + shift * M
    factor = factorise(stiffness)
    if factor is None or _softness(stiffness, factor) < 1e-15:
        return None
    return Pencil(M, stiffness, factor, shift)


def _shifted(M: Matrix, K: Matrix, digits: int) -> Pencil:
    """Add just enough of M to outweigh the rounding in K."""
    massive = (M.diagonal() > 0) & (K.diagonal() > 0)
    squares = K.diagonal()[massive] / M.diagonal()[massive] if massive.any() else np.ones(1)
    shift = max(NEARLY_SINGULAR, 10.0 ** (1 - digits)) * np.median(squares)
    while shift < 0.1 * squares.max():
        if (pencil := _with_shift(M, K, shift)) is not None:
            return pencil
        shift *= 300
    raise InputError(f"{UNSTABLE}, or a part with no mass is free to move")


def _softest(pencil: Pencil, rounding: Rounding) -> tuple[Array, Array, Array, Array]:
    """Return ω² and shapes up to a mode that rounding cannot explain, with its two effects."""
    size, count = pencil.mass.shape[0], 8
    every = all_modes(pencil) if size <= FEW_ROWS else None
    while True:
        squares, shapes = every or lowest_modes(pencil, count, np.zeros((size, 0)))
        squares, shapes = squares[:count], shapes[:, :count]
        worst, typical = np.transpose([rounding.effect(shape) for shape in shapes.T])
        worst += 1e-7 * pencil.shift  # the rounding of taking the shift away
        if (
            len(squares) < count
            or count >= MOST_RIGID
            or squares[-1]
            > 10 * typical.max() + (1e-7 * pencil.shift) + min(worst[-1], GAP * typical.max())
        ):
            return squares, shapes, worst, typical
        count *= 2


def _rigid_count(squares: Array, worst: Array, typical: Array) -> int:
    """Count the modes that rounding explains, if a clear gap parts them from the rest."""
    explained = int(np.cumprod(abs(squares) <= worst).sum())
    if explained == len(squares) and not typical.any():
        return explained
    for count in range(min(explained, len(squares) - 1), 0, -1):
        noise = np.maximum(abs(squares), 2 * typical)[:count].max()
        # Past a beam's first mode, or its first pair, no real gap is as wide as 10.
        if squares[count] > (GAP if count <= 2 else GAP / 5) * noise:
            return count
    return 0
