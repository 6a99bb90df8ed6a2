"""Global search over one variable, for criteria with several narrow valleys."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np
from scipy.optimize import minimize_scalar

from . import checks
from .checks import Array
from .errors import InputError

SLOPE = 1.5  # a criterion's trend is no steeper than this on log-log axes
FINEST = 0.003  # relative step that resolves the valleys of an everyday threshold
SPLITS = 14  # intervals halved in one round
WIDENINGS = 4


@dataclass(frozen=True)
class Least:
    """The lowest point of a scan, and the (γ, value) rows that it saw.

    If `at_limit`, the point is an end of the range and no optimum.
    """

    gamma: float
    value: float
    at_limit: bool
    scan: Array = field(repr=False)


def least(
    criterion: Callable[[float], float],
    low: float,
    high: float,
    threshold: float | None = None,
    *,
    points: int = 48,
    widen: bool = False,
) -> Least:
    """Minimise a positive function of γ from `low` to `high`, on a logarithmic scale.

    Give the criterion's `threshold`, if it has one: the lower it is, the finer the scan.
    With `widen`, an end of the range that holds the least value is moved outwards.
    """
    low, high = checked_range([low, high])
    points = checks.whole_number("points", points, least=3)
    threshold = 0.1 if threshold is None else checks.fraction("threshold", threshold)
    for _ in range(1 + WIDENINGS * widen):
        ends = math.log(low), math.log(high)
        (x, *_), seen = scan(lambda x: criterion(math.exp(x)), *ends, points, threshold)
        at_low, at_high = x < ends[0] + 1e-5, x > ends[1] - 1e-5
        if not (at_low or at_high):
            break
        low, high = low / 3**at_low, high * 3**at_high
    rows = np.array([(math.exp(x), value) for x, value in sorted(seen.items())])
    return Least(math.exp(x), seen[x], bool(at_low or at_high), rows)


def checked_range(ends: object) -> tuple[float, float]:
    """Return the ends of a range of γ, which a logarithmic scan can cover."""
    pair = checks.real_array("the range of γ", ends)
    if pair.shape != (2,) or not 0 < pair[0] < pair[1]:
        raise InputError(f"the range of γ must be [low, high] with 0 < low < high, got {ends}")
    return float(pair[0]), float(pair[1])


def scan(
    function: Callable[[float], float],
    low: float,
    high: float,
    points: int,
    threshold: float | None,
) -> tuple[list[float], dict[float, float]]:
    """Sample evenly, refine wherever a better value could hide, and polish.

    Return the x of each competitive valley, best first, and every value computed.
    A smooth function has no `threshold`, and needs no refinement.
    """
    seen: dict[float, float] = {}

    def height(x: float) -> float:
        if x not in seen:
            seen[x] = function(x)
        return math.log(min(max(seen[x], 1e-300), 1e300))

    def profile() -> tuple[Array, Array]:
        xs = sorted(seen)
        return np.array(xs), np.array([height(x) for x in xs])

    for x in np.linspace(low, high, points):
        height(x)
    depth = max(-math.log(threshold or 1), 1)
    finest = min(FINEST, depth**-2)
    rounds = math.ceil(math.log2(max((high - low) / (points - 1) / finest, 1)))
    for turn in count() if threshold else ():
        xs, heights = profile()
        widths, excess = np.diff(xs), np.minimum(heights[:-1], heights[1:]) - heights.min()
        hope = excess - np.maximum(SLOPE * widths, np.minimum(abs(np.diff(heights)), 1))
        hope[widths <= finest] = np.inf
        hopeful = [i for i in np.argsort(hope, kind="stable")[:SPLITS] if hope[i] < 0]
        # Near critical damping the valleys lie 20 / depth² apart (see `half_period_gamma`),
        # and the narrowest is the lowest. No slope betrays it, so sample each several times.
        ripple = 2 * math.log(depth) / depth
        near = (excess < ripple) & (abs(xs[:-1] - xs[heights.argmin()]) < 4 / depth)
        split = {*np.flatnonzero(near & (widths > 3 / depth**2)), *hopeful * (turn < rounds)}
        if not split:
            break
        for i in sorted(split):
            height((xs[i] + xs[i + 1]) / 2)

    xs, heights = profile()
    walled = np.concatenate([[np.inf], heights, [np.inf]])
    dips = np.flatnonzero((heights < walled[:-2]) & (heights <= walled[2:]))
    dips = dips[np.argsort(heights[dips], kind="stable")][: max(4, int(depth / 3))]
    valleys = []
    for i in dips[heights[dips] <= heights.min() + (0.06 if threshold else 0.5)]:
        # Measured from the dip, x keeps the digits that a narrow valley needs.
        sides = xs[max(i - 1, 0)] - xs[i], xs[min(i + 1, len(xs) - 1)] - xs[i]
        options = {"xatol": 3e-4 * finest}
        found = minimize_scalar(lambda dx, x=xs[i]: height(x + dx), bounds=sides, options=options)
        valleys.append(float(xs[i] + (found.x if found.fun < heights[i] else 0)))
    return sorted(valleys, key=height), seen
