"""Keep the warnings of a run, so that they can stand above its result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import AccuracyWarning, DoubtfulModelWarning


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that gathers each warning about the result; they are shown as usual too."""
    texts: list[str] = []
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *more: Any, **named: Any) -> None:
        if issubclass(category, DoubtfulModelWarning | AccuracyWarning):
            if str(message) in texts:
                return
            texts.append(str(message))
        show(message, category, *more, **named)

    with warnings.catch_warnings():
        warnings.showwarning = keep
        for category in (DoubtfulModelWarning, AccuracyWarning):
            warnings.simplefilter("always", category)
        yield texts
