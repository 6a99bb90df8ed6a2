"""Base motions, rounded dampers, and dampers on one node: each guess both ways."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh

import awkward
import optidamp as od
from models import ROOT, beam, building, rounded, shear_stiffness, steel_block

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


def test_stated_rigid_modes_that_cannot_be():
    free = np.eye(3), shear_stiffness([0, 5, 7])
    with pytest.raises(od.InputError, match="rigid_modes is 0, but K gives 1 mode no stiffness"):
        od.System(*free, rigid_modes=0)
    with pytest.raises(od.InputError, match="has only 3 modes"):
        od.System(*free, rigid_modes=3)
    with pytest.warns(od.DoubtfulModelWarning, match="as stated, but the last is at"):
        assert od.System(*free, rigid_modes=2).rigid_modes == 2


@pytest.mark.parametrize("inertia", [1e-6, 1e-9, 1e-12])
def test_token_inertias_are_as_good_as_none(inertia):
    _, K = beam(4, False, 1e7 * np.pi, length=20)
    times = []
    for token in (0, inertia):
        system = od.System(np.diag([90, token] * 5), K, modal_damping=0.01)
        bent = system.with_dampers([od.Damper([0, 4, 8], weights=[1, -2, 1])], [900])
        times.append(od.drop_time(bent, od.Release(2), 1e-3))
    assert times[1] == pytest.approx(times[0], rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_free_solid_reduced_on_three_nodes(seed):
    M, K, labels, _ = steel_block(3 + seed, 1, 1, clamped=False)
    corners = np.isin(labels[:, 0], np.unique(labels[:, 0])[[0, 1, -1]])
    M, K = awkward.craig_bampton(M, K, np.flatnonzero(corners), 5)
    first = eigh(K, M, eigvals_only=True)[6] ** 0.5
    system = od.System(M, K)
    assert (system.rigid_modes, system.frequencies[0]) == pytest.approx((6, first))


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


@pytest.mark.parametrize(
    ("modes", "ratio", "traps"),
    [(None, 0, []), (1, 0, ["starts move"]), (1, 0.005, ["starts move", "also damps"])],
)
def test_traps_of_tune(modes, ratio, traps, recwarn):
    def build(k):
        K = np.diag([1, 0]) + k[0] * np.array([[1, -1], [-1, 1]])
        return od.System(np.diag([1, 0.05]), K, np.diag([0, 0.02]), ratio)

    od.tune(build, [(0.02, 0.08)], "energy_integral", od.EqualEnergy(modes=modes), points=5)
    assert len(recwarn) == len(traps)
    assert all(trap in str(warned.message) for trap, warned in zip(traps, recwarn, strict=True))
