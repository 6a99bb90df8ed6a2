"""`optidamp reproduce`, the notebooks' parameters, and nbval's strictness."""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import nbformat
import psutil
import pytest
from jupyter_client.provisioning import LocalProvisioner
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from models import ROOT, mostly_slow, reference, table
from optidamp import plots
from optidamp.cli import main
from optidamp.publishing import reproduction as publishing
from optidamp.publishing.kernel import OwnKernel
from optidamp.publishing.running import execute
from processes import interrupt, interruptible, read_until
from settling.plots.style import rendered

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


def test_a_pdf_embeds_one_truetype_font():
    figure, _ = plots.panels(["settling, δ = 2"])
    pdf = rendered(figure, "pdf")
    assert (pdf.count(b"/FontFile2"), b"/Type3" in pdf) == (1, False)


def test_committed_figures_and_optima():
    for kind in ("png", "pdf"):
        drawn = sorted(path.name[:5] for path in ROOT.glob(f"figures/fig*.{kind}"))
        assert drawn == [f"fig{number:02}" for number in range(1, 11)]
    written = {tuple(row.values())[:4]: row for row in table(ROOT / "figures" / "optima.csv")}
    for expected in reference("paper_optima.csv"):
        row = written[tuple(expected.values())[:4]]
        assert list(row) == list(expected)[:6]
        ratio = float(row["value"]) / float(expected["value"])
        if row["criterion"] == "mean_settling_time":
            assert 0.999 < ratio <= 1.0001
        else:
            assert ratio == pytest.approx(1, abs=1e-6)
            assert float(row["gamma"]) == pytest.approx(float(expected["gamma"]), abs=1e-4)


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


@pytest.mark.slow
def test_a_long_search_shows_progress_in_a_notebook_unasked():
    code = """import time, optidamp as od
def build(c):
    time.sleep(0.25)
    return od.System(1, 1, c)
od.tune(build, [(1, 3)], "energy_integral", points=12)"""
    notebook = new_notebook(cells=[new_code_cell(code)])
    # Not `execute`, which keeps only what is still on the screen at the end.
    NotebookClient(notebook, kernel_name="python3", kernel_manager_class=OwnKernel).execute()
    assert " steps [" in str(notebook.cells[0].outputs)


OTHER_VALUES = {
    "01": {"thresholds": [0.3, "1e-8"], "gamma_range": [0.3, 2], "resolution": 40},
    "02": {
        "thresholds": [0.05],
        "masses": [5, 10, 4],
        "resolution": 30,
        "chain_lengths": [2, 5],
        "deepest_delta": 3,
    },
    "03": {"thresholds": [0.02], "masses": [3], "angles": 12, "energy_steps": 2, "resolution": 30},
    "04": {"thresholds": [1e-3], "gamma_1": 0.5, "gamma_1_sweep": [1], "resolution": 30},
    "05": {"model": str(ROOT / "examples" / "quarter_car.toml"), "criteria": ["drop_time"]},
    "06": {"mass_ratios": [0.1], "absorber_thresholds": [0.1], "storeys": 5, "threshold": 0.01},
}


@pytest.mark.parametrize(
    "path", mostly_slow(NOTEBOOKS[:6], NOTEBOOKS[4:5]), ids=lambda path: path.stem
)
def test_notebook_runs_alone_with_other_values(tmp_path, path):
    parameters = OTHER_VALUES[path.name[:2]] | {"output_folder": "elsewhere"}
    done = execute(path.name, nbformat.read(path, 4), tmp_path, parameters)
    assert list((tmp_path / "elsewhere").glob("*.pdf"))
    assert not re.search(r"\| (holds|does not hold|needs a qualifier) \|", str(done.cells))
    if path.name.startswith("02"):
        assert len(list((tmp_path / "elsewhere").glob("*_mean_energy.pdf"))) == 3
    assert not [
        o for cell in done.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"
    ]


@pytest.mark.slow
def test_nbval_catches_an_altered_number(tmp_path):
    original = NOTEBOOKS[0].read_text("utf-8")
    assert "0.883" in original
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "altered.ipynb").write_text(
        original.replace("0.883", "0.884"), "utf-8"
    )
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "notebooks"]
    outcome = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert outcome.returncode == 1
    assert re.search(r"\d+ failed", outcome.stdout)
    assert "0.884" in outcome.stdout


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebook_is_run_and_exempts_no_cell(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert cells[0].metadata.tags == ["parameters"]
    assert "nbval" not in path.read_text("utf-8").lower()


@pytest.mark.parametrize(
    ("number", "values"),
    [
        pytest.param(2, {"thresholds": 1e-3, "masses": 5}, marks=pytest.mark.slow),
        pytest.param(3, {"thresholds": "[1e-2,1e-3]", "masses": 2}, marks=pytest.mark.slow),
        (4, {"gamma_1": 0.3, "thresholds": "[1e-2,1e-3]", "gamma_1_sweep": 1}),
    ],
)
def test_other_values_leave_the_papers_record_alone(tmp_path, number, values):
    path = NOTEBOOKS[number - 1]
    (tmp_path / "notebooks").mkdir()
    done = execute(path.name, nbformat.read(path, 4), tmp_path / "notebooks", values)
    assert sorted(folder.name for folder in tmp_path.iterdir()) == ["figures-other", "notebooks"]
    assert "this run writes to ../figures-other" in str(done.cells)


@pytest.mark.parametrize("path", NOTEBOOKS[:6], ids=lambda path: path.stem)
def test_every_picture_has_alt_text(path):
    outputs = [o for cell in nbformat.read(path, 4).cells for o in cell.get("outputs", [])]
    pictures = [o.metadata["image/png"] for o in outputs if "image/png" in o.get("data", {})]
    assert pictures
    assert all(len(picture["alt"]) > 20 for picture in pictures)
