"""Search over parameters that change stiffness or mass as well as damping."""

import inspect
from collections.abc import Callable, Sized
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..paper.checks import Array
from ..solvers.choice import Time
from ..solvers.criteria import evaluate
from ..solvers.dense import FEW_MODES, Goal
from ..structures.progress import progress_bar
from ..structures.starts import InitialConditions
from ..structures.system import System
from .coefficients import Optimum, Options, checked_bounds, search_landscape
from .landscape import Landscape, Space


def tune(
    build: Callable[..., System],
    bounds: Any,
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    *,
    level: float | None = None,
    **options: Any,
) -> Optimum:
    """Minimise a criterion over the parameters of `build`, which returns a System.

    `build` takes one array of parameters, as in SciPy, or one argument for each.
    `bounds` gives each a finite (low, high). The result's `coefficients` are the best
    parameters. Other arguments are those of `optimize`; gradients are finite differences.
    """
    goal, settings = Goal(criterion, threshold, level), Options(**options)
    if not callable(build):
        raise ValueError("build must be a function that returns a System")
    if not isinstance(bounds, Sized) or len(bounds) == 0:
        raise ValueError("bounds must be a list of one (low, high) for each parameter")
    low, high = checked_bounds(bounds, len(bounds), shared=False).T
    if not (np.isfinite(high) & (low < high)).all():
        raise ValueError("bounds must be finite, with low < high, for every parameter")
    make = partial(_built, build, _names_each_parameter(build))
    score = partial(_score, make, initial, goal, settings.method)  # a closure would not pickle
    space = Space(low, high, np.where(low > 1e-4 * high.clip(0), low, (high - low) / 10))
    centre = space.point(space.top / 2)
    heavy = make(centre).size > FEW_MODES
    deepest = None if criterion == "energy_integral" else threshold or 1e-6
    landscape = Landscape(score, None, space, deepest, heavy)
    with progress_bar(criterion, settings.progress):
        best = search_landscape(landscape, criterion, centre, (low, high), settings)
    if best.value == np.inf:
        raise ValueError("the motion never settles within these bounds; build must add damping")
    final = score(best.coefficients)
    return replace(best, value=float(final), **vars(final))


def _names_each_parameter(build: Callable[..., System]) -> bool:
    parameters = inspect.signature(build).parameters.values()
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters) > 1


def _score(
    make: Callable[[Array], System],
    initial: InitialConditions | None,
    goal: Goal,
    method: str,
    parameters: Array,
) -> Time:
    return evaluate(make(parameters), initial, goal, method)


def _built(build: Callable[..., System], unpack: bool, parameters: Array) -> System:
    try:
        system = build(*parameters) if unpack else build(parameters.copy())
    except ValueError as error:
        raise ValueError(f"build failed at {parameters.tolist()}: {error}") from error
    if not isinstance(system, System):
        raise ValueError(f"build must return a System, got {type(system).__name__}")
    return system
