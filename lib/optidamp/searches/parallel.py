"""Spread a search's independent parts over processes or a cluster."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

from ..algebra.progress import tick
from ..paper import checks

Workers: TypeAlias = int | Callable[..., Iterable[Any]]
Result = TypeVar("Result")


def check_workers(workers: Workers) -> None:
    """Refuse anything but SciPy's convention: a count, -1 for all cores, or a map."""
    if not callable(workers) and workers != -1:
        checks.whole_number("workers (unless -1 or a map-like callable)", workers)


def map_over(
    function: Callable[..., Result], items: list[Any], workers: Workers, heavy: bool
) -> list[Result]:
    """Apply `function` to each item, in order.

    Rounding depends on the number of BLAS threads. Unless the work is `heavy` enough to
    gain from several, it uses one, so that workers give exactly the serial result.
    """
    if heavy:
        return _gather(function, items, workers)
    return _on_one_thread(_gather, partial(_on_one_thread, function), items, workers)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _on_one_thread(function: Callable[..., Result], *arguments: Any) -> Result:
    with _thread_pools().limit(limits=1):
        return function(*arguments)


def _gather(function: Callable[..., Result], items: list[Any], workers: Workers) -> list[Result]:
    if callable(workers):
        pending = workers(function, items)
    elif workers == 1:
        pending = map(function, items)
    else:
        pending = Parallel(workers, return_as="generator")(map(delayed(function), items))
    results = []
    for outcome in pending:
        # Dask's Client.map hands back futures.
        results.append(outcome.result() if hasattr(outcome, "result") else outcome)
        tick()
    return results
