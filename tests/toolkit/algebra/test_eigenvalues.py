"""Eigenvalues and factorisations, on structures that fool them."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh

import optidamp as od
from models import (
    bladed_hub,
    shear_stiffness,
    steel_block,
)
from settling.closed_forms import chain_frequencies, mean_energy_integral


def test_frequencies_of_a_free_solid_against_scipy():
    M, K, *_ = steel_block(10, 3, 3, clamped=False, size=(1, 0.2, 0.2))
    system = od.System(M, K)
    expected = eigh(K.toarray(), M.toarray(), eigvals_only=True)[6:26] ** 0.5
    assert system.structure.lowest_modes(20).frequencies == pytest.approx(expected, rel=1e-8)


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


def test_large_model_with_few_masses():
    masses = np.zeros(2999)
    masses[499::500] = 1
    system = od.System(sparse.diags_array(masses), 500 * od.chain(2999).K)
    assert system.frequencies == pytest.approx(chain_frequencies(5))
    assert od.energy_integral(system.damped(system.M), od.EqualEnergy(modes=2)) == pytest.approx(
        mean_energy_integral(0.5, None, chain_frequencies(5)[:2])
    )


def test_rounding_level_asymmetry_is_accepted():
    system = od.System(np.eye(2), [[2, -1], [-1.000001, 2]])
    assert system.frequencies == pytest.approx([1, 3**0.5], rel=1e-6)


@pytest.mark.parametrize("rotated", [False, True])
def test_condition_number_of_1e10(rotated):
    w = np.logspace(0, 5, 6)
    Q = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0] if rotated else np.eye(6)
    system = od.System(np.eye(6), Q @ np.diag(w**2) @ Q.T)
    assert system.frequencies == pytest.approx(w, rel=1e-6)
    per_mode = [mean_energy_integral(0.25 * x**2, None, x) for x in w]
    stiff = system.damped(0.5 * system.K)
    assert od.energy_integral(stiff, od.EqualEnergy()) == pytest.approx(np.mean(per_mode), rel=1e-5)
