"""The best design under one criterion, as its reader gets it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from settling import Least
from settling.checks import Array

from ..errors import InputError
from ..question.variables import Error, Variables
from ..searches.found import Found, Layout, Valley, penalised
from ..solvers.outputs.peaks import LEFT_OUT
from ..solvers.refinement import Time
from ..structures.design import Design, Setting, Tuning

# A design with this utilisation lies on its limit.
BINDING = 0.99


class Limit(NamedTuple):
    """A limit, and the most that a design asks of it anywhere within the tolerance.

    A deadline's `ceiling` is its band, and its `value` the largest output from then on. A curve's
    is what it allows where it governs. For `min_ratio` it is 1, and the `value` is the utilisation.
    `cause` is the load or the initial conditions that bring it about; or "left out", if the design
    does without its damper. In advice, a limit that binds also has its `cost`: the share by which
    the criterion is higher than it would be without it.

    No errors and no frequency give more than `bound`. That is None where the value rests on
    samples: after initial conditions, or if the errors are too many to bound. The worst case has
    these `errors`, each with its `key`, `device` and relative `size`; and `hz` is the frequency
    of a harmonic load, the centre of a band, or the modulus of a pole.
    """

    device: str
    key: str
    ceiling: float
    value: float
    cause: str
    cost: float | None = None
    bound: float | None = None
    errors: tuple[Error, ...] = ()
    hz: float | None = None
    subject: str = ""  # what it limits, in words
    output: str = ""  # the one that governs, where a load's limit holds for several

    @property
    def usage(self) -> float:
        """Its utilisation: the value over the ceiling."""
        return self.value / self.ceiling

    @property
    def is_kept(self) -> bool:
        """Whether the design keeps it."""
        return max(self.value, self.bound or 0) <= self.ceiling

    @property
    def is_left_out(self) -> bool:
        """Whether the design does without the damper that it is on."""
        return self.cause == LEFT_OUT

    @property
    def binds(self) -> bool:
        """Whether the design lies on it, or beyond."""
        return self.value >= BINDING * self.ceiling


class Range(NamedTuple):
    """How far one parameter differs among designs that are equally good."""

    parameter: str
    low: float
    high: float


@dataclass(frozen=True)
class Optimum:
    """The outcome of a search.

    Attributes
    ----------
    criterion : str
        What was minimised.
    coefficients : array
        The dampers' best coefficients; after `tune`, the best parameters.
    value : float
        The criterion there. With a tolerance or a detuning it is the worst within that band, and
        `nominal` is the value with no errors.
    absorbers : tuple
        Each absorber's `name`, `mass`, `stiffness`, `coefficient`, `hz` and `ratio`.
    names : tuple of str
        The name of each fitted damper.
    indices : tuple of int
        The dampers that the coefficients belong to: all of them, except after `place`.
    limits : tuple
        Each limit's `device`, `key`, `ceiling` and `value`, and whether it `is_kept` and `binds`.
        Its proved `bound` is None where there is none; `errors` and `hz` are its worst case.
    warnings : tuple of str
        Why the result may be inaccurate, or is no true optimum.
    notes : tuple of str
        What was inferred about the model. Most are a `Finding`.
    error : float
        The estimated relative error of `value`.
    standard_error : float
        Its sampling error, in the unit of time.
    rivals : tuple
        Other local minima found within 5%, as (parameters, value).
    equally_good : tuple
        Where a minimum is flat, each free `parameter` with its `low` and `high`. The design is then
        the one with the least damping.
    layouts : tuple
        After `place`, the layouts found within 1%, best first, as (indices, parameters, value).
    active_bounds : dict
        "lower" or "upper" for each position in `coefficients` that is at a bound. One that runs
        off to infinity is "upper", with a warning.
    on_budget : bool
        Whether the whole budget is spent.
    method : str
        "reduced" on a reduced basis; on all modes "dense", "frequency" or "uncoupled".
    evaluation : str
        "ladder", "frequency", "uncoupled" or "poles", whichever the basis.
    solver : str
        The factorisation of K.
    search : str
        "scan", "multistart", "exhaustive" or "greedy"; or "none" if everything was given.
    evaluations : int
        What the search cost.
    scan : array
        For one coefficient, the (coefficient, value) rows that the search saw.
    """

    criterion: str
    coefficients: Array
    value: float
    rivals: tuple[Valley, ...]
    active_bounds: dict[int, str]
    on_budget: bool
    evaluations: int
    search: str
    indices: tuple[int, ...]
    method: str = "dense"
    error: float = 0.0
    standard_error: float = 0.0
    scan: Array = field(default_factory=lambda: np.zeros((0, 2)), repr=False)
    solver: str = "dense"
    tolerance: float = 0.0
    notes: tuple[str, ...] = ()
    layouts: tuple[Layout, ...] = field(default=(), repr=False)
    evaluation: str = "ladder"
    warnings: tuple[str, ...] = ()
    absorbers: tuple[Tuning, ...] = ()
    detuning: float = 0.0
    _nominal: float | None = field(default=None, repr=False)
    names: tuple[str, ...] = field(default=(), repr=False)
    limits: tuple[Limit, ...] = ()
    independent: bool = False
    equally_good: tuple[Range, ...] = ()
    _variables: Variables | None = field(default=None, repr=False, compare=False)
    frequency_tolerance: float = 0.0

    @property
    def variables(self) -> Variables:
        """The table that its `parameters` follow."""
        assert self._variables is not None
        return self._variables

    def is_needless(self, absorber: str) -> bool:
        """Tell whether the design does without an absorber, and so gives it next to no mass."""
        variables = self.variables
        masses = zip(self.absorbers, variables.order.mass_places, strict=False)
        return any(
            one.name == absorber and one.mass < variables.rows[place].low / 2
            for one, place in masses
        )

    @property
    def usage(self) -> float:
        """Its largest utilisation; past 1 it breaks a limit."""
        return max((limit.usage for limit in self.limits), default=0.0)

    @property
    def rank(self) -> tuple[bool, float]:
        """Orders optima: those that keep the limits come first."""
        return self.usage > 1, penalised(self.value, self.usage)

    @property
    def design(self) -> Design:
        """The dampers and the absorbers, by name."""
        names = self.names or [f"dampers[{index}]" for index in self.indices]
        settings = map(Setting, names, self.indices, self.coefficients.tolist())
        return Design(tuple(settings), self.absorbers)

    @property
    def nominal(self) -> float:
        """The criterion with every coefficient exactly at its value."""
        return self.value if self._nominal is None else self._nominal

    @property
    def gamma(self) -> float:
        """The first damper's coefficient, which the paper calls γ."""
        if not len(self.coefficients):
            raise InputError("gamma is a damper's coefficient, and this design has only absorbers")
        return float(self.coefficients[0])

    @property
    def at_limit(self) -> bool:
        """Whether any coefficient lies on a bound."""
        return bool(self.active_bounds)

    @property
    def parameters(self) -> Array:
        """The coefficients, followed by each absorber's stiffness and dashpot.

        With a range of mass the masses come next, and with a `frequency_tolerance` a last 1.
        """
        vector = self.design.vector
        if self._variables is None:
            return vector
        masses = [absorber.mass for absorber in self.absorbers]
        return np.array(self._variables.order.completed(vector.tolist(), masses, 1.0))


def scored(found: Found, criterion: str, worst: Time, nominal: float, **details: Any) -> Optimum:
    """Return what a search found, with its final values and with how the worst was computed."""
    fields = {key: value for key, value in vars(found).items() if key not in ("vector", "minima")}
    fields |= {"coefficients": found.vector, "value": float(worst), "_nominal": float(nominal)}
    return Optimum(criterion, **fields | vars(worst) | details)


def as_least(best: Optimum | Least) -> Least:
    """Return the optimum of one coefficient in the form of `settling.least`."""
    if isinstance(best, Least):
        return best
    return Least(best.gamma, best.value, best.at_limit, best.scan)
