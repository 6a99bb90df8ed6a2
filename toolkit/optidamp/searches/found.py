"""What a search takes and what it finds, on the flat vector of the variables."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from settling import checks
from settling.checks import Array

from .parallel import Workers, check_workers

# Another minimum within this factor of the best is worth a mention.
RIVAL = 1.05
# Breaking a limit by 1% counts as this many times 1% of the criterion, which no gain makes up for.
PENALTY = 200
LARGEST_PENALTY = 500
# A criterion of zero counts as this, so that a penalty still shows.
LEAST_VALUE = 1e-30


class Valley(NamedTuple):
    """A local minimum."""

    coefficients: Array
    value: float


def ranked(valleys: Iterable[Valley]) -> list[Valley]:
    """Return them with the lowest first. Those that differ only by rounding keep their order."""
    return sorted(valleys, key=lambda valley: float(f"{valley.value:.9g}"))


def penalised(value: float, usage: float) -> float:
    """Return a value as a search ranks it, given its largest utilisation."""
    if usage <= 1:
        return value
    # The hyperbolic tangent keeps the order, and the product within the range of a float.
    penalty = LARGEST_PENALTY * np.tanh(PENALTY * np.log(usage) / LARGEST_PENALTY)
    return float(max(value, LEAST_VALUE) * np.exp(penalty))


class Layout(NamedTuple):
    """A choice of candidates, with its best coefficients and value."""

    indices: tuple[int, ...]
    coefficients: Array
    value: float


@dataclass(frozen=True)
class Found:
    """The best vector that a search found for the dampers `indices`, and its value as it saw it.

    `minima` are all the other local minima that it met. The other fields are an `Optimum`'s.
    """

    vector: Array
    value: float
    indices: tuple[int, ...]
    search: str
    evaluations: int = 0
    rivals: tuple[Valley, ...] = ()
    active_bounds: dict[int, str] = field(default_factory=dict)
    on_budget: bool = False
    scan: Array = field(default_factory=lambda: np.zeros((0, 2)))
    layouts: tuple[Layout, ...] = ()
    minima: tuple[Valley, ...] = ()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search, which had found these designs by then; the best is the first."""

    def __init__(self, found: Iterable[Found] = ()) -> None:
        super().__init__()
        self.found = list(found)


@dataclass(frozen=True)
class Options:
    """How to search."""

    seed: int = 0
    workers: Workers = 1
    points: int = 48
    progress: bool | None = None
    method: str = "auto"
    search: str = "auto"

    def __post_init__(self) -> None:
        checks.whole_number("seed", self.seed, least=0)
        checks.whole_number("points", self.points, least=3)
        check_workers(self.workers)
        checks.one_of("search", self.search, ("auto", "exhaustive", "greedy"))
