"""The sparse factorisations."""

import numpy as np
import pytest
from scipy import sparse

import optidamp as od
from models import (
    steel_block,
)
from settling.closed_forms import chain_frequencies


@pytest.mark.parametrize("solver", ["band", "superlu", "pardiso"])
@pytest.mark.parametrize("clamped", [True, False])
def test_solvers_agree_to_rounding(monkeypatch, solver, clamped):
    if solver == "pardiso":
        pytest.importorskip("pypardiso")
    M, K, *_ = steel_block(24, 6, 4, clamped)
    times = {}
    for name in ("auto", solver):
        monkeypatch.setenv("OPTIDAMP_SOLVER", name)
        system = od.System(M, K, modal_damping=0.01).with_dampers([od.Damper(500, 2000)], [5e5])
        times[name] = od.drop_time(system, od.EqualEnergy(modes=4), 1e-3)
    assert times[solver].solver == solver
    assert times[solver] == pytest.approx(times["auto"], rel=1e-8)
    with pytest.raises(ValueError, match="unstable"):
        od.System(M, K - 1e10 * M)


def test_large_mass_matrix_is_checked_without_a_factorisation():
    M, K, *_ = steel_block(24, 6, 4)
    M = M.tolil()
    M[900, 903] = M[903, 900] = 1.2 * M[900, 900]
    with pytest.raises(ValueError, match="M is not positive definite"):
        od.System(M, K)


def test_stored_zero_on_one_side_of_the_diagonal(monkeypatch):
    monkeypatch.setenv("OPTIDAMP_SOLVER", "band")
    n = 2500
    order = np.random.default_rng(0).permutation(n)
    entries = sparse.coo_array(od.chain(n).K[order][:, order])
    for row, column in ((2400, 3), (3, 2400), (1700, 900)):
        index = np.append(entries.row, row), np.append(entries.col, column)
        K = sparse.csr_array((np.append(entries.data, 0), index))
        found = od.System(sparse.eye_array(n), K).structure.lowest_modes(2).frequencies
        assert found == pytest.approx(chain_frequencies(n)[:2])
