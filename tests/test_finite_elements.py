"""The habits of finite-element matrices must not change the answer."""

import numpy as np
import pytest
from scipy import sparse

import optidamp as od
from models import LINK
from optidamp.paper.closed_forms import chain_frequencies, mean_energy_integral


def answer(system, damper, modes=3):
    damped = system.with_dampers([damper], [0.8])
    return [*system.frequencies[:3], od.drop_time(damped, od.EqualEnergy(modes=modes), 1e-2)]


def supported_chain(n, penalty):
    """The chain with its two walls kept as degrees of freedom."""
    K, M = sparse.lil_array(od.chain(n + 2).K), sparse.lil_array(od.chain(n + 2).M)
    for wall in (0, n + 1):
        if penalty:
            K[wall, wall] = penalty
        else:
            K[wall, :] = K[:, wall] = M[wall, wall] = 0
    return od.System(M, K, modal_damping=0.02)


@pytest.mark.parametrize("n", [4, 2400])
@pytest.mark.parametrize("penalty", [0, 2e8, 1e20, 1e36])
def test_fixed_degrees_of_freedom_keep_the_numbering(n, penalty):
    clean = od.System(od.chain(n).M, od.chain(n).K, modal_damping=0.02)
    system = supported_chain(n, penalty)
    assert system.structure.mode_count == n
    assert answer(system, od.Damper(n // 4 + 1)) == pytest.approx(answer(clean, od.Damper(n // 4)))
    with pytest.raises(ValueError, match="degree of freedom 0 is fixed"):
        system.checked_dampers([od.Damper(0)])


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


def test_stiff_parts_are_not_mistaken_for_supports():
    assert od.System(np.eye(2), np.diag([1, 1e10])).frequencies == pytest.approx([1, 1e5])
    assert len(od.System(np.eye(2), np.eye(2) + 1e10 * LINK).frequencies) == 2
