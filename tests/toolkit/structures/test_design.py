"""A design as one object."""

import numpy as np
import pytest

import optidamp as od
from models import shear_stiffness

M, K = 1e5 * np.eye(10), shear_stiffness([1.8e8] * 10).toarray()


def test_a_design_holds_its_devices_by_name():
    dampers, tuned = [od.Damper(0), od.Damper(1)], [od.Absorber(1, 0.1, name="roof")]
    problem = od.Problem(
        od.chain(2), dampers, count=1, names=["low", "high"], absorbers=tuned, budget=0.1
    )
    best = problem.optimize("energy_integral")
    (damper,) = best.design.dampers
    assert best.design[damper.name].coefficient == best.coefficients[0]
    assert damper.name == problem.names[best.indices[0]]
    off = best.design.scaled(dashpots=2, frequencies=1.1)
    assert off["roof"].hz == pytest.approx(1.1 * best.absorbers[0].hz)
    assert off[damper.name].coefficient == 2 * damper.coefficient
    with pytest.raises(od.InputError, match="did you mean 'roof'"):
        best.design["rof"]
