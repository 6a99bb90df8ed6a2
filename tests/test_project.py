"""The docs' examples run, and the project's files agree with each other."""

import ast
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import nbformat
import pytest
import yaml
from scipy.io import savemat

import optidamp as od
from models import ROOT
from optidamp.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
FOLDERS = ["paper", "algebra", "inference", "structures", "solvers", "searches", "design"]
FOLDERS += ["files", "plots", "publishing"]
PACKAGE = ROOT / "toolkit" / "optidamp"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_examples(page, project):
    """Run a page's code in the current folder."""
    shutil.copytree(project / "examples", "examples")
    savemat("frame.mat", {"M": od.chain(30).M, "K": od.chain(30).K})
    namespace = {}
    for language, code in blocks(page):
        if language == "python":
            exec(code, namespace)
        elif language == "toml":
            Path("model.toml").write_text(code)
            assert main(["optimize", "model.toml"]) == 0
        elif language == "sh":
            for command in re.findall(r"^optidamp (.*)", code, re.M):
                assert main(shlex.split(command, comments=True)) == 0


@pytest.mark.parametrize(
    "page", ["README.md", "docs/first-design.md", "docs/model-file.md", "docs/python.md"]
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_examples(ROOT / page, ROOT)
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
    assert re.fullmatch(r"python=3\.1[123]", python)
    assert section["pip"] == ["--constraint constraints.txt", *sorted(wanted), "--editable ."]
    pinned = re.findall(r"^(\S+)==", (ROOT / "constraints.txt").read_text().lower(), re.M)
    assert {
        name.split(">")[0] for name in wanted + [n for extra in extras.values() for n in extra]
    } <= set(pinned)


def imports(file):
    package = ".".join(file.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_each_folder_imports_only_from_those_above():
    assert {file.parent.name for file in PACKAGE.glob("*/*.py")} == set(FOLDERS)
    for file in PACKAGE.glob("*/*.py"):
        allowed = FOLDERS[: FOLDERS.index(file.parent.name) + 1]
        for package, *parts in (name.split(".") for name in imports(file)):
            assert package != "optidamp" or parts[0] in [*allowed, "__version__"], (
                f"{file} imports {parts}"
            )
            if allowed == ["paper"]:
                assert package in {"optidamp", "numpy", "scipy", *sys.stdlib_module_names}
                assert "sparse" not in parts


def test_citation_names_this_release():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == od.__version__


def test_importing_the_library_loads_no_plotting_or_jupyter():
    code = "import sys, optidamp; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "papermill", "IPython", "distributed"} & set(loaded)


def test_the_paper_loads_nothing_else_of_ours():
    code = "import sys, optidamp.paper; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = [name for name in loaded if name.startswith("optidamp.")]
    assert all(name.startswith("optidamp.paper") for name in ours)
    assert not {"joblib", "tqdm", "threadpoolctl", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("module", [od, od.paper, od.closed_forms], ids=lambda m: m.__name__)
def test_public_functions_document_their_arguments_and_result(module):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.isfunction(thing):
            words = re.findall(r"\w+", thing.__doc__.partition("Parameters")[2])
            assert {*inspect.signature(thing).parameters, "Returns"} <= set(words), name


def test_the_command_starts_without_the_solvers():
    code = "import sys, optidamp.cli, optidamp.publishing.reproduction; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"optidamp.solvers", "scipy.linalg", "scipy.optimize"} & set(loaded)
