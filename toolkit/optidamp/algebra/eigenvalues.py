"""Solve Kφ = ω²Mφ: every mode of a small model, or the lowest ones of any."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from settling.checks import Array

from ..errors import NotConvergedError
from .factors import square_root
from .krylov import KrylovSpace, Pencil
from .matrices import dense

# Two frequencies that differ by less than this share count as one.
SAME_FREQUENCY = 1e-8
# A mode has converged when its residual is this share of its 1/ω².
CONVERGED = 1e-9
# A 1/ω² this far below the largest is rounding, so its motion has no mass.
MASSLESS = 1e-14
# Up to this many rows, all modes come sooner than the lowest few.
FEW_ROWS = 250
# Where the frequencies span this ratio, its square magnifies rounding.
WIDE_SPECTRUM = 1e4
# Lanczos restarts when it holds three vectors for each mode and this many more.
SPARE_VECTORS = 60
# Each check costs an eigenproblem, so the space grows by this factor between two.
CHECK_GROWTH = 1.08
# A Ritz value below this share of the largest is blurred by it.
CLEAR = 1e-4
# A value is surely under the cut if it lies this many residuals below it,
RULED_OUT = 30
# if its residual is below this share of it,
ROUGHLY = 0.01
# and if Lanczos has taken this many steps.
LEAST_STEPS = 8
# A run starts from at most this many vectors; the next looks for further copies.
WIDEST_START = 16
# A mode's forces must balance to this share of their size.
IMBALANCE = 1e-4
# Rounding may add this much to that share, times the mode's frequency over the first.
MODE_ROUNDING = 1e-14
# An entry above this share of a shape's largest has a sign that can be trusted.
CLEAR_ENTRY = 1e-3
# A run that takes this many steps will not converge.
MOST_STEPS = 20_000


@dataclass(frozen=True)
class Modes:
    """Frequencies Ω and shapes Φ, one a column, with ΦᵀMΦ = I and ΦᵀKΦ = Ω².

    The first `exact` are the lowest elastic modes; None means all. The others complete a
    basis, and `residuals` says how far each is from being a mode. The `stand_ins` are those of
    motion that has no mass, at a frequency so high that they follow at once.
    """

    frequencies: Array
    shapes: Array
    exact: int | None = None
    residuals: Array | None = None
    stand_ins: tuple[int, ...] = ()

    def lowest(self, count: int) -> "Modes":
        """Return the first `count` modes."""
        return Modes(self.frequencies[:count], self.shapes[:, :count])

    def joined(
        self, frequencies: Array, shapes: Array, residuals: Array | None = None, stand_ins: int = 0
    ) -> "Modes":
        """Return these followed by more vectors, which `EqualEnergy` leaves at rest.

        The last `stand_ins` of them have no mass.
        """
        count = len(self.frequencies)
        total = count + len(frequencies)
        own = np.zeros(count) if self.residuals is None else self.residuals
        return Modes(
            np.append(self.frequencies, frequencies),
            np.vstack([self.shapes.T, shapes.T]).T if len(frequencies) else self.shapes,
            count if self.exact is None else self.exact,
            np.append(own, np.zeros(len(frequencies)) if residuals is None else residuals),
            (*self.stand_ins, *range(total - stand_ins, total)),
        )


def all_modes(pencil: Pencil, check: bool = True) -> tuple[Array, Array]:
    """Return every finite ω², rising, and the shapes; `check` is for those who use them all."""
    # With K = L Lᵀ and M = R Rᵀ, the singular values of L⁻¹R are 1/ω. Unlike eigh(K, M),
    # this allows a singular M and loses only the square root of the condition number.
    lower = linalg.cholesky(dense(pencil.stiffness), lower=True)
    mass_root = square_root(dense(pencil.mass))
    left, periods, _ = linalg.svd(
        linalg.solve_triangular(lower, mass_root, lower=True), full_matrices=False
    )
    shapes = linalg.solve_triangular(lower, left, lower=True, trans="T") / periods
    if periods[0] > WIDE_SPECTRUM * periods[-1]:
        # A trace of a low mode is then enough to upset the inertia of the highest, as of
        # token rotary inertias. One Gram-Schmidt step takes it out.
        shapes -= shapes @ np.triu(shapes.T @ (pencil.mass @ shapes), 1)
    if not check:
        return periods**-2.0 - pencil.shift, shapes
    return _verified(pencil, periods**-2.0, shapes)


def lowest_modes(pencil: Pencil, count: int, known: Array) -> tuple[Array, Array]:
    """Return the lowest `count` ω² beyond the `known` shapes, or all if there are fewer.

    Lanczos finds only as many copies of a frequency as it has starting vectors. So it
    starts afresh, clear of all that it has found, until nothing new lies below the last.
    """
    random = np.random.default_rng(0)
    values = np.zeros(0)
    shapes = known[:, :0]
    width = min(count, 2)
    while True:
        is_full = len(values) >= count
        cut = values[count - 1] * (1 + SAME_FREQUENCY) if is_full else 0.0
        space = KrylovSpace(pencil, np.hstack([known, shapes]))
        loads = pencil.mass @ random.normal(size=(len(known), width))
        floor = MASSLESS * values.max(initial=0)
        new, more = _lanczos(space, loads, width if is_full else count - len(values), cut, floor)
        if not new.size:
            return _verified(pencil, 1 / values[:count], shapes[:, :count])
        if is_full:
            width = min(2 * width, WIDEST_START)
        else:
            width = 2 if len(values) + len(new) < count else 1
        order = np.argsort(-np.append(values, new), kind="stable")
        values = np.append(values, new)[order]
        shapes = np.hstack([shapes, more])[:, order]


def _lanczos(
    space: KrylovSpace, loads: Array, count: int, cut: float, floor: float
) -> tuple[Array, Array]:
    """Return up to `count` values 1/ω² above `cut` and `floor`, and their shapes."""
    loads = space.add(loads)
    room = 3 * count + SPARE_VECTORS
    checked = 0
    for step in range(MOST_STEPS):
        size = space.size
        loads = space.add(loads)
        if loads.size and size < max(count, CHECK_GROWTH * checked):
            continue
        checked = size
        values, mixing, residuals = space.ritz(size)
        floor = max(floor, MASSLESS * values.max(initial=0))
        # Values far below the largest are blurred by it; they wait for a run that is clear of it.
        clear = np.flatnonzero(values[:count] >= CLEAR * values.max(initial=0))
        top = values[clear]
        slack = residuals[clear]
        done = (slack <= CONVERGED * top) | (top + slack < floor)
        # A value under the cut need only be known well enough to rule out one above it.
        done |= (top + RULED_OUT * slack < cut) & (slack < ROUGHLY * top) & (step >= LEAST_STEPS)
        if done.all():
            wanted = np.flatnonzero(top > max(cut, floor))
            return top[wanted], space.vectors[:size].T @ (mixing[:, wanted] / top[wanted] ** 0.5)
        if size > room:
            space.restart(mixing[:, : count + room // 3])
            checked = 0
    raise NotConvergedError("the lowest modes did not converge; look for nearly loose parts in K")


def _verified(pencil: Pencil, squares: Array, shapes: Array) -> tuple[Array, Array]:
    """Check each mode's balance of forces, and take the shift away."""
    weights = pencil.stiffness.diagonal()[:, None] ** 0.5
    imbalance = pencil.stiffness @ shapes - pencil.mass @ shapes * squares
    residuals = np.linalg.norm(imbalance / weights, axis=0)
    # A mass matrix that was singular before it was rounded blurs the highest modes.
    inertia = abs(pencil.mass) @ abs(shapes) * squares
    sizes = np.linalg.norm(abs(shapes) * weights + inertia / weights, axis=0)
    noise = MODE_ROUNDING * np.sqrt(squares / squares.min(initial=np.inf))
    if (wrong := ~(residuals <= (IMBALANCE + noise) * sizes)).any():
        raise NotConvergedError(
            f"mode {wrong.argmax() + 1} fails its check Kφ = ω²Mφ: M and K are too badly "
            "conditioned; look for penalties, or for parts with almost no mass or support"
        )
    return squares - pencil.shift, shapes


def standard_shapes(frequencies: Array, shapes: Array) -> Array:
    """Settle what is arbitrary, so that every solver gives the same shapes.

    Modes that share a frequency are sorted along the rows, and each shape's first clear
    entry is made positive.
    """
    shapes = shapes.copy()
    for group in repeated(frequencies):
        block = shapes[:, group]
        ramp = np.sqrt(np.arange(1.0, len(shapes) + 1))[:, None]
        shapes[:, group] = block @ np.linalg.eigh(block.T @ (ramp * block))[1]
    size = abs(shapes)
    first = (size > CLEAR_ENTRY * size.max(axis=0)).argmax(axis=0)
    return shapes * np.sign(shapes[first, range(len(first))])


def repeated(frequencies: Array) -> list[np.ndarray]:
    """Return the groups of modes that share a frequency."""
    order = np.argsort(frequencies, kind="stable")
    apart = np.diff(frequencies[order]) > SAME_FREQUENCY * frequencies[order[1:]]
    if apart.all():
        return []
    return [group for group in np.split(order, np.flatnonzero(apart) + 1) if len(group) > 1]
