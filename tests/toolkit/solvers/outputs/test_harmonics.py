"""Curves, bands and harmonics, against a solver in physical coordinates."""

import json
import tomllib

import nbformat
import numpy as np
import pytest

import hard
import jobs
import optidamp as od
from optidamp.algebra.matrices import dense
from optidamp.cli import main
from optidamp.solvers.outputs.channels import alike
from optidamp.solvers.outputs.enclosure import Enclosure
from optidamp.solvers.outputs.frequency_grid import corners_of
from optidamp.solvers.outputs.specification import Utilisation, limited
from references import ROOT, table
from specified import design_of

FOLDER = ROOT / "tests" / "jobs"
CASES = {case["model"]: float(case["value"]) for case in table(FOLDER / "cases.csv")}
OSCILLATOR = od.System(1, (2 * np.pi) ** 2, modal_damping=0.05)


@pytest.mark.filterwarnings("ignore:limits")
@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("fan", "at 9.09 Hz"),
        ("optical_table", "in the 2 Hz band"),
        ("walker", "Hz"),
        ("crankshaft", "at 28.7 Hz"),
    ],
)
def test_each_job(name, where):
    path = FOLDER / f"{name}.toml"
    advice = od.advise(od.load(path))
    best = advice.design
    shares = jobs.worst_shares(tomllib.loads(path.read_text()), design_of(best), samples=9)
    assert [one.value / one.ceiling for one in best.limits] == pytest.approx(shares, rel=1e-3)
    assert [one.bound / one.ceiling for one in best.limits] == pytest.approx(shares, rel=2e-3)
    assert best.value == pytest.approx(CASES[name], rel=2e-3)
    assert advice.verdict.is_met == (CASES[name] < 1)
    assert where in advice.answer.opening[0]


@pytest.mark.parametrize("name", [*CASES])
def test_each_job_has_a_report_and_json(name, tmp_path, capsys, recwarn):
    model = str(FOLDER / f"{name}.toml")
    assert main(["optimize", model, "--json", "--report", str(tmp_path / "r")]) == 0
    result = json.loads(capsys.readouterr().out)
    chosen = result["results"][result["recommended"]["criterion"]]
    assert chosen["value"] == pytest.approx(CASES[name], rel=2e-3)
    assert (tmp_path / "r" / "report.html").read_text("utf-8").count("<img") >= 2
    nbformat.validate(json.loads((tmp_path / "r" / "report.ipynb").read_text("utf-8")))


def drawn_objective(seed, folder, **more):
    model = jobs.drawn(seed) | more
    best = hard.loaded(model, folder)
    question = best.question()
    (absorber,) = question.absorbers
    omega = best.system.frequencies[0]
    design = [8, absorber.mass * omega**2, 0.1 * absorber.mass * omega]
    design += [1.0] * bool(question.frequency_tolerance)
    return question, best.approximations("utilisation").current, np.array(design)


@pytest.mark.parametrize("seed", range(5))
def test_no_point_of_a_box_passes_its_bound(seed, tmp_path, recwarn):
    errors = {"tolerance": 0.15, "detuning": 0.04, "frequency_tolerance": 0.04}
    question, objective, design = drawn_objective(seed, tmp_path, **errors)
    powers = question.variables.uncertainty.powers
    random = np.random.default_rng(seed)
    (ceiling,) = (one for one in objective.ceilings if one.key == "max_peak")
    for channels in alike(limited(ceiling).channels(objective, design)):
        enclosure = Enclosure(objective.model, design, powers, channels)
        edges = corners_of(channels, *2 * np.pi * np.array(channels[0].ends))
        stretch = random.integers(len(edges) - 1, size=200)
        omega = random.uniform(edges[stretch], edges[stretch + 1])
        room = np.log(np.minimum(omega / edges[stretch], edges[stretch + 1] / omega))
        centres = np.log(np.column_stack([random.uniform(0.9, 1.1, (200, 3)), omega]))
        widths = 10 ** random.uniform(-3.5, -1, (200, 1)) * random.random((200, 4))
        widths[:, -2:] = np.minimum(widths[:, -2:], room[:, None] / 2)
        squares = enclosure.peaks(centres, widths)
        assert (squares.rest < 1e100).all(axis=(1, 2)).mean() > 0.5
        for _ in range(30):
            xi = random.uniform(-2, 2, widths.shape).clip(-1, 1)
            steps = widths * xi
            points = centres + steps + enclosure.followers * steps[:, [-2]]
            bounds = squares.value + (squares.slopes * xi[..., None] + squares.rest).sum(axis=1)
            assert (enclosure.peaks(points, 0 * widths).value <= bounds * (1 + 1e-9)).all()


@pytest.mark.parametrize("seed", range(5))
def test_each_limits_gradient(seed, tmp_path, recwarn):
    _, objective, design = drawn_objective(seed, tmp_path)
    for measure in [*map(limited, objective.ceilings), Utilisation()]:
        (sizes,), (slopes,) = measure.rivals(objective, design[None])
        assert sizes.max() == pytest.approx(measure.read(objective, design).size, rel=1e-5)
        for j, step in enumerate(1e-4 * np.diag(design)[:3]):
            above, below = (measure.read(objective, design + h).size for h in (step, -step))
            slope = slopes[sizes.argmax(), j] * step[j]
            assert slope == pytest.approx((above - below) / 2, rel=5e-3, abs=2e-8 * sizes.max())


@pytest.mark.parametrize(("combine", "norm"), [(None, 1), ("sum", 1), ("rss", 2)])
def test_harmonics_of_one_oscillator(combine, norm):
    load = od.Load(0, hz=0.5, harmonics=[od.Harmonic(1, 3), (2, 1)], combine=combine)
    sizes = np.array([3 / abs(0.75 + 0.05j), 1 / 0.1]) / (2 * np.pi) ** 2
    assert od.peak_response(OSCILLATOR, load) == pytest.approx(np.linalg.norm(sizes, norm))


def test_an_unbalance_peaks_where_the_closed_form_says():
    load = od.Load(0, size=[[0.1, (0.2 * np.pi) ** 2], [10, (20 * np.pi) ** 2]])
    expected = 1 / (0.1 * np.sqrt(1 - 0.05**2))
    assert od.peak_response(OSCILLATOR, load) == pytest.approx(expected)


def test_a_narrow_notch_in_a_limit_is_not_stepped_over():
    watch = od.Watch(0, max_peak=[[0.3, 1], [0.30001, 0.01], [0.30002, 1]])
    problem = od.Problem(
        OSCILLATOR, [od.Damper(0)], bounds=(0, 0.1), tolerance=0.1, watch=watch, load=od.Load(0)
    )
    with pytest.warns(od.DoubtfulModelWarning):
        (limit,) = problem.optimize().limits
    assert (limit.is_kept, limit.hz, limit.ceiling) == (
        False,
        pytest.approx(0.30001),
        pytest.approx(0.01),
    )


def test_phases_on_a_reduced_basis_and_on_given_modes():
    chain = od.chain(150)
    chain = od.System(chain.M, chain.K, modal_damping=0.02)
    keys = {
        "weights": [1, 0.5],
        "phases": [0, 70],
        "hz": (0.001, 0.006),
        "harmonics": [(1, 1), (3, 0.4)],
    }
    load, watch = od.Load([20, 90], **keys), od.Watch(60)
    exact = od.peak_response(chain, load, watch, method="dense")
    assert od.peak_response(chain, load, watch, method="reduced") == pytest.approx(exact, rel=1e-4)

    places = {"a": 20, "b": 90, "c": 60}
    modes = chain.structure.lowest_modes(12)
    rows = list(places.values())
    flexibility = np.linalg.inv(dense(chain.K))[np.ix_(rows, rows)]
    shapes = {name: modes.shapes[row] for name, row in places.items()}
    given = od.ModalSystem(
        modes.frequencies / (2 * np.pi),
        shapes,
        0.02,
        flexibility={"points": list(places), "matrix": flexibility},
    )
    found = od.peak_response(given, od.Load(["a", "b"], **keys), od.Watch("c"))
    assert found == pytest.approx(exact, rel=1e-3)


def test_an_output_has_its_own_unit():
    watch = od.Watch(0, weights=[2e3], name="shaft torque", unit="N m", max_peak=700)
    problem = od.Problem(
        OSCILLATOR,
        [od.Damper(0)],
        bounds=(0, 1),
        watch=watch,
        load=od.Load(0, hz=(0.8, 1.2)),
        units="rad s",
    )
    first = od.advise(problem).answer.opening[0]
    assert "shaft torque" in first and "N m" in first and "rad" not in first


CURVE = [[1, 1], [2, 2]]
NOISE = {"psd": 1, "hz": (1, 5)}
TWO = {"hz": (1, 2), "harmonics": [(1, 1), (2, 1)]}


@pytest.mark.parametrize(
    ("watch", "load", "key"),
    [
        ({}, {"size": [[1, 1]]}, "size"),
        ({}, {"size": [1, 2]}, "size"),
        ({}, {"size": [[0, 0], [2, 4]]}, "size"),
        ({}, {"size": [[2, 1], [1, 1]]}, "size"),
        ({}, {"size": [[1, 1], [2, np.nan]]}, "size"),
        ({}, {"size": CURVE, "hz": (3, 4)}, "hz"),
        ({}, {"size": CURVE} | NOISE, "psd"),
        ({"max_peak": CURVE}, NOISE, "max_peak"),
        ({}, NOISE | {"max_peak": CURVE}, "max_peak"),
        ({"max_rms": CURVE}, NOISE, "bands"),
        ({"bands": "third-octave"}, NOISE, "max_rms"),
        ({"bands": "octave", "max_rms": 1}, NOISE, "bands"),
        ({"bands": "third-octave", "max_rms": 1}, {}, "psd"),
        ({"bands": "third-octave", "max_rms": 1}, {"psd": 1, "hz": (0, 5)}, "bands"),
        ({"bands": "third-octave", "max_rms": 1}, {"psd": 1, "hz": (1.1, 1.2)}, "bands"),
        ({"unit": 3}, {}, "unit"),
        ({}, {"harmonics": [(1, 1)]}, "hz"),
        ({}, TWO | {"size": 2}, "harmonics"),
        ({}, TWO | {"psd": 2}, "harmonics"),
        ({}, TWO | {"combine": "srss"}, "combine"),
        ({}, {"combine": "rss"}, "combine"),
        ({}, TWO | {"harmonics": []}, "harmonics"),
        ({}, TWO | {"harmonics": [370, 60]}, "harmonics"),
        ({}, TWO | {"harmonics": [(1, 1), (1, 2)]}, "order"),
        ({}, TWO | {"harmonics": [(0, 1)]}, "order"),
        ({}, TWO | {"harmonics": [{"order": 1}]}, "size"),
        ({}, TWO | {"harmonics": [{"order": 1, "size": 1, "phase": 3}]}, "phase"),
        ({}, TWO | {"harmonics": [(n, 1) for n in range(1, 26)]}, "limit of 24"),
        ({}, {"phases": [0, 90]}, "phases"),
        ({}, NOISE | {"phases": [0]}, "phases"),
        ({}, {"between": None, "base": "velocity", "phases": [0]}, "phases"),
    ],
)
def test_bad_input_is_refused_by_its_key(watch, load, key):
    with pytest.raises(od.InputError, match=key):
        outputs = {"watch": od.Watch(0, **watch), "load": od.Load(**{"between": 0} | load)}
        od.Problem(OSCILLATOR, [od.Damper(0)], **outputs)


def test_harmonics_are_no_noise():
    with pytest.raises(od.InputError, match="harmonics"):
        od.rms_response(OSCILLATOR, od.Load(0, **TWO))
    with pytest.raises(od.InputError, match="harmonics"):
        od.optimize(OSCILLATOR, [od.Damper(0)], "rms_response", load=od.Load(0, **TWO))
