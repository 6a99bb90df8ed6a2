"""Tell rigid-body modes from soft ones, as far as the digits of K allow."""

from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..algebra.eigenvalues import FEW_ROWS, all_modes, lowest_modes
from ..algebra.factors import factorise
from ..algebra.krylov import Pencil
from ..algebra.matrices import DENSE_LIMIT, ROUNDING, Matrix
from ..algebra.shifts import NEARLY_SINGULAR, UNSTABLE, least_shifted, shifted, softness
from ..errors import InputError
from .digits import FEWEST_EXPORTED, FULL, Rounding, digits_kept
from .findings import Finding, counted
from .soft_modes import SOFTEST_MOUNT, SOFTEST_STRUCTURE

# The first look takes in one free body and two more modes; the last, 21 bodies.
FIRST_MODES = 8
MOST_RIGID = 128
# At this softness even three digits are plenty.
STIFF = 0.02
# If rounding leaves the softest motion this many digits, it needs no closer look.
SAFE_DIGITS = 4
# One or two rigid modes lie this far below the rest in ω²; a cantilever's first gap is 39.
GAP = 100
# Past a beam's first mode, or its first pair, no real gap is as wide as 10.
LATER_GAP = 20
# Taking the shift away again leaves an error of this share of it.
SHIFT_ERROR = 1e-7
# A shift above this share of the first elastic ω² converges more slowly.
BEST_SHIFT = 0.1
# With less than this share, rigid motion swamps the elastic in every solve.
LEAST_SHIFT = 1e-9
# One negative ω² may be this many times smaller than the noise that it shows.
NOISE_SPREAD = 100
# A negative ω² this far below the others is noise, and no instability.
FAINT = 1e-8
# A slow ω² this far below the next is the round-off of a reduction.
VOID = 1e-12
# A hidden support may add this many standard deviations of rounding to what we see.
SIGMAS = 3
# In any units, a mount could reach this share of the first elastic frequency.
HIDDEN_SHARE = 0.05
# A frequency this uncertain draws a warning, and one that uncertain is refused.
DOUBTFUL = 2e-3
USELESS = 0.15


class RigidModes(NamedTuple):
    """A factored pencil, its rigid shapes, and how far rounding may have moved things."""

    pencil: Pencil
    shapes: Array
    digits: int = FULL
    blur: float = 0.0  # the share of elastic shapes in the rigid ones
    uncertainty: float = 0.0  # of the lowest frequencies, if it is worth a warning
    findings: tuple[Finding, ...] = ()


class _Softest(NamedTuple):
    """The lowest ω² and their shapes, with the worst and the typical effect of rounding."""

    squares: Array
    shapes: Array
    worst: Array
    typical: Array


def find_rigid_modes(M: Matrix, K: Matrix, digits: int | None, stated: int | None) -> RigidModes:
    """Factor K, shifted if the structure is free. The user's `digits` and `stated` count win."""
    factor = factorise(K)
    least = softness(K, factor)
    if digits is None:
        digits = digits_kept(K) if least < STIFF else FULL
    plain = None if factor is None else Pencil(M, K, factor, 0.0)
    if plain is not None and least > NEARLY_SINGULAR:
        if not stated and least > 10.0 ** (SAFE_DIGITS - digits):
            return RigidModes(plain, np.zeros((K.shape[0], 0)), digits)
        pencil = plain
    else:
        pencil = least_shifted(M, K, 10.0 ** (1 - digits))

    modes = _softest(K, pencil, digits, stated or 0)
    count = (
        _inferred_count(modes, digits) if stated is None else _checked_count(modes, stated, digits)
    )
    first = modes.squares[count]
    with np.errstate(divide="ignore"):
        uncertainty = float((modes.typical[count:] / modes.squares[count:].clip(0) / 2).max())
    if (count == 0 and plain is None) or (stated is None and not uncertainty < USELESS):
        raise InputError(
            f"K's {digits} significant digits cannot support its lowest modes: rounding decides "
            "whether the structure is free or held. Export all 16 digits, avoid penalties, or "
            "coarsen the mesh; if the numbers are exact, set digits = 16; if you know the number "
            "of rigid-body modes, set rigid_modes"
        )
    if count == 0 and plain is not None:
        pencil = plain
    elif not _suits(pencil, modes.squares[0], first):
        pencil = shifted(M, K, BEST_SHIFT * first) or pencil

    findings = []
    if stated:
        findings.append(_stated(modes, count))
    elif count:
        findings.append(_inferred(modes, count, digits))
    if uncertainty > DOUBTFUL:
        findings.append(_uncertain(digits, uncertainty))
    else:
        uncertainty = 0.0
    blur = float(np.maximum(abs(modes.squares), modes.typical)[:count].max(initial=0) / first)
    return RigidModes(pencil, modes.shapes[:, :count], digits, blur, uncertainty, tuple(findings))


def _suits(pencil: Pencil, lowest: float, first_elastic: float) -> bool:
    """Tell whether the shift is good enough to spare a large model another factorisation."""
    is_large = pencil.mass.shape[0] > DENSE_LIMIT
    is_felt = pencil.shift + lowest >= LEAST_SHIFT * first_elastic
    return is_large and is_felt and pencil.shift <= BEST_SHIFT * first_elastic


def _softest(K: Matrix, pencil: Pencil, digits: int, stated: int) -> _Softest:
    """Find modes up to one that rounding cannot explain."""
    size = K.shape[0]
    count = max(FIRST_MODES, stated + 2)
    rounding = Rounding(K, digits)
    every = all_modes(pencil, check=False) if size <= FEW_ROWS else None
    while True:
        squares, shapes = every or lowest_modes(pencil, count, np.zeros((size, 0)))
        squares = squares[:count]
        shapes = shapes[:, :count]
        worst, typical = np.transpose([rounding.effect(shape) for shape in shapes.T])
        unshifting = SHIFT_ERROR * pencil.shift
        worst += unshifting
        # A slightly negative ω² shows the rounding even where the digits do not.
        by_rounding = ROUNDING * K.diagonal() @ shapes[:, 0] ** 2
        mean_square = pencil.stiffness.trace() / pencil.mass.trace()
        by_reduction = min(SOFTEST_STRUCTURE**2, FAINT * mean_square)
        if 0 < -squares[0] < max(by_rounding, by_reduction):
            worst = np.maximum(worst, -NOISE_SPREAD * squares[0])
            typical = np.maximum(typical, -squares[0] / 2)
        explained = 10 * typical.max() + unshifting + min(worst[-1], 2 * GAP * typical.max())
        if len(squares) < count or count >= MOST_RIGID or squares[-1] > explained:
            return _Softest(squares, shapes, worst, typical)
        count *= 2


def _inferred_count(modes: _Softest, digits: int) -> int:
    """Count the modes that rounding explains, if a clear gap parts them from the rest."""
    squares, _, worst, typical = modes
    if (squares < -worst).any():
        raise InputError(UNSTABLE)
    is_slow = abs(squares[:-1]) < SOFTEST_STRUCTURE**2
    if (voids := np.flatnonzero(is_slow & (abs(squares[:-1]) < VOID * squares[1:]))).size:
        return int(voids[-1]) + 1
    explained = int(np.cumprod(abs(squares) <= worst).sum())
    if explained == len(squares) and digits == FULL:
        raise InputError("K is singular: the structure has rigid-body modes, but no elastic one")
    for count in range(min(explained, len(squares) - 1), 0, -1):
        noise = np.maximum(abs(squares), 2 * typical)[:count].max()
        if squares[count] > (GAP if count <= 2 else LATER_GAP) * noise:
            return count
    return 0


def _checked_count(modes: _Softest, stated: int, digits: int) -> int:
    """Return the user's count, unless it leaves no first elastic mode to compute with."""
    squares = modes.squares
    if stated >= len(squares):
        raise InputError(
            f"rigid_modes is {stated}, but the structure has only {counted(len(squares), 'mode')}, "
            "and one must be elastic"
        )
    # A stiffness that a short export blurs still counts; one that is round-off alone cannot.
    if (limp := int((squares <= (modes.worst if digits == FULL else 0)).sum())) > stated:
        raise InputError(
            f"rigid_modes is {stated}, but K gives {counted(limp, 'mode')} no stiffness beyond its "
            "rounding; raise rigid_modes, add the supports, or export more digits"
        )
    if -squares[0] > squares[stated]:
        raise InputError(UNSTABLE)
    return stated


def _inferred(modes: _Softest, count: int, digits: int) -> Finding:
    hidden = np.sqrt((abs(modes.squares) + SIGMAS * modes.typical)[:count].max())
    first = np.sqrt(modes.squares[count])
    sure = hidden < min(SOFTEST_MOUNT, HIDDEN_SHARE * first) and digits >= FEWEST_EXPORTED
    reading = f"{counted(count, 'mode')} taken as rigid"
    if sure:
        evidence = "K has no stiffness there, beyond its rounding"
        return Finding("rigid modes", reading, evidence, "rigid_modes overrules that")
    return Finding(
        "rigid modes",
        reading,
        f"supports softer than {hidden / (2 * np.pi):.2g} Hz cannot be seen in K's digits",
        f"if the structure is free, set rigid_modes = {count}; if it is held, set "
        "rigid_modes = 0, and export more digits",
        sure=False,
    )


def _stated(modes: _Softest, count: int) -> Finding:
    last, first = abs(modes.squares[count - 1 : count + 1])
    sure = first > LATER_GAP * last
    evidence = "as stated"
    if not sure:
        evidence += f", but the last is at {last**0.5:.3g} rad/s and the next at {first**0.5:.3g}"
    reading = f"{counted(count, 'mode')} taken as rigid"
    return Finding("rigid modes", reading, evidence, "rigid_modes sets the count", sure)


def _uncertain(digits: int, uncertainty: float) -> Finding:
    return Finding(
        "digits",
        f"rounding may move the lowest frequencies by {uncertainty:.1%}",
        f"K has only {digits} significant digits",
        "export more digits; or, if the numbers are exact, set digits = 16",
        sure=False,
    )
