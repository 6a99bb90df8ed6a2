"""Free structures, fixed rows, massless dampers, named disturbances and tolerances."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh, solve_continuous_lyapunov
from scipy.optimize import minimize

import optidamp as od
from models import (
    absorber,
    building,
    first_order,
    loop_settling_times,
    rounded,
    shear_stiffness,
    steel_block,
)

INERTIAS = np.diag([0.2, 0.05, 1.5])
DRIVELINE = od.System(INERTIAS, shear_stiffness([0, 2e4, 5e3]))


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


def test_fixed_rows_and_whole_nodes():
    M, K, labels, _ = steel_block(3, 1, 1, clamped=False)
    clamped = steel_block(3, 1, 1)
    wall = sorted(set(labels[:, 0]) - set(clamped[2][:, 0]))
    rows = np.flatnonzero(np.isin(labels[:, 0], wall))
    for fixed in (rows, [str(node) for node in wall], [f"{n}.{d}" for n in wall for d in "xyz"]):
        system = pickle.loads(pickle.dumps(od.System(M, K, fixed=fixed, labels=labels)))
        assert system.frequencies == pytest.approx(od.System(*clamped[:2]).frequencies)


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


def test_tolerance_on_one_oscillator():
    oscillator = od.System(1, 1)
    best = od.optimize(oscillator, [2], "drop_time", None, 1e-5, tolerance=0.15)
    assert (*best.coefficients, best.value) == pytest.approx((0.87225, 8.26525), rel=1e-5)
    assert best.nominal == pytest.approx(od.closed_forms.drop_time(best.coefficients[0], 1e-5))
    (exact,) = od.optimize(oscillator, [2], "drop_time", None, 1e-5).coefficients
    held = od.optimize(oscillator, [2], "drop_time", None, 1e-5, (exact, exact), tolerance=0.15)
    assert (held.value, held.nominal) == pytest.approx((8.47969, 6.53958), rel=1e-4)
    assert held.value == pytest.approx(od.closed_forms.drop_time(1.15 * exact, 1e-5))


@pytest.mark.parametrize(("delta", "tolerance"), [(12, 0.03), (8, 0.3)])
def test_worst_case_inside_the_band(delta, tolerance):
    best = od.optimize(od.System(1, 1), [2], "drop_time", None, 10.0**-delta, tolerance=tolerance)
    gammas = np.exp(np.arange(-0.6, 0.4, 4e-4))
    times = np.array([od.closed_forms.drop_time(gamma, 10.0**-delta) for gamma in gammas])

    def worst(gamma):
        return times[abs(gammas / gamma - 1) <= tolerance].max()

    assert best.value == pytest.approx(worst(best.coefficients[0]), rel=1e-3)
    assert best.value <= 1.0005 * min(map(worst, gammas[(gammas > 0.8) & (gammas < 1.1)]))


def test_tolerance_with_several_dampers_placement_and_comparison():
    system, storeys = building(4)
    problem = od.Problem(system, storeys[:2], od.EqualEnergy(modes=2), 1e-3, tolerance=0.15)

    def worst(c, dampers=storeys[:2]):
        fitted = (system.with_dampers(dampers, abs(c) * s) for s in np.linspace(0.85, 1.15, 13))
        return max(od.drop_time(damped, problem.initial, 1e-3) for damped in fitted)

    comparison = problem.compare(["energy_integral", "drop_time"])
    best, other = comparison.results["drop_time"], comparison.results["energy_integral"]
    assert best.value == pytest.approx(worst(best.coefficients), rel=1e-3)
    assert comparison.scores["energy_integral"]["drop_time"] == pytest.approx(
        worst(other.coefficients), rel=1e-3
    )
    rival = minimize(worst, 1.1 * best.coefficients, method="Nelder-Mead", options={"maxfev": 60})
    assert best.value <= 1.001 * rival.fun
    assert "worst times within ±15%" in str(comparison)
    placed = od.place(system, storeys, 1, "drop_time", problem.initial, 1e-3, tolerance=0.15)
    assert placed.value == pytest.approx(
        worst(placed.coefficients, [storeys[placed.indices[0]]]), rel=1e-3
    )
    assert placed.nominal < placed.value


def test_tune_varies_each_parameter_by_itself():
    struck, box = od.States([0, 0], [1, 0]), [(0.8, 1.1), (0.05, 0.4)]
    best = od.tune(absorber, box, "drop_time", struck, 1e-4, tolerance=0.02)
    errors = np.linspace(0.98, 1.02, 9)

    def worst(f, zeta):
        return max(
            od.drop_time(absorber(f * a, zeta * b), struck, 1e-4) for a in errors for b in errors
        )

    assert best.value == pytest.approx(worst(*best.coefficients), rel=1e-3)
    assert 46.864024 < best.nominal < best.value < worst(0.94758, 0.18386)


def test_frequencies_of_a_free_solid_against_scipy():
    M, K, *_ = steel_block(10, 3, 3, clamped=False, size=(1, 0.2, 0.2))
    system = od.System(M, K)
    expected = eigh(K.toarray(), M.toarray(), eigvals_only=True)[6:26] ** 0.5
    assert system.structure.lowest_modes(20).frequencies == pytest.approx(expected, rel=1e-8)
