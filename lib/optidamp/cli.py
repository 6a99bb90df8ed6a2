"""The `optidamp` command."""

import argparse
import json
import platform
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from . import __version__
from .design.comparison import Comparison
from .files.model import load
from .solvers.dense import CRITERIA

RESULTS_FORMAT = 1


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command; return 0, 1 after an error, or 130 after an interrupt."""
    options = _parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.run(options)
    except KeyboardInterrupt as interrupt:
        _say(str(interrupt) or "interrupted")
        return 130
    except (ValueError, OSError, RuntimeError, MemoryError) as error:
        _say(f"error: {error}")
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="optidamp", description="Optimal damping for a set of initial conditions."
    )
    parser.add_argument("--version", action="version", version=f"optidamp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    add = commands.add_parser("reproduce", help="run the notebooks and redraw every figure")
    add.set_defaults(run=_reproduce)
    add.add_argument(
        "--out",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="write DIR/notebooks and DIR/figures (default: the current folder)",
    )
    add.add_argument("--paper-only", action="store_true", help="run only notebooks 01 to 04")

    add = commands.add_parser("optimize", help="find the best dampers for a model file")
    add.set_defaults(run=_optimize)
    add.add_argument("model", type=Path, help="a TOML model file")
    add.add_argument("--criterion", choices=CRITERIA, help="use one criterion, not all three")
    add.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add.add_argument("--report", type=Path, metavar="DIR", help="also write a report into DIR")
    add.add_argument("--seed", type=int, default=0, help="seed of the search (default: 0)")
    add.add_argument("--workers", type=int, default=1, help="processes to use; -1 is every core")
    return parser


def _say(message: str) -> None:
    print(f"optidamp: {' '.join(message.split())}", file=sys.stderr)


def _reproduce(options: argparse.Namespace) -> None:
    from .publishing.reproduction import reproduce  # Jupyter is slow to import

    reproduce(options.out, options.paper_only)
    print(f"Wrote {options.out / 'notebooks'} and {options.out / 'figures'}")


def _optimize(options: argparse.Namespace) -> None:
    problem = load(options.model)
    if options.report is not None:
        options.report.mkdir(parents=True, exist_ok=True)  # fail before the search, not after
    criteria = [options.criterion] if options.criterion else CRITERIA
    comparison = problem.compare(
        criteria, seed=options.seed, workers=options.workers, progress=True
    )
    if options.json:
        document = _as_json(comparison, options.seed) | {"notes": list(problem.notes)}
        print(json.dumps(document, indent=2, allow_nan=False), flush=True)
    else:
        print(problem, comparison, sep="\n\n", flush=True)
    if options.report is not None:
        from .publishing.reproduction import report

        report(options.model, options.report, criteria, options.seed, options.workers)
        _say(f"wrote {options.report / 'report.html'} and report.ipynb")


def _as_json(comparison: Comparison, seed: int) -> dict[str, Any]:
    def finite(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    results = {
        name: {
            "coefficients": best.coefficients.tolist(),
            "value": best.value,
            "dampers": [comparison.names[j] for j in best.indices],
            "damper_numbers": [j + 1 for j in best.indices],
            "ranges": [list(map(finite, pair)) for pair in comparison.ranges[name]],
            "scores": {other: finite(score) for other, score in comparison.scores[name].items()},
            "active_bounds": [best.active_bounds.get(j) for j in range(len(best.indices))],
            "on_budget": best.on_budget,
            "method": best.method,
            "search": best.search,
            "error": finite(best.error),
            "standard_error": best.standard_error,
        }
        for name, best in comparison.results.items()
    }
    versions = {"optidamp": __version__, "python": platform.python_version()}
    versions |= {package: version(package) for package in ("numpy", "scipy")}
    return {"format": RESULTS_FORMAT, "results": results, "seed": seed, "versions": versions}
