"""Solids: the steel block at three sizes, and an absorber tuned on a long structure."""

import json
import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh

import optidamp as od
from measuring import Row, in_turns, timed, watched
from models import LINK, shear_stiffness, steel_block

LOW = od.EqualEnergy(modes=4)


def block(*cells: int) -> tuple:
    """Return M, K, the corner's z and y rows, and the z row that a load is released from."""
    M, K, labels, node = steel_block(*cells)
    places = [(node(1, 0, 0), 3), (node(1, 0, 0), 2), (node(0.7, 0.3, 0.2), 3)]
    return M, K, *(int((labels == place).all(axis=1).argmax()) for place in places)


def optimum(M: object, K: object, z: int, y: int, initial: object = LOW) -> od.Optimum:
    """Build the system and find both dampers."""
    system = od.System(M, K, modal_damping=0.01)
    return od.optimize(system, [od.Damper(z), od.Damper(y)], "drop_time", initial, 1e-3)


def small_block() -> Iterator[Row]:
    """A listed start on a model that is still held dense."""
    M, K, z, y, load = block(20, 5, 4)
    baseline = partial(eigh, K.toarray(), M.toarray())
    search = partial(optimum, M, K, z, y, od.Release(load))
    (peer, _), (ours, best) = in_turns([baseline, search], 3)
    system = od.System(M, K, modal_damping=0.01)
    fitted = system.with_dampers([od.Damper(z), od.Damper(y)], best.coefficients)
    error = abs(best.value / od.drop_time(fitted, od.Release(load), 1e-3, method="dense") - 1)
    yield Row(
        "Block of 1,800 rows, `System` and `drop_time` optimum for a released load; `eigh(K, M)`",
        f"{ours / peer:.2f} times as long ({ours:.1f} s)",
        "2",
        ours <= 2 * peer and error < 1e-4,
        f"{error:.0e} from the dense method",
    )


def medium_block() -> Iterator[Row]:
    """Without PARDISO, as in the default install."""
    M, K, z, y, _ = block(50, 15, 11)
    with patch.dict(sys.modules, pypardiso=None):
        ours, best = timed(lambda: optimum(M, K, z, y))
    peer, _ = timed(lambda: eigsh(K.tocsc(), 20, M, sigma=0))
    yield Row(
        f"Block of 28,800 rows, `System` and `drop_time` optimum ({best.solver}); `eigsh`",
        f"{ours / peer:.2f} of its time ({ours:.1f} s)",
        "0.6",
        ours <= 0.6 * peer and abs(best.value - 0.010964) < 2e-6,
        f"{best.value:.6f}, listed 0.010964",
    )


def block_absorber() -> Iterator[Row]:
    """One absorber on the block's corner, against one dashpot there."""
    M, K, z, _, load = block(50, 15, 11)

    def best(dampers: list, absorbers: list) -> od.Optimum:
        system = od.System(M, K, modal_damping=0.01)
        return od.optimize(
            system, dampers, "drop_time", od.Release(load), 1e-3, absorbers=absorbers
        )

    peer, _ = timed(lambda: best([od.Damper(z)], []), 2)
    ours, found = timed(lambda: best([], [od.Absorber(z, 5.0)]), 2)
    yield Row(
        "Block of 28,800 rows, `System` and `drop_time` optimum of one absorber; of one dashpot",
        f"{ours / peer:.1f} times as long ({ours:.1f} s)",
        "2",
        ours <= 2 * peer and found.error < 1e-3,
        f"its `error` {found.error:.0e}",
    )


def large_block() -> Iterator[Row]:
    """Each run has its own process, so that its memory can be measured."""
    with TemporaryDirectory() as folder:
        M, K, z, y, _ = block(80, 24, 16)
        for name, matrix in (("M", M), ("K", K)):
            sparse.save_npz(Path(folder) / name, matrix, compressed=False)

        def run(case: str) -> tuple[float, float, float, str]:
            _, peak, output = watched([sys.executable, __file__, case, folder, str(z), str(y)])
            return peak, *json.loads(output)

        peak, plain_time, plain, solver = run("default")
        work = "Block of 102,000 rows, `System` and `drop_time` optimum"
        accuracy = f"{plain:.6f}, listed 0.015955"
        yield Row(
            f"{work} ({solver})", f"{peak:.2f} GB ({plain_time:.0f} s)", "3 GB", peak < 3, accuracy
        )
        if find_spec("pypardiso"):
            (_, peer, _, _), (peak, ours, value, solver) = run("bare"), run("fast")
            yield Row(
                f"The same ({solver}); one bare PARDISO factorisation",
                f"{ours / peer:.1f} times as long ({ours:.0f} s), {peak:.2f} GB",
                "5, 3 GB",
                ours <= 5 * peer and peak < 3,
                f"{abs(value / plain - 1):.0e} from the band solver",
            )


def large_run(case: str, folder: str, z: str, y: str) -> tuple[float, float, str]:
    """Return the seconds, the value and the solver of one case of `large_block`."""
    M, K = (sparse.load_npz(Path(folder) / f"{name}.npz") for name in "MK")
    if case == "default":
        sys.modules["pypardiso"] = None
    else:
        import pypardiso
    if case == "bare":  # as positive definite, which is its quickest
        upper = sparse.triu(K, format="csr")
        return timed(lambda: pypardiso.PyPardisoSolver(mtype=2).factorize(upper))[0], 0, ""
    seconds, best = timed(lambda: optimum(M, K, int(z), int(y)))
    return seconds, best.value, best.solver


def long_absorber() -> Iterator[Row]:
    """`tune` builds a new system at every step."""
    n = 499
    springs = sparse.block_diag([shear_stiffness(np.full(n, 1e5)), [[0]]]).toarray()
    masses, link = np.diag([1.0] * n + [10.0]), np.pad(LINK, (n - 1, 0))

    def build(k: float, c: float) -> od.System:
        return od.System(masses, springs + k * link, c * link, modal_damping=0.002)

    low = od.EqualEnergy(modes=2)
    ours, best = timed(lambda: od.tune(build, [(4, 20), (0.3, 10)], "drop_time", low, 1e-3))
    sample = best.coefficients * np.array([[1, 1], [0.7, 1.5], [1.3, 0.5], [1.2, 1.2]])
    peer, dense = timed(
        lambda: [od.drop_time(build(*p), low, 1e-3, method="dense") for p in sample]
    )
    ratio, error = peer / len(sample) * best.evaluations / ours, abs(best.value / dense[0] - 1)
    yield Row(
        '`tune` of an absorber on 500 rows, `drop_time`; `method="dense"`, timed on 4 steps',
        f"{ratio:.0f} times sooner ({ours:.0f} s)",
        "15",
        ratio >= 15 and error < 1e-4,
        f"{error:.0e}",
    )


if __name__ == "__main__":
    print(json.dumps(large_run(*sys.argv[1:])))
