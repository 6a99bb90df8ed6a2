"""Dampers on free structures, on braces and on massless points."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import solve_continuous_lyapunov

import optidamp as od
from models import first_order, shear_stiffness, steel_block
from references import loop_settling_times

INERTIAS = np.diag([0.2, 0.05, 1.5])
DRIVELINE = od.System(INERTIAS, shear_stiffness([0, 2e4, 5e3]))


def answer(system, damper, modes=3):
    damped = system.with_dampers([damper], [0.8])
    return [*system.frequencies[:3], od.drop_time(damped, od.EqualEnergy(modes=modes), 1e-2)]


@pytest.mark.parametrize(
    ("damper", "criterion", "coefficient", "value"),
    [
        (od.Damper(1, 2), "drop_time", 56.205, 0.02740526),
        (od.Damper(1, 2), "energy_integral", 58.295, 0.006027042),
        (od.Damper(0), "drop_time", 86.30, 0.1339669),
    ],
)
def test_free_driveline(damper, criterion, coefficient, value):
    best = od.optimize(DRIVELINE, [damper], criterion, threshold=1e-3)
    assert DRIVELINE.frequencies == pytest.approx([141.4214, 763.7626])
    assert best.coefficients == pytest.approx([coefficient], rel=1e-4)
    assert best.value == pytest.approx(value, rel=1e-6)
    assert any("left out" in note for note in best.notes) == (damper.j is not None)


def test_rigid_motion_counts_only_where_a_damper_reaches_it():
    start = np.array([0.01, 0, 0, 1, 2, 3.0])
    initial = od.States(start[:3], start[3:])
    grounded = DRIVELINE.with_dampers([od.Damper(0), od.Damper(1, 2)], [40, 30])
    expected = loop_settling_times(*first_order(grounded), [start], 1e-3)
    assert od.settling_times(grounded, initial, 1e-3) == pytest.approx(expected)
    inner = DRIVELINE.with_dampers([od.Damper(1, 2)], [30])
    start[3:] -= np.average(start[3:], weights=INERTIAS.diagonal())
    expected = loop_settling_times(*first_order(inner), [start], 1e-3)
    assert od.settling_times(inner, initial, 1e-3) == pytest.approx(expected)
    with pytest.raises(ValueError, match="zero energy"):
        od.drop_time(inner, od.BaseVelocity(), 1e-3)


@pytest.mark.parametrize("criterion", od.CRITERIA)
def test_large_free_solid_against_the_dense_method(criterion, monkeypatch):
    M, K, labels, node = steel_block(6, 2, 2, clamped=False)
    corner, far = node(1, 0, 0), node(0, 0.3, 0.2)
    dampers = [od.Damper(f"{corner}.z"), od.Damper(f"{far}.y", f"{corner}.y", brace=1e10)]
    initial = od.Disturbances(od.Release(f"{far}.z"), od.BaseVelocity("z", 1e-6, weight=2))
    values = []
    for limit in (2000, 100):
        monkeypatch.setattr("optidamp.structures.structure.DENSE_LIMIT", limit)
        monkeypatch.setattr("optidamp.algebra.matrices.DENSE_LIMIT", limit)
        system = od.System(M, K, modal_damping=0.02, labels=labels)
        fitted, more = (
            system.with_dampers(dampers, [4e5, 6e5]),
            [0.6] * (criterion != "energy_integral"),
        )
        values.append(getattr(od, criterion)(fitted, initial, *more))
    assert values[1].method == "reduced"
    assert values[1] == pytest.approx(values[0], rel=3e-4)


@pytest.mark.parametrize(
    ("system", "damper"),
    [
        (od.System(np.diag([1e5, 0]), [[12e6, -8e6], [-8e6, 8e6]]), od.Damper(1)),
        (od.System(np.diag([1e5, 0]), np.diag([4e6, 8e6])), od.Damper(0, 1)),
        (od.System(1e5, 4e6), od.Damper(0, brace=8e6)),
    ],
)
def test_damper_on_a_brace(system, damper):
    best = od.optimize(system, [damper], "drop_time", threshold=1e-3)
    assert (*best.coefficients, best.value) == pytest.approx((723_041, 1.176528), rel=3e-6)
    fitted = system.with_dampers([damper], [7e5])
    # The exact model has three states: the spring's and the brace's stretch, and the velocity.
    w, b = 40**0.5, 80**0.5
    A = np.array([[0, 0, w], [0, -8e6 / 7e5, b], [-w, -b, 0]])
    X = solve_continuous_lyapunov(A.T, -np.eye(3))
    assert od.energy_integral(fitted, None) == pytest.approx((X[0, 0] + X[2, 2]) / 2, rel=1e-6)


@pytest.mark.parametrize("n", [4, 1300])
def test_damper_on_a_massless_joint_is_the_limit_of_a_light_one(n):
    values = []
    for joint in (0, 1e-7):
        masses = np.arange(2 * n + 1) % 2.0
        masses[n] = joint
        system = od.System(sparse.diags_array(masses), od.chain(2 * n + 1).K, modal_damping=0.02)
        values.append(
            od.drop_time(system.with_dampers([od.Damper(n)], [0.5]), od.EqualEnergy(modes=1), 1e-3)
        )
    assert values[0] == pytest.approx(values[1], rel=1e-4)


def test_damper_on_motion_that_a_shared_mass_misses():
    b = np.array([0, 0.5, 0.5])
    M, K, C = np.diag([1, 0, 0]) + np.outer(b, b), od.chain(3).K, np.diag([0, 0, 1.0])
    exact, light = (od.System(M + extra * np.eye(3), K, C) for extra in (0, 1e-9))
    first = od.EqualEnergy(modes=2)
    assert od.drop_time(exact, first, 1e-3) == pytest.approx(od.drop_time(light, first, 1e-3))


def test_inclined_damper_is_its_matrix():
    b, system = np.array([0.8, 0, -0.6]), od.chain(3)
    inclined = od.optimize(system, [od.Damper([0, 2], weights=[0.8, -0.6])], "energy_integral")
    assert inclined.value == pytest.approx(
        od.optimize(system, [np.outer(b, b)], "energy_integral").value
    )


@pytest.mark.parametrize("n", [4, 1200])
def test_massless_degrees_of_freedom_are_condensed(n):
    """A massless joint between two springs of 2 is one spring of 1."""
    masses = sparse.diags_array(np.arange(2 * n + 1) % 2.0)
    system = od.System(masses, 2 * od.chain(2 * n + 1).K, modal_damping=0.02)
    clean = od.System(od.chain(n).M, od.chain(n).K, modal_damping=0.02)
    assert answer(system, od.Damper(2 * (n // 4) + 1)) == pytest.approx(
        answer(clean, od.Damper(n // 4)), rel=1e-4
    )
    rayleigh = [od.energy_integral(s.damped(s.K), od.EqualEnergy(modes=2)) for s in (system, clean)]
    assert rayleigh[0] == pytest.approx(rayleigh[1])
