"""Numbers with their units, as an engineer writes them: 58.7 kN s/m, 0.42 mm, 157 ms."""

import math
from collections.abc import Callable

import numpy as np

from settling.checks import Array

from .formatting import figure
from .units import measured

# A size has at least this many digits, and no part is made more exactly than to that many.
LEAST_DIGITS = 3
MOST_DIGITS = 6
PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
# For each SI unit: the least number that is written without a smaller prefix, and the range of its
# prefixes. Nobody writes kiloseconds or millinewtons a metre.
PREFIXED = {
    "m": (0.1, -12, 0),
    "m/s": (0.1, -9, 0),
    "m/s²": (0.01, -9, 0),
    "s": (1, -9, 0),
    "N": (0.1, -6, 9),
    "N s": (0.1, 0, 9),
    "N/m": (1, 0, 9),
    "N s/m": (1, 0, 9),
}


def scaled_unit(size: float, unit: str) -> tuple[float, str]:
    """Return the factor and the name of the multiple of a unit that suits a size."""
    if unit not in PREFIXED or not 0 < abs(size) < np.inf:
        return 1.0, unit
    least, lowest, highest = PREFIXED[unit]
    size = float(f"{abs(size):.3g}")
    exponent = 3 * math.floor(math.log10(size if size >= 1 else size / least) / 3)
    exponent = min(max(exponent, lowest), highest)
    return 10.0**exponent, PREFIXES[exponent] + unit


def written(size: float, unit: str, digits: int = LEAST_DIGITS, like: float | None = None) -> str:
    """Write a size with its unit, in the multiple that suits it or the size that it is `like`."""
    factor, name = scaled_unit(size if like is None else like, unit)
    return measured("-" * bool(size < 0) + figure(abs(size) / factor, digits), name)


def written_apart(size: float, limit: float, unit: str) -> str:
    """Write a size in its limit's unit, with enough digits to show a miss as one."""
    if size == np.inf:
        return "any size"
    digits = LEAST_DIGITS
    while size > limit and float(f"{size:.{digits}g}") <= limit:
        digits += 1
    return written(size, unit, digits, like=limit)


def written_ratios(share: float, least: float) -> tuple[str, str]:
    """Write the damping ratio that has this utilisation, and the least that it allows."""
    ratio = least / share
    digits = LEAST_DIGITS
    while ratio < least and float(f"{ratio:.{digits}g}") >= least:
        digits += 1
    return f"{figure(100 * ratio, digits)}%", f"{figure(100 * least, MOST_DIGITS)}%"


def written_range(size: float, span: Array, unit: str, digits: int) -> str:
    """Write the range around a size, rounded inwards, with enough digits to part its ends."""
    low, high = span
    factor, name = scaled_unit(size, unit)
    for count in range(digits, MOST_DIGITS + 1):
        ends = rounded(low, count, math.ceil), rounded(high, count, math.floor)
        first, last = (figure(end / factor, count) for end in ends)
        if high == np.inf:
            return f"{measured(first, name)} or more" if low else "any"
        if ends[0] < ends[1]:
            return measured(f"{first} to {last}", name)
    return ""


def rounded(size: float, digits: int, way: Callable[[float], int] = round) -> float:
    """Round a size to so many significant digits."""
    if not 0 < size < np.inf:
        return size
    step = 10.0 ** (math.floor(math.log10(size)) + 1 - digits)
    return way(round(size / step, 6)) * step
