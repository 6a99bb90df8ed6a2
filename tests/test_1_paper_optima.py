"""Every number behind the paper's figures, against the reference tables."""

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import optidamp as od
from models import reference, unit_chain
from optidamp import closed_forms as paper

SETS = {
    "all": od.EqualEnergy(),
    "potential": od.EqualEnergy((-np.pi / 4, np.pi / 4)),
    "kinetic": od.EqualEnergy((np.pi / 4, 3 * np.pi / 4)),
    "A": od.ModalGrid(np.arange(360) * np.pi / 360),
    "B": od.ModalGrid(np.arange(-90, 91) * np.pi / 360),
    "C": od.ModalGrid(np.arange(90, 271) * np.pi / 360),
    "F": od.ModalGrid(np.arange(16) * np.pi / 16),
    "F-independent": od.ModalGrid(np.arange(16) * np.pi / 16, independent=True),
    "G-independent": od.ModalGrid(np.arange(16) * np.pi / 8, independent=True),
}


def row_name(row):
    return "-".join(list(row.values())[:4])


@pytest.mark.parametrize("row", reference("paper_optima.csv"), ids=row_name)
def test_paper_optima(row):
    if row["system"] == "nonproportional":
        system, damper = od.chain(2).damped(np.diag([0.2, 0])), np.diag([0, 2])
    else:
        system = unit_chain({"sdof": 1, "mpd2": 2, "mpd3": 3}[row["system"]])
        damper = 2 * system.M
    initial = SETS[row["initial_conditions"].removesuffix("-shared")]
    threshold = 10.0 ** -int(row["delta"]) if row["delta"] else None
    gamma, value = float(row["gamma"]), float(row["value"])
    best = od.optimize(system, [damper], row["criterion"], initial, threshold, [(0.2, 3)])
    if row["criterion"] == "mean_settling_time":
        listed = od.mean_settling_time(system.damped(gamma * damper), initial, threshold)
        assert listed == pytest.approx(value, rel=1e-5)
        assert best.value <= 1.0001 * value
    else:
        assert best.coefficients[0] == pytest.approx(gamma, abs=1e-4)
        assert best.value == pytest.approx(value, rel=1e-6)


def test_set_b_has_a_lower_valley_than_the_table_lists():
    """The table gives 5.1076594 at 0.85356; eq. 6 and brentq confirm our lower value."""
    best = od.optimize(od.System(1, 1), [2], "mean_settling_time", SETS["B"], 1e-4, [(0.2, 3)])
    times = [
        brentq(lambda t, theta=theta: paper.energy(best.coefficients[0], t, theta) - 1e-4, 0, 20)
        for theta in SETS["B"].angles
    ]
    assert best.value == pytest.approx(np.mean(times), rel=1e-9)
    assert best.value < 5.1076594 * (1 - 1e-4)


@pytest.mark.parametrize("row", reference("hard_settling_times.csv"), ids=row_name)
def test_hard_settling_times(row):
    gamma, theta, delta, expected = map(float, row.values())
    start = od.States([np.cos(theta)], [np.sin(theta)])
    times = od.settling_times(od.System(1, 1, 2 * gamma), start, 10**-delta)
    assert times == pytest.approx([expected], rel=1e-8, abs=0)
    assert paper.energy(gamma, expected, theta) == pytest.approx(10**-delta, rel=1e-8, abs=0)


@pytest.mark.parametrize("bounds", [[(0.2, 5)], None])
@pytest.mark.parametrize(
    ("masses", "expected"),
    [
        (1, [0.7277, 0.8833, 0.9649, 1]),
        (3, [0.8643, 0.8973, 0.9658, 1.4313]),
        (10, [1.1835, 0.9155, 0.9671, 2.4843]),
        (30, [1.9839, 0.9494, 0.9700, 4.2746]),
    ],
)
def test_deep_thresholds(masses, expected, bounds):
    system = unit_chain(masses)
    goals = [("drop_time", t) for t in (1e-2, 1e-5, 1e-10)] + [("energy_integral", None)]
    found = [od.optimize(system, [2 * system.M], name, None, t, bounds) for name, t in goals]
    assert [best.coefficients[0] for best in found] == pytest.approx(expected, abs=1e-4)


def test_rival_valley_is_reported():
    best = od.optimize(od.System(1, 1), [2], "mean_settling_time", SETS["C"], 0.1, [(0.2, 3)])
    assert best.rivals[0].coefficients == pytest.approx([1.5159], abs=1e-4)
    assert best.rivals[0].value == pytest.approx(1.599883, rel=1e-6)


def test_three_mass_grid_has_every_state():
    system = unit_chain(3)
    assert od.settling_times(system.damped(2 * system.M), SETS["A"], 0.1).shape == (23_760,)


@pytest.mark.parametrize("gamma", [0, 0.3, 1 - 1e-9, 1, 1 + 1e-9, 4])
def test_energy_against_an_ode_solver(gamma):
    t, theta, w = np.linspace(0, 4, 9), 2.0, 1.5
    motion = solve_ivp(
        lambda _, z: [z[1], -2 * gamma * w * z[1] - w**2 * z[0]],
        (0, 4),
        [np.cos(theta) / w, np.sin(theta)],
        t_eval=t,
        rtol=1e-11,
        atol=1e-14,
    ).y
    expected = (w * motion[0]) ** 2 + motion[1] ** 2
    assert paper.energy(gamma * w, t, theta, w) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("gamma", "threshold"), [(1, 1e-60), (0.5, 1e-200), (1e6, 1e-12)])
def test_extreme_thresholds_against_high_precision(gamma, threshold):
    (tau,) = od.settling_times(od.System(1, 1, 2 * gamma), od.States([1], [0]), threshold)
    with mpmath.workdps(60):
        state = mpmath.expm(mpmath.matrix([[0, 1], [-1, -2 * gamma]]) * tau)[:, 0]
        assert float(mpmath.norm(state) ** 2 / threshold) == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("arc", [None, "potential", "kinetic", (0.3, 1.1), (2.0, 2.0), (-1, 4)])
@pytest.mark.parametrize("gamma", [0.05, 1, 30])
@pytest.mark.parametrize("masses", [1, 3])
def test_closed_forms_against_the_engine(masses, gamma, arc):
    system, initial = od.chain(masses), od.EqualEnergy(arc)
    w, t = paper.chain_frequencies(masses), np.array([0, 0.4, 3, 25])
    damped = system.damped(2 * gamma * system.M)
    assert system.frequencies == pytest.approx(w, rel=1e-13)
    assert od.mean_energy(damped, initial, t) == pytest.approx(
        paper.mean_energy(gamma, t, arc, w), rel=1e-9, abs=0
    )
    assert od.energy_integral(damped, initial) == pytest.approx(
        paper.mean_energy_integral(gamma, arc, w), rel=1e-11
    )


def test_closed_forms_against_quadrature():
    over_arc = quad(lambda theta: paper.energy(0.4, 2, theta), 0.3, 1.1)[0] / 0.8
    over_time = quad(lambda t: paper.energy(0.4, t, 1, 2), 0, np.inf)[0]
    assert paper.mean_energy(0.4, 2, (0.3, 1.1)) == pytest.approx(over_arc)
    assert paper.energy_integral(0.4, 1, 2) == pytest.approx(over_time)


def test_optimal_gamma():
    assert paper.optimal_gamma("potential", [1, 3**0.5]) == pytest.approx(0.95735, abs=1e-5)
    assert paper.optimal_gamma((np.pi / 2, np.pi / 2)) == np.inf


@pytest.mark.parametrize(
    ("masses", "delta", "gamma", "value"),
    [(1, 21, 0.991669, 24.380329), (2, 22, 0.992512, 25.700076)],
)
@pytest.mark.parametrize("bounds", [[(0.2, 3)], None])
def test_narrowest_valley(masses, delta, gamma, value, bounds):
    system = unit_chain(masses)
    best = od.optimize(system, [2 * system.M], "drop_time", None, 10.0**-delta, bounds)
    assert (best.coefficients[0], best.value) == pytest.approx((gamma, value), abs=2e-6)


@pytest.mark.parametrize("delta", [18, 23, 27, 34, 40, 60])
def test_no_deep_scan_is_beaten_by_the_half_period(delta):
    """At that γ every start meets the threshold after exactly half a damped period."""
    gamma = paper.half_period_gamma(10.0**-delta)
    best = od.optimize(od.System(1, 1), [2], "drop_time", None, 10.0**-delta)
    assert best.value <= np.pi / np.sqrt(1 - gamma**2)
    assert best.coefficients[0] == pytest.approx(gamma, abs=1e-4)
