"""Block Krylov spaces of K⁻¹M, which yield both the lowest modes and the reduced models."""

from typing import NamedTuple

import numpy as np

from settling.checks import Array

from .factors import Factor
from .matrices import Matrix
from .progress import tick

NOVELTY = 1e-16  # share of a deflection's energy that must be new, for it to be no rounding
LOAD_MARGIN = 1e-3  # a load can be that much smaller than the deflection it causes suggests
LITTLE_CANCELLED = 1e-3  # with this share of the energy left, one pass has kept the digits
FIRST_ROOM = 32  # vectors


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
        self.pencil, self._novelty = pencil, novelty
        self._known, self._momenta = known, pencil.mass @ known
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
        first, before = self.size, np.linalg.norm(loads, axis=0)
        held = np.zeros(loads.shape[1])
        for _ in range(2):  # the second pass removes the rounding of the first
            loads = loads - self._momenta @ (self._known.T @ loads)
            overlap = self.vectors @ loads
            loads -= (overlap.T @ self._store[1, :first]).T
            held += (overlap**2).sum(axis=0)
        fresh = np.linalg.norm(loads, axis=0) > LOAD_MARGIN * self._novelty**0.5 * before
        if fresh.any():
            deflections = self.pencil.factor.solve(loads[:, fresh])
            deflections -= self._known @ (self._momenta.T @ deflections)
            pairs = np.stack([deflections.T, loads.T[fresh]], axis=1)
            for pair, energy in zip(pairs, held[fresh], strict=True):
                self._append(pair, energy, first)
        momenta = self.pencil.mass @ self.vectors[first:].T
        self.flexibility = np.pad(self.flexibility, (0, self.size - first))
        self.flexibility[:, first:] = self.vectors @ momenta
        self.flexibility[first:, :first] = self.flexibility[:first, first:].T
        return np.asarray(momenta)

    def _append(self, pair: Array, held: float, first: int) -> None:
        """Orthogonalise one deflection and its load within their block, and keep what is left."""
        energy = start = pair[0] @ pair[1]
        for since in (first, 0):
            earlier = self._store[:, since : self.size]
            pair = pair - (earlier[0] @ pair[1]) @ earlier
            energy = pair[0] @ pair[1]
            if energy > LITTLE_CANCELLED * start:
                break
        if energy > self._novelty * (abs(start) + held):
            if self.size == self._store.shape[1]:
                grown = np.empty((2, 2 * self.size + FIRST_ROOM, pair.shape[1]))
                grown[:, : self.size] = self._store
                self._store = grown
            self._store[:, self.size] = pair / energy**0.5
            self.size += 1

    def ritz(self, count: int) -> tuple[Array, Array, Array]:
        """Return the first `count` vectors' Ritz values, falling, their mixing and residuals.

        The later vectors must hold K⁻¹M times these, and so tell the residuals.
        """
        values, mixing = np.linalg.eigh(self.flexibility[:count, :count])
        values, mixing = values[::-1], mixing[:, ::-1]
        return values, mixing, np.linalg.norm(self.flexibility[count:, :count] @ mixing, axis=0)

    def restart(self, mixing: Array) -> None:
        """Replace the first vectors by fewer mixtures of them, and keep the later ones."""
        (old, new), later = mixing.shape, self.size - len(mixing)
        change = np.zeros((new + later, self.size))
        change[:new, :old], change[new:, old:] = mixing.T, np.eye(later)
        for half in self._store:
            half[: len(change)] = change @ half[: self.size]
        self.size, self.flexibility = len(change), change @ self.flexibility @ change.T
