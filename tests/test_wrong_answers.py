"""Cases that once gave a wrong number with a small error, and others of their kinds."""

import numpy as np
import pytest
from scipy import sparse

import awkward
import optidamp as od
from models import (
    LINK,
    SHARED_EXPORTS,
    beam,
    best_known,
    bladed_hub,
    frame_with_floor_modes,
    rounded,
    shear_stiffness,
    steel_block,
)

KNOWN = list(best_known())


@pytest.mark.parametrize("oscillators", [120, 2100])
def test_frame_with_floor_modes(oscillators):
    frame, roof, first = (
        frame_with_floor_modes(oscillators),
        [od.Damper(4)],
        od.EqualEnergy(modes=1),
    )
    time = od.drop_time(frame.with_dampers(roof, [1.2e7]), first, 1e-5, method="reduced")
    best = od.optimize(frame, roof, "drop_time", first, 1e-5)
    assert (time, best.value) == pytest.approx((2.296428, 2.006252), rel=1e-6)
    assert best.coefficients == pytest.approx([4.30e6], rel=2e-3)
    assert (time.method, best.method) == ("reduced", "reduced")


def test_undamped_stiff_part_hidden_in_a_listed_start():
    """The layer damps every enlargement alike; the last mass holds 1e-4 and rings for ever."""
    n = 2400
    K = sparse.block_diag([od.chain(n).K, [[2.5]]])
    system = od.System(sparse.eye_array(n + 1), K, sparse.diags_array([0.2] * n + [0.0]))
    struck = od.States(np.zeros(n + 1), np.append(np.eye(1, n, 7), 0.01))
    assert od.drop_time(system, struck, 1e-5) == np.inf


@pytest.mark.parametrize("line", range(len(KNOWN)))
def test_best_known_designs(line):
    case, problem = KNOWN[line]
    assert problem.optimize(case["criterion"]).value <= 1.01 * case["value"]


@pytest.mark.parametrize("line", [1, 8, 15])
def test_another_damper_on_offer_never_hurts(line):
    case, problem = KNOWN[line]
    offers = [problem.dampers, [*problem.dampers, od.Damper(1), od.Damper(2, 3)]]
    few, more = (
        od.optimize(problem.system, d, "drop_time", problem.initial, case["threshold"], (0, 500))
        for d in offers
    )
    assert more.value <= 1.001 * few.value


@pytest.mark.parametrize(("blades", "length"), [(16, 130), (7, 60), (40, 55)])
def test_every_copy_of_a_repeated_frequency(blades, length):
    hub = od.System(*bladed_hub(blades, length))
    lowest = hub.structure.lowest_modes(blades + 1).frequencies
    assert np.isclose(lowest, 2 * np.sin(np.pi / (4 * length + 2)), 1e-9, 0).sum() == blades - 1


def test_bladed_hub_integral():
    M, K = bladed_hub(16, 130)
    value = od.energy_integral(od.System(M, K, 0.02 * M), od.EqualEnergy(modes=16))
    assert value == pytest.approx(84.618, abs=1e-3)


@pytest.mark.parametrize("rank", [3, 20, 30])
def test_shared_masses(rank):
    K, B = shear_stiffness(np.ones(2400)), np.zeros((2400, rank))
    for j in range(rank):
        B[(j + 1) * 2400 // rank - 4 : (j + 1) * 2400 // rank, j] = 0.25
    flexibility = np.minimum.outer(*[np.arange(1.0, 2401)] * 2)
    expected = np.linalg.eigvalsh(B.T @ flexibility @ B)[::-1] ** -0.5
    system = od.System(sparse.csr_array(B) @ sparse.csr_array(B.T), K)
    assert system.frequencies == pytest.approx(expected[:20], rel=1e-8)


def test_free_structure_in_six_digits():
    K = [
        [1.23456e6, -1.23456e6, 0],
        [-1.23456e6, 8.88889e6, -7.65432e6],
        [0, -7.65432e6, 7.65432e6],
    ]
    system = od.System(np.diag([2, 1, 3]), K)
    exact = od.System(np.diag([2, 1, 3]), shear_stiffness([0, 1.23456e6, 7.65432e6]))
    assert (system.rigid_modes, exact.rigid_modes) == (1, 1)
    assert system.frequencies == pytest.approx(exact.frequencies, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*supports softer than")
@pytest.mark.parametrize("digits", [6, 7, 8, 10, 13, 17])
def test_rounding_never_supports_a_free_chain(digits):
    random = np.random.default_rng(digits)
    for size in [2, 3, 3, 4, 4, 5, 8, 12, 40] * 5 + [300]:
        springs = np.append(0, random.uniform(1, 10, size - 1)) * 10.0 ** random.integers(-3, 9)
        M = np.diag(random.uniform(0.5, 3, size))
        system = od.System(M, rounded(shear_stiffness(springs), digits))
        exact = np.linalg.eigvals(np.linalg.solve(M, shear_stiffness(springs).toarray())).real
        assert system.rigid_modes == 1
        assert system.frequencies[0] == pytest.approx(np.sort(exact)[1] ** 0.5, rel=2e-3)


@pytest.mark.filterwarnings("ignore:.*supports softer than")
@pytest.mark.parametrize("digits", [6, 8, 10, "single"])
@pytest.mark.parametrize("cells", [(6, 2, 2), (24, 6, 4)])
def test_rounding_never_supports_a_free_solid(digits, cells):
    M, K, *_ = steel_block(*cells, clamped=False)
    exported = K.astype(np.float32) if digits == "single" else rounded(K, digits)
    system, exact = od.System(M, exported), od.System(M, K)
    assert (system.rigid_modes, exact.rigid_modes) == (6, 6)
    assert system.frequencies[:3] == pytest.approx(exact.frequencies[:3], rel=2e-3)


@pytest.mark.parametrize("elements", [100, 333, 500, 1200])
@pytest.mark.parametrize(("rigidity", "length"), [(1, 1), (1749930, 1), (2.1e11 * 8.1e-7 / 3, 2.7)])
def test_fine_beam_is_neither_free_nor_doubtful(elements, rigidity, length):
    system = od.System(*beam(elements, rigidity=rigidity, length=length))
    first = system.structure.lowest_modes(1).frequencies
    assert (system.rigid_modes, system.notes) == (0, [])
    assert first == pytest.approx(3.5160153 * rigidity**0.5 / length**2, rel=1e-3)


@pytest.mark.parametrize("digits", [6, 7, 8, 9, 10])
@pytest.mark.parametrize("elements", [10, 23, 47, 110, 290])
def test_rounded_beam_is_right_or_says_so(digits, elements, recwarn):
    M, K = beam(elements, rigidity=2.1e11 * 8.1e-7 / 3, length=2.7)
    try:
        system = od.System(M, rounded(K, digits), modal_damping=0.01)
    except ValueError as error:
        assert "digits cannot support" in str(error)
        return
    exact = od.System(M, K, modal_damping=0.01)
    time, truth = (od.drop_time(s, od.EqualEnergy(modes=1), 0.01) for s in (system, exact))
    assert system.rigid_modes == 0
    assert abs(time / truth - 1) <= max(5e-3, 4 * time.error)
    assert bool(time.error) == any("significant digits" in str(w.message) for w in recwarn)


def test_typed_soft_support_is_no_rounding():
    system = od.System(np.eye(2), np.diag([1, 0]) + 1e6 * LINK)
    assert system.frequencies[0] == pytest.approx(0.5**0.5, rel=1e-6)


@pytest.mark.skipif(not SHARED_EXPORTS.exists(), reason="needs the exports")
def test_penalties_that_erased_the_stiffness():
    mass, K = (np.loadtxt(SHARED_EXPORTS / "opensees_penalty" / f) for f in ("Mclean.txt", "K.txt"))
    with pytest.raises(ValueError, match="6 significant digits cannot support"):
        od.System(np.diag(mass), K)


def test_penalty_on_both_diagonals():
    system = od.System(np.diag([1e12, 1]), [[1.0000000004e12, -400], [-400, 400]])
    assert system.frequencies == pytest.approx([20])
    assert "row 1 (counting from 1) taken as fixed" in system.notes[0]


@pytest.mark.parametrize("mass", [0, 1])
@pytest.mark.parametrize("n", [3, 2500])
def test_one_on_the_diagonal_is_a_support(n, mass):
    inner = od.System(2 * od.chain(n).M, 800 * od.chain(n).K)
    M, K = sparse.block_diag([[[mass]], inner.M]), sparse.block_diag([[[1]], inner.K])
    assert od.System(M, K).frequencies == pytest.approx(inner.frequencies)
    assert od.System(M, K, find_supports=False).structure.moving.all()


def test_what_only_looks_like_a_support_stays():
    assert od.System(np.eye(3), np.eye(3)).frequencies == pytest.approx([1, 1, 1])
    assert od.System(np.eye(3), np.diag([1, 4, 9])).frequencies == pytest.approx([1, 2, 3])
    tower_with_absorber = od.System(np.diag([1e8, 1e5]), np.diag([1e8, 0]) + 1e5 * LINK)
    assert len(tower_with_absorber.frequencies) == 2


@pytest.mark.parametrize("penalty", [1e8, 1e12, 1e20])
def test_tie_by_penalties_is_refused_by_name(penalty):
    tie = penalty * sparse.block_diag([[[0]], LINK]).toarray()
    with pytest.raises(ValueError, match="penalties in both M and K tie row 2, row 3"):
        od.System(np.eye(3) + tie, 400 * od.chain(3).K + tie)


@pytest.mark.parametrize("penalty", [1e11, 1e13, 1e16, 1e20])
def test_tie_in_the_stiffness_alone(penalty):
    spring = 400 * np.pi
    K = spring * od.chain(3).K + penalty * sparse.block_diag([[[0]], LINK]).toarray()
    if penalty > 1e15:
        with pytest.raises(ValueError, match="penalties in K tie row 2, row 3"):
            od.System(np.eye(3), K)
        return
    with pytest.raises(ValueError, match="penalties in K tie"):
        od.System(np.eye(3), rounded(K, 6))
    tied, merged = od.System(np.eye(3), K), od.System(np.diag([1, 2]), spring * od.chain(2).K)
    times = [od.drop_time(s.with_dampers([od.Damper(1)], [9]), None, 1e-3) for s in (tied, merged)]
    assert tied.frequencies == pytest.approx(merged.frequencies, rel=1e-4)
    assert times[0] == pytest.approx(times[1], rel=1e-4)


def test_integral_warns_of_undamped_modes_beyond_the_basis(monkeypatch):
    """The value stands still for four enlargements, 6e-4 short of the truth."""
    _, system, initial = awkward.draw(1)
    monkeypatch.setattr(system.structure, "is_large", True)
    monkeypatch.setattr("optidamp.solvers.reduction.MOST_VECTORS", 110)
    with pytest.warns(UserWarning, match="its error does not count them; set modal_damping"):
        od.energy_integral(system, initial)
