"""The band time and the two responses: against differential evolution, and on a solid."""

import tomllib
from collections.abc import Iterator
from functools import partial

import numpy as np

import optidamp as od
from measuring import Row, in_turns, timed
from meshes import block
from plain import Plain
from references import ROOT, table

# Our designs stand a little back from a cliff or a limit, so that they can be rounded.
AS_LOW = 1.001
ROUNDS = 4
CASES = ROOT / "tests" / "requirements"


def requirement_cases() -> Iterator[Row]:
    """Both sides' designs are judged by the plain solver, on twenty times the samples."""
    for case in table(CASES / "cases.csv"):
        path = CASES / f"{case['model']}.toml"
        model = tomllib.loads(path.read_text())
        works = [lambda path=path: od.load(path).optimize(), Plain(model).evolved]
        (ours, best), (peer, (theirs, _)) = in_turns(works, ROUNDS)
        judge = Plain(model, 40_000)
        measure = getattr(judge, case["criterion"])
        ratio = judge.worst(measure, best.parameters, 31) / judge.worst(measure, theirs, 31)
        broken = judge.usage(theirs) - 1
        yield Row(
            f"`{case['model']}`; `differential_evolution` on a plain solver",
            f"{ours / peer:.2f} of its time ({ours:.2f} s)",
            "1",
            bool(ours <= peer and ratio <= AS_LOW),
            f"{ratio:.4f} of its value" + f"; it breaks a limit by {broken:.1e}" * bool(broken > 0),
        )


def block_requirements() -> Iterator[Row]:
    """The block's corner is watched, under a released load or a steady one."""
    M, K, z, y, load = block(50, 15, 11)
    system = partial(od.System, M, K, modal_damping=0.01)
    low = system().structure.lowest_modes(4)
    top = 1.2 * low.frequencies[-1] / (2 * np.pi)
    band = 0.03 * abs(low.shapes[z] * low.shapes[load] / low.frequencies**2).sum()
    requirements = {
        "drop_time": {},
        "band_time": {"watch": od.Watch(z, band=band)},
        "peak_response": {
            "watch": od.Watch(z, output="acceleration"),
            "load": od.Load(load, hz=(0, top)),
        },
    }
    requirements["rms_response"] = requirements["peak_response"]

    def best(criterion: str) -> od.Optimum:
        dampers = [od.Damper(z), od.Damper(y)]
        return od.optimize(
            system(), dampers, criterion, od.Release(load), 1e-3, **requirements[criterion]
        )

    peer, _ = timed(partial(best, "drop_time"), 2)
    for criterion in list(requirements)[1:]:
        ours, found = timed(partial(best, criterion))
        yield Row(
            f"Block of 28,800 rows, `System` and `{criterion}` optimum; that of `drop_time`",
            f"{ours / peer:.1f} times as long ({ours:.1f} s)",
            "3",
            ours <= 3 * peer and found.error < 1e-3,
            f"its `error` {found.error:.0e}",
        )
