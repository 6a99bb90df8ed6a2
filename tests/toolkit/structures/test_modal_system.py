"""Modes in place of matrices."""

import numpy as np
import pytest
from scipy.linalg import eigh

import optidamp as od
from models import shear_stiffness
from optidamp.cli import main

FIRST = od.EqualEnergy(modes=1)
MODEL = """[modal]
hz = [0.5, 1.0, 1.5]
ratios = 0.001
shapes = { anchor = [0.0888, 0.1772, 0.2650] }

[[dampers]]
between = ["anchor"]
flexibility = 0.0196
"""


def cable(count, x=0.02):
    k = np.arange(1, count + 1)
    return od.ModalSystem(k / 2, {"anchor": 2**0.5 * np.sin(k * np.pi * x)}, 0.001)


@pytest.mark.parametrize(
    ("count", "plain", "corrected"),
    [(3, (7.659, 122.8), (64.297, 16.288)), (10, (26.207, 40.94), (64.757, 16.159))],
)
def test_cable(count, plain, corrected):
    best = od.optimize(
        cable(count), [od.Damper("anchor", flexibility=0.0196)], "drop_time", FIRST, 1e-2
    )
    assert (best.value, *best.coefficients) == pytest.approx(corrected, rel=1e-3)
    with pytest.warns(od.DoubtfulModelWarning, match="set its flexibility"):
        best = od.optimize(cable(count), [od.Damper("anchor")], "drop_time", FIRST, 1e-2)
    assert (best.value, *best.coefficients) == pytest.approx(plain, rel=1e-3)


def test_enough_modes_need_no_flexibility():
    best = od.optimize(cable(30, 0.4), [od.Damper("anchor")], "energy_integral", FIRST)
    assert best.notes == ()


@pytest.mark.filterwarnings("ignore:.*set its flexibility")
@pytest.mark.parametrize("ground", [0, 40])
def test_all_modes_are_the_matrices(ground):
    M, K = np.diag([2.0, 1, 3]), shear_stiffness([ground, 50, 90]).toarray()
    squares, shapes = eigh(K, M)
    omega, ratios, scales = np.sqrt(squares.round(9).clip(0)), [0.03, 0.01, 0.02], [2, -0.5, 3]
    points = dict(zip("abc", (shapes * scales).round(5), strict=True))
    modal = od.ModalSystem(omega / (2 * np.pi), points, ratios, np.square(scales))
    whole = od.System(M, K, M @ shapes * (2 * omega * ratios) @ shapes.T @ M)
    values = []
    for system, (a, b, c) in ((modal, "abc"), (whole, range(3))):
        starts = od.Disturbances(od.Release(c, 5), od.Impulse([a, b], [1, -2]))
        devices = {"dampers": [od.Damper(a, b)], "absorbers": [od.Absorber(c, 0.2)]}
        values.append(
            od.optimize(system, criterion="energy_integral", initial=starts, **devices).value
        )
    assert modal.rigid_modes == whole.rigid_modes == (0 if ground else 1)
    assert values[0] == pytest.approx(values[1], rel=1e-4)


@pytest.mark.parametrize(
    "table",
    [
        "anchor,0.0888,0.1772,0.2650\n36,1,0,-1\n",
        "Shapes of 2026\npoint;1;2;3\nanchor;0,0888;0,1772;0,2650\n36;1;0;-1\n",
        ",0.5,1.0,1.5\n36,1,0,-1\n# a remark\nanchor,0.0888,0.1772,0.2650",
        "name first second third\n36 1 0 -1\nanchor 0.0888 0.1772 2.650D-1\n",
    ],
)
def test_table_of_shapes(tmp_path, capsys, table):
    (tmp_path / "s.csv").write_text(table)
    (tmp_path / "m.toml").write_text(
        MODEL.replace("{ anchor = [0.0888, 0.1772, 0.2650] }", '"s.csv"')
    )
    points = od.load(tmp_path / "m.toml").system.structure.rows.points
    assert {name: shape.tolist() for name, shape in points.items()} == {
        "anchor": [0.0888, 0.1772, 0.2650],
        "36": [1, 0, -1],
    }
    assert main(["inspect", str(tmp_path / "m.toml")]) == 0
    assert "36 (1.00), anchor (0.09)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hz = [0.5, ", "hz = [", "shapes: anchor has 3 values, but hz has 2"),
        ("0.5,", "-0.5,", "hz must not be negative"),
        ("0.001", "[0.1, 0.1]", "ratios must be one number, or one for each"),
        ("0.001", "2", "ratios are fractions"),
        ("ratios = 0.001", "masses = [1, 0, 1]", "masses must be positive"),
        ('["anchor"]', '["ancor"]', "did you mean 'anchor'"),
        ('["anchor"]', "[1]", "name a point of shapes"),
        ("0.0196", "0.0001", "flexibility is 0.0001, but the given modes alone"),
        ("[modal]", "mass = 1\n[modal]", "mass is for a model given by matrices"),
        ("0.0196", "0.0196\n[[initial.base]]", "participation factors"),
    ],
)
def test_bad_input_names_its_key(tmp_path, old, new, message):
    (tmp_path / "m.toml").write_text(MODEL.replace(old, new))
    with pytest.raises(od.InputError, match=message):
        od.load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.frd", "    1C\n"),
        ("a.uff", "x"),
        ("a.txt", "    -1\n    55\nNONE\n"),
        ("a.dat", "\n     E I G E N V A L U E   O U T P U T\n\n 1 2 3\n"),
        ("a.csv", "Mode,Frequency (Hz),Damping\n1,2,0.1\n2,5,0.1\n3,9,0.1\n"),
    ],
)
def test_modes_given_as_a_matrix_are_pointed_here(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    (tmp_path / "m.toml").write_text(
        f'mass = 1\nstiffness = "{name}"\ndampers = [{{between = [1]}}]'
    )
    with pytest.raises(od.InputError, match=r"in a \[modal\] table"):
        od.load(tmp_path / "m.toml")
