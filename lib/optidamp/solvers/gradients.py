"""Exact derivatives with respect to Γ, by running the paper's ladder backwards."""

from typing import TypeAlias

import numpy as np

from ..paper.checks import Array
from ..paper.ladder import dots, energies
from .many_states import ManyStatesLadder

GRADIENT_ORDER = 7  # of the Taylor series; gradients need only 1e-8

Path: TypeAlias = list[tuple[int, np.ndarray, Array]]  # level, which states moved, and from where


class AdjointLadder(ManyStatesLadder):
    """A ladder that also differentiates its results."""

    def integral_sensitivity(self, states: Array, cost: Array) -> Array:
        """Return the derivative of `integral`, given its X, by one more Lyapunov solve."""
        n = len(self.damping)
        presence, _ = self.gramian(states @ states.T / np.vdot(states, states), transposed=True)
        return -2 * cost[n:] @ presence[:, n:]

    def crossings_and_sensitivity(
        self, states: Array, targets: Array, pooled: bool, weights: Array
    ) -> tuple[Array, Array]:
        """Return `crossings`, and the derivative of sum(weights * times)."""
        times, sensitivity = np.empty(len(targets)), np.zeros_like(self.damping)
        path: Path = []

        def record(level: int, above: np.ndarray, before: Array) -> None:
            path.append((level, above, before.copy()))

        for batch, level in self._batches(states, targets, pooled):
            path.clear()
            last, steps, rest = self._cross(states[:, batch], targets[batch], pooled, level, record)
            times[batch] = (steps + rest) * self.step
            sensitivity += self._retrace(last, rest, pooled, weights[batch], path)
        return times, sensitivity

    def _retrace(
        self, last: Array, fraction: Array, pooled: bool, weights: Array, path: Path
    ) -> Array:
        """Carry dτ = -dE / E' back along the path, then through the squarings, to Γ."""
        n = len(self.damping)
        sums = self._partial_sums(last, fraction)
        final = sums[-1]
        loss = 2 * dots(final[n:], self.damping @ final[n:], pooled)
        # On a plateau of the energy the derivative is infinite; cap it.
        loss = np.maximum(loss, 1e-20 * energies(final, pooled) / self.step + 1e-300)
        adjoint, block = self._series_adjoint(sums, fraction, final * (2 * weights / loss))

        by_rung: dict[int, Array] = {}
        for level, above, before in reversed(path):
            moving = adjoint * above
            by_rung[level] = by_rung.get(level, 0) + moving @ before.T
            adjoint = np.where(above, self.rung(level).T @ moving, adjoint)
        total = np.zeros_like(self._identity)
        for level in range(max(by_rung, default=-1), -1, -1):
            back = self.rung(level).T
            total = total @ back + back @ total + by_rung.get(level, 0)
        sums = self._partial_sums(self._identity, 1.0)
        return -self.step * (block + self._series_adjoint(sums, 1.0, total)[1])

    def _partial_sums(self, states: Array, fraction: Array | float) -> list[Array]:
        """Horner's scheme for exp(A h fraction) states, with every stage kept."""
        sums = [states]
        for k in range(GRADIENT_ORDER, 0, -1):
            sums.append(states + (self._generator @ sums[-1]) * (fraction / k))
        return sums

    def _series_adjoint(
        self, sums: list[Array], fraction: Array | float, adjoint: Array
    ) -> tuple[Array, Array]:
        """Reverse `_partial_sums`: the adjoints of the states and of A h's damping block."""
        n = len(self.damping)
        total, block = adjoint.copy(), np.zeros((n, n))
        for k, inner in enumerate(sums[-2::-1], start=1):
            adjoint = adjoint * (fraction / k)
            block += adjoint[n:] @ inner[n:].T
            adjoint = self._generator.T @ adjoint
            total += adjoint
        return total, block
