"""The models of `cases/`, and how their doubts reach the user."""

import json
import pickle
import re
import shutil
import warnings

import pytest

import optidamp as od
from optidamp.cli import main
from references import ROOT, table

FOLDER = ROOT / "tests" / "cases"
CASES = {case["model"]: case for case in table(FOLDER / "cases.csv")}
REMEDIES = {
    "modal_table": "0.0019 rad/s, then 77.7.* set rigid_modes = 2",
    "superelement": "6 very slow modes.* then 71.* set rigid_modes = 6",
    "block_on_mounts": r"supports softer than 1\d Hz cannot be seen.* rigid_modes = 0",
    "dmig_cut": "cut short",
    "appended_twice": "appended to itself",
}


def path_of(name):
    path = (ROOT.parent / "shared" / "cases" if name == "superelement" else FOLDER) / f"{name}.toml"
    if name == "superelement":
        pytest.importorskip("pyyeti")
    return path if path.exists() else pytest.skip("needs the exports")


def is_right(path, case):
    problem = od.load(path)
    comparison = problem.compare("drop_time")
    time = comparison.results["drop_time"].value
    found = [problem.system.rigid_modes, problem.system.frequencies[0], time]
    if case["peak_force"]:
        found.append(od.advise(problem, comparison).peaks[0, 0])
    return found == pytest.approx([float(v) for v in list(case.values())[2:] if v], rel=2e-3)


def with_key(name, line, folder):
    path = path_of(name)
    text = re.sub(r'"(data|\.\.)/', rf'"{path.parent.as_posix()}/\1/', path.read_text())
    (folder / "model.toml").write_text(f"{line}\n{text}")
    return folder / "model.toml"


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if name in REMEDIES:
        assert case["outcome"] == "right or warned"
        with pytest.warns(od.DoubtfulModelWarning, match=REMEDIES[name]):
            od.load(path_of(name))
    elif case["outcome"] == "right or refused":
        with pytest.raises(od.InputError, match=r"line \d|cell A1"):
            od.load(path_of(name))
    else:
        assert is_right(path_of(name), case)


@pytest.mark.parametrize("name", ["modal_table", "superelement", "craig_bampton_a", "drivetrain"])
def test_stated_rigid_modes_settle_it(name, tmp_path):
    case = CASES[name]
    assert is_right(with_key(name, f"rigid_modes = {case['rigid_modes']}", tmp_path), case)


def test_stated_supports_win(tmp_path):
    with pytest.warns(od.DoubtfulModelWarning, match="7 significant digits"):
        block = od.load(with_key("block_on_mounts", "rigid_modes = 0", tmp_path)).system
    assert (block.rigid_modes, block.frequencies[0]) == (0, pytest.approx(30.0565, rel=0.15))
    table = od.load(with_key("modal_table", "rigid_modes = 0", tmp_path)).system
    assert table.frequencies[0] == pytest.approx(5.684892135e-07**0.5)


def test_a_doubt_stands_above_the_recommendation(tmp_path, capsys):
    shutil.copy(FOLDER / "modal_table.toml", tmp_path / "m.toml")
    command = ["optimize", str(tmp_path / "m.toml"), "--criterion", "drop_time"]
    assert main([*command, "--report", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert err.count("warning: rigid modes") == 1
    for text in (out, (tmp_path / "report.html").read_text("utf-8")):
        assert 0 < text.index("set rigid_modes = 2") < text.index("Recommended")
        assert text.count("set rigid_modes = 2") == 1
    assert main([*command, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    warning, finding = document["warnings"][0], document["findings"][0]
    assert (finding["sure"], finding["overrule"] in warning) == (False, True)


def test_a_finding_survives_pickling():
    with warnings.catch_warnings(action="ignore"):
        problem = od.load(FOLDER / "modal_table.toml")
    copy = pickle.loads(pickle.dumps(problem))
    assert (
        [vars(note) for note in copy.notes] == [vars(note) for note in copy.system.findings] != []
    )


def test_inspect_gives_the_total_mass(capsys):
    """With a consistent mass, the supports take two thirds of the first of six bricks."""
    assert main(["inspect", str(FOLDER / "base_stop.toml")]) == 0
    masses = re.search(r"Total mass.*: x (.*), y (.*), z (.*)", capsys.readouterr().out).groups()
    assert list(map(float, masses)) == pytest.approx(
        [7850 * 0.06 * 0.03 * (1 - 2 / 3 / 6)] * 3, rel=1e-5
    )
