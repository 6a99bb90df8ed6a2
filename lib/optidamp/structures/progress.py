"""Progress bars and parallel work for long searches."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ..paper import checks

Workers: TypeAlias = int | Callable[..., Iterable[Any]]
Result = TypeVar("Result")

_bar: ContextVar[Any] = ContextVar("progress", default=None)


@contextmanager
def progress_bar(label: str, show: bool | None) -> Iterator[None]:
    """Count the steps taken inside, after two seconds; `show=None` means on a terminal only."""
    hidden = None if show is None else not show
    with tqdm(
        desc=label, unit=" steps", delay=2, mininterval=1, leave=False, disable=hidden
    ) as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def tick() -> None:
    """Count one step on the current bar, if there is one."""
    if (bar := _bar.get()) is not None:
        bar.update()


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
