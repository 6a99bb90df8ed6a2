"""The ladder's answers from one eigendecomposition, which is quicker on a few modes and states.

Near critical damping A has no full set of eigenvectors, and the ladder is used instead.
"""

import math

import numpy as np

from settling.checks import TINY, Array

from ...algebra.damped_modes import diagonalised
from ...errors import NotConvergedError

# With more modes than this, the eigenvectors cost as much as the ladder.
MOST_MODES = 12
# Each crossing has its own root search here, while the ladder moves all initial conditions at once.
MOST_CROSSINGS = 6
# Rounding errors in the energy grow as the square of the eigenvectors' condition number.
WORST_CONDITION = 300
# A decay rate that is a smaller share of the fastest pole has too few correct digits.
SLOWEST_DECAY = 1e-5
# For a lower share of the energy, the rounding of a motion that the initial condition leaves at
# rest counts.
DEEPEST_THRESHOLD = 1e-12
# Bisection stops at this relative accuracy, which the searches take for exact.
TIME_ACCURACY = 1e-13
# After a Newton step that is this small a share of the time, the next would be rounding.
LAST_STEP = 1e-8
# Two poles whose difference times t is below this count as one, in a difference quotient.
SAME_POLE = 1e-5


class Spectrum:
    """The motion y(t) = V exp(Λt) V⁻¹ y₀, with those methods of a ladder that a search uses."""

    def __init__(self, poles: np.ndarray, shapes: np.ndarray, inverse: np.ndarray) -> None:
        self.poles = poles
        self.shapes = shapes
        self.inverse = inverse
        self._overlaps = shapes.conj().T.dot(shapes)
        # The energy is a sum of exponentials, one for each pair of poles.
        self._exponents = (poles.conj()[:, None] + poles).ravel()
        self._slowest_rate = -2 * float(poles.real.max())

    @classmethod
    def of(cls, A: Array) -> "Spectrum | None":
        """Return the decomposition, or None where it fails or would lose digits."""
        try:
            poles, shapes, inverse = diagonalised(A)
        except NotConvergedError:
            return None
        is_too_slow = -poles.real.max() < SLOWEST_DECAY * abs(poles).max()
        if is_too_slow or not np.vdot(inverse, inverse).real < WORST_CONDITION**2:
            return None
        return cls(poles, shapes, inverse)

    def integral_and_cost(self, states: Array) -> tuple[float, Array]:
        """Return the integral of the pooled energy over its first value, and X of eq. 49."""
        on_modes = -self._overlaps / (self.poles.conj()[:, None] + self.poles)
        cost = (self.inverse.conj().T @ on_modes @ self.inverse).real
        return float(np.vdot(states, cost @ states) / np.vdot(states, states)), cost

    def integral_sensitivity(self, states: Array, cost: Array) -> Array:
        """Return the derivative of `integral` with respect to A."""
        amplitudes = self.inverse @ states
        on_modes = -(amplitudes @ amplitudes.conj().T) / (self.poles[:, None] + self.poles.conj())
        controllability = (self.shapes @ on_modes @ self.shapes.conj().T).real
        return 2 / np.vdot(states, states) * cost @ controllability

    def crossings(self, states: Array, targets: Array, pooled: bool) -> Array:
        """Return when each energy, or their sum if `pooled`, falls to its target."""
        groups = self._amplitudes(states, pooled)
        return np.array(list(map(self._crossing, groups, targets.tolist())))

    def crossings_and_sensitivity(
        self, states: Array, targets: Array, pooled: bool, weights: Array
    ) -> tuple[Array, Array]:
        """Return `crossings`, and the derivative of sum(weights * times) with respect to A."""
        times = self.crossings(states, targets, pooled)
        gaps = self.poles[:, None] - self.poles
        is_close = abs(gaps) * times.max() < SAME_POLE
        gaps[is_close] = 1
        total = np.zeros_like(gaps)
        groups = self._amplitudes(states, pooled)
        for amplitudes, t, weight, target in zip(groups, times, weights, targets, strict=True):
            decay = np.exp(self.poles * t)
            column = decay[:, None]
            pull = self._overlaps.dot(column * amplitudes).conj().dot(amplitudes.T)
            # Where the energy pauses the derivative is infinite, so it is capped.
            loss = max(-pull.diagonal().dot(self.poles * decay).real, TIME_ACCURACY * target / t)
            # The derivative of exp(At) holds the difference quotients of exp(λt).
            quotients = np.where(is_close, t * decay, (column - decay) / gaps)
            total += weight / loss * quotients * pull
        return times, (self.inverse.T @ total @ self.shapes.T).real

    def _amplitudes(self, states: Array, pooled: bool) -> list[np.ndarray]:
        """Return each crossing's states, as columns of amplitudes of the damped modes."""
        amplitudes = self.inverse @ states
        return [amplitudes] if pooled else list(amplitudes.T[:, :, None])

    def _crossing(self, amplitudes: np.ndarray, target: float) -> float:
        """Use Newton's method on the logarithm of the energy, with bisection as its guard."""
        form = self._overlaps * amplitudes.conj().dot(amplitudes.T / target)
        terms = form.ravel()
        both = np.array([terms, terms * self._exponents])
        # By `late`, even the sum of all terms at the slowest rate lies below the target.
        early = 0.0
        late = math.log(2 * abs(terms).sum()) / self._slowest_rate
        t = late / 2
        last_step = late
        while last_step > TIME_ACCURACY * t:
            energy, slope = both.dot(np.exp(self._exponents * t)).real.tolist()
            if energy > 1:
                early = t
            else:
                late = t
            step = math.log(max(energy, TINY)) * energy / max(-slope, TINY)
            if abs(step) < LAST_STEP * t:
                return t + step
            if not early < t + step < late or abs(step) > last_step:
                step = (early + late) / 2 - t
            last_step = abs(step)
            t += step
        return t
