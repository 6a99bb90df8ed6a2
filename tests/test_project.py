"""The docs' examples run, and the project's files agree with each other."""

import ast
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pytest
import yaml
from scipy.io import savemat

import optidamp as od
from models import ROOT
from optidamp.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PACKAGE = ROOT / "lib" / "optidamp"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    savemat("frame.mat", {"M": od.chain(30).M, "K": od.chain(30).K})
    namespace = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
        elif language == "toml":
            (tmp_path / "model.toml").write_text(code)
            assert main(["optimize", "model.toml"]) == 0
        else:
            for command in re.findall(r"^optidamp (.*)", code, re.M):
                assert main(shlex.split(command)) == 0
    assert "Best coefficients" in capsys.readouterr().out


@pytest.mark.parametrize("file", PAGES + NOTEBOOKS, ids=lambda file: file.name)
def test_links_lead_somewhere(file):
    targets = re.findall(r"\]\((?!http)([\w./-]+\.\w+|LICENSE)[#)]", file.read_text("utf-8"))
    assert [target for target in targets if not (file.parent / target).exists()] == []


def test_claims_page_is_what_the_notebooks_computed():
    computed = [
        line
        for path in NOTEBOOKS[:4]
        for cell in nbformat.read(path, 4).cells
        for output in cell.get("outputs", [])
        for line in output.get("data", {}).get("text/markdown", "").splitlines()
    ]
    page = (ROOT / "docs" / "claims.md").read_text("utf-8")
    assert computed == [line for line in page.splitlines() if line.startswith("|")] != []


def test_conda_environment_and_pins_match_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["lab"] + extras["test"]
    python, _, section = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{project['requires-python']}")
    assert section["pip"] == ["--constraint constraints.txt", *sorted(wanted), "--editable ."]
    pinned = re.findall(r"^(\S+)==", (ROOT / "constraints.txt").read_text().lower(), re.M)
    assert {name.split(">")[0] for name in wanted + extras["bench"]} <= set(pinned)


def test_imports_follow_the_map():
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8").split("| Layer |")[1]
    rows = page.split("\n\n")[0].splitlines()
    layer = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    for file in PACKAGE.rglob("[a-z]*.py"):
        parts = file.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                for name in set(names) - {"__version__"}:
                    assert layer[name.split(".")[0]] <= layer[parts[0]], f"{parts} imports {name}"


def test_importing_the_library_loads_no_plotting_or_jupyter():
    code = "import sys, optidamp; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "papermill", "IPython", "distributed"} & set(loaded)
