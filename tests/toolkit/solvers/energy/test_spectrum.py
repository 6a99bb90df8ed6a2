import numpy as np
import pytest
from scipy.linalg import expm, lapack, solve_continuous_lyapunov

from optidamp.solvers.energy.spectrum import Spectrum
from settling import state_matrix
from settling.ladder import Ladder


def drawn(seed):
    random = np.random.default_rng(seed)
    root = random.normal(size=(4, 2))
    A = state_matrix(np.sort(random.uniform(1, 9, 4)), 0.3 * root @ root.T + 0.02 * np.eye(4))
    states = random.normal(size=(8, 3))
    return A, states / np.linalg.norm(states, axis=0), random


@pytest.mark.parametrize("seed", range(8))
def test_the_energy_is_on_its_target_at_each_crossing(seed):
    A, states, _ = drawn(seed)
    times = Spectrum.of(A).crossings(states, np.full(3, 1e-4), pooled=False)
    left = [np.sum((expm(A * t) @ y) ** 2) for t, y in zip(times, states.T, strict=True)]
    assert left == pytest.approx([1e-4] * 3, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_the_integral_solves_the_lyapunov_equation(seed):
    A, states, _ = drawn(seed)
    X = solve_continuous_lyapunov(A.T, -np.eye(8))
    assert Spectrum.of(A).integral_and_cost(states)[0] == pytest.approx(
        np.vdot(states, X @ states) / 3
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_sensitivity_is_the_ladders_difference_quotient(seed):
    A, states, random = drawn(seed)
    targets = np.full(3, 1e-3)
    change = np.zeros((8, 8))
    change[4:, 4:] = -1e-6 * np.diag(random.random(4))
    above, below = (Ladder(A + s * change).crossings(states, targets, False) for s in (1, -1))
    _, sensitivity = Spectrum.of(A).crossings_and_sensitivity(states, targets, False, np.ones(3))
    assert np.vdot(sensitivity, change) == pytest.approx((above - below).sum() / 2, rel=1e-3)


@pytest.mark.parametrize("damping", [2.0, 2 - 1e-9, 1e-9])
def test_critical_or_no_damping_is_left_to_the_ladder(damping):
    assert Spectrum.of(state_matrix(np.ones(1), np.array([[damping]]))) is None


def test_a_decomposition_that_fails_is_left_to_the_ladder(monkeypatch):
    A, _, _ = drawn(0)
    *results, _ = lapack.dgeev(A, compute_vl=False)
    monkeypatch.setattr(lapack, "dgeev", lambda *_, **__: (*results, 1))
    assert Spectrum.of(A) is None
