"""Three modes and a flexibility, against the whole cable."""

import numpy as np
import pytest
from scipy.linalg import eigh

import optidamp as od

WHOLE = od.chain(60)
ROWS = {"a": 1, "b": 2, "c": 25}
F = np.linalg.inv(WHOLE.K)[np.ix_(*[list(ROWS.values())] * 2)]
MATRIX = {"points": list(ROWS), "matrix": F}
FIRST = od.EqualEnergy(modes=1)


def three_modes(**keys):
    squares, shapes = eigh(WHOLE.K, WHOLE.M, subset_by_index=[0, 2])
    points = {name: shapes[row] for name, row in ROWS.items()}
    return od.ModalSystem(squares**0.5 / (2 * np.pi), points, 0.001, **keys)


def drop(system, dampers, initial=FIRST):
    return od.drop_time(system.with_dampers(dampers, [5] * len(dampers)), initial, 1e-2)


def exact(*ends, initial=FIRST):
    dampers = [od.Damper(*(ROWS[end] for end in pair)) for pair in ends]
    return drop(od.System(WHOLE.M, WHOLE.K, None, 0.001), dampers, initial)


@pytest.mark.parametrize("ends", [("b",), ("b", "b"), ("a", "b"), ("a", "ab")])
def test_the_matrix_serves_every_damper(ends):
    time = drop(three_modes(flexibility=MATRIX), [od.Damper(*pair) for pair in ends])
    assert time == pytest.approx(exact(*ends), rel=0.03)


def test_three_own_values_give_the_entry_between_two_points():
    across = F[0, 0] + F[1, 1] - 2 * F[0, 1]
    dampers = [od.Damper("a", flexibility=F[0, 0]), od.Damper("b", flexibility=F[1, 1])]
    dampers.append(od.Damper("a", "b", flexibility=across))
    with_matrix = drop(three_modes(flexibility=MATRIX), [od.Damper(*e) for e in ("a", "b", "ab")])
    assert drop(three_modes(), dampers) == pytest.approx(with_matrix, rel=1e-6)


def test_a_probe_feels_it():
    static = od.frequency_response(three_modes(flexibility=MATRIX), "a", "b", omega=[1e-6])
    assert abs(static.values[0]) == pytest.approx(F[0, 1])


def test_an_absorber_feels_it():
    def tuned(system, at, **keys):
        absorbers = [od.Absorber(at, 60, **keys)]
        return od.optimize(system, [], "energy_integral", FIRST, absorbers=absorbers)

    whole = tuned(od.System(WHOLE.M, WHOLE.K, None, 0.001), ROWS["b"]).absorbers[0]
    own = tuned(three_modes(), "b", flexibility=F[1, 1]).absorbers[0]
    assert own.stiffness == pytest.approx(whole.stiffness, rel=0.01)
    with pytest.warns(od.DoubtfulModelWarning, match="its tuning depends on modes"):
        assert tuned(three_modes(), "b").absorbers[0].stiffness < 0.95 * whole.stiffness


@pytest.mark.parametrize("initial", [od.Impulse("b"), od.States([1, 0, 0], [0, 0, 0])], ids=str)
def test_other_starts_still_apply(initial):
    own = drop(three_modes(), [od.Damper("b", flexibility=F[1, 1])], initial)
    modes = three_modes().structure
    left = F[1, 1] - np.sum(modes.rows.point("b") ** 2 / modes.K.diagonal())
    assert own == pytest.approx(
        drop(three_modes(), [od.Damper("b", brace=1 / left)], initial), rel=0.01
    )


def test_two_values_for_one_point_are_doubted():
    dampers = [od.Damper("b", flexibility=F[1, 1]), od.Damper("b", flexibility=2 * F[1, 1])]
    with pytest.warns(od.DoubtfulModelWarning, match="the give of its own mount"):
        od.Problem(three_modes(), dampers)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": F / 1000}, "the given modes alone yield"),
        ({"matrix": np.triu(F)}, "symmetric"),
        ({"matrix": F[:2]}, "a row and a column"),
        ({"matrix": F * [[1, -1, 1], [-1, 1, 1], [1, 1, 1]]}, "off the diagonal"),
        ({"points": ["a", "a", "c"]}, "twice"),
        ({"points": ["a", "b", "d"]}, "unknown point"),
    ],
)
def test_a_wrong_matrix_is_refused(change, message):
    with pytest.raises(od.InputError, match=f"flexibility: .*{message}"):
        three_modes(flexibility=MATRIX | change)
