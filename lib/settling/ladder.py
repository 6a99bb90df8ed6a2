"""Solve y' = A y (eq. 40) with a ladder of propagators, exp(A h 2^k).

Only matrix products are needed, and no eigenvectors, which A lacks at critical damping.
States are columns. Their energy |y|² never rises, so it crosses each level once.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
import scipy

from settling.checks import Array

from .roots import falling_root

# The lowest rung advances by a time h with |A| h equal to this.
STEP = 1 / 4
# A Taylor series of this order is exact for one step, since STEP¹² / 12! is 1e-16.
ORDER = 11
# These are the coefficients 1/1! to 1/12!, in three groups of four.
SERIES = 1 / np.cumprod(np.arange(1.0, 13)).reshape(3, 4)
# After this many radians of the fastest mode, rounding decides the energy.
HORIZON = 1e13
# A batch of states with this many numbers stays in the processor's cache.
BLOCK = 48_000
# A batch of fewer states would waste the speed of a matrix product.
NARROWEST_BATCH = 1024
# A curve is computed in batches of this many numbers, to limit its memory.
CURVE_BLOCK = 500_000
# No threshold of interest is met within 2⁴ steps, so the climb starts on this rung.
FIRST_LEVEL = 4
# This many states go ahead, to find the rung on which the others start.
SCOUTS = 8
# A rung whose squared size is below this is far enough from I to be squared directly.
DECAYED = 0.25
# A rung whose squared size is below this adds nothing more to an integral.
VANISHED = 1e-17
# An integral counts as infinite if the horizon cuts off more than this share of it.
STILL_GROWING = 1e-4
# A term of the series is left out if it moves a crossing by less than this share.
TIME_ACCURACY = 1e-10
# For a later crossing, that share is taken of this many steps.
MOST_STEPS = 1e6
# A root's accuracy is relative to its time, but to no more than this many steps.
TRUSTED_STEPS = 30
# Among this many states, a term is not small in all of them by chance.
MANY_STATES = 100

Watcher = Callable[[int, np.ndarray, Array], None]  # a stride's level, who takes it, from where


def state_matrix(frequencies: Array, damping: Array) -> Array:
    """Return A of eq. 41, with which the motion is y' = A y.

    Parameters
    ----------
    frequencies : array
        The undamped frequencies, the diagonal of Ω.
    damping : array
        The modal damping matrix Γ.

    Returns
    -------
    array
        The matrix [[0, Ω], [-Ω, -Γ]].
    """
    n = len(frequencies)
    matrix = np.zeros((2 * n, 2 * n))
    matrix[:n, n:] = np.diag(frequencies)
    matrix[n:, :n] = -matrix[:n, n:]
    matrix[n:, n:] = -damping
    return matrix


def energies(states: Array, pooled: bool = False) -> Array:
    """Return each state's energy, or their sum if `pooled`."""
    return dots(states, states, pooled)


class Ladder:
    """The propagators of one damped system, built as far up as they are needed.

    Times past `horizon` radians of the fastest mode count as never.
    """

    def __init__(self, A: Array, horizon: float = HORIZON) -> None:
        n = len(A) // 2
        fastest = np.linalg.norm(A[:n, n:], axis=1).max()
        self.damping = -A[n:, n:]
        frobenius = scipy.linalg.norm(self.damping.ravel())
        damping_norm = min(frobenius, abs(self.damping).sum(axis=0).max())
        norm_bound = damping_norm / 2 + np.hypot(damping_norm / 2, fastest)  # |A| is at most this
        self.step = STEP / norm_bound
        self.top = int(np.log2(horizon / fastest) - np.log2(self.step))
        self._generator = A * self.step
        self._identity = np.eye(len(self._generator))
        self._change = _expm1(self._generator)
        self._rungs = [self._identity + self._change]

    def rung(self, level: int) -> Array:
        """Return exp(A h 2^level)."""
        while len(self._rungs) <= level:
            last = self._rungs[-1]
            size = np.vdot(last, last)
            if size > 2 * len(last):  # no true propagator gains energy: rounding has won
                self.top = min(self.top, len(self._rungs) - 1)
                self._rungs.append(last)
            elif size < DECAYED:
                self._rungs.append(last @ last)
            else:  # squaring I + F directly would round away a slow decay
                rung = self._change @ self._change
                self._change *= 2
                self._change += rung
                self._rungs.append(np.add(self._identity, self._change, out=rung))
        return self._rungs[level]

    def advance(self, states: Array, times: Array) -> Array:
        """Return each state at its own time (eq. 42), by the binary digits of time / h."""
        steps, fraction = np.divmod(np.minimum(times, self.step * 2.0**self.top) / self.step, 1)
        for level in range(int(steps.max()).bit_length()):
            steps, digit = np.divmod(steps, 2)
            states = np.where(digit > 0, self.rung(level) @ states, states)
        moved = states
        for k in range(ORDER, 0, -1):
            moved = states + self._generator @ moved * (fraction / k)
        return moved

    def crossings(self, states: Array, targets: Array, pooled: bool) -> Array:
        """Return when each energy, or their sum if `pooled`, falls to its target."""
        times = np.empty(len(targets))
        for batch, level in self._batches(states, targets, pooled):
            _, steps, fraction = self._cross(states[:, batch], targets[batch], pooled, level)
            times[batch] = (steps + fraction) * self.step
        return times

    def _batches(self, states: Array, targets: Array, pooled: bool) -> Iterator[tuple[slice, int]]:
        """Yield the states in batches, with the level of their first stride."""
        level = FIRST_LEVEL
        if pooled:
            yield slice(None), level
            return
        # A few scouts find how high to start, so that the rest need not climb.
        scouts = slice(None, None, len(targets) // SCOUTS + 1)
        few = states[:, scouts].copy()
        goals = targets[scouts]
        while level < self.top and (energies(self.rung(level) @ few) > goals).any():
            level += 1
        width = max(BLOCK // len(states), NARROWEST_BATCH)
        for start in range(0, len(targets), width):
            yield slice(start, start + width), level

    def _cross(
        self, states: Array, targets: Array, pooled: bool, level: int, watch: Watcher | None = None
    ) -> tuple[Array, Array, Array]:
        """Return the last states above the targets, the steps to them, and the fraction left."""
        last, steps = self._descend(states, targets, pooled, level, watch)
        polynomial = self._energy_polynomial(last, targets, pooled, steps)
        return last, steps, falling_root(polynomial, np.minimum(steps, TRUSTED_STEPS))

    def _descend(
        self, states: Array, targets: Array, pooled: bool, level: int, watch: Watcher | None
    ) -> tuple[Array, Array]:
        """Take every stride that keeps a state above its target: climbing, then halving."""
        steps = np.zeros(len(targets))
        climbing = True
        # Work in place: on large sets, fresh memory costs as much as the products.
        states = self._working_copy(states, len(targets))
        trial = np.empty_like(states)
        while level >= 0:
            np.matmul(self.rung(level), states, out=trial)
            above = energies(trial, pooled) > targets
            moved = int(np.count_nonzero(above))
            if moved:
                if watch is not None:
                    watch(level, above, states)
                if moved < len(above):
                    self._hold_back(~above, trial, states)
                states, trial = trial, states
                steps += above * 2.0**level
                if level >= self.top:
                    steps[above] = np.inf
            climbing = climbing and moved > 0 and level < self.top
            level += 1 if climbing else -1
        return states, steps

    def _working_copy(self, states: Array, crossings: int) -> Array:
        return states.copy()

    def _hold_back(self, stays: np.ndarray, trial: Array, states: Array) -> None:
        """Undo the stride of those that stay, in `trial`. Arithmetic is quicker than a mask."""
        trial *= (~stays).astype(float)
        states *= stays.astype(float)
        trial += states

    def _energy_polynomial(
        self, states: Array, targets: Array, pooled: bool, steps: Array
    ) -> Array:
        """Return the coefficients in s of E(h s) - target, as many as affect the time."""
        terms = [energies(states, pooled) - targets]
        form = self._identity
        product = np.empty_like(states)
        small = 0
        for k in range(1, ORDER + 1):
            form = _next_form(form, self._generator, k)
            terms.append(dots(states, np.matmul(form, states, out=product), pooled))
            if k == 1:
                negligible = negligible_term(terms[1], steps)
            # The first state alone usually tells that a term still counts.
            is_small = abs(terms[k][0]) < negligible[0] and (abs(terms[k]) < negligible).all()
            small = small + 1 if is_small else 0
            if small == (2 if len(targets) < MANY_STATES else 1):
                break
        return np.array(terms)

    def integral(self, states: Array) -> tuple[float, Array]:
        """Return the integral of the pooled energy over its start (eq. 50), and X of eq. 49."""
        cost, level = self.gramian(self._identity)
        total = np.vdot(states, states)
        value = float(np.vdot(states, cost @ states) / total)
        left = energies(self.rung(level) @ states, pooled=True)[0] / total
        still_growing = left * self.step * 2.0**level > STILL_GROWING * value
        return np.inf if still_growing else value, cost

    def energy_curve(self, states: Array, times: Array) -> Array:
        """Return the pooled energy at each of `times` (eq. 43)."""
        width = states.shape[1]
        batch = max(1, CURVE_BLOCK // states.size)
        result = np.empty(len(times))
        for start in range(0, len(times), batch):
            part = times[start : start + batch]
            moved = self.advance(np.tile(states, len(part)), np.repeat(part, width))
            result[start : start + batch] = energies(moved).reshape(-1, width).sum(axis=1)
        return result

    def gramian(self, weight: Array, transposed: bool = False) -> tuple[Array, int]:
        """Solve AᵀX + X A = -weight (eq. 49), or the same with Aᵀ for A, by doubling.

        Also return the level at which the sum ended. A Schur solver loses the slow decay
        of a stiff system; the ladder keeps it.
        """
        generator = self._generator.T if transposed else self._generator
        total = term = weight * self.step
        for k in range(1, ORDER + 1):
            term = _next_form(term, generator, k)
            total = total + term / (k + 1)
        for level in count():
            rung = self.rung(level).T if transposed else self.rung(level)
            if np.vdot(rung, rung) < VANISHED or level >= self.top:
                break
            total = total + rung.T @ total @ rung
        return total, level


def dots(left: Array, right: Array, pooled: bool) -> Array:
    """Return the columns' scalar products, or their sum if `pooled`."""
    return np.array([np.vdot(left, right)]) if pooled else np.einsum("ij,ij->j", left, right)


def negligible_term(slope: Array, steps: Array) -> Array:
    """Return the size below which a term of the energy no longer moves its crossing."""
    return TIME_ACCURACY * np.minimum(steps, MOST_STEPS) * abs(slope)


def _expm1(generator: Array) -> Array:
    """Return exp(B) - I with no subtraction: Horner's scheme in B⁴, for twelve terms."""
    powers = np.empty((4, *generator.shape))
    powers[0] = generator
    for k in range(3):
        np.matmul(generator, powers[k], out=powers[k + 1])
    low, middle, high = (SERIES @ powers.reshape(4, -1)).reshape(3, *generator.shape)
    return low + powers[3] @ (middle + powers[3] @ high)


def _next_form(form: Array, generator: Array, k: int) -> Array:
    """Go from term k - 1 to term k of the series of exp(Bᵀs) W exp(B s), W symmetric."""
    half = form @ generator
    half /= k
    return half + half.T
