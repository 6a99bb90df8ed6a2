"""The warning before a long search. A step's time is given, so that nothing here is timed."""

import warnings

import pytest
from scipy import sparse

import optidamp as od
from models import building, mostly_slow, tower
from optidamp.algebra.factors import factorise
from optidamp.algebra.progress import progress_bar
from optidamp.searches.forecast import evaluations
from optidamp.solvers.criterion import BY_NAME

pytestmark = pytest.mark.filterwarnings("error::optidamp.SlowSearchWarning")

LOW = od.EqualEnergy(modes=3, samples=32)


@pytest.fixture(autouse=True)
def stopped_clock(monkeypatch):
    """On a slow machine, a running search would revise the given forecast."""
    monkeypatch.setattr("optidamp.searches.pace.perf_counter", lambda: 0.0)


@pytest.fixture
def announced(monkeypatch):
    """Return the warning of a search whose steps take a second each."""
    monkeypatch.setattr("optidamp.design.waiting.step_seconds", lambda *_: 1.0)
    monkeypatch.setattr("os.cpu_count", lambda: 4)

    def message(search, *arguments, **options):
        with pytest.raises(od.SlowSearchWarning) as caught:
            search(*arguments, threshold=1e-3, **options)
        return str(caught.value)

    return message


def test_modes_are_named_only_where_they_are_not_set(announced):
    system, dampers = tower(40)
    assert "set modes" in announced(od.optimize, system, dampers[:2], "drop_time")
    assert "modes to" not in announced(od.optimize, system, dampers[:2], "drop_time", LOW)


def test_modal_damping_is_named_only_where_a_reduced_model_has_none(announced):
    damped, dampers = tower(200)
    bare = od.System(damped.M, damped.K)
    assert "modal_damping" in announced(od.optimize, bare, dampers[:2], "drop_time", LOW)
    assert "modal_damping" not in announced(od.optimize, damped, dampers[:2], "drop_time", LOW)


def test_a_lightly_damped_reduced_model_is_foreseen_to_take_longer(monkeypatch):
    monkeypatch.setattr("optidamp.design.waiting.step_seconds", lambda *_: 0.2)
    damped, dampers = tower(200)
    od.optimize(damped, dampers[:1], "drop_time", LOW, 1e-3)
    light = od.System(damped.M, damped.K, modal_damping=1e-4)
    with pytest.raises(od.SlowSearchWarning, match="vectors or more"):
        od.optimize(light, dampers[:1], "drop_time", LOW, 1e-3)


def test_workers_are_named_only_where_they_would_help(announced):
    system, dampers = tower(10)
    assert "workers" in announced(od.optimize, system, dampers[:2], "drop_time")
    assert "workers" not in announced(od.optimize, system, dampers[:2], "drop_time", workers=2)
    assert "workers" not in announced(od.optimize, system, dampers[:1], "drop_time")


def test_candidates_and_criteria_are_named_only_where_there_are_several(announced):
    system, dampers = tower(10)
    placing = announced(od.place, system, dampers, 2, "drop_time", LOW)
    comparing = announced(od.compare, system, dampers[:2], LOW)
    assert ("candidates" in placing, "criterion" in placing) == (True, False)
    assert ("candidates" in comparing, "criterion" in comparing) == (False, True)


def test_a_search_of_seconds_is_not_announced(monkeypatch):
    monkeypatch.setattr("optidamp.design.waiting.step_seconds", lambda *_: 0.01)
    system, dampers = tower(4)
    with warnings.catch_warnings(record=True, action="always") as caught:
        od.compare(system, dampers[:2], LOW, 1e-3)
    assert not caught


def test_only_a_very_large_matrix_warns_of_its_factorisation(monkeypatch, capsys):
    for name, entries in (("MANY_ROWS", 10), ("MANY_ENTRIES", 10), ("SLOW_ENTRIES", 100)):
        monkeypatch.setattr(f"optidamp.algebra.factors.{name}", entries)
    with progress_bar("preparing", show=True):
        factorise(sparse.eye_array(50, format="csr"))
        factorise(sparse.eye_array(200, format="csr"))
    shown = capsys.readouterr().err
    assert "factoring 50 rows ..." in shown
    assert "factoring 200 rows; a model of this size may take minutes" in shown


@pytest.mark.parametrize("criterion", mostly_slow(od.CRITERIA, ["energy_integral"]))
@pytest.mark.parametrize(
    ("candidates", "count", "search"),
    [(1, None, ""), (3, None, ""), (6, 2, "exhaustive"), (12, 4, "greedy")],
)
def test_the_steps_are_foreseen_within_a_factor_of_three(criterion, candidates, count, search):
    system, dampers = building(12)
    problem = od.Problem(system, dampers[:candidates], LOW, 1e-3, count=count)
    taken = problem.optimize(criterion, search=search or "auto").evaluations
    foreseen = evaluations(BY_NAME[criterion], count or candidates, candidates, count, search)
    assert 1 / 3 < foreseen / taken < 3
