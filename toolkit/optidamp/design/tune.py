"""Search over parameters that change stiffness or mass as well as damping."""

import inspect
from collections.abc import Callable, Sized
from functools import partial
from typing import Any

import numpy as np

from settling.checks import Array

from ..algebra.progress import progress_bar, timed_search
from ..errors import InputError, NeverSettlesError
from ..inference.findings import Finding, warn_of
from ..inference.tuning_traps import DAMPED_PARTS, MOVING_STARTS
from ..question.question import CRITERIA
from ..question.uncertainty import Uncertainty, checked_tolerance
from ..question.variables import checked_bounds
from ..searches.descent import ROUGH
from ..searches.exploration import Region
from ..searches.found import Options
from ..searches.landscape import Landscape, Space
from ..searches.valleys import descended, search_landscape
from ..searches.worst_case import MOST_ERRORS, worst_case
from ..solvers.catalogue import Goal
from ..solvers.evaluation import evaluate
from ..solvers.objective import FEW_MODES
from ..solvers.refinement import Time
from ..structures.design import Parameters
from ..structures.initial_conditions import InitialConditions
from ..structures.system import System
from .loop import CLOSE, ROUNDS, with_new
from .optimum import Optimum, scored
from .parameters import with_shared_parameters

# With an absolute level, the scans are spaced as for this threshold.
USUAL_DEPTH = 1e-6
# A range whose low end is above this share of its high end is searched on a log scale.
LOG_RANGE = 1e-4
# Any other range is searched linearly over this share of it.
LINEAR_SHARE = 0.1
# A second point this far into the box shows what the parameters change.
PROBED = 0.6, 0.7


@with_shared_parameters
def tune(
    build: Callable[..., System],
    bounds: Any,
    criterion: str,
    initial: InitialConditions | None = None,
    threshold: float | None = None,
    *,
    level: float | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Optimum:
    """Minimise a criterion over the parameters of `build`, which returns a System.

    It suits parameters that change mass or stiffness. For a tuned mass, an `Absorber` is quicker
    and has no traps. Gradients are finite differences.

    Parameters
    ----------
    build : function
        It returns a System, given one array of parameters or one argument for each.
    bounds : list of (low, high)
        A finite range for each parameter.
    criterion : str
        "energy_integral", "drop_time" or "mean_settling_time".
    initial : EqualEnergy, ModalGrid, States or Disturbances
        The initial conditions.
    threshold : float
        The fraction of the initial energy that counts as settled.
    level : float, optional
        An absolute energy, in place of `threshold`.
    tolerance : float, optional
        Minimise the worst value as each parameter, by itself, is off by up to this fraction.
    {options}

    Returns
    -------
    Optimum
        Its `coefficients` are the best parameters.

    Examples
    --------
    >>> import optidamp as od
    >>> best = od.tune(lambda p: od.System(1, 1, p[0]), [(0.1, 5)], "energy_integral")
    >>> print(f"{best.coefficients[0]:.3f}")
    2.000
    """
    goal = Goal(criterion, threshold, level)
    settings = Options(**options)
    if criterion not in CRITERIA:
        raise InputError(f"tune takes the paper's three criteria; for {criterion}, use optimize")
    if not callable(build):
        raise InputError("build must be a function that returns a System")
    if not isinstance(bounds, Sized) or len(bounds) == 0:
        raise InputError("bounds must be a list of one (low, high) for each parameter")
    low, high = checked_bounds(bounds, len(bounds), shared=False).T
    if not (np.isfinite(high) & (low < high)).all():
        raise InputError("bounds must be finite, with low < high, for every parameter")
    tolerance = checked_tolerance(tolerance)
    count = len(low)
    if tolerance and count > MOST_ERRORS:
        raise InputError(f"tolerance takes at most {MOST_ERRORS} independent parameters")
    errors = count if tolerance else 0
    uncertainty = Uncertainty(np.full(errors, tolerance), np.eye(errors, count))
    make = partial(_built, build, _names_each_parameter(build))
    unit = np.where(low > LOG_RANGE * high.clip(0), low, LINEAR_SHARE * (high - low))
    space = Space(low, high, unit, Parameters(count))
    centre = space.point(space.top / 2)
    system = make(centre)
    notes = (
        *system.notes,
        *_traps(system, make(space.point(space.top * np.linspace(*PROBED, count))), initial),
    )
    warn_of(notes[len(system.notes) :])
    # A closure would not pickle.
    score = partial(_score, make, system.rigid_modes, initial, goal, settings.method)
    deepest = (threshold or USUAL_DEPTH) if goal.kind.has_threshold else None

    is_heavy = system.size > FEW_MODES
    landscape = Landscape(
        partial(_scores, score), None, space, deepest, is_heavy, uncertainty.cases()
    )
    with timed_search(), progress_bar(criterion, settings.progress):
        found = first = search_landscape(landscape, Region(centre, low, high), settings)
        designs = []
        for _ in range(ROUNDS):
            case = worst_case(uncertainty, score, found.vector, deepest)
            values = score(found.vector * case), score(found.vector)
            designs.append(scored(found, criterion, *values, tolerance=tolerance, notes=notes))
            best = min(designs, key=lambda design: design.value)
            if best.value <= found.value * (1 + CLOSE):
                break
            landscape.cases = with_new(landscape.cases, case[None])
            if count == 1:
                found = search_landscape(landscape, Region(centre, low, high), settings)
            else:  # one more case only shifts the minima that are known
                guesses = [found.vector, *(rival.coefficients for rival in first.rivals)]
                found = descended(landscape, guesses, ROUGH, "multistart")
    if best.value == np.inf:
        raise NeverSettlesError(
            "the motion never settles within these bounds; build must add damping"
        )
    return best


def _traps(one: System, other: System, initial: InitialConditions | None) -> list[Finding]:
    """Doubt what is defined by the modes, if the parameters change those."""
    pairs = (one.M, other.M), (one.K, other.K)
    if one.size == other.size and not any(abs(a - b).max() for a, b in pairs):
        return []
    traps = [MOVING_STARTS] if getattr(initial, "modes", None) else []
    return [*traps, DAMPED_PARTS] if one.modal_damping else traps


def _names_each_parameter(build: Callable[..., System]) -> bool:
    parameters = inspect.signature(build).parameters.values()
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters) > 1


def _score(
    make: Callable[[Array], System],
    rigid_modes: int,
    initial: InitialConditions | None,
    goal: Goal,
    method: str,
    parameters: Array,
) -> Time:
    system = make(parameters)
    if (
        system.structure.rigid_count != rigid_modes
    ):  # other initial conditions would count there, and look better
        raise InputError(
            f"build failed at {parameters.tolist()}: a part comes loose, which changes the number "
            "of rigid-body modes; keep every stiffness above zero"
        )
    return evaluate(system, initial, goal, method, repeated=True)


def _scores(score: Callable[[Array], float], designs: Array) -> Array:
    return np.array(list(map(score, designs)))


def _built(build: Callable[..., System], unpack: bool, parameters: Array) -> System:
    try:
        system = build(*parameters) if unpack else build(parameters.copy())
    except ValueError as error:  # the user's own code may raise it too
        raise InputError(f"build failed at {parameters.tolist()}: {error}") from error
    if not isinstance(system, System):
        raise InputError(f"build must return a System, got {type(system).__name__}")
    return system
