"""Global search in several coordinates: many descents from wide starts, then around the best."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..paper.checks import Array
from .descent import ROUGH, polish
from .landscape import Landscape, scan_line
from .optimum import Valley
from .parallel import Workers, map_over

COARSE = 1e-4  # enough to tell which valley a start leads to
BATCH = 8
MOST_BATCHES = 4
SAME_VALUE = 2e-3
OFF = 0.25  # the chance that a start leaves a damper out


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
            valleys + descended([*map(space.feasible, wide)], COARSE, distinct(valleys)),
            key=_value,
        )
        is_agreed = valleys[-2].value <= valleys[0].value * (1 + SAME_VALUE)
        if is_agreed and (batch or landscape.smooth):
            break

    valleys = descended([valley.coefficients for valley in distinct(valleys)], ROUGH)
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


def distinct(valleys: list[Valley]) -> list[Valley]:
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
