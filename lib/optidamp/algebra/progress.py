"""Progress bars for long work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_bar: ContextVar[Any] = ContextVar("progress", default=None)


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
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def tick() -> None:
    """Count one step on the current bar, if there is one."""
    if (bar := _bar.get()) is not None:
        bar.update()


def _in_notebook() -> bool:
    return "ipykernel" in type(sys.stderr).__module__


def _is_watched() -> bool:
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
