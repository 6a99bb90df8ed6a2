"""The energy integral in the frequency domain, for few dampers on a modally damped structure.

By Parseval it is (1/π) ∫ |R Z|² dω with R = (iω - A)⁻¹. Woodbury's identity splits R into
the known resolvent R₀ of the uncoupled modes and a k-by-k correction for the dampers, so
once the tables are built an evaluation costs nothing in the number of modes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from ..paper.checks import Array
from ..structures.modal import ModalModel, is_diagonal
from .objective import Objective

COARSEST = 0.3  # step in log ω far from the resonances
MOST_TABLE_ENTRIES = 5_000_000


def split_own_damping(model: ModalModel) -> tuple[Array, Array]:
    """Return the modal part of the system's own damping, and the columns that are not modal."""
    if is_diagonal(model.own_damping):
        return model.own_damping.diagonal(), model.fixed[:, :0]
    return 2 * model.modal_damping * model.frequencies, model.fixed


def suits(model: ModalModel, fitted: int, spacing: float) -> bool:
    """Tell whether the tables for any `fitted` of the dampers stay small at this spacing."""
    rates, fixed = split_own_damping(model)
    if not model.frequencies.all():
        return False
    ratio = (rates / (2 * model.frequencies)).min()
    rank = fixed.shape[1] + sum(sorted(u.shape[1] for u in model.dampers)[::-1][:fitted])
    span = np.log(model.frequencies.max() / model.frequencies[0]) + 2
    return bool(ratio > 1e-4 and span / (spacing * ratio) * rank**2 < MOST_TABLE_ENTRIES)


@dataclass(frozen=True)
class FrequencyIntegral(Objective):
    """The trapezoid rule, with a step in log ω of `spacing` times the least damping ratio."""

    method: ClassVar[str] = "frequency"

    spacing: float

    @property
    def exact(self) -> bool:
        """A quadrature never is."""
        return False

    def _nodes(self, rates: Array) -> tuple[Array, Array]:
        """Step finely where complex poles can lie, and widen smoothly into both tails."""
        frequencies = self.model.frequencies
        step = self.spacing * min((rates / (2 * frequencies)).min(), 0.1)
        wide = max(step, COARSEST * min(self.spacing * 2, 1))
        count = np.ceil(np.log(frequencies.max() / frequencies[0]) / step) + 60
        # A locked damper or an overdamped mode puts real poles far outside the spectrum.
        tail = np.ceil(40 / wide)
        index = np.arange(-tail, count + tail)
        above, below = (index - count) / 4, -index / 4
        stretch = 4 * (np.logaddexp(0, above) - np.logaddexp(0, below))
        nodes = frequencies[0] * np.exp(step * (index - 30) + (wide - step) * stretch)
        slope = step + (wide - step) * (2 + np.tanh(above / 2) + np.tanh(below / 2)) / 2
        return nodes, nodes * slope / (np.pi * np.vdot(self.states, self.states))

    @cached_property
    def _tables(self) -> tuple[Array, ...]:
        rates, fixed = split_own_damping(self.model)
        nodes, weights = self._nodes(rates)
        columns = np.hstack([self.model.columns, fixed])
        batch = max(1, 100_000 // (len(rates) * max(columns.shape[1], 1)))
        halves = self.states.reshape(2, len(rates), -1)
        excited = np.asarray(halves.any(axis=(0, 2)))
        root = halves[:, excited].reshape(2 * excited.sum(), -1)
        moments = np.einsum("air,bir->abi", halves[:, excited], halves[:, excited])
        if np.count_nonzero(root) < 0.02 * root.size:
            root = sparse.csc_array(root)
        parts = [
            self._tabulate(
                nodes[start : start + batch, None], rates, columns, excited, root, moments
            )
            for start in range(0, len(nodes), batch)
        ]
        return (weights, *map(np.concatenate, zip(*parts, strict=True)))

    def _tabulate(
        self,
        w: Array,
        rates: Array,
        columns: Array,
        excited: np.ndarray,
        root: Array,
        moments: Array,
    ) -> tuple[np.ndarray, ...]:
        """Return |R₀Z|², BᵀR₀B, (R₀B)*R₀B, X X* and X (R₀Z)*R₀B at w, where X = BᵀR₀Z.

        For one mode, R₀ = [[s + d, ω], [-ω, s]] / (s² + d s + ω²) at s = i w.
        """
        omega, k = self.model.frequencies, columns.shape[1]
        real, imaginary = (omega - w) * (omega + w), w * rates
        gain = 1 / (real**2 + imaginary**2)
        pairs = (columns[:, :, None] * columns[:, None, :]).reshape(len(omega), k * k)
        mobility = (gain * imaginary * w) @ pairs + 1j * ((gain * real * w) @ pairs)
        response = gain * (omega**2 + w**2)
        spread = response @ pairs

        omega, rates, s = omega[excited], rates[excited], 1j * w
        gain, response = gain[:, excited], response[:, excited]
        free = response @ moments.trace() + gain @ (
            rates**2 * moments[0, 0] + 2 * omega * rates * moments[0, 1]
        )
        both = np.tile(columns[excited].T, 2)

        def on_states(position: np.ndarray, velocity: np.ndarray) -> np.ndarray:
            rows = np.hstack([position, velocity])[:, None, :] * both
            return np.asarray(rows.reshape(-1, both.shape[1]) @ root).reshape(
                len(w), k, root.shape[1]
            )

        receptance = gain * (real[:, excited] - 1j * imaginary[:, excited])
        drive = on_states(-omega * receptance, s * receptance)
        overlap = on_states(gain * omega * (2 * s + rates), response)
        square = (len(w), k, k)
        return (
            free,
            mobility.reshape(square),
            spread.reshape(square),
            drive @ drive.conj().mT,
            drive @ overlap.conj().mT,
        )

    def _solve(self, coefficients: Array, gradient: bool) -> tuple[float, Array]:
        weights, free, mobility, spread, drive, overlap = self._tables
        owners = self.model.owners
        gains = np.ones(mobility.shape[1])
        gains[: len(owners)] = coefficients[owners]
        loop = np.linalg.inv(np.eye(len(gains)) + gains[:, None] * mobility)
        feedback = loop * gains
        residual = drive @ feedback.conj().mT @ spread - overlap
        correction = np.einsum("fab,fba->f", feedback, residual - overlap).real
        value = float((weights * (free + correction)).sum())
        if not gradient:
            return value, np.zeros_like(coefficients)
        by_column = 2 * np.einsum("f,fba,fba->a", weights, loop, residual @ loop).real
        return value, np.bincount(owners, by_column[: len(owners)], len(coefficients)).astype(float)
