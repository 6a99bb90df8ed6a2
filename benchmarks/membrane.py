"""The whole run on a million rows. Each side has its own process, to measure its memory."""

import json
import sys
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
from scipy import sparse

import optidamp as od
from measuring import Row, timed, watched
from whole import whole

NODES = (998, 1000)
SIDES = (1, 1.3)
# The drop time that 3f7eda3 found, with SuperLU.
LISTED = 21.39


def matrices() -> tuple:
    """Return M and K of a bilinear membrane that is held at its edges."""
    masses = []
    springs = []
    for count, side in zip(NODES, SIDES, strict=True):
        h = side / (count + 1)
        band = {"offsets": [-1, 0, 1], "shape": (count, count)}
        masses.append(sparse.diags_array([1.0, 4, 1], **band) * h / 6)
        springs.append(sparse.diags_array([-1.0, 2, -1], **band) / h)
    K = sparse.kron(springs[0], masses[1]) + sparse.kron(masses[0], springs[1])
    return sparse.kron(*masses, format="csr"), K.tocsr()


def patch(x: float, y: float) -> od.Damper:
    """Return a damper from ten by ten nodes to ground."""
    around = np.arange(-5, 5)
    rows = np.add.outer((int(x * NODES[0]) + around) * NODES[1], int(y * NODES[1]) + around)
    return od.Damper([rows.ravel().tolist()])


def run(side: str) -> list[float]:
    """Return the seconds of one side; and of ours, the drop time and the largest `error` too."""
    import pypardiso

    M, K = matrices()
    if side == "bare":
        upper = sparse.triu(K, format="csr")
        return [timed(lambda: pypardiso.PyPardisoSolver(mtype=2).factorize(upper))[0]]
    dampers = [patch(0.3, 0.35), patch(0.65, 0.2)]
    low = od.EqualEnergy(modes=4)
    seconds, _, found = whole(lambda: od.Problem(od.System(M, K, None, 0.01), dampers, low, 1e-3))
    return [seconds, found.results["drop_time"].value, max(b.error for b in found.results.values())]


def membrane() -> Iterator[Row]:
    """Two dampers on patches, and starts in four modes."""
    if not find_spec("pypardiso"):
        return
    (peer,) = json.loads(watched([sys.executable, __file__, "bare"])[2])
    _, peak, output = watched([sys.executable, __file__, "whole"])
    ours, value, error = json.loads(output)
    yield Row(
        "Whole, membrane of 998,000 rows, with `fast`; one bare PARDISO factorisation",
        f"{ours / peer:.1f} times as long ({ours:.0f} s), {peak:.2f} GB",
        "12, 6 GB",
        ours <= 12 * peer and peak < 6 and abs(value / LISTED - 1) < 1e-3,
        f"{value:.3f}, listed {LISTED}; its `error` {error:.0e}",
    )


if __name__ == "__main__":
    print(json.dumps(run(sys.argv[1])))
