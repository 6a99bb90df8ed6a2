"""Bad input raises an InputError that names the argument and the cause."""

import numpy as np
import pytest
from scipy import sparse

import optidamp as od
from models import absorber

I2, ALL = np.eye(2), od.EqualEnergy()
SYSTEM = od.chain(2).damped(I2)


def optimize(dampers=(I2,), criterion="drop_time", threshold=0.1, **more):
    return od.optimize(SYSTEM, dampers, criterion, ALL, threshold, **more)


CASES = {
    "M must be a square": lambda: od.System(np.ones((2, 3)), I2),
    "M has rows of unequal": lambda: od.System([[1, 0], [1]], I2),
    "M must hold real": lambda: od.System(1j * I2, I2),
    "K must hold real": lambda: od.System(I2, "stiff"),
    "K has shape": lambda: od.System(I2, np.eye(3)),
    "K holds NaN": lambda: od.System(I2, [[1, 0], [0, np.nan]]),
    "C holds NaN": lambda: od.System(I2, I2, sparse.csr_array([[1, 0], [0, np.inf]])),
    "K is not symmetric": lambda: od.System(I2, [[2, -1], [-0.99, 2]]),
    "K is indefinite": lambda: od.System(I2, [[1, 2], [2, 1]]),
    "K is singular": lambda: od.System(1, 0),
    "M is not positive": lambda: od.System([[1, 2], [2, 1]], I2),
    "negative or no mass": lambda: od.System(0, 1),
    "C is not positive semidefinite": lambda: od.System(1, 1, -1e-30),
    "negative damping": lambda: SYSTEM.damped([[0, 1], [1, 0]]),
    "modal_damping must not be negative": lambda: od.System(1, 1, modal_damping=-0.1),
    "past the limit": lambda: od.System(sparse.coo_array((10**9, 10**9)), 1),
    "n must be a whole number": lambda: od.chain(2.5),
    "Damper's i must be": lambda: od.Damper(-1),
    "two different ends": lambda: od.Damper(1, 1),
    "coefficients must be 1": lambda: SYSTEM.with_dampers([I2], [-1]),
    r"threshold must be one number in \(0, 1\), got 1": lambda: od.drop_time(SYSTEM, ALL, 1),
    r"\(0, 1\), got 0": lambda: od.settling_times(SYSTEM, ALL, 0),
    "threshold holds NaN": lambda: od.mean_settling_time(SYSTEM, ALL, np.nan),
    "needs a threshold": lambda: od.drop_time(SYSTEM, ALL),
    "not both": lambda: od.drop_time(SYSTEM, ALL, 0.1, level=1),
    "level must be positive": lambda: od.drop_time(SYSTEM, ALL, level=0),
    "t must not be negative": lambda: od.mean_energy(SYSTEM, ALL, [-1]),
    "system must be a System": lambda: od.drop_time(ALL, SYSTEM, 0.1),
    "initial must be": lambda: od.drop_time(SYSTEM, [1, 0], 0.1),
    "arc must be": lambda: od.EqualEnergy((0, 90)),
    "did you mean 'kinetic'": lambda: od.EqualEnergy("kinetik"),
    "modes is 3": lambda: od.drop_time(SYSTEM, od.EqualEnergy(modes=3), 0.1),
    "power of two": lambda: od.EqualEnergy(samples=1000),
    "angles must be .* not empty": lambda: od.ModalGrid([]),
    "too many to hold": lambda: od.drop_time(od.chain(30), od.ModalGrid([0, 1]), 0.1),
    "are empty": lambda: od.States([], []),
    "zero energy in every state": lambda: od.States([0, 0], [0, 0]),
    "state 1 .* has zero energy": lambda: od.settling_times(
        SYSTEM, od.States([[1, 0], [0, 0]], 0 * I2), 0.1
    ),
    "same shape": lambda: od.States([1, 0], [1]),
    "x0 has shape": lambda: od.energy_integral(SYSTEM, od.States([1], [1])),
    "weights must be 2": lambda: od.States(I2, I2, [1, -1]),
    "dampers must be a non-empty list": lambda: optimize([]),
    "list of matrices": lambda: optimize(I2),
    r"dampers\[0\]: .* out of range": lambda: optimize([od.Damper(2)]),
    r"dampers\[1\] is zero": lambda: optimize([I2, 0 * I2]),
    "did you mean 'drop_time'": lambda: optimize(criterion="droptime"),
    "bounds must be one": lambda: optimize(bounds=[(0, 1), (0, 1)]),
    "low <= high": lambda: optimize(bounds=[(2, 1)]),
    "bounds must not be negative": lambda: optimize(bounds=[(-1, 1)]),
    "lower bounds add up": lambda: optimize(bounds=[(2, 3)], budget=1),
    "budget must be positive": lambda: optimize(budget=0),
    "workers": lambda: optimize(workers=0),
    "unknown method": lambda: optimize(method="fast"),
    "frequency method needs": lambda: optimize(method="frequency"),
    "reduced method needs": lambda: optimize(method="reduced"),
    "count is 2": lambda: od.place(SYSTEM, [I2], 2, "energy_integral"),
    "bounds must be finite": lambda: od.tune(absorber, [(0.5, None)] * 2, "energy_integral"),
    "build must return a System": lambda: od.tune(lambda p: p, [(0, 1)], "energy_integral"),
    "build failed at .* rigid": lambda: od.tune(
        lambda p: absorber(p[0], 0.1), [(0, 1)], "energy_integral"
    ),
    "set modes": lambda: od.energy_integral(od.chain(3000), ALL),
    "gamma must not be negative": lambda: od.closed_forms.energy(-1, 1, 0),
}


@pytest.mark.parametrize("message", CASES)
def test_message(message):
    with pytest.raises(od.InputError, match=message):
        CASES[message]()


@pytest.mark.parametrize("criterion", od.CRITERIA)
@pytest.mark.parametrize("count", [1, 2])
def test_optimize_names_the_mode_out_of_reach(criterion, count):
    dampers = [od.Damper(1)] * count
    with pytest.raises(
        od.NeverSettlesError, match=r"no damper reaches mode 2 \(1.41421 rad/s\), counting"
    ):
        od.optimize(od.chain(3), dampers, criterion, ALL, 1e-3)
