"""The whole run on the example footbridge, where nearly all of the cost is Python's."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eig, solve
from scipy.optimize import brentq

import optidamp as od
from measuring import Row, timed
from models import LINK
from references import ROOT
from whole import whole

ROUNDS = 5


def plain_settling_time(stiffness: float, dashpot: float) -> float:
    """Assemble the first mode with its absorber, and follow the released crowd."""
    omega = 2 * np.pi * 1.9
    M = np.diag([27e3, 800])
    K = np.diag([27e3 * omega**2, 0]) + stiffness * LINK
    C = np.diag([2 * 0.004 * 27e3 * omega, 0]) + dashpot * LINK
    zero = np.zeros((2, 2))
    A = np.block([[zero, np.eye(2)], [-solve(M, K), -solve(M, C)]])
    weight = np.block([[K, zero], [zero, M]]) / 2
    start = np.array([1.0, 1, 0, 0])
    poles, shapes = eig(A)
    amplitudes = solve(shapes, start)

    def excess(t: float) -> float:
        state = (shapes @ (amplitudes * np.exp(poles * t))).real
        return state @ weight @ state - 0.01 * start @ weight @ start

    late = 1.0
    while excess(late) > 0:
        late *= 2
    return brentq(excess, 0, late)


def footbridge() -> Iterator[Row]:
    """The two sides alternate, so that both meet the same load on the machine."""
    ratios = []
    for _ in range(ROUNDS):
        peer, _ = timed(lambda: [plain_settling_time(106e3, 2400) for _ in range(1000)])
        ours, _, comparison = whole(lambda: od.load(ROOT / "examples" / "footbridge.toml"))
        ratios.append(ours / peer)
    best = comparison.results["mean_settling_time"]
    (tuning,) = best.absorbers
    crowd = comparison.objectives["mean_settling_time"].times(best.parameters)[0]
    error = abs(crowd / plain_settling_time(tuning.stiffness, tuning.coefficient) - 1)
    yield Row(
        "Whole, the example footbridge; 1,000 plain evaluations of its first mode",
        f"{np.median(ratios):.1f} times as long ({ours:.1f} s)",
        "2",
        bool(np.median(ratios) <= 2),
        f"the crowd's time is {error:.0e} from that of the first mode alone",
    )
