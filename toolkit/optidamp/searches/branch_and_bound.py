"""The worst case of a steady response over all errors and frequencies, with a proof."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from settling.checks import Array

from ..algebra.progress import tick
from ..question.uncertainty import Uncertainty
from ..solvers.outputs.affine import Linear
from ..solvers.outputs.enclosure import UNBOUNDED, Enclosure
from ..solvers.outputs.frequency_grid import corners_of
from ..solvers.outputs.steady_state import SteadyState
from .boxes import Boxes

# The bound and the worst value that is reached end within this share of each other.
GAP = 1e-3
# The few best boxes go on to this share, so that the worst case has the digits that are printed.
POLISHED = 1e-6
LEADERS = 4
# A batch costs at least as much as this many of the cheapest boxes, so fewer are split further.
FULL_BATCH = 200
# This much of `Enclosure.work` takes about two seconds. After it, only the verdict is pursued.
WORK_FOR_THE_GAP = 2e7
# With this much the budget is spent, and there is no bound.
MOST_WORK = 1e8

Bounder = Callable[[Array, Array], Linear]


class Bracket(NamedTuple):
    """The largest `value` that was reached, its errors' `factors`, and the most that any gives."""

    value: float
    factors: Array
    bound: float


class Bounds(NamedTuple):
    """For each box, the largest size: at its centre, by its slopes alone, and at most.

    The slopes point to its `corner`, and `doubts` are each side's part in how loose the bound is.
    """

    value: Array
    hope: Array
    bound: Array
    corner: Array
    doubts: Array


def bracketed(
    responses: list[SteadyState],
    uncertainty: Uncertainty,
    nominal: float,
    limit: float,
    floor: float,
) -> Bracket:
    """Bracket the largest of some responses, tightly enough to tell whether it passes `limit`.

    Values up to `floor` are of no interest. The bound is `inf` if none was found in the budget.
    """
    errors = len(uncertainty)
    best = Bracket(nominal, np.ones(errors), nominal)
    work = 0
    for enclosure, bounder, boxes in _boxes(responses, uncertainty):
        enclosure.work = work  # the loads share one budget
        found = _searched(enclosure, bounder, boxes, best, limit, floor)
        work = enclosure.work
        best = found._replace(factors=found.factors[:errors])
    return best


def _boxes(
    responses: list[SteadyState], uncertainty: Uncertainty
) -> Iterator[tuple[Enclosure, Bounder, Boxes]]:
    """Yield each load's enclosure and its first boxes, the load with the largest response first."""
    least = 1 - uncertainty.widths
    most = 1 + uncertainty.widths
    groups = [(response, *group) for response in responses for group in response.by_load()]
    for response, _, channels, *ends in sorted(groups, key=lambda group: -group[1]):
        poles = response.poles
        enclosure = Enclosure(poles.model, poles.coefficients, uncertainty.powers, channels)
        edges = corners_of(channels, *ends)
        bounder: Bounder = enclosure.peaks
        if channels[0].is_rms:
            bounder = partial(enclosure.rms, edges=edges)
            edges = np.ones(2)
        low = np.log([[*least, edge] for edge in edges[:-1]])
        high = np.log([[*most, edge] for edge in edges[1:]])
        if len(uncertainty) or not channels[0].is_rms:
            yield enclosure, bounder, Boxes.between(low, high, enclosure.followers)


def _searched(
    enclosure: Enclosure, bounder: Bounder, boxes: Boxes, best: Bracket, limit: float, floor: float
) -> Bracket:
    """Drop each box whose bound is low enough, and halve the rest, until none is left."""
    value, point, bound = best
    count = FULL_BATCH // enclosure.cost_of_a_box
    if boxes.widths[:, -1].all():  # a range of frequencies always needs cutting
        is_frequency = np.arange(len(boxes.followers)) > boxes.leader
        boxes = _halved(boxes, boxes.widths * is_frequency, count)
    while boxes.ends.size:
        tick()
        found = _bounded(bounder, boxes)
        if found.value.max() > value:
            value = float(found.value.max())
            point = np.exp(boxes.centres[found.value.argmax()])

        enough = max(floor, (1 + GAP) * value) if enclosure.work < WORK_FOR_THE_GAP else np.inf
        if value <= limit and enclosure.work < MOST_WORK:
            enough = min(enough, limit)
        is_open = found.bound > enough
        leaders = np.argsort(-found.hope, kind="stable")[:LEADERS]
        leaders = leaders[found.hope[leaders] > max(floor, (1 + POLISHED) * value)]
        leaders = leaders[: LEADERS * (enclosure.work < MOST_WORK)]
        is_open[leaders] = True
        bound = found.bound[~is_open].max(initial=bound)

        corners = boxes.only(leaders).shrunk(found.corner[leaders])
        boxes = _halved(boxes.only(is_open), found.doubts[is_open], count).joined(corners)
    return Bracket(value, point, float(max(bound, value)))


def _bounded(bounder: Bounder, boxes: Boxes) -> Bounds:
    """Return the bounds on the largest of a load's outputs."""
    squares = bounder(boxes.centres, boxes.widths)
    rises, corners = boxes.highest(squares.slopes)
    hopes = squares.value + rises.clip(0)
    bounds = hopes + squares.rest.sum(axis=1)
    each = np.arange(len(bounds))
    bound = bounds.max(axis=1)
    return Bounds(
        np.sqrt(squares.value.max(axis=1)),
        np.sqrt(hopes.max(axis=1)),
        np.where(bound < UNBOUNDED**0.5, np.sqrt(bound), np.inf),
        corners[each, hopes.argmax(axis=1)],
        squares.rest[each, :, bounds.argmax(axis=1)],
    )


def _halved(boxes: Boxes, doubts: Array, count: int) -> Boxes:
    """Halve each box across its most doubtful side; and again, up to `count` boxes."""
    while len(doubts):
        sides = doubts.argmax(axis=1)
        boxes = boxes.halved(sides)
        is_cut = np.arange(doubts.shape[1]) == sides[:, None]
        doubts = np.tile(np.where(is_cut, doubts / 2, doubts), (2, 1))
        if 2 * len(doubts) > count:
            break
    return boxes
