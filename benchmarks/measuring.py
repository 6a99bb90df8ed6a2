"""Timing, memory, and the row that each benchmark reports."""

import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import psutil


class Row(NamedTuple):
    """One line of the results table; `met` is None where there is no target."""

    work: str
    measured: str
    target: str
    met: bool | None
    accuracy: str


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the shortest time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(works: list[Callable[[], Any]], rounds: int) -> list[tuple[float, Any]]:
    """Time each as `timed` does, but in turns, so that a slow spell hits them all."""
    runs = [list(map(timed, works)) for _ in range(rounds)]
    return [min(own, key=lambda run: run[0]) for own in zip(*runs, strict=True)]


def watched(command: list[str]) -> tuple[float, float, str]:
    """Run a command; return its seconds, its peak gigabytes with its children, and its output."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        output = process.stdout.read().decode()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - start, peak / 1e9, output
