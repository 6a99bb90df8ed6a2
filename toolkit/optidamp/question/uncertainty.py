"""How far the variables may be from their design, as a few errors that scale them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from settling import checks
from settling.checks import Array

from ..errors import InputError

# A search begins with every corner of this many independent errors, and adds others as needed.
FIRST_CORNERS = 3


def checked_tolerance(tolerance: object, name: str = "tolerance") -> float:
    """Return a fraction below 1; None is 0."""
    value = 0.0 if tolerance is None else checks.number(name, tolerance)
    if value >= 1:
        raise InputError(f"{name} is a fraction below 1, such as 0.15 for ±15%; got {value:g}")
    return value


@dataclass(frozen=True)
class Uncertainty:
    """Error i scales variable j by (1 + e widths[i]) ** powers[i, j], for any e from -1 to 1.

    A *case* is one factor for each variable. Errors that are `independent`, one for each device,
    are too many to sample on a grid.
    """

    widths: Array
    powers: Array
    independent: bool = False

    def __len__(self) -> int:
        return len(self.widths)

    def case(self, errors: Array) -> Array:
        """Return the factors that these errors make; of several rows of them, one row each."""
        return np.prod((1 + errors * self.widths)[..., None] ** self.powers, axis=-2)

    def grid(self, points: int) -> Array:
        """Return every combination of so many values of each error."""
        return np.array(list(product(np.linspace(-1, 1, points), repeat=len(self))))

    def corners(self, most: int) -> Array:
        """Return every corner of up to `most` errors; of more, all alike and alternating."""
        if len(self) <= most:
            return self.grid(2)
        place = np.arange(len(self))
        signs = (-1.0) ** np.array([0 * place, place, place // 2])
        return np.vstack([signs, -signs])

    def cases(self, points: int = 2) -> Array:
        """Return cases across the range of the errors, one a row; by default, its corners."""
        return self.case(self.corners(FIRST_CORNERS) if self.independent else self.grid(points))


def worst_of(values: Callable[[Array], Array], designs: Array, cases: Array) -> Array:
    """Return each design's largest value over the cases, from one batch of them all."""
    batch = (designs[:, None] * cases).reshape(-1, designs.shape[1])
    return values(batch).reshape(len(designs), -1).max(axis=1)
