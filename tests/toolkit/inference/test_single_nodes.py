"""Dampers on one node of a solid."""

import numpy as np
import pytest
from scipy import sparse

import optidamp as od
from models import beam, steel_block


@pytest.fixture(scope="module")
def block():
    return steel_block(20, 6, 4)


@pytest.mark.parametrize("has_labels", [True, False])
def test_single_node_of_a_solid_is_doubted(block, has_labels):
    M, K, labels, node = block
    system = od.System(M, K, modal_damping=0.01, labels=labels if has_labels else None)
    corner = np.flatnonzero(labels[:, 0] == node(1, 0, 0))[1:].tolist()
    with pytest.warns(od.DoubtfulModelWarning, match="single node of a solid.*patch"):
        best = od.optimize(
            system, map(od.Damper, corner), "drop_time", od.EqualEnergy(modes=4), 1e-3
        )
    assert best.value == pytest.approx(0.006837, rel=2e-4)
    assert "single node" in best.notes[-1]


def test_patch_of_a_solid_is_not(block):
    M, K, labels, node = block
    patch = [node(1, y, z) for y in (0, 0.05, 0.1) for z in (0, 0.05, 0.1)]
    dampers = [od.Damper([f"{n}.y" for n in patch])]
    dampers.append(od.Damper([f"{n}.z" for n in patch], weights=[1 / 9] * 9))
    system = od.System(M, K, modal_damping=0.01, labels=labels)
    best = od.optimize(system, dampers, "drop_time", od.EqualEnergy(modes=4), 1e-3)
    assert sorted(best.coefficients) == pytest.approx([173_821, 330_864], rel=2e-3)
    assert best.value == pytest.approx(0.005908, rel=2e-4)


def test_beams_and_chains_yield_truly():
    chain = od.System(sparse.eye_array(60), od.chain(60).K, modal_damping=0.01)
    for system in (
        od.System(*beam(2), modal_damping=0.01),
        od.System(*beam(30), modal_damping=0.01),
        chain,
    ):
        assert (
            od.optimize(system, [od.Damper(0)], "drop_time", od.EqualEnergy(modes=2), 1e-3).notes
            == ()
        )
