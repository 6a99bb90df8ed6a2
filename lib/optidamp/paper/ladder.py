"""Solve y' = A y (eq. 40) with a ladder of propagators, exp(A h 2^k).

Only matrix products are needed, and no eigenvectors, which A lacks at critical damping.
States are columns. Their energy |y|² never rises, so it crosses each level once.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from scipy.linalg import norm

from .checks import Array

STEP = 1 / 4  # |A| h
ORDER = 11  # of the Taylor series: STEP^12 / 12! is 1e-16
SERIES = 1 / np.cumprod(np.arange(1.0, 13)).reshape(3, 4)  # 1/1! to 1/12!
HORIZON = 1e13  # radians of the fastest mode, past which rounding decides the energy
BLOCK = 32_768  # numbers in a batch of states that stays in the processor's cache

Watcher = Callable[[int, np.ndarray, Array], None]  # a stride's level, who takes it, from where


def state_matrix(frequencies: Array, damping: Array) -> Array:
    """Return A of eq. 41."""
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
        fastest, self.damping = np.linalg.norm(A[:n, n:], axis=1).max(), -A[n:, n:]
        damping_norm = min(norm(self.damping.ravel()), abs(self.damping).sum(axis=0).max())
        self.step = STEP / (damping_norm / 2 + np.hypot(damping_norm / 2, fastest))  # |A| at most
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
            elif size < 0.25:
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
        level = 4
        if pooled:
            yield slice(None), level
            return
        # A few scouts find how high to start, so that the rest need not climb.
        scouts = slice(None, None, len(targets) // 8 + 1)
        few, goals = states[:, scouts].copy(), targets[scouts]
        while level < self.top and (energies(self.rung(level) @ few) > goals).any():
            level += 1
        width = max(BLOCK // len(states), 1024)
        for start in range(0, len(targets), width):
            yield slice(start, start + width), level

    def _cross(
        self, states: Array, targets: Array, pooled: bool, level: int, watch: Watcher | None = None
    ) -> tuple[Array, Array, Array]:
        """Return the last states above the targets, the steps to them, and the fraction left."""
        last, steps = self._descend(states, targets, pooled, level, watch)
        polynomial = self._energy_polynomial(last, targets, pooled, steps)
        return last, steps, _falling_root(polynomial, np.minimum(steps, 30))

    def _descend(
        self, states: Array, targets: Array, pooled: bool, level: int, watch: Watcher | None
    ) -> tuple[Array, Array]:
        """Take every stride that keeps a state above its target: climbing, then halving."""
        steps, climbing = np.zeros(len(targets)), True
        # Work in place: on large sets, fresh memory costs as much as the products.
        states, trial = states.copy(), np.empty(states.shape)
        while level >= 0:
            np.matmul(self.rung(level), states, out=trial)
            above = energies(trial, pooled) > targets
            moved = int(np.count_nonzero(above))
            if moved:
                if watch is not None:
                    watch(level, above, states)
                if moved < len(above):
                    trial *= above.astype(float)
                    states *= (~above).astype(float)
                    trial += states
                states, trial = trial, states
                steps += above * 2.0**level if level < self.top else np.where(above, np.inf, 0)
            climbing = climbing and moved > 0 and level < self.top
            level += 1 if climbing else -1
        return states, steps

    def _energy_polynomial(
        self, states: Array, targets: Array, pooled: bool, steps: Array
    ) -> Array:
        """Return the coefficients in s of E(h s) - target, as many as affect the time."""
        terms = [energies(states, pooled) - targets]
        form, product, small = self._identity, np.empty_like(states), 0
        for k in range(1, ORDER + 1):
            form = _next_form(form, self._generator, k)
            terms.append(dots(states, np.matmul(form, states, out=product), pooled))
            if k == 1:
                negligible = 1e-10 * np.minimum(steps, 1e6) * abs(terms[1])
            small = small + 1 if (abs(terms[k]) < negligible).all() else 0
            if small == (2 if len(targets) < 100 else 1):  # one term may be small by chance
                break
        return np.array(terms)

    def integral(self, states: Array) -> tuple[float, Array]:
        """Return the integral of the pooled energy over its start (eq. 50), and X of eq. 49."""
        cost, level = self.gramian(self._identity)
        total = np.vdot(states, states)
        value = float(np.vdot(states, cost @ states) / total)
        left = energies(self.rung(level) @ states, pooled=True)[0] / total
        still_growing = left * self.step * 2.0**level > 1e-4 * value
        return np.inf if still_growing else value, cost

    def energy_curve(self, states: Array, times: Array) -> Array:
        """Return the pooled energy at each of `times` (eq. 43)."""
        width, batch = states.shape[1], max(1, 500_000 // states.size)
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
            if np.vdot(rung, rung) < 1e-17 or level >= self.top:
                break
            total = total + rung.T @ total @ rung
        return total, level


def dots(left: Array, right: Array, pooled: bool) -> Array:
    """Return the columns' scalar products, or their sum if `pooled`."""
    return np.array([np.vdot(left, right)]) if pooled else np.einsum("ij,ij->j", left, right)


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


def _falling_root(polynomial: Array, steps: Array) -> Array:
    """Find where each column's falling polynomial meets 0 in [0, 1]: Newton with bisection.

    The precision is relative to `steps` plus the root.
    """
    drop = np.maximum(-polynomial[1:].sum(axis=0), 1e-300)
    # Begin at the root of the parabola that has the same ends and the same first slope.
    height, slope = (
        np.clip(polynomial[0], 0, drop) / drop,
        np.clip(-polynomial[1], 0, 2 * drop) / drop,
    )
    roots = 2 * height / (slope + np.sqrt(abs(slope**2 + 4 * (1 - slope) * height)) + 1e-300)
    active: np.ndarray = np.arange(len(roots))
    s, low, high = roots.copy(), np.zeros_like(roots), np.ones_like(roots)
    for _ in range(60):
        value, slope = _value_and_slope(polynomial, s)
        low, high = np.where(value > 0, s, low), np.where(value > 0, high, s)
        with np.errstate(all="ignore"):
            newton = s - value / slope
        moving = ~(abs(newton - s) <= 1e-7 * (s + steps)) & (high - low > 1e-14)
        roots[active] = s = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        remaining = np.flatnonzero(moving)
        if not remaining.size:
            break
        if 2 * remaining.size < len(s):
            polynomial = polynomial.take(remaining, axis=1)
            s, low, high, steps = (x[remaining] for x in (s, low, high, steps))
            active = active.take(remaining)
    return roots


def _value_and_slope(polynomial: Array, s: Array) -> tuple[Array, Array]:
    if len(s) < 100:  # few columns: the number of calls counts, not the arithmetic
        orders = np.arange(len(polynomial))[:, None]
        powers = s**orders
        slope = dots(orders[1:] * polynomial[1:], powers[:-1], pooled=False)
        return dots(polynomial, powers, pooled=False), slope
    value, slope = polynomial[-1].copy(), np.zeros_like(s)
    for coefficient in polynomial[-2::-1]:
        slope *= s
        slope += value
        value *= s
        value += coefficient
    return value, slope
