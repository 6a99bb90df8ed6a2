"""How many digits an export kept, and what its rounding does to a mode."""

import numpy as np
from scipy import sparse

from ..algebra.matrices import Matrix, off_diagonal
from ..paper.checks import Array

FULL = 16
FEWEST = 5  # shorter numbers were typed, and are exact
SINGLE = 8  # what we count single precision as


def digits_kept(K: Matrix) -> int:
    """Return the significant digits that K was rounded to, or FULL if it looks exact."""
    entries, scale = sparse.coo_array(K), np.sqrt(abs(K.diagonal()))
    rows, columns, values = (
        part[:: entries.nnz // 50_000 + 1] for part in (entries.row, entries.col, abs(entries.data))
    )
    # Entries that should have been zero are noise, and averaging A and Aᵀ has changed them.
    is_real = values > np.maximum(1e-6 * scale[rows] * scale[columns], 1e-250)
    values = np.unique(values[is_real & (values < 1e250)])
    if len(values) < 2:
        return FULL
    used = _digits_used(values)
    digits = int(np.quantile(used, 0.85, method="higher"))  # averaging adds a digit to a few
    if digits > SINGLE and values.max() < 1e38 and (values.astype(np.float32) == values).all():
        digits = SINGLE
    elif not FEWEST <= digits <= 14:
        return FULL
    else:
        # Entries that share a large factor, as in a uniform beam, were not rounded one by one.
        whole = np.rint(values / _last_place(values, digits))[used <= digits].astype(np.int64)
        if np.gcd.reduce(whole) >= 100:
            return FULL
    return FULL if _is_balanced_network(K) else digits


def _last_place(values: Array, digits: np.ndarray | int) -> Array:
    return 10.0 ** (np.floor(np.log10(values) + 1e-15) - digits + 1)


def _digits_used(values: Array) -> np.ndarray:
    scaled = values / _last_place(values, np.arange(1, 15)[:, None])
    return 15 - (abs(scaled - np.rint(scaled)) <= 7e-16 * scaled).sum(axis=0)


def _is_balanced_network(K: Matrix) -> bool:
    """Tell whether K is many springs whose rows add up to zero, which rounding would spoil."""
    if K.shape[0] < 30 or off_diagonal(K).max() > 0:
        return False
    return bool(np.mean(abs(K.sum(axis=1)) <= 1e-14 * K.diagonal()) > 0.93)


class Rounding:
    """What the lost digits of K can add to φᵀKφ."""

    def __init__(self, K: Matrix, digits: int) -> None:
        self._entries = entries = sparse.coo_array(K)
        sizes, self._group = np.unique(abs(entries.data), return_inverse=True)
        self._sizes, self._half_units = sizes, 1e-16 * sizes
        self.couplings_rounded = True
        if digits < FULL:
            sizes = sizes.clip(1e-250, 1e250)
            used = _digits_used(sizes)
            # A fixed number of decimals leaves the small entries fewer digits.
            unit = np.maximum(_last_place(sizes, digits), _last_place(sizes, used).min())
            # An entry that ends in three zeros was a round number to begin with.
            rounded = _last_place(sizes, used) < 500 * unit
            self._half_units = self._half_units + rounded * unit / 2
            self.couplings_rounded = rounded[self._group[entries.row != entries.col]].any()

    def effect(self, shape: Array) -> tuple[float, float]:
        """Return the largest possible change, and a typical one.

        Equal entries are rounded alike, and different ones independently.
        """
        entries = self._entries
        terms = np.sign(entries.data) * shape[entries.row] * shape[entries.col]
        # Assembly in full precision leaves several units in the last place too.
        worst = np.bincount(self._group, abs(terms)) @ (self._half_units + 1e-14 * self._sizes)
        typical = np.linalg.norm(np.bincount(self._group, terms) * self._half_units) / 3**0.5
        return float(worst), float(typical)
