"""Progress bars for long work, and a word to the user once a search has run long."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any

from tqdm import tqdm

from ..errors import SlowSearchWarning

# After this many seconds a user begins to wonder whether to wait.
LONG_SEARCH = 30
SLOW = (
    "this search has run for half a minute; the table under 'If a search is slow' in the manual "
    "(docs/performance.md) says what would shorten it"
)

_bar: ContextVar[Any] = ContextVar("progress", default=None)
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


@contextmanager
def progress_bar(label: str, show: bool | None = None, at_once: bool = False) -> Iterator[None]:
    """Count the steps taken inside, after a few seconds unless `at_once`.

    `show=None` follows the enclosing bar; without one, it means in a terminal or a notebook.
    """
    delay = 4 if show is None and _in_notebook() else 2  # there, a bar leaves a blank output
    if show is None:
        outer = _bar.get()
        show = _is_watched() if outer is None else not outer.disable
    look = {"bar_format": "{desc} ...", "delay": 0} if at_once else {"delay": delay}
    # One line serves all bars: a notebook cannot move the cursor up.
    with tqdm(
        desc=label, unit=" steps", mininterval=1, leave=False, position=0, disable=not show, **look
    ) as bar:
        outer_bar = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(outer_bar)


@contextmanager
def timed_search() -> Iterator[None]:
    """Warn once, at the first step inside that comes after half a minute."""
    outer_deadline = _deadline.set(monotonic() + LONG_SEARCH)
    try:
        yield
    finally:
        _deadline.reset(outer_deadline)


def tick() -> None:
    """Count one step on the current bar, if there is one."""
    if (bar := _bar.get()) is not None:
        bar.update()
    deadline = _deadline.get()
    if deadline is not None and monotonic() > deadline:
        _deadline.set(None)
        clear_bar()
        warnings.warn(SLOW, SlowSearchWarning, stacklevel=2)


def clear_bar() -> None:
    """Free the current bar's line for a message."""
    if (bar := _bar.get()) is not None:
        bar.clear()


def _in_notebook() -> bool:
    return "ipykernel" in type(sys.stderr).__module__


def _is_watched() -> bool:
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
