"""Block Krylov spaces of K⁻¹M, which yield both the lowest modes and the reduced models."""

from typing import NamedTuple

import numpy as np

from settling.checks import Array

from .factors import Factor
from .matrices import Matrix
from .progress import tick

# A deflection with less than this share of new energy is taken for rounding.
NOVELTY = 1e-16
# A load can be this much smaller than the deflection that it causes suggests.
LOAD_MARGIN = 1e-3
# With this share of the energy left, one pass of Gram-Schmidt has kept the digits.
LITTLE_CANCELLED = 1e-3
# In exact arithmetic a new block overlaps only the two before it; one more is a margin.
RECENT_BLOCKS = 3
# Room is reserved for this many vectors. Memory that is not yet written costs nothing.
FIRST_ROOM = 96


class Pencil(NamedTuple):
    """M, and a positive definite K + shift M with its factor; moving rows only."""

    mass: Matrix
    stiffness: Matrix
    factor: Factor
    shift: float


class KrylovSpace:
    """K-orthonormal deflections V, one a row, orthogonal to some `known` modes.

    Each is kept with the load K v that causes it, so no product with K loses digits, and
    M may be singular. The eigenvalues of `flexibility` = V M Vᵀ estimate 1 / (ω² + shift).
    """

    def __init__(self, pencil: Pencil, known: Array, novelty: float = NOVELTY) -> None:
        self.pencil = pencil
        self._novelty = novelty
        # Every long vector is a row, so that it is contiguous in memory.
        self._known = np.ascontiguousarray(known.T)
        self._momenta = self._times_mass(self._known)
        self._store = np.empty((2, 0, len(known)))
        self.size = 0
        self.flexibility = np.zeros((0, 0))

    @property
    def vectors(self) -> Array:
        """V."""
        return self._store[0, : self.size]

    def add(self, loads: Array) -> Array:
        """Add what is new in the deflections under `loads`; return M times the new vectors."""
        if not loads.size:
            return loads
        tick()
        first = self.size
        loads = np.array(loads.T, order="C")
        before = _squares(loads)
        # The recent vectors take most of each load, so one pass over all then keeps its digits.
        held = self._remove(loads, max(first - RECENT_BLOCKS * len(loads), 0))
        for _ in range(2):
            size = _squares(loads)
            loads -= (loads @ self._known.T) @ self._momenta
            held += self._remove(loads, 0)
            left = _squares(loads)
            if (left > size / 2).all():
                break
        fresh = left > LOAD_MARGIN**2 * self._novelty * before
        if fresh.any():
            loads = loads if fresh.all() else loads[fresh]
            deflections = np.ascontiguousarray(self.pencil.factor.solve(loads.T).T)
            deflections -= (deflections @ self._momenta.T) @ self._known
            for deflection, load, energy in zip(deflections, loads, held[fresh], strict=True):
                self._append(np.array([deflection, load]), energy, first)
        momenta = self._times_mass(self.vectors[first:]).T
        self.flexibility = np.pad(self.flexibility, (0, self.size - first))
        self.flexibility[:, first:] = self.vectors @ momenta
        self.flexibility[first:, :first] = self.flexibility[:first, first:].T
        return momenta

    def _times_mass(self, rows: Array) -> Array:
        if len(rows) == 2:  # a sparse product with two columns is slower than two with one
            return np.array([self.pencil.mass @ row for row in rows])
        return np.ascontiguousarray((self.pencil.mass @ rows.T).T)

    def _remove(self, loads: Array, since: int) -> Array:
        """Take from `loads` what the vectors from `since` on hold, and return its energy."""
        vectors, causes = self._store[:, since : self.size]
        overlap = loads @ vectors.T
        loads -= overlap @ causes
        return _squares(overlap)

    def _append(self, pair: Array, held: float, first: int) -> None:
        """Orthogonalise one deflection and its load within their block, and keep what is left."""
        energy = start = pair[0] @ pair[1]
        for since in (first, 0):
            if since == self.size:
                break
            earlier = self._store[:, since : self.size]
            pair -= (earlier[0] @ pair[1]) @ earlier
            energy = pair[0] @ pair[1]
            if energy > LITTLE_CANCELLED * start:
                break
        if energy > self._novelty * (abs(start) + held):
            if self.size == self._store.shape[1]:
                grown = np.empty((2, 2 * self.size + FIRST_ROOM, pair.shape[1]))
                grown[:, : self.size] = self._store
                self._store = grown
            np.divide(pair, energy**0.5, out=self._store[:, self.size])
            self.size += 1

    def ritz(self, count: int) -> tuple[Array, Array, Array]:
        """Return the first `count` vectors' Ritz values, falling, their mixing and residuals.

        The later vectors must hold K⁻¹M times these, and so tell the residuals.
        """
        values, mixing = np.linalg.eigh(self.flexibility[:count, :count])
        values = values[::-1]
        mixing = mixing[:, ::-1]
        return values, mixing, np.linalg.norm(self.flexibility[count:, :count] @ mixing, axis=0)

    def restart(self, mixing: Array) -> None:
        """Replace the first vectors by fewer mixtures of them, and keep the later ones."""
        (old, new) = mixing.shape
        later = self.size - len(mixing)
        change = np.zeros((new + later, self.size))
        change[:new, :old] = mixing.T
        change[new:, old:] = np.eye(later)
        for half in self._store:
            half[: len(change)] = change @ half[: self.size]
        self.size = len(change)
        self.flexibility = change @ self.flexibility @ change.T


def _squares(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows)
