"""The `optidamp` command."""

import argparse
import io
import signal
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from . import __version__
from .algebra.progress import progress_bar
from .design.advising import advise
from .design.cautions import collected_warnings
from .design.inspection import mode_table, overview, total_mass
from .files.model import load, load_parts
from .files.writing import check_writable
from .inference.findings import doubtful
from .paper import checks
from .paper.errors import OptidampError
from .publishing.documents import as_json
from .solvers.criterion import BY_NAME, CRITERIA
from .solvers.methods import METHODS

INTERRUPTED = 130  # the shell's status for Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command; return 0, 1 after an error, or 130 after an interrupt."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name in any script must not end a long run
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.run(options)
    except KeyboardInterrupt as interrupt:
        _say(str(interrupt) or "interrupted")
        return INTERRUPTED
    except MemoryError as error:
        _say(f"error: out of memory. {error} Set modes, or use fewer starts or a coarser mesh.")
        return 1
    except (OptidampError, OSError) as error:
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

    add = commands.add_parser("inspect", help="show what a model file holds, and its lowest modes")
    add.set_defaults(run=_inspect)
    add.add_argument("model", type=Path, help="a TOML model file; it needs no dampers")
    add.add_argument("--modes", type=int, default=10, help="how many to list (default: 10)")

    add = commands.add_parser("optimize", help="find the best dampers for a model file")
    add.set_defaults(run=_optimize)
    add.add_argument("model", type=Path, help="a TOML model file")
    add.add_argument("--criterion", choices=CRITERIA, help="use one criterion, not all three")
    add.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        help="force a method, as a check (default: auto)",
    )
    add.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add.add_argument("--report", type=Path, metavar="DIR", help="also write a report into DIR")
    add.add_argument("--seed", type=int, default=0, help="seed of the search (default: 0)")
    add.add_argument("--workers", type=int, default=1, help="processes to use; -1 is every core")
    return parser


def _say(message: str) -> None:
    print(f"optidamp: {' '.join(message.split())}", file=sys.stderr)


def _say_kept(notebooks: list[Path]) -> None:
    for path in notebooks:
        _say(f"a notebook differed from ours, so your version is kept as {path}")


def _reproduce(options: argparse.Namespace) -> None:
    from .publishing.reproduction import reproduce  # Jupyter is slow to import

    _say_kept(reproduce(options.out, options.paper_only))
    print(f"Wrote {options.out / 'notebooks'} and {options.out / 'figures'}")


def _inspect(options: argparse.Namespace) -> None:
    count = checks.whole_number("--modes", options.modes)
    with progress_bar("finding the modes", show=True):
        parts = load_parts(options.model)
        parts.system.structure.lowest_modes(count)  # one run serves the overview too
        rows = parts.system.structure.rows
        facts = [overview(parts.system, parts.units), str(parts.units)]
        if rows.labels is None and rows.points is None:
            facts.append("Labels: none, so rows count from 1")
        elif rows.labels is not None:
            facts.append(f"Labels: {rows.name(0)} to {rows.name(-1)}, as node.direction")
            facts.append(total_mass(parts.system, parts.units))
        notes = [*parts.notes, *parts.system.notes]
        facts += [f"Warning: {note}" if note in doubtful(notes) else note for note in notes]
        table = mode_table(parts.system, count, parts.units)
    print(*facts, "", table, sep="\n")


def _optimize(options: argparse.Namespace) -> None:
    criteria = [options.criterion] if options.criterion else list(CRITERIA)
    if options.method == "frequency" and not options.criterion:
        criteria = [name for name in criteria if "frequency" in BY_NAME[name].evaluations]
    with collected_warnings() as warned:
        with progress_bar("preparing", show=True):
            problem = load(options.model)
        if options.report is not None:
            check_writable(options.report)
        comparison = problem.compare(
            criteria,
            seed=options.seed,
            workers=options.workers,
            method=options.method,
            progress=True,
        )
        with progress_bar("assessing the design", show=True):
            advice, summary = advise(problem, comparison), str(problem)
    advice = advice.with_warnings(warned)
    if options.json:
        print(as_json(problem, comparison, advice), flush=True)
    else:
        # On a terminal the warnings stand above already.
        is_watched = sys.stdout.isatty() and sys.stderr.isatty()
        shown = replace(advice, warnings=()) if is_watched else advice
        print(shown, summary, comparison, sep="\n\n", flush=True)
    if options.report is not None:
        from .publishing.reports import Findings, report

        found = Findings.of(problem, comparison, advice)
        _say_kept(
            report(options.model, options.report, criteria, options.seed, options.workers, found)
        )
        _say(f"wrote {options.report / 'report.html'} and report.ipynb")
