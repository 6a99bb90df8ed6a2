"""Disturbances and listed states."""

import numpy as np
import pytest

import optidamp as od
from models import (
    shear_stiffness,
    steel_block,
)

INERTIAS = np.diag([0.2, 0.05, 1.5])
DRIVELINE = od.System(INERTIAS, shear_stiffness([0, 2e4, 5e3]))


@pytest.fixture(scope="module")
def block():
    M, K, labels, node = steel_block(20, 5, 4)
    dampers = [od.Damper(f"{node(1, 0, 0)}.{direction}") for direction in "zy"]
    system = od.System(M, K, modal_damping=0.01, labels=labels)
    return system.with_dampers(dampers, [4e4, 6e4]), f"{node(0.7, 0.3, 0.2)}.z"


def test_steel_block(block):
    system, load = block
    lowest = system.structure.lowest_modes(3).frequencies
    assert lowest == pytest.approx([1053.081, 1508.851, 4447.800], rel=1e-6)
    for start, expected in ((od.Release(load), 0.01919581), (od.BaseVelocity("z"), 0.01836232)):
        time = od.drop_time(system, start, 1e-3)
        assert (time, time.method) == (pytest.approx(expected, rel=2e-5), "reduced")


def test_point_impulse_on_a_mesh_says_what_to_do():
    M, K, labels, node = steel_block(8, 2, 2)
    system, load = od.System(M, K, modal_damping=0.01, labels=labels), f"{node(0.75, 0, 0)}.z"
    with pytest.warns(UserWarning, match="mostly excites the mesh.*Set modes"):
        whole = od.drop_time(system, od.Impulse(load), 1e-2)
    assert od.drop_time(system, od.Disturbances(od.Impulse(load), modes=6), 1e-2) > 2 * whole


def test_disturbances_are_the_states_that_they_name():
    system = od.System([[2, 0.5], [0.5, 1]], [[5, -2], [-2, 3]], np.diag([0.7, 0]))
    events = od.Release([0, 1], [3, -1], 2), od.Impulse(1, 0.4), od.BaseVelocity(velocity=0.3)
    x0, v0 = np.zeros((2, 3, 2))
    x0[0], v0[1], v0[2] = (
        np.linalg.solve(system.K, [3, -1]),
        np.linalg.solve(system.M, [0, 0.4]),
        0.3,
    )
    assert od.drop_time(system, od.Disturbances(*events), level=1e-3) == pytest.approx(
        od.drop_time(system, od.States(x0, v0, [2, 1, 1]), level=1e-3)
    )


def test_release_on_a_free_structure_is_balanced_by_inertia():
    (x0,) = od.Disturbances(od.Release(0, 7)).on(DRIVELINE.structure).x0
    masses = INERTIAS.diagonal()
    assert DRIVELINE.K @ x0 == pytest.approx([7, 0, 0] - 7 * masses / masses.sum())


@pytest.mark.parametrize("size", [6, 2200])
def test_states_can_keep_their_lowest_modes(size):
    chain = od.chain(size)
    system = od.System(chain.M, chain.K, modal_damping=0.02).with_dampers(
        [od.Damper(size // 3)], [0.3]
    )
    shapes = np.sin(np.outer([1, 2], np.arange(1, size + 1)) * np.pi / (size + 1))
    x0, v0 = np.random.default_rng(0).normal(size=(2, size))
    low = (2 / (size + 1) * (shapes @ y) @ shapes for y in (x0, v0))
    assert od.drop_time(system, od.States(x0, v0, modes=2), 1e-3) == pytest.approx(
        od.drop_time(system, od.States(*low), 1e-3), rel=2e-4
    )


def test_whole_energy_of_a_tap_on_a_long_chain():
    """With C = 0.1 M, each mode follows the paper's closed form."""
    n, chain = 2500, od.chain(2500)
    shares = 2 / (n + 1) * np.sin(np.arange(1, n + 1) * 10 * np.pi / (n + 1)) ** 2
    time = od.drop_time(chain.damped(0.1 * chain.M), od.States(np.zeros(n), np.eye(1, n, 9)), 0.1)
    w = od.closed_forms.chain_frequencies(n)
    left = [od.closed_forms.energy(0.05, time, np.pi / 2, omega) for omega in w]
    assert shares @ left == pytest.approx(0.1, rel=1e-3)
