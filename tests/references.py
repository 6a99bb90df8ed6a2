"""Reference tables and a plain solver. They need no toolkit, so the tests of `lib` can use them."""

import csv
from pathlib import Path

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

ROOT = Path(__file__).parents[1]


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reference(name):
    return table(ROOT / "tests" / "reference" / name)


def loop_settling_times(A, weight, starts, threshold):
    """Settling times the plain way, one state at a time, with expm and brentq."""
    times = []
    for start in starts:
        target = threshold * (start @ weight @ start)

        def excess(t, start=start, target=target):
            state = expm(A * t) @ start
            return state @ weight @ state - target

        low, high = 0.0, 1.0
        while excess(high) > 0:
            low, high = high, 2 * high
        times.append(brentq(excess, low, high, xtol=1e-13, rtol=1e-12))
    return np.array(times)


def row_name(row):
    """A test's id from the first columns of its reference row."""
    return "-".join(list(row.values())[:4])
