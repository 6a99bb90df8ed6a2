"""Rigid-body modes, stated and inferred."""

import numpy as np
import pytest
from scipy.linalg import eigh

import awkward
import optidamp as od
from models import beam, shear_stiffness, steel_block


def test_stated_rigid_modes_that_cannot_be():
    free = np.eye(3), shear_stiffness([0, 5, 7])
    with pytest.raises(od.InputError, match="rigid_modes is 0, but K gives 1 mode no stiffness"):
        od.System(*free, rigid_modes=0)
    with pytest.raises(od.InputError, match="has only 3 modes"):
        od.System(*free, rigid_modes=3)
    with pytest.warns(od.DoubtfulModelWarning, match="as stated, but the last is at"):
        assert od.System(*free, rigid_modes=2).rigid_modes == 2


@pytest.mark.parametrize("inertia", [1e-6, 1e-9, 1e-12])
def test_token_inertias_are_as_good_as_none(inertia):
    _, K = beam(4, False, 1e7 * np.pi, length=20)
    times = []
    for token in (0, inertia):
        system = od.System(np.diag([90, token] * 5), K, modal_damping=0.01)
        bent = system.with_dampers([od.Damper([0, 4, 8], weights=[1, -2, 1])], [900])
        times.append(od.drop_time(bent, od.Release(2), 1e-3))
    assert times[1] == pytest.approx(times[0], rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_free_solid_reduced_on_three_nodes(seed):
    M, K, labels, _ = steel_block(3 + seed, 1, 1, clamped=False)
    corners = np.isin(labels[:, 0], np.unique(labels[:, 0])[[0, 1, -1]])
    M, K = awkward.craig_bampton(M, K, np.flatnonzero(corners), 5)
    first = eigh(K, M, eigvals_only=True)[6] ** 0.5
    system = od.System(M, K)
    assert (system.rigid_modes, system.frequencies[0]) == pytest.approx((6, first))
