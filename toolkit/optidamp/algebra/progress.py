"""Progress bars for long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_bar: ContextVar[Any] = ContextVar("progress", default=None)
_on_step: ContextVar[Callable[[], None] | None] = ContextVar("on_step", default=None)


@contextmanager
def progress_bar(
    label: str,
    show: bool | None = None,
    at_once: bool = False,
    on_step: Callable[[], None] | None = None,
) -> Iterator[None]:
    """Count the steps taken inside, after a few seconds unless `at_once`.

    `show=None` follows the enclosing bar; without one, it means in a terminal or a notebook.
    `on_step` is called at each step, shown or not.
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
        outer_bar, outer_call = _bar.set(bar), _on_step.set(on_step)
        try:
            yield
        finally:
            _bar.reset(outer_bar)
            _on_step.reset(outer_call)


def tick() -> None:
    """Count one step on the current bar, if there is one."""
    if (bar := _bar.get()) is not None:
        bar.update()
    if (on_step := _on_step.get()) is not None:
        on_step()


def clear_bar() -> None:
    """Free the current bar's line for a message."""
    if (bar := _bar.get()) is not None:
        bar.clear()


def _in_notebook() -> bool:
    return "ipykernel" in type(sys.stderr).__module__


def _is_watched() -> bool:
    return _in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
