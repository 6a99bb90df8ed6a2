"""Whether a damper reaches a rigid motion."""

import numpy as np
import pytest

import optidamp as od
from models import beam, rounded, shear_stiffness


def truss(angle):
    """A free triangle of bars; also the exact weights of a damper along one of them."""
    points, K = np.array([[0, 0], [2 * np.cos(angle), 2 * np.sin(angle)], [1.7, -0.6]]), 0
    for a, b in ((1, 2), (0, 2), (0, 1)):
        weights = np.zeros((3, 2))
        weights[b] = (points[b] - points[a]) / np.linalg.norm(points[b] - points[a])
        weights[a] = -weights[b]
        K = K + 1e6 * np.outer(weights, weights)
    return np.diag([10, 10, 14, 14, 9, 9]), K, weights.ravel()[:4]


@pytest.mark.parametrize("decimals", [2, 3, 4, 5])
@pytest.mark.parametrize("angle", [0.3, 0.576, 1.2])
def test_rounded_cosines_reach_no_rigid_motion(angle, decimals):
    M, K, weights = truss(angle)
    system, typed = od.System(M, K, modal_damping=0.01), weights.round(decimals)
    exact, found = (
        od.drop_time(
            system.with_dampers([od.Damper(range(4), weights=w)], [900]), od.Impulse(5), 1e-3
        )
        for w in (weights, typed)
    )
    assert found == pytest.approx(exact, rel=5 * 10.0**-decimals)
    problem = od.Problem(od.System(M, K, digits=16), [od.Damper(range(4), weights=typed)])
    assert "no damper reaches 2 of the 3" in problem.notes[-1]


@pytest.mark.parametrize(
    "damper", [[1, -0.9], [1.5, -1.4], [0.55, -0.5], [[101, -100], [-100, 100]]]
)
def test_a_real_lever_or_friction_still_reaches_it(damper):
    damper = np.array(damper) if np.ndim(damper) == 2 else od.Damper([0, 1], weights=damper)
    problem = od.Problem(od.System(np.eye(2), shear_stiffness([0, 50])), [damper])
    assert not [note for note in problem.notes if note.startswith("rigid-body motion")]


@pytest.mark.parametrize("digits", [5, 6, 8, 10])
@pytest.mark.parametrize("elements", [5, 9, 120])
def test_rounded_damping_reaches_no_rigid_motion(digits, elements):
    M, K = beam(elements, False, 2.1e11 * 8.1e-7 / 3, 23.7, 2.7)
    C, starts = K * 1e-4 / 7, od.Disturbances(od.Impulse(0), modes=2)
    exact, found = (
        od.drop_time(od.System(M, K, damping, 0.01), starts, 1e-3)
        for damping in (C, rounded(C, digits + (elements > 100) * 4))
    )
    assert found == pytest.approx(exact, rel=5e-3)
