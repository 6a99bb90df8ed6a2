"""A design that is built from the printed table keeps its limits."""

import re
import tomllib

import numpy as np
import pytest

import optidamp as od
import specified
from optidamp.advice.rounding import as_printed, digits_needed
from optidamp.design.ranges import Neighbourhood
from optidamp.question.sizes import written_range
from references import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::optidamp.DoubtfulModelWarning")


def sizes(text):
    return [float(size) * (1e3 if k else 1) for size, k in re.findall(r"([\d.]+)( kN)?", text)]


@pytest.mark.parametrize("name", ["bridge_least_mass", "bridge_two_least_mass"])
def test_the_lightest_absorbers_pass_as_printed(name):
    path = ROOT / "tests" / "specifications" / f"{name}.toml"
    model = tomllib.loads(path.read_text("utf-8"))
    printed = [size for row in od.advise(od.load(path)).answer.build[1:] for size in sizes(row[2])]
    mass, hz, spring, dashpot, percent = np.reshape(printed, (-1, 5)).T
    by_parts = mass, np.sqrt(spring / mass) / (2 * np.pi), dashpot / (2 * np.sqrt(spring * mass))
    for tunings in (by_parts, (mass, hz, percent / 100)):
        built = specified.cases(model, np.transpose(tunings).ravel(), 9)
        assert 0.99 < max(one.shares().max() for one in built) <= 1


@pytest.mark.parametrize(
    ("span", "text"),
    [
        ((1.51, 2.609), "1.51 to 2.6 Hz"),
        ((1.8817, 1.8975), "1.882 to 1.897 Hz"),
        ((1.5, np.inf), "1.5 Hz or more"),
        ((1.89, 1.89), ""),
    ],
)
def test_a_range_is_rounded_inwards_with_its_ends_apart(span, text):
    assert written_range(1.89, np.array(span), "Hz", 3) == text


def test_the_printed_design_leaves_room_for_a_range():
    """Rounded until it only just passes, even a heavier absorber could not be proved to."""
    for name in ("bridge_least_mass", "bridge_two_least_mass"):
        problem = od.load(ROOT / "tests" / "specifications" / f"{name}.toml")
        comparison = problem.compare(["added_mass"])
        best = comparison.results["added_mass"]
        near = Neighbourhood(comparison.objectives["added_mass"], best)
        assert near.taken(as_printed(best, digits_needed(near))) <= 1 - near.room < 1
