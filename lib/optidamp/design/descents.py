"""Global search in several coordinates: many descents from wide starts, then around the best."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import Bounds, minimize

from ..paper.checks import Array
from .landscape import Landscape, scan_line
from .parallel import Workers, map_over
from .results import Valley

ROUGH = 1e-7  # enough to rank layouts
COARSE = 1e-4  # enough to tell which valley a start leads to
BATCH = 8
MOST_BATCHES = 4
SAME_VALUE = 2e-3
MERGE = 0.15  # in log coordinates; the search around the best looks closer
OFF = 0.25  # the chance that a start leaves a damper out


def polish(
    landscape: Landscape, start: Array, tolerance: float = 1e-12, known: Sequence[Valley] = ()
) -> tuple[Valley, int]:
    """Descend from `start` by SLSQP on log-log axes; also return the evaluations used.

    A descent that comes close above a `known` valley ends in it.
    The worst of several cases has kinks, so there we minimise a ceiling over them all.
    """
    landscape, space, count = replace(landscape, evaluations=0), landscape.space, len(start)
    best, is_single = Valley(start, np.inf), len(landscape.cases) == 1
    patience = 2 + count
    stretch = 3 * count  # each coordinate holds a share of the curvature; SLSQP expects 1

    @lru_cache(maxsize=2 * count + 1)
    def heights_and_slopes(x: tuple[float, ...]) -> tuple[Array, Array | None]:
        nonlocal best
        point = space.point(np.array(x))
        values, gradients = landscape.each_case(point)
        if values.max() < best.value and point.sum() <= space.budget:
            best = Valley(point, float(values.max()))
        values = values.clip(1e-300, 1e300)
        if gradients is not None:
            gradients = stretch * gradients * space.unit * np.exp(x) / values[:, None]
        return stretch * np.log(values), gradients

    def heights(z: Array) -> Array:
        return heights_and_slopes(tuple(z[:count]))[0]

    def slopes(z: Array) -> Array:
        x = z[:count]
        if (exact := heights_and_slopes(tuple(x))[1]) is not None:
            return exact
        if tolerance > 1e-10:  # one side is enough, short of the last digits
            steps = np.where(x + 1e-6 < space.top, 1e-6, -1e-6)
            return np.transpose([heights(x + step) for step in np.diag(steps)] - heights(x)) / steps
        above, below = (np.clip(x + h * np.eye(count), 0, space.top) for h in (1e-5, -1e-5))
        rises = [heights(a) - heights(b) for a, b in zip(above, below, strict=True)]
        return np.transpose(rises) / (above - below).diagonal()

    progress: list[float] = []

    def stop_early(z: Array) -> None:
        nonlocal best
        if space.point(z[:count]).sum() > space.budget:  # on its way back, and `best` lags
            return
        progress.append(best.value)
        # On a cusp SLSQP never meets its own test, and tries one line search after another.
        if len(progress) > patience and progress[-1 - patience] <= best.value * (1 + tolerance):
            raise StopIteration
        x = space.coordinates(best.coefficients)
        for valley in known:
            if (
                valley.value <= best.value
                and abs(space.coordinates(valley.coefficients) - x).max() < MERGE
            ):
                best = valley
                raise StopIteration

    z, low, high, constraints = space.coordinates(start), np.zeros(count), space.top, []
    if space.budget < np.inf:
        spare = np.zeros(int(not is_single))
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda z: 1 - space.point(z[:count]).sum() / space.budget,
                "jac": lambda z: np.append(-space.unit * np.exp(z[:count]) / space.budget, spare),
            }
        )
    if not is_single:
        z, low, high = np.append(z, heights(z).max()), np.append(low, -1e9), np.append(high, 1e9)
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda z: z[-1] - heights(z),
                "jac": lambda z: np.pad(-slopes(z), ((0, 0), (0, 1)), constant_values=1),
            }
        )
    end = np.full(count, np.nan)
    with warnings.catch_warnings(), suppress(StopIteration):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        end = minimize(
            lambda z: heights(z)[0] if is_single else z[-1],
            z,
            jac=lambda z: slopes(z)[0] if is_single else np.eye(count + 1)[-1],
            method="SLSQP",
            bounds=Bounds(low, high),
            constraints=constraints,
            callback=stop_early,
            options={"ftol": stretch * tolerance, "maxiter": 60 + 5 * count},
        ).x[:count]
    if np.isfinite(end).all():
        best = min(landscape.at(space.feasible(space.point(end))), best, key=_value)
    return best, landscape.evaluations


def explore(
    landscape: Landscape, centre: Array, box: tuple[Array, Array], seed: int, workers: Workers
) -> list[Valley]:
    """Descend from `centre` and from all over `box`; return the valleys, best first.

    The best valley is often not near any good-looking point, and has other dampers switched
    off, so the starts are not screened. They stop early only if all but one agree.
    """
    space, count, random = landscape.space, len(centre), np.random.default_rng(seed)
    are_dampers = landscape.value_and_gradient is not None

    def drawn(low: Array, high: Array, number: int) -> Array:
        """Return a Latin hypercube: on log axes for dampers, else in the space's coordinates."""
        slots = random.permuted(np.tile(np.arange(number)[:, None], count), axis=0)
        shares = (slots + random.random(slots.shape)) / number
        if are_dampers and low.all():
            return low * (high / low) ** shares
        low, high = (space.coordinates(np.clip(p, space.low, space.high)) for p in (low, high))
        return space.point(low + (high - low) * shares)

    def promising(points: Array, number: int) -> list[Array]:
        tried = sorted((landscape.at(space.feasible(point)) for point in points), key=_value)
        return [valley.coefficients for valley in tried[:number]]

    def descended(
        starts: list[Array], tolerance: float, known: Sequence[Valley] = ()
    ) -> list[Valley]:
        descend = partial(polish, landscape, tolerance=tolerance, known=known)
        outcomes = map_over(descend, starts, workers, landscape.heavy)
        landscape.evaluations += sum(evaluations for _, evaluations in outcomes)
        return sorted((valley for valley, _ in outcomes), key=_value)

    valleys = descended([centre, *promising(drawn(*box, 32), 2)], COARSE)
    for batch in range(MOST_BATCHES if are_dampers else 1):
        wide = drawn(box[0] / (30 if batch == 1 else 1), box[1], BATCH)  # one batch goes softer
        if are_dampers:
            kept = random.random(wide.shape) >= OFF
            wide *= kept | ~kept.any(axis=1, keepdims=True)
        valleys = sorted(
            valleys + descended([*map(space.feasible, wide)], COARSE, _distinct(valleys)),
            key=_value,
        )
        is_agreed = valleys[-2].value <= valleys[0].value * (1 + SAME_VALUE)
        if is_agreed and (batch or landscape.smooth):
            break

    valleys = descended([valley.coefficients for valley in _distinct(valleys)], ROUGH)
    for _ in range(4):
        best = valleys[0]
        switched = _switched(landscape, best, centre) if are_dampers else best.coefficients[:0]
        valleys += descended(promising(switched, 2 if is_agreed else BATCH), ROUGH, [best])
        starts = []
        if not landscape.smooth:  # a threshold makes narrow valleys side by side
            reach = 0.3 * (best.coefficients - space.low + space.unit)
            nearby = np.maximum(best.coefficients - reach, space.low), best.coefficients + reach
            starts += _rescaled(landscape, best) + promising(drawn(*nearby, 48), 3)
        valleys = sorted(valleys + descended(starts, ROUGH), key=_value)
        if not valleys[0].value < best.value * (1 - 1e-5):
            break
    return descended([valleys[0].coefficients], 1e-12) + valleys[1:]


def _distinct(valleys: list[Valley]) -> list[Valley]:
    """Return the leading few that could still win, without repeats."""
    chosen = valleys[:1]
    for valley in valleys[1:]:
        if chosen[-1].value * (1 + 1e-4) < valley.value <= 1.05 * chosen[0].value:
            chosen.append(valley)
    return chosen[:4]


def _switched(landscape: Landscape, best: Valley, centre: Array) -> Array:
    """Return the best point with one damper switched off, or on, or made much stiffer."""
    point, alone = best.coefficients, np.eye(len(centre), dtype=bool)
    is_on = point > landscape.space.low + 1e-3 * landscape.space.unit
    weaker = np.where(alone, np.where(is_on, 0, centre), point)
    return np.vstack([weaker, np.where(alone, 5 * np.maximum(point, centre), point)])


def _rescaled(landscape: Landscape, best: Valley) -> list[Array]:
    """Find other valleys among the multiples of the best point."""
    space = landscape.space
    if best.coefficients.sum() > space.budget * (1 - 1e-6):
        return []
    is_deep = (landscape.threshold or 1) < 1e-7
    valleys, _ = scan_line(
        lambda x: landscape.at(space.feasible(best.coefficients * np.exp(x))),
        -0.4,
        0.4,
        33,
        landscape.threshold if is_deep else None,
    )
    return [
        valley.coefficients
        for valley in valleys[:3]
        if valley.value < best.value * 1.03
        and not np.allclose(valley.coefficients, best.coefficients, rtol=1e-3, atol=0)
    ]


def _value(valley: Valley) -> float:
    return valley.value
