"""The whole command: against release 28b1e40, with a report, and with the newer keys."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import optidamp as od
from measuring import Row, in_turns, timed
from optidamp.publishing.reports import Findings
from plain import as_toml
from references import ROOT
from settling.plots import style

JOBS = ROOT / "tests" / "jobs"
RELEASE = "28b1e40"
# Two runs of one command differ by up to this factor on a shared machine.
NOISE = 1.1
# What each job becomes under one plain harmonic load: that load, and its outputs.
PLAIN = {
    "coupled": ({"between": [1]}, [{"between": [1]}]),
    "stay_cable": (
        {"between": ["anchor"], "hz": [0.5, 3.8]},
        [{"between": ["anchor"], "max_peak": 1e-4}],
    ),
    "fan": (
        {"between": [1], "size": 160, "hz": [1, 25]},
        [{"max_peak": 0.002}, {"max_peak": 0.002}],
    ),
    "optical_table": ({"base": "velocity", "size": 1e-5, "hz": [1, 80]}, [{"max_peak": 1e-5}]),
    "walker": ({"between": ["corridor"], "size": 63, "hz": [1.6, 8.8]}, [{}, {}]),
    "crankshaft": ({"between": [2], "size": 600, "hz": [46, 360]}, [{}]),
}


def optimize(path: Path, *flags: str, source: Path = ROOT) -> str:
    """Run the command of this checkout, or of another."""
    search_path = os.pathsep.join(str(source / part) for part in ("lib", "toolkit"))
    command = [sys.executable, "-m", "optidamp", "optimize", str(path), *flags]
    environment = os.environ | {"PYTHONPATH": search_path}
    return subprocess.check_output(command, env=environment, stderr=subprocess.DEVNULL, text=True)


def _mass(printed: str) -> float:
    return json.loads(printed)["results"]["added_mass"]["value"]


def against_the_release() -> Iterator[Row]:
    """The three-span footbridge, and the examples that the release can read."""
    with TemporaryDirectory() as name:
        old = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", name], input=archive, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "lib", "toolkit"], cwd=old)
        for path in (JOBS / "three_span.toml", JOBS / "three_span_candidates.toml"):
            runs = [partial(optimize, path, "--json", source=one) for one in (old, ROOT)]
            (peer, theirs), (ours, printed) = in_turns(runs, 2)
            ratio = _mass(printed) / _mass(theirs)
            yield Row(
                f"The command on `{path.stem}`; release {RELEASE}",
                f"{peer / ours:.1f} times faster ({ours:.0f} s)",
                "5",
                bool(5 * ours <= peer and ratio <= 1.01),
                f"{ratio:.3f} of its mass",
            )
        for path in sorted((old / "examples").glob("*.toml")):
            runs = [partial(optimize, path, source=one) for one in (old, ROOT)]
            (peer, _), (ours, _) = in_turns(runs, 4)
            yield Row(
                f"The command on the example `{path.stem}`; release {RELEASE}",
                f"{ours / peer:.2f} of its time ({ours:.1f} s)",
                "1",
                ours <= NOISE * peer,
                "",
            )


def independent_errors() -> Iterator[Row]:
    """The three-span footbridge has four absorbers, and so five errors."""
    with TemporaryDirectory() as name:
        shutil.copy(JOBS / "three_span_shapes.csv", name)
        path = Path(name) / "independent.toml"
        path.write_text("independent = true\n" + (JOBS / "three_span.toml").read_text())
        peer, ours = (timed(partial(optimize, one))[0] for one in (JOBS / "three_span.toml", path))
    yield Row(
        "The command on `three_span` with `independent`; without",
        f"{ours / peer:.1f} times as long ({ours:.0f} s)",
        "3",
        ours <= 3 * peer,
        "",
    )


def report() -> Iterator[Row]:
    """Drawing counts with the import of matplotlib, since the plain command needs none."""
    path = ROOT / "examples" / "two_span_bridge.toml"
    problem = od.load(path)
    comparison = problem.compare(["utilisation"])
    found = Findings.of(problem, comparison, od.advise(problem, comparison))
    drawn = [part.names for part in found.parts if part.alt]
    drawing, _ = timed(lambda: [style.rendered(found.figure(name)) for name in drawn])
    imports = [[sys.executable, "-c", f"import optidamp.{name}"] for name in ("public", "plots")]
    without, with_plots = (timed(partial(subprocess.run, one), 3)[0] for one in imports)
    with TemporaryDirectory() as folder:
        plain, _ = timed(partial(optimize, path), 3)
        ours, _ = timed(partial(optimize, path, "--report", folder), 3)
    ratio = (ours - plain) / (drawing + with_plots - without)
    yield Row(
        "What `--report` adds on the two-span bridge; drawing its figures",
        f"{ratio:.1f} times as long ({ours - plain:.1f} s)",
        "1",
        ratio <= NOISE,
        "",
    )


def newer_keys() -> Iterator[Row]:
    """Poles, curves, bands and harmonics."""
    for name, (load, limits) in PLAIN.items():
        path = JOBS / f"{name}.toml"
        model = tomllib.loads(path.read_text())
        most = 4 if name == "crankshaft" else 2
        watches = zip(model.get("watch", [{}]), limits, strict=True)
        model["watch"] = [
            {key: watch[key] for key in watch if key not in ("bands", "max_rms")} | limit
            for watch, limit in watches
        ]
        model["load"] = {"size": 1} | load
        model.pop("decay", None)
        if name == "coupled":  # so that both sides compare the paper's criteria too
            model |= {"initial": {}, "threshold": 1e-3}
            del model["criterion"]
        with TemporaryDirectory() as folder:
            plain = Path(folder) / "plain.toml"
            plain.write_text(as_toml(model))
            peer, ours = (timed(partial(optimize, one), 3)[0] for one in (plain, path))
        yield Row(
            f"The command on `{name}`; the same under one harmonic load",
            f"{ours / peer:.1f} times as long ({ours:.1f} s)",
            str(most),
            ours <= most * peer,
            "",
        )
