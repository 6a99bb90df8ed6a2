"""A worst case under a steady load is reached, and nothing passes its bound."""

import csv
import json
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import hard
import optidamp as od
import specified
from models import mostly_slow
from optidamp.cli import main
from optidamp.searches import branch_and_bound
from optidamp.searches.boxes import Boxes
from optidamp.solvers.outputs.specification import limited
from references import ROOT

FOLDER = ROOT / "tests" / "worst_cases"
CASES = list(csv.reader((FOLDER / "cases.csv").read_text("utf-8").splitlines()))[1:]
pytestmark = pytest.mark.filterwarnings("ignore::optidamp.DoubtfulModelWarning")


@pytest.mark.parametrize(("name", "worst"), CASES)
def test_a_worst_case_inside_the_tolerances_is_found(name, worst):
    (limit,) = od.load(FOLDER / f"{name}.toml").optimize().limits
    assert limit.value == pytest.approx(float(worst), rel=1e-3)
    assert limit.value <= limit.bound <= 1.0011 * limit.value
    assert not limit.is_kept


@pytest.mark.parametrize("seed", mostly_slow(range(14), [1, 2, 3]))
def test_no_point_of_a_box_passes_its_bound(seed, tmp_path):
    model = hard.drawn(seed)
    comparison = hard.loaded(model, tmp_path).compare("utilisation")
    best = comparison.results["utilisation"]
    objective = comparison.objectives["utilisation"]
    uncertainty = best.variables.uncertainty
    random = np.random.default_rng(seed)
    closest = 0
    for number, ceiling in enumerate(objective.ceilings):
        responses = limited(ceiling).responses(objective, best.parameters)
        ((enclosure, bounder, whole),) = branch_and_bound._boxes(responses, uncertainty)
        (low,), (high,) = whole.ends[2:]
        for width in (0.3, 0.1, 0.03, 0.01):
            start = low + (high - low) * random.uniform(0, 1 - width, len(low))
            end = start + (high - low) * width
            box = Boxes.between(start[None], end[None], enclosure.followers)
            found = branch_and_bound._bounded(bounder, box)
            uphill = box.shrunk(found.corner).centres
            for point in np.exp([*uphill, *random.uniform(start, end, (4, len(low)))]):
                case = uncertainty.case((point[:-1] - 1) / uncertainty.widths)
                hz = None if enclosure.channel.is_rms else point[-1] / (2 * np.pi)
                size = hard.built(model, best.variables.errors(case), hz).shares()[number]
                closest = max(closest, size / found.bound[0])
    assert 0.97 < closest <= 1 + 1e-5


def test_a_ridge_along_all_the_frequencies_takes_few_boxes(monkeypatch):
    """The peak acceleration is the same wherever the mode lies. Upright boxes need over 10,000."""
    counts = []
    bounded = branch_and_bound._bounded

    def counted(bounder, boxes):
        counts.append(len(boxes.widths))
        return bounded(bounder, boxes)

    monkeypatch.setattr(branch_and_bound, "_bounded", counted)
    deck = od.ModalSystem([2], {"middle": [1]}, 0.004, masses=1)
    keys = {"load": od.Load("middle", hz=(1, 3)), "frequency_tolerance": 0.05}
    watch = od.Watch("middle", output="acceleration", max_peak=200)
    problem = od.Problem(deck, [od.Damper("middle")], bounds=(0, 0), watch=watch, **keys)
    (limit,) = problem.optimize().limits
    exact = 1 / (2 * 0.004 * np.sqrt(1 - 0.004**2))
    assert exact * (1 - 1e-6) <= limit.value <= limit.bound <= 1.0011 * exact
    assert sum(counts) < 2000


def test_the_worst_case_can_be_typed_in(capsys):
    path = FOLDER / "three_errors_b.toml"
    assert main(["optimize", str(path), "--json"]) == 0
    (limit,) = json.loads(capsys.readouterr().out)["recommended"]["requirement"]["limits"]
    model = tomllib.loads(path.read_text("utf-8"))
    model["load"] = model["load"][0]
    errors = [(error["key"], error["device"], error["size"]) for error in limit["errors"]]
    (share,) = hard.built(model, errors, limit["hz"]).shares()
    assert 0.8 * share == pytest.approx(limit["value"], rel=1e-6)
    assert limit["bound"] >= limit["value"]


def test_a_searched_design_is_proved():
    path = FOLDER / "searched.toml"
    best = od.load(path).optimize()
    model = tomllib.loads(path.read_text("utf-8"))
    for table, found in zip(model["absorbers"], best.absorbers, strict=True):
        table |= {"hz": found.hz, "ratio": found.ratio}
    sizes = np.random.default_rng(0).uniform(-0.07, 0.07, (150, 3)).clip(-0.05, 0.05)
    sides = ("detuning", "a0"), ("detuning", "a1"), ("frequency_tolerance", None)
    cases = [[(*side, size) for side, size in zip(sides, row, strict=True)] for row in sizes]
    worst = 0.9 * max(hard.built(model, case).shares()[0] for case in cases)
    assert 0.95 * best.limits[0].value < worst <= best.limits[0].bound < 0.78


def test_a_load_that_an_output_does_not_feel_is_bounded_too():
    shapes = {"up": [1, 0], "across": [0, 1]}
    deck = od.ModalSystem([2, 1], shapes, 0.004, masses=2e4)
    loads = [od.Load("up", 500, hz=(1.5, 2.5)), od.Load("across", 50, hz=(0.5, 1.2))]
    keys = {"load": loads, "watch": od.Watch("up", max_peak=1), "frequency_tolerance": 0.05}
    absorbers = [od.Absorber("up", 400, hz=2, ratio=0.08)]
    (limit,) = od.Problem(deck, [], absorbers=absorbers, detuning=0.03, **keys).optimize().limits
    assert limit.value <= limit.bound <= 1.0011 * limit.value


def test_a_spent_budget_gives_no_bound_and_says_so(monkeypatch):
    problem = od.load(FOLDER / "three_errors_b.toml")
    problem = replace(problem, watch=[replace(problem.watch[0], max_peak=1.2)])
    assert "A bound proves" in str(od.advise(problem))
    monkeypatch.setattr(branch_and_bound, "WORK_FOR_THE_GAP", 0)
    monkeypatch.setattr(branch_and_bound, "MOST_WORK", 0)
    advice = od.advise(problem)
    assert advice.design.limits[0].bound is None
    assert str(advice).startswith("MET, on the evidence of samples")


def test_the_mass_that_would_do_is_rounded_up():
    problem = od.load(FOLDER / "needed_mass.toml")
    assert "About 1010 kg" in str(od.advise(problem))
    heavier = replace(problem.absorbers[0], mass=1010)
    assert replace(problem, absorbers=[heavier]).optimize().usage <= 1


@pytest.mark.parametrize("seed", mostly_slow(range(12), [1]))
def test_samples_of_a_transient_match_a_dense_scan(seed, tmp_path):
    model = {key: value for key, value in hard.drawn(3 * seed).items() if key not in hard.WIDTHS}
    first = model["absorbers"][0]["hz"]
    del model["load"], model["watch"]["max_peak"]
    model |= {"independent": False, "detuning": 0.05, "frequency_tolerance": 0.05}
    model["watch"] |= {"band": 1.0, "deadline": 12 / first}
    model["initial"] = {"impulse": [{"at": len(model["mass"]), "size": 1e-3}]}
    limits = hard.loaded(model, tmp_path).optimize("utilisation").limits
    design = [0.3, *(one[key] for one in model["absorbers"] for key in ("mass", "hz", "ratio"))]
    scan = np.max([one.shares() for one in specified.cases(model, design, 13, 3000)], axis=0)
    assert [limit.bound for limit in limits] == [None, None]
    assert (np.array([limit.value for limit in limits]) >= scan * (1 - 1e-3)).all()
    assert [limit.value for limit in limits] == pytest.approx(scan, rel=0.05)
