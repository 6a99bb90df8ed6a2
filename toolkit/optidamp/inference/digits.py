"""How many digits an export kept, and what its rounding does to a mode."""

import numpy as np
from scipy import sparse

from settling.checks import Array

from ..algebra.matrices import Matrix, off_diagonal

# A float has this many digits.
FULL = 16
# Numbers with fewer digits were typed, and are exact.
FEWEST_EXPORTED = 5
# Numbers with fewer digits are exact even where their sums suggest rounding.
FEWEST_ROUNDED = 3
# Longer decimals cannot be told from binary rounding.
MOST_COUNTED = 14
# Single precision counts as this many digits.
SINGLE = 8
# This many entries are enough to tell the format of any matrix.
SAMPLED_ENTRIES = 50_000
# This share of the entries sets the format, as averaging A and Aᵀ adds a digit to a few.
USUAL_SHARE = 0.85
# A coupling this far below its diagonals should have been zero.
NOISE = 1e-6
# This many final zeros come from rounding only once in a thousand.
LUCKY_ZEROS = 3
# Entries that share so large a factor, as in a uniform beam, were not rounded one by one.
COMMON_FACTOR = 100
# Rounding unbalances a quarter of the rows. Among this many, this share rules it out.
BALANCED_ROWS = 30
BALANCED_SHARE = 0.93
# This is the relative error of one stored float.
UNIT_ROUNDOFF = 1e-16
# Dividing a decimal by a power of ten leaves this relative error.
SCALING_ERROR = 7e-16
# Adding up elements leaves several units in the last place.
ASSEMBLY_ERROR = 1e-14
# Beyond these sizes, powers of ten overflow.
LEAST = 1e-250
MOST = 1e250


def digits_kept(K: Matrix, fewest: int = FEWEST_EXPORTED) -> int:
    """Return the significant digits that K was rounded to, or FULL if it looks exact.

    The couplings tell. A diagonal entry is a sum of springs, and so has more digits than they.
    """
    values, couplings = _distinct_entries(K)
    if len(values) < 2:
        return FULL
    digits = _usual_digits(values)
    coupling_digits = _usual_digits(couplings) if couplings.size else digits
    final_zeros = (digits - coupling_digits) * len(couplings)
    if coupling_digits < fewest or final_zeros >= LUCKY_ZEROS:
        return _digits_of_rounded_sums(K, values)
    if digits > SINGLE and _fits_single_precision(values):
        digits = SINGLE
    elif digits > MOST_COUNTED or _share_a_factor(values, digits):
        return FULL
    return FULL if _is_balanced_network(K) else digits


def looks_typed(K: Matrix) -> bool:
    """Tell whether the springs in K are short enough for a person to have chosen them."""
    values, couplings = _distinct_entries(K)
    springs = couplings if couplings.size else values
    return not springs.size or _usual_digits(springs) < FEWEST_EXPORTED


def is_spring_network(K: Matrix) -> bool:
    """Tell whether K could be springs between rows and to ground: no coupling is positive."""
    return bool(off_diagonal(K).max() <= 0)


def half_units(sizes: Array, digits: int | None = None) -> Array:
    """Return how far each positive number may be off, if rounded to `digits` or as they show."""
    sizes = sizes.clip(LEAST, MOST)
    used = _digits_used(sizes)
    last_used = _last_place(sizes, used)
    # A fixed number of decimals leaves the small entries fewer digits.
    unit = np.maximum(_last_place(sizes, digits or used.max()), last_used.min())
    was_round = last_used > unit * 10**LUCKY_ZEROS / 2
    return np.where(was_round, 0, unit / 2)


class Rounding:
    """What the lost digits of K can add to φᵀKφ."""

    def __init__(self, K: Matrix, digits: int) -> None:
        self._entries = entries = sparse.coo_array(K)
        self._sizes, self._group = np.unique(abs(entries.data), return_inverse=True)
        self._half_units = UNIT_ROUNDOFF * self._sizes
        if digits < FULL:
            self._half_units += half_units(self._sizes, digits)

    def effect(self, shape: Array) -> tuple[float, float]:
        """Return the largest possible change, and its standard deviation.

        Equal entries are rounded alike, and different ones independently.
        """
        entries = self._entries
        terms = np.sign(entries.data) * shape[entries.row] * shape[entries.col]
        limits = self._half_units + ASSEMBLY_ERROR * self._sizes
        worst = np.bincount(self._group, abs(terms)) @ limits
        typical = np.linalg.norm(np.bincount(self._group, terms) * self._half_units) / 3**0.5
        return float(worst), float(typical)


def _distinct_entries(K: Matrix) -> tuple[Array, Array]:
    """Return the sizes of a sample of the real entries, and of the couplings among them."""
    entries = sparse.coo_array(K)
    scale = np.sqrt(abs(K.diagonal()))
    sample = slice(None, None, entries.nnz // SAMPLED_ENTRIES + 1)
    rows = entries.row[sample]
    columns = entries.col[sample]
    values = abs(entries.data[sample])
    is_real = (values > LEAST) & (values < MOST)
    # Noise has lost its digits in the average of A and Aᵀ. A soft spring is no noise: it is short.
    is_small = is_real & (values <= NOISE * scale[rows] * scale[columns])
    is_real[is_small] = _digits_used(values[is_small]) < FEWEST_EXPORTED
    return np.unique(values[is_real]), np.unique(values[is_real & (rows != columns)])


def _last_place(values: Array, digits: np.ndarray | int) -> Array:
    return 10.0 ** (np.floor(np.log10(values) + 10 * UNIT_ROUNDOFF) - digits + 1)


def _digits_used(values: Array) -> np.ndarray:
    scaled = values / _last_place(values, np.arange(1, MOST_COUNTED + 1)[:, None])
    is_whole = abs(scaled - np.rint(scaled)) <= SCALING_ERROR * scaled
    return MOST_COUNTED + 1 - is_whole.sum(axis=0)


def _usual_digits(values: Array) -> int:
    return int(np.quantile(_digits_used(values), USUAL_SHARE, method="higher"))


def _fits_single_precision(values: Array) -> bool:
    in_range = values.max() < np.finfo(np.float32).max
    return bool(in_range and (values.astype(np.float32) == values).all())


def _share_a_factor(values: Array, digits: int) -> bool:
    whole = np.rint(values / _last_place(values, digits))[_digits_used(values) <= digits]
    return bool(np.gcd.reduce(whole.astype(np.int64)) >= COMMON_FACTOR)


def _is_balanced_network(K: Matrix) -> bool:
    """Tell whether K is many springs whose rows add up to zero, which rounding would spoil."""
    if K.shape[0] < BALANCED_ROWS or not is_spring_network(K):
        return False
    return bool(np.mean(abs(K.sum(axis=1)) <= ASSEMBLY_ERROR * K.diagonal()) > BALANCED_SHARE)


def _digits_of_rounded_sums(K: Matrix, values: Array) -> int:
    """Return the digits of a spring network, if some row misses its balance by mere rounding.

    In an exact sum, a spring to ground shows as a whole unit in the last place, or more.
    """
    digits = int(_digits_used(values).max())
    if not FEWEST_ROUNDED <= digits <= MOST_COUNTED or not is_spring_network(K):
        return FULL
    entries = sparse.coo_array(K)
    sizes, group = np.unique(abs(entries.data).clip(LEAST, MOST), return_inverse=True)
    may_be_rounded = (entries.row == entries.col) | (_digits_used(sizes) == digits)[group]
    errors = may_be_rounded * _last_place(sizes, digits)[group] / 2
    allowance = np.bincount(entries.row, errors, K.shape[0])
    imbalance = abs(K.sum(axis=1))
    noise = ASSEMBLY_ERROR * K.diagonal()
    is_rounding = imbalance < allowance - noise
    if digits >= FEWEST_EXPORTED:  # a sum that ended in 5 is off by exactly half a unit
        half_unit = _last_place(K.diagonal().clip(LEAST, MOST), digits) / 2
        is_rounding |= imbalance <= half_unit + noise
    return digits if (is_rounding & (imbalance > noise)).any() else FULL
