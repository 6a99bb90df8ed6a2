"""Hold running searches against their forecast, and say early if they will take long."""

import warnings
from collections.abc import Sequence
from time import perf_counter
from typing import NamedTuple

from ..algebra.progress import clear_bar
from ..errors import SlowSearchWarning

LONG = 60  # seconds
EARLY = 5, 10  # seconds: late enough to show the pace, and soon enough to spare a wait
SHORTFALL = 3  # a search can take so many times as long as it seems to at first
LEAST_SHARE = 1 / 8  # of the work; a smaller part would magnify one-off costs, as of workers


class Forecast(NamedTuple):
    """The steps foreseen for one search, and the time of one."""

    steps: float
    step_seconds: float

    @property
    def seconds(self) -> float:
        """The time of them all."""
        return self.steps * self.step_seconds


class Pace:
    """Follows searches that run one after another, and warns at most once.

    The warning gives `reason` and `remedies`. `is_serial` says that every step is taken in
    this process, and so is counted.
    """

    def __init__(
        self, forecasts: Sequence[Forecast], reason: str, remedies: Sequence[str], is_serial: bool
    ) -> None:
        self._pending, self._is_serial = list(forecasts), is_serial
        self._advice = reason + (f"; to shorten it, {', or '.join(remedies)}" if remedies else "")
        self._foreseen = sum(forecast.seconds for forecast in forecasts)
        self._start = self._search_start = perf_counter()
        self._steps, self._longest, self._has_warned = 0, 0.0, False
        if self._foreseen > LONG:
            self._warn(self._foreseen)

    def step(self) -> None:
        """Count a step, and revise the forecast."""
        self._steps += 1
        elapsed = perf_counter() - self._start
        if self._has_warned or elapsed < EARLY[0]:
            return
        done = self._done()
        left = sum(forecast.seconds for forecast in self._pending) - done
        seconds = max(elapsed + left, self._at_this_pace(done), self._longest)
        if seconds > (LONG / SHORTFALL if elapsed < EARLY[1] else LONG):
            clear_bar()
            self._warn(seconds)

    def end_search(self) -> None:
        """Go on to the next search. What slowed this one, such as a larger basis, may slow all."""
        self._longest = max(self._longest, self._at_this_pace(self._pending[0].seconds))
        self._pending.pop(0)
        self._steps, self._search_start = 0, perf_counter()

    def _done(self) -> float:
        """Return the seconds that were foreseen for what the current search has done."""
        if not self._pending:
            return 0.0
        current, seconds = self._pending[0], perf_counter() - self._search_start
        if self._is_serial:
            seconds = self._steps * current.step_seconds
        return min(seconds, current.seconds)

    def _at_this_pace(self, done: float) -> float:
        """Return the time of all the searches, if they go as the current one does."""
        if not self._pending:
            return 0.0
        return (perf_counter() - self._search_start) / max(done / self._foreseen, LEAST_SHARE)

    def _warn(self, seconds: float) -> None:
        self._has_warned = True
        minutes = float(f"{seconds / 60:.1g}")
        if seconds <= LONG:
            wait = "may take a minute or more"
        elif minutes == 1:
            wait = "will take roughly a minute or two"
        else:
            wait = f"will take roughly {minutes:,.0f} minutes"
        warnings.warn(f"this search {wait}: {self._advice}", SlowSearchWarning, stacklevel=5)
