"""The one warning of a search that has run for half a minute."""

import warnings
from itertools import count

import pytest

import optidamp as od
from models import tower
from references import ROOT

SYSTEM, DAMPERS = tower(4)
CALLS = {
    "optimize": lambda: od.optimize(SYSTEM, DAMPERS[:1], "drop_time", threshold=1e-3),
    "compare": lambda: od.compare(SYSTEM, DAMPERS[:1], od.EqualEnergy(samples=32), 1e-3),
    "tune": lambda: od.tune(lambda p: od.System(1, 1, p[0]), [(0.1, 5)], "energy_integral"),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("seconds_a_step", "expected"), [(1, 1), (0.001, 0)])
def test_only_a_search_that_has_run_long_says_so(monkeypatch, call, seconds_a_step, expected):
    monkeypatch.setattr("optidamp.algebra.progress.monotonic", count(0, seconds_a_step).__next__)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        CALLS[call]()
    assert [one.category for one in warned] == expected * [od.SlowSearchWarning]
    for one in warned:
        heading = str(one.message).split("'")[1]
        assert f"## {heading}\n" in (ROOT / "docs" / "performance.md").read_text("utf-8")
