"""`optidamp reproduce`, the notebooks' parameters, and nbval's strictness."""

import json
import shutil
import signal
import socket
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import nbformat
import psutil
import pytest
from jupyter_client.provisioning import LocalProvisioner
from nbformat.v4 import new_code_cell, new_notebook

from models import mostly_slow
from optidamp.cli import main
from optidamp.publishing import reproduction as publishing
from processes import interrupt, interruptible, read_until
from references import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
DRAW = """from optidamp import plots
figure, (panel,) = plots.panels(["line"])
panel.plot([0, 1])
plots.show(figure, "../figures", "line")"""


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Make `reproduce` run small notebooks, each given as a list of cells."""
    monkeypatch.setattr(publishing, "bundled", lambda folder: tmp_path / "source" / folder)
    for folder in ("notebooks", "examples"):
        (tmp_path / "source" / folder).mkdir(parents=True)

    def write(*notebooks):
        for number, cells in enumerate(notebooks, start=1):
            notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
            notebook.metadata.language_info = {"name": "python"}
            nbformat.write(notebook, tmp_path / "source" / "notebooks" / f"0{number}_test.ipynb")
        return ["reproduce", "--out", str(tmp_path / "out")]

    return write


@pytest.mark.slow
def test_a_second_run_changes_no_byte(project, tmp_path):
    shutil.copy(NOTEBOOKS[0], tmp_path / "source" / "notebooks")
    for folder in ("one", "two"):
        assert main(["reproduce", "--out", str(tmp_path / folder)]) == 0
    files = contents(tmp_path / "one")
    assert {path.suffix for path in files} == {".ipynb", ".png", ".pdf", ".csv"}
    assert files == contents(tmp_path / "two")


def test_paper_only_stops_after_four_notebooks(project, tmp_path, capsys):
    assert main([*project(*[["pass"]] * 4, ["1 / 0"]), "--paper-only"]) == 0
    assert len(contents(tmp_path / "out")) == 4
    assert capsys.readouterr().err == ""  # no progress goes into a pipe


def test_notebooks_run_in_turn_and_share_nothing(project):
    first = "import time; time.sleep(3); mark = open('mark', 'w').close()"
    second = "open('mark').close(); assert not {'mark', 'optidamp', 'gc'} & set(dir())"
    assert main(project([first], [second])) == 0


def test_a_failure_leaves_no_kernel_waiting(project):
    before = set(psutil.Process().children())
    assert main(project(["1 / 0"], ["pass"])) == 1
    assert set(psutil.Process().children()) <= before


@pytest.mark.skipif(not hasattr(socket, "AF_UNIX"), reason="needs socket files")
def test_no_other_program_can_take_a_starting_kernels_port(project, monkeypatch):
    launch, addresses = LocalProvisioner.launch_kernel, []

    async def launch_too_late(provisioner, *arguments, **options):
        kernel = provisioner.parent
        addresses.append(Path(kernel.ip))
        if kernel.transport == "tcp":
            rivals.enter_context(socket.create_server((kernel.ip, kernel.stdin_port)))
        return await launch(provisioner, *arguments, **options)

    monkeypatch.setattr(LocalProvisioner, "launch_kernel", launch_too_late)
    with ExitStack() as rivals:
        assert main(project(["pass"])) == 0
    (address,) = addresses
    assert not list(address.parent.glob(f"{address.name}*"))


def test_a_kernel_starts_where_no_socket_file_fits(project, tmp_path, monkeypatch):
    deep = tmp_path / ("long" * 30)
    deep.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    assert main(project(["pass"])) == 0


@pytest.mark.parametrize("failure", ["1 / 0", "import os; os._exit(1)"])
def test_failure_names_the_cell_and_changes_nothing(project, tmp_path, capsys, failure):
    assert main(project([DRAW], ["pass"])) == 0
    before = contents(tmp_path / "out")
    assert main(project([DRAW.replace("[0, 1]", "[1, 0]")], ["pass", failure])) == 1
    assert f"02_test.ipynb failed in cell 2 ({failure})" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("number", mostly_slow([signal.SIGINT, signal.SIGTERM], [signal.SIGINT]))
def test_interrupt_names_the_cell_and_changes_nothing(tmp_path, number):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "optima.csv").write_text("earlier")
    before = contents(tmp_path)
    with interruptible([sys.executable, "-m", "optidamp", "reproduce"], tmp_path) as process:
        for _ in range(2):  # the second bar comes once cells are running
            read_until(process, "02_mdof_mpd.ipynb:")
        status, err = interrupt(process, number)
    assert status == 130
    assert "02_mdof_mpd.ipynb was interrupted in cell" in err
    assert "Traceback" not in err
    assert contents(tmp_path) == before


def test_an_edited_notebook_is_kept(project, tmp_path, capsys):
    command, folder = project(["1 + 1"]), tmp_path / "out" / "notebooks"
    assert main(command) == main(command) == 0
    assert len(contents(folder)) == 1
    for number, text in ((1, "2 + 2"), (2, "3 + 3")):
        edited = (folder / "01_test.ipynb").read_text().replace("1 + 1", text)
        (folder / "01_test.ipynb").write_text(edited)
        assert main(command) == 0
        assert (folder / f"01_test.edited-{number}.ipynb").read_text() == edited
        assert f"kept as {folder}" in capsys.readouterr().err


def test_a_locked_output_leaves_all_as_it_was(project, tmp_path, monkeypatch, capsys):
    assert main(project([DRAW])) == 0
    before, replace = contents(tmp_path / "out"), Path.replace

    def locked(source, target):
        if Path(target) == tmp_path / "out" / "figures" / "line.png":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    another = DRAW.replace('"line")', '"another")')
    assert main(project([DRAW.replace("[0, 1]", "[1, 0]"), another])) == 1
    assert "line.png (Permission denied), so no file was replaced" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


def test_the_users_own_python3_kernel_is_ignored(project, tmp_path, monkeypatch):
    kernel = tmp_path / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Other", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    assert main(project([f"import sys; assert sys.executable == {sys.executable!r}"])) == 0
