"""Every number behind the paper's figures, against the reference tables."""

import numpy as np
import pytest
from scipy.optimize import brentq

import optidamp as od
from models import unit_chain
from optidamp import closed_forms as paper
from references import reference, row_name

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
