"""Free or held, as far as the digits of K can tell."""

import numpy as np
import pytest

import optidamp as od
from models import (
    LINK,
    SHARED_EXPORTS,
    beam,
    rounded,
    shear_stiffness,
    steel_block,
)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("criterion", od.CRITERIA)
def test_rounding_lets_no_inner_damper_reach_the_rigid_motion(seed, criterion):
    K = shear_stiffness(np.append(0, np.random.default_rng(seed).uniform(1e5, 1e6, 4)))
    values = []
    for stiffness in (K, rounded(K, 6)):
        system = od.System(np.diag([1, 2, 3, 1, 2]), stiffness, 1e-5 * stiffness)
        fitted, more = (
            system.with_dampers([od.Damper(1, 2)], [900]),
            [1e-4] * (criterion != "energy_integral"),
        )
        values.append(getattr(od, criterion)(fitted, od.Impulse(0), *more))
    assert values[1] == pytest.approx(values[0], rel=1e-3)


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


@pytest.mark.filterwarnings("ignore::optidamp.DoubtfulModelWarning")
def test_a_sum_rounded_by_exactly_half_a_unit_does_not_hold_a_free_chain():
    exact = shear_stiffness(np.array([0, 1032000, 18950, 310300.0])).toarray()
    exported = exact.copy()
    exported[1, 1] = 1051000  # 1,050,950 in five digits
    system = od.System(np.eye(4), exported)
    assert system.rigid_modes == 1
    assert system.frequencies[0] == pytest.approx(np.linalg.eigvalsh(exact)[1] ** 0.5, rel=2e-3)
