"""Base motions, rounded dampers, and dampers on one node: each guess both ways."""

import numpy as np
import pytest

import optidamp as od
from models import beam, building, steel_block
from references import ROOT

CASES = ROOT / "tests" / "cases"


@pytest.mark.parametrize(
    ("case", "last"), [("base_stop", 28), ("labels_S4", 14), ("labels_B31", 7)]
)
def test_base_moves_real_nodes_only(case, last):
    structure = od.load(CASES / f"{case}.toml").system.structure
    nodes, directions = structure.rows.labels.T
    (v0,) = od.Disturbances(od.BaseVelocity("z")).on(structure).v0
    np.testing.assert_array_equal(v0, (nodes <= last) & (directions == 3))


def test_negative_nodes_are_internal():
    system = od.System(np.eye(3), od.chain(3).K, labels=["-1.1", "1.1", "2.1"])
    assert od.Disturbances(od.BaseVelocity("x")).on(system.structure).v0.tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("seed", range(6))
def test_no_real_node_is_taken_for_internal(seed):
    M, K, labels, _ = steel_block(2 + seed, 1 + seed % 2, 1, clamped=seed > 1)
    if seed % 3:
        labels[:, 0] = np.random.default_rng(seed).permutation(200)[labels[:, 0]]
    system = od.System(M, K, labels=labels)
    assert od.Disturbances(od.BaseVelocity("y")).on(system.structure).v0.sum() == len(labels) / 3


@pytest.mark.parametrize("elements", [1, 2, 5, 40])
@pytest.mark.parametrize("length", [1, 3000])
def test_default_direction_strains_a_beam(elements, length):
    structure = od.System(*beam(elements, rigidity=1e6 * length**2, length=length)).structure
    with pytest.warns(od.DoubtfulModelWarning, match="strains the model.*set direction"):
        od.Disturbances(od.BaseVelocity()).on(structure)
    od.Disturbances(od.BaseVelocity([1, 0] * elements)).on(structure)
    if elements == 40:
        with pytest.warns(od.DoubtfulModelWarning, match="strains the model"):
            od.Disturbances(od.BaseVelocity([1, 1] * elements)).on(structure)


def test_springs_to_ground_are_no_strain():
    bedded = od.System(np.eye(30), od.chain(30).K + np.eye(30))
    for system in (od.chain(2), building(20)[0], bedded):
        assert od.Disturbances(od.BaseVelocity()).findings(system.structure) == []
