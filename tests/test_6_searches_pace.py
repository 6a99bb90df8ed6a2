"""The warning while a search runs. The clock is a fake, which only the steps advance."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import optidamp as od
from models import absorber, tower
from optidamp.algebra.progress import tick
from optidamp.searches.pace import Forecast, Pace


@pytest.fixture
def clock(monkeypatch):
    """It also keeps each warning, with its time."""
    clock = SimpleNamespace(now=0.0, said=[])
    monkeypatch.setattr("optidamp.searches.pace.perf_counter", lambda: clock.now)
    with warnings.catch_warnings(action="always", category=od.SlowSearchWarning):
        warnings.showwarning = lambda text, *_: clock.said.append((clock.now, str(text)))
        yield clock


def run(clock, foreseen, taken, is_serial=True, start_up=0):
    """Both list the steps and the seconds of each search."""
    forecasts = [Forecast(steps, seconds / steps) for steps, seconds in foreseen]
    pace = Pace(forecasts, "why", [], is_serial)
    clock.now += start_up
    for steps, seconds in taken:
        for _ in range(steps):
            clock.now += seconds / steps
            pace.step()
        pace.end_search()


# The first three are timings of real models, rounded.
LONG_SEARCHES = {
    "an 80-row beam": ([(180, 7), (400, 17), (400, 16)], [(420, 14), (499, 17), (1079, 45)]),
    "a basis that grows": ([(180, 0.5), (400, 1), (400, 2)], [(679, 6), (1605, 7), (1871, 48)]),
    "a dear last criterion": (
        [(1610, 7), (2600, 11), (2600, 19)],
        [(1101, 4), (2101, 7), (6076, 68)],
    ),
    "a step timed far too short": ([(400, 2)], [(400, 70)]),
}
SHORT_SEARCHES = {
    "foreseen as far longer": ([(400, 50)], [(100, 3)]),
    "the example arm": ([(180, 1), (400, 2.6), (400, 2.8)], [(211, 2.4), (457, 2.4), (445, 2.7)]),
    "one that overruns late": ([(400, 15)], [(1200, 45)]),
}


@pytest.mark.parametrize("case", LONG_SEARCHES)
def test_a_search_of_over_a_minute_is_announced_once_within_ten_seconds(clock, case):
    run(clock, *LONG_SEARCHES[case])
    ((when, text),) = clock.said
    assert when < 10 < 60 < clock.now
    assert "a minute" in text


@pytest.mark.parametrize("case", SHORT_SEARCHES)
def test_a_shorter_search_is_left_alone(clock, case):
    run(clock, *SHORT_SEARCHES[case])
    assert not clock.said


def test_a_search_that_gave_no_sign_is_announced_after_a_minute(clock):
    run(clock, [(400, 4)], [(9000, 90)])
    ((when, _),) = clock.said
    assert when == pytest.approx(60, abs=0.1)


def test_other_processes_take_time_to_start_and_report_few_steps(clock):
    run(clock, [(180, 0.1), (400, 4), (400, 4)], [(9, 0.1), (16, 3), (16, 3)], False, start_up=2)
    assert not clock.said


SYSTEM, DAMPERS = tower(4)
CALLS = {
    "optimize": lambda: od.optimize(SYSTEM, DAMPERS[:2], "drop_time", threshold=1e-3),
    "compare": lambda: od.compare(SYSTEM, DAMPERS[:1], od.EqualEnergy(samples=32), 1e-3),
    "tune": lambda: od.tune(
        lambda p: absorber(*p),
        [(0.5, 1.5), (0.01, 0.5)],
        "energy_integral",
        od.States([[1, 1]], np.zeros((1, 2))),
    ),
}


@pytest.mark.parametrize("call", CALLS)
def test_each_kind_of_search_watches_its_steps(clock, monkeypatch, call):
    def slow_tick():
        clock.now += 0.5
        tick()

    monkeypatch.setattr("optidamp.design.waiting.step_seconds", lambda *_: 1e-3)
    monkeypatch.setattr("optidamp.design.tuning.time_of", lambda _: 1e-3)
    monkeypatch.setattr("optidamp.searches.landscape.tick", slow_tick)
    CALLS[call]()
    ((when, _),) = clock.said
    assert 5 <= when < 10
