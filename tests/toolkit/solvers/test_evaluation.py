"""The criteria of a given system, against high precision and the closed forms."""

import mpmath
import numpy as np
import pytest

import optidamp as od
from models import unit_chain
from optidamp import closed_forms as paper
from references import reference, row_name


@pytest.mark.parametrize("row", reference("hard_settling_times.csv"), ids=row_name)
def test_hard_settling_times(row):
    gamma, theta, delta, expected = map(float, row.values())
    start = od.States([np.cos(theta)], [np.sin(theta)])
    times = od.settling_times(od.System(1, 1, 2 * gamma), start, 10**-delta)
    assert times == pytest.approx([expected], rel=1e-8, abs=0)
    assert paper.energy(gamma, expected, theta) == pytest.approx(10**-delta, rel=1e-8, abs=0)


def test_three_mass_grid_has_every_state():
    system = unit_chain(3)
    grid = od.ModalGrid(np.arange(360) * np.pi / 360)
    assert od.settling_times(system.damped(2 * system.M), grid, 0.1).shape == (23_760,)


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
