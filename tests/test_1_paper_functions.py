"""`optidamp.paper` on its own: plain arrays in, the paper's numbers out."""

import contextlib
import io
import re

import nbformat
import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

from models import ROOT, loop_settling_times, table
from optidamp import paper
from settling import closed_forms
from settling.records import print_table, record_optima

OMEGA, GAMMA = np.array([1, 3**0.5]), np.array([[0.6, -0.4], [-0.4, 0.6]])
NOTEBOOKS = sorted((ROOT / "notebooks").glob("0[1-4]*.ipynb"))


def test_criteria_against_scipy():
    A, states = paper.state_matrix(OMEGA, GAMMA), paper.grid_states(2, [0.3, 2], 2, True)
    expected = loop_settling_times(A, np.eye(4), states.T, 1e-4)
    assert paper.settling_times(OMEGA, GAMMA, states, 1e-4) == pytest.approx(expected, rel=1e-10)
    sphere, X = paper.arc_states(2), solve_continuous_lyapunov(A.T, -np.eye(4))
    assert paper.energy_integral(OMEGA, GAMMA, sphere) == pytest.approx(X.trace() / 4)
    drop = paper.drop_time(OMEGA, GAMMA, sphere, 1e-4)
    assert paper.mean_energy(OMEGA, GAMMA, sphere, drop) == pytest.approx(1e-4)
    assert paper.drop_time(OMEGA, 0 * GAMMA, sphere, 0.1) == np.inf


def test_a_search_limit_is_widened_or_flagged(tmp_path, capsys):
    w = closed_forms.chain_frequencies(10) / closed_forms.chain_frequencies(10)[0]

    def drop(gamma):
        return closed_forms.drop_time(gamma, 0.1, "kinetic", w)

    stuck, free = (paper.least(drop, 0.2, 5.477, 0.1, widen=widen) for widen in (False, True))
    assert (stuck.at_limit, free.at_limit, free.gamma) == (
        True,
        False,
        pytest.approx(7.238, abs=1e-3),
    )
    record_optima(tmp_path, "mpd10", "kinetic", {0.1: stuck, 0.2: free}, "drop_time")
    print_table(["γ"], [[stuck]])
    assert [row["gamma"][:4] for row in table(tmp_path / "optima.csv")] == ["7.23"]
    assert "5.477 (limit)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("0 < low < high", lambda: paper.least(abs, 0, 2)),
        ("symmetric 2 by 2", lambda: paper.drop_time(OMEGA, 1, np.eye(4), 0.1)),
        ("negative damping", lambda: paper.drop_time(OMEGA, -GAMMA, np.eye(4), 0.1)),
        ("must have 4 rows", lambda: paper.drop_time(OMEGA, GAMMA, np.eye(2), 0.1)),
        ("column 1 has zero", lambda: paper.settling_times(1, 1, [[1, 0], [0, 0]], 0.1)),
        ("too many to hold", lambda: paper.grid_states(10, np.arange(360))),
    ],
)
def test_bad_input(message, call):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_answers_to_the_exercises(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    answers = re.findall(r"<details>(.*?)```python\n(.*?)```", text, re.S)
    assert 2 <= len(answers) == text.count("<details>")
    for prose, code in answers:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, {"np": np, "paper": paper, "closed_forms": closed_forms})
        assert output.getvalue().split() == code.rpartition("#")[2].split()
        assert all(number in prose for number in output.getvalue().split())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_papers_notebooks_compute_with_paper_alone(path):
    code = "\n".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    imported = set(re.findall(r"(?:from|import) (optidamp\S*)(?: import (paper, plots))?", code))
    assert {module for module, names in imported if not names} == {
        "optidamp.paper",
        "optidamp.publishing.records",
    } - ({"optidamp.paper"} if path.name.startswith("04") else set())
