"""Settling times, against a loop of expm + brentq, python-control, and the processor's limit."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import control
import numpy as np
from threadpoolctl import threadpool_limits

import optidamp as od
from measuring import Row, timed
from models import first_order, unit_chain
from optidamp.structures.projection import ModalModel
from references import loop_settling_times

THRESHOLD = 1e-4


def against_the_loop(
    work: str, system: od.System, initial: Any, starts: np.ndarray, sample: int, target: int
) -> Iterator[Row]:
    """Time the loop on a sample of the states, with default BLAS threads and with one."""
    picked = np.random.default_rng(0).choice(len(starts), sample, replace=False)
    loop = partial(loop_settling_times, *first_order(system), starts[picked], THRESHOLD)
    for threads, label in ((None, "loop"), (1, "loop on one BLAS thread")):
        rounds = []
        for _ in range(5):  # alternate, so that both sides meet the same load on the machine
            with threadpool_limits(threads):
                theirs, expected = timed(loop)
            ours, times = timed(lambda: od.settling_times(system, initial, THRESHOLD), 15)
            rounds.append((theirs / sample * len(starts) / ours, ours))
        (ratio, ours), error = sorted(rounds)[2], abs(times[picked] / expected - 1).max()
        yield Row(
            f"{work}; {label}, timed on {sample} states",
            f"{ratio:,.0f} times faster ({ours * 1e3:.1f} ms)",
            f"{target:,}",
            ratio >= target and error < 1e-9,
            f"{error:.0e}",
        )


def three_masses() -> Iterator[Row]:
    """The paper's largest set."""
    chain, grid = unit_chain(3), od.ModalGrid(np.arange(360) * np.pi / 360)
    modes = chain.structure.modes
    y = grid.states(chain.structure, modes)[0]
    starts = np.hstack([y[:3].T / modes.frequencies @ modes.shapes.T, y[3:].T @ modes.shapes.T])
    system = chain.damped(2 * 0.9 * chain.M)
    yield from against_the_loop("Settling times, 23,760 states", system, grid, starts, 500, 1000)


def hundred_mass_chain(count: int) -> tuple[od.System, od.States]:
    """Return 100 masses with three dampers and 1% modal damping, and random states."""
    chain = od.chain(100)
    internal = 0.01 * sum(od.caughey(chain))
    system = chain.damped(internal).with_dampers(map(od.Damper, (10, 37, 70)), [1, 1, 1])
    return system, od.States(*np.random.default_rng(0).normal(size=(2, count, 100)))


def hundred_masses() -> Iterator[Row]:
    """Many modes and many states."""
    system, initial = hundred_mass_chain(1024)
    starts = np.hstack([initial.x0, initial.v0])
    work = "Settling times, 100 masses, 1,024 states"
    yield from against_the_loop(work, system, initial, starts, 8, 5000)

    ours, times = timed(lambda: od.settling_times(system, initial, THRESHOLD), 25)
    A, weight = first_order(system)
    plant = control.ss(A, np.zeros((200, 1)), np.eye(200), 0)

    def on_grid(start: np.ndarray, points: int) -> float:
        t = np.linspace(0, 1.1 * times.max(), points)
        states = control.initial_response(plant, t, start).states
        energy = (states * (weight @ states)).sum(axis=0)
        return np.interp(-np.log(THRESHOLD), -np.log(energy / energy[0]), t)

    points, error = 16, np.inf
    while error > 1e-3:
        points *= 2
        with threadpool_limits(1):
            peer, found = timed(lambda p=points: [on_grid(start, p) for start in starts[:12]])
        error = abs(found / times[:12] - 1).max()
    yield Row(
        f"The same; `control.initial_response` on {points} points, one thread, timed on 12 states",
        f"{peer / 12 * 1024 / ours:,.0f} times faster",
        "",
        None,
        f"theirs {error:.0e}",
    )

    left, right, product = np.ones((200, 200)), np.ones((200, 1024)), np.empty((200, 1024))
    rate = 2 * 200 * right.size / timed(lambda: np.matmul(left, right, out=product), 1000)[0]
    ours, _ = timed(lambda: od.settling_times(system, initial, THRESHOLD), 25)
    flops = product_flops(system, initial)
    ratio = ours / (flops / rate)
    yield Row(
        f"The same; its {flops / 1e9:.1f} Gflop of products at the `A @ B` rate",
        f"{ratio:.1f} times as long ({rate / 1e9:.0f} Gflop/s)",
        "3",
        ratio <= 3,
        "",
    )


def product_flops(system: od.System, initial: od.States) -> int:
    """Count the flops of the matrix products that the ladder really performs."""
    flops, eye, state_matrix = 0, np.eye, ModalModel.state_matrix

    class Counted(np.ndarray):
        def __array_ufunc__(
            self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any
        ) -> Any:
            nonlocal flops
            if ufunc is np.matmul:
                flops += 2 * inputs[0].size * inputs[1].shape[-1]
            if "out" in options:
                options["out"] = tuple(map(np.asarray, options["out"]))
            result = getattr(ufunc, method)(*map(np.asarray, inputs), **options)
            return result.view(Counted) if np.ndim(result) == 2 else result

    with (
        patch.object(np, "eye", lambda *shape: eye(*shape).view(Counted)),
        patch.object(ModalModel, "state_matrix", lambda *a: state_matrix(*a).view(Counted)),
    ):
        od.settling_times(system, initial, THRESHOLD)
    return flops
