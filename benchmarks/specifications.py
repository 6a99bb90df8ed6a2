"""Whole specifications: against SciPy's SLSQP, with many loads and watches, and on a solid."""

import json
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from functools import partial

import numpy as np

import optidamp as od
from measuring import Row, in_turns, timed
from meshes import block
from references import ROOT, table
from specified import cases

CASES = ROOT / "tests" / "specifications"
COMMAND = sys.executable, "-m", "optidamp"
# Our designs stand a little back from a limit, so that they can be rounded.
AS_LOW = 1.002
# Within this factor, noise could decide the outcome, so both sides run that many times again.
CLOSE_RACE = 2
REMATCHES = 5


def worst_value(model: dict, criterion: str, design: np.ndarray) -> float:
    """Judge a design on a finer grid; one that breaks a limit that it had to keep has no value."""
    built = cases(model, design)
    usage = max(one.shares().max(initial=0) for one in built)
    if criterion != "utilisation" and usage > AS_LOW:
        return np.inf
    return max(one.value(criterion) for one in built)


def output(command: list[str]) -> bytes:
    """Return what a command prints, without its warnings."""
    return subprocess.check_output(command, stderr=subprocess.DEVNULL)


def specification_cases() -> Iterator[Row]:
    """Both sides are commands. The time of starting Python and importing is taken off each."""
    imports = "optidamp.model_commands", "scipy.optimize"
    starts = [
        timed(partial(output, [sys.executable, "-c", f"import {one}"]), 5)[0] for one in imports
    ]
    for case in table(CASES / "cases.csv"):
        path, criterion = CASES / f"{case['model']}.toml", case["criterion"]
        model = tomllib.loads(path.read_text())
        command = [*COMMAND, "optimize", str(path), "--json"]
        ours, printed = timed(partial(output, command))
        best = json.loads(printed)["results"][criterion]
        tunings = [(one["mass"], one["hz"], one["ratio"]) for one in best["absorbers"]]
        baseline = [sys.executable, str(ROOT / "benchmarks" / "slsqp.py"), str(path), criterion]
        peer, printed = timed(partial(output, baseline))
        if peer / 2 < CLOSE_RACE * ours:
            runs = [partial(output, one) for one in (baseline, command)]
            (peer, _), (ours, _) = in_turns(runs, REMATCHES)
        ours, peer = ours - starts[0], peer - starts[1]
        designs = np.array(json.loads(printed))
        value = partial(worst_value, model, criterion)
        ratio = value(np.append(best["coefficients"], tunings)) / min(map(value, designs))
        yield Row(
            f"The command on `{case['model']}`; ten starts of SLSQP on a plain solver",
            f"{ours / peer:.2f} of its time ({ours:.1f} s)",
            "0.5",
            bool(ours <= peer / 2 and ratio <= AS_LOW),
            f"{ratio:.4f} of its value",
        )


def judging() -> Iterator[Row]:
    """A design with nothing left to search, whose worst case lies inside its tolerances."""
    for path in sorted((ROOT / "tests" / "worst_cases").glob("three_errors*.toml")):
        commands = [[*COMMAND, name, str(path)] for name in ("inspect", "optimize")]
        peer, ours = (timed(partial(output, command), 3)[0] for command in commands)
        yield Row(
            f"Judging `{path.stem}` with the whole command; `inspect`",
            f"{ours / peer:.1f} times as long ({ours:.1f} s)",
            "3",
            ours <= 3 * peer,
            "",
        )


def advised(problem: od.Problem) -> od.Optimum:
    """Do what the command does with a specification."""
    return od.advise(problem).design


def many_loads() -> Iterator[Row]:
    """A beam of five modes and two absorbers, loaded and watched at one place or at ten."""
    orders = np.arange(1, 6)
    shapes = {f"p{j}": np.sin(np.pi * orders * (j + 2.5) / 15) for j in range(10)}
    beam = partial(od.ModalSystem, 2.0 * orders**2, shapes, 0.005, masses=20e3)
    absorbers = [od.Absorber("p5", mass=500), od.Absorber("p1", mass=300)]

    def problem(count: int) -> od.Problem:
        places = list(shapes)[:count]
        watches = [od.Watch(at, output="acceleration", name=at, max_peak=0.5) for at in places]
        loads = [od.Load(at, size=300, hz=(1.5, 10), name=at) for at in places]
        asked = {"watch": watches, "load": loads, "criterion": "utilisation"}
        return od.Problem(beam(), [], absorbers=absorbers, detuning=0.03, **asked)

    peer, _ = timed(lambda: advised(problem(1)), 2)
    ours, _ = timed(lambda: advised(problem(10)), 2)
    yield Row(
        "Whole, ten loads and ten watches; one of each",
        f"{ours / peer:.1f} times as long ({ours:.1f} s)",
        "5",
        ours <= 5 * peer,
        "",
    )


def block_specification() -> Iterator[Row]:
    """The block is loaded and watched at its free end, in one direction or at three places."""
    M, K, z, y, load = block(50, 15, 11)

    def problem(count: int) -> od.Problem:
        watches = [
            od.Watch(row, output="acceleration", name=str(row), max_peak=0.1)
            for row in (z, y, load)[:count]
        ]
        loads = [od.Load(row, hz=(20, 900), name=str(row)) for row in (load, y, z)[:count]]
        system = od.System(M, K, modal_damping=0.01)
        dampers = [od.Damper(z), od.Damper(y)]
        return od.Problem(system, dampers, watch=watches, load=loads, criterion="utilisation")

    peer, _ = timed(lambda: advised(problem(1)), 2)
    ours, best = timed(lambda: advised(problem(3)), 2)
    yield Row(
        "Whole, block of 28,800 rows with three loads and three watches; one of each",
        f"{ours / peer:.1f} times as long ({ours:.1f} s)",
        "2",
        ours <= 2 * peer and best.error < 1e-3,
        f"its `error` {best.error:.0e}",
    )
