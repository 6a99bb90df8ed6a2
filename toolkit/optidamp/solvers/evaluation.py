"""The criteria of a system whose damping is given."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from settling import checks
from settling.checks import Array

from ..structures.absorbers import parts_for
from ..structures.design import Design
from ..structures.disturbances import checked_start
from ..structures.initial_conditions import InitialConditions
from ..structures.system import System
from .criterion import Goal
from .refinement import Refinement, Time, refinement

NO_DAMPERS = np.zeros(0)
# Below this share of the energy, a curve's accuracy is absolute and not relative.
CURVE_FLOOR = 1e-2


def evaluate(
    system: System,
    initial: InitialConditions | None,
    goal: Goal,
    method: str = "auto",
    repeated: bool = False,
) -> Time:
    """Return any criterion; `repeated` says that this is one step of a search."""
    on_bases, tunings = _as_built(system, initial, goal, method, repeated)
    return on_bases.score((), tunings)


def _as_built(
    system: System,
    initial: InitialConditions | None,
    goal: Goal,
    method: str,
    repeated: bool = False,
) -> tuple[Refinement, Array]:
    """Return the criterion, and the parameters of any absorbers that `Problem.fitted` added."""
    initial = checked_start(system, initial)
    parts = None if method == "frequency" else parts_for(system, initial)
    if parts is None:
        return refinement(system, (), initial, goal, method, 0, repeated), NO_DAMPERS
    on_bases = refinement(parts.bare, (), initial, goal, method, 0, repeated, parts.absorbers)
    return on_bases, Design((), parts.tunings).vector


def mean_energy(
    system: System, initial: InitialConditions, t: ArrayLike, *, method: str = "auto"
) -> Any:
    """Return mean E(t) / mean E(0) (eqs. 9, 22 and 47), in the shape of `t`.

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The starts.
    t : float or array
        The times.
    method : str
        "auto"; or "dense", "frequency" or "reduced", to force one as a check.

    Returns
    -------
    array
        The share of the energy that is left at each time.
    """
    times = checks.not_negative("t", t)
    on_bases, tunings = _as_built(system, initial, Goal("drop_time", CURVE_FLOOR), method)
    refined = on_bases.refined(
        (),
        tunings,
        lambda objective, _: objective.mean_energy(tunings, times.ravel()),
        CURVE_FLOOR,
    )
    refined.warn()
    return refined.value.reshape(times.shape)[()]


def settling_times(
    system: System,
    initial: InitialConditions,
    threshold: float | None = None,
    *,
    level: float | None = None,
    method: str = "auto",
) -> Array:
    """Return each state's τ, where E(τ) = threshold E(0) (eq. 14), or E(τ) = level.

    A state that starts below `level` has time 0; one that never settles has `inf`.

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The starts.
    threshold : float
        The fraction of the initial energy that counts as settled.
    level : float, optional
        An absolute energy, in place of `threshold`.
    method : str
        "auto"; or "dense", "frequency" or "reduced", to force one as a check.

    Returns
    -------
    array
        One time for each start.
    """
    goal = Goal("mean_settling_time", threshold, level)
    on_bases, tunings = _as_built(system, initial, goal, method)
    refined = on_bases.refined((), tunings, lambda _, times: times)
    refined.warn()
    return np.asarray(refined.value)


def energy_integral(system: System, initial: InitialConditions, *, method: str = "auto") -> Time:
    """Return criterion 1: the integral of `mean_energy` over all time (eqs. 10, 23 and 50).

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The starts.
    method : str
        "auto"; or "dense", "frequency" or "reduced", to force one as a check.

    Returns
    -------
    float
        A time, which also has the attributes `method`, `solver`, `error` and `standard_error`.

    Examples
    --------
    >>> import optidamp as od
    >>> print(f"{od.energy_integral(od.System(M=1, K=1, C=2), od.EqualEnergy()):.3f}")
    1.000
    """
    return evaluate(system, initial, Goal("energy_integral"), method)


def drop_time(
    system: System,
    initial: InitialConditions,
    threshold: float | None = None,
    *,
    level: float | None = None,
    method: str = "auto",
) -> Time:
    """Return criterion 2: when `mean_energy` reaches `threshold`, or mean E reaches `level`.

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The starts.
    threshold : float
        The fraction of the initial energy that counts as settled.
    level : float, optional
        An absolute energy, in place of `threshold`.
    method : str
        "auto"; or "dense", "frequency" or "reduced", to force one as a check.

    Returns
    -------
    float
        A time, which also has the attributes `method`, `solver`, `error` and `standard_error`.

    Examples
    --------
    >>> import optidamp as od
    >>> print(f"{od.drop_time(od.System(M=1, K=1, C=1.7666), od.EqualEnergy(), 1e-5):.3f}")
    6.540
    """
    return evaluate(system, initial, Goal("drop_time", threshold, level), method)


def mean_settling_time(
    system: System,
    initial: InitialConditions,
    threshold: float | None = None,
    *,
    level: float | None = None,
    method: str = "auto",
) -> Time:
    """Return criterion 3: the weighted mean of `settling_times` (eqs. 26 and 51).

    For `EqualEnergy` it is a seeded estimate; see the result's `standard_error`.

    Parameters
    ----------
    system : System
        The structure, with its dampers fitted.
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The starts.
    threshold : float
        The fraction of the initial energy that counts as settled.
    level : float, optional
        An absolute energy, in place of `threshold`.
    method : str
        "auto"; or "dense", "frequency" or "reduced", to force one as a check.

    Returns
    -------
    float
        A time, which also has the attributes `method`, `solver`, `error` and `standard_error`.
    """
    return evaluate(system, initial, Goal("mean_settling_time", threshold, level), method)
