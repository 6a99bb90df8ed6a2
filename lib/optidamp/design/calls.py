"""The searches as plain calls; each builds a `Problem` and solves it."""

from collections.abc import Sequence
from typing import Any

from ..paper import checks
from ..searches.optimum import Optimum
from ..structures.dampers import DamperLike
from ..structures.initial_conditions import InitialConditions
from ..structures.system import System
from .comparison import Comparison
from .problem import Problem


def optimize(
    system: System,
    dampers: Sequence[DamperLike],
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Optimum:
    """Minimise a criterion over the coefficients c of the damping C + sum(c_j D_j).

    Parameters
    ----------
    dampers : list of Damper or matrices D_j
        The paper's γ is ``[2 * M]``; Rayleigh damping is ``[M, K]``.
    criterion : "energy_integral", "drop_time" or "mean_settling_time"
    initial : EqualEnergy, ModalGrid, States or Disturbances
        By default, every state of equal energy.
    threshold, level : float
        The energy that counts as settled: a fraction of the initial one, or absolute.
    bounds : one (low, high) a damper
        By default (0, inf); the search finds the scale itself.
    budget : float
        An upper limit on sum(c).
    tolerance : float
        Minimise the worst value as all coefficients scale together by up to this fraction.
    **options
        `seed`, `workers`, `points`, `progress` and `method`.
    """
    problem = Problem(
        system, dampers, initial, threshold, bounds, level, budget, tolerance=tolerance
    )
    return problem.optimize(criterion, **options)


def place(
    system: System,
    candidates: Sequence[DamperLike],
    count: int,
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Optimum:
    """Choose which `count` of the candidate dampers to fit, and their coefficients.

    The result's `indices` are the chosen candidates, and its `search` is "exhaustive" or
    "greedy"; the option `search=` forces one. Other arguments are those of `optimize`.
    """
    count = checks.whole_number("count", count)
    problem = Problem(
        system, candidates, initial, threshold, bounds, level, budget, count, tolerance=tolerance
    )
    return problem.optimize(criterion, **options)


def compare(
    system: System,
    dampers: Sequence[DamperLike],
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    bounds: Any = None,
    *,
    level: float | None = None,
    budget: float | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Comparison:
    """Optimise under all three criteria and cross-score them; arguments as in `optimize`."""
    problem = Problem(
        system, dampers, initial, threshold, bounds, level, budget, tolerance=tolerance
    )
    return problem.compare(**options)
