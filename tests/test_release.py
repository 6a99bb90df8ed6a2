"""Programs and stored results of release 0.1 keep working. They come from the git history."""

import io
import json
import os
import pickle
import re
import subprocess
import sys
import tarfile

import nbformat
import pytest

import optidamp as od
from models import ROOT
from optidamp.cli import main
from optidamp.publishing.running import execute
from test_project import run_examples

RELEASE = "338096b"
STORE = """
import json, pickle, sys, optidamp as od
from optidamp.cli import main
car = od.load("examples/quarter_car.toml")
chain = od.System(od.chain(110).M, od.chain(110).K, modal_damping=0.02)
long = od.Problem(chain, [od.Damper(30)], od.EqualEnergy(modes=2), 0.01)
best = car.optimize("drop_time")
time = od.mean_settling_time(car.fitted(best), od.ModalGrid([0, 1]), 0.01)
stored = [car, best, time, car.compare(), long.compare(od.CRITERIA[:2]), od.__all__, od.__file__]
open("stored.pickle", "wb").write(pickle.dumps(stored))
main(["optimize", "examples/quarter_car.toml", "--json"])
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the git history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.text for output in outputs if output.get("name") == "stdout")


@pytest.mark.parametrize("number", range(1, 8))
def test_its_notebooks(release, number):
    (path,) = (release / "notebooks").glob(f"0{number}_*.ipynb")
    stored = nbformat.read(path, 4)
    if number == 6:  # its searches are long, and now find a better layout
        fewer = {"mass_ratios": [0.1], "absorber_thresholds": [0.1], "storeys": 5}
        assert "12.50" in printed(execute(path.name, stored, path.parent, fewer))
    else:
        assert printed(execute(path.name, nbformat.read(path, 4), path.parent)) == printed(stored)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/model-file.md"])
def test_its_manual(release, page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_examples(release / page, release)
    assert "Best coefficients" in capsys.readouterr().out


def test_its_pickles_and_json(release, capsys):
    path = os.environ | {"PYTHONPATH": str(release / "lib")}
    old = json.loads(subprocess.check_output([sys.executable, "-c", STORE], cwd=release, env=path))
    car, best, time, small, large, names, home = pickle.loads(
        (release / "stored.pickle").read_bytes()
    )
    assert home.startswith(str(release))
    assert set(names) <= set(od.__all__)
    assert car.optimize("drop_time").value == pytest.approx(best.value) == best.nominal
    assert od.mean_settling_time(
        car.fitted(best).damped(0 * car.system.M), od.ModalGrid([0, 1]), 0.01
    ) == pytest.approx(time)
    assert (time.method, "3 listed" in str(car), "3886" in str(small)) == ("dense", True, True)
    for comparison in (small, large):
        for name, found in comparison.results.items():
            value = comparison.objectives[name].value(found.coefficients)
            assert value == pytest.approx(found.value, rel=2e-4)

    assert main(["optimize", str(release / "examples" / "quarter_car.toml"), "--json"]) == 0
    new = json.loads(capsys.readouterr().out)
    assert (set(old) <= set(new), new["format"]) == (True, 1)
    for name, result in old["results"].items():
        assert set(result) <= set(new["results"][name])
        assert new["results"][name]["scores"] == pytest.approx(result["scores"], rel=1e-5)


def test_its_import_paths(release):
    source = (release / "lib" / "optidamp" / "__init__.py").read_text()
    names = {}
    exec(
        re.sub(r"^from \.( ?)", lambda m: "from optidamp" + (m[1] or "."), source, flags=re.M),
        names,
    )
    assert all(names[name] is getattr(od, name) for name in names["__all__"])
    assert od.system.System is od.System
