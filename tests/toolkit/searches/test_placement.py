"""Damper placement, and parallel work."""

from itertools import combinations

import numpy as np
import pytest

import optidamp as od
from models import building, mostly_slow, tower

SYSTEM, STOREYS = building(6)
LOW = od.EqualEnergy(modes=2, samples=32)


@pytest.mark.parametrize("criterion", mostly_slow(od.CRITERIA, ["energy_integral"]))
def test_both_searches_against_optimising_every_pair(criterion):
    pairs = {
        pair: od.optimize(SYSTEM, [STOREYS[j] for j in pair], criterion, LOW, 1e-3, budget=2e7)
        for pair in combinations(range(6), 2)
    }
    winner = min(pairs, key=lambda pair: pairs[pair].value)
    for search, used in (("auto", "exhaustive"), ("greedy", "greedy")):
        best = od.place(SYSTEM, STOREYS, 2, criterion, LOW, 1e-3, budget=2e7, search=search)
        assert (best.indices, best.search) == (winner, used)
        assert best.value == pytest.approx(pairs[winner].value, rel=1e-5)


@pytest.mark.parametrize(
    ("case", "count", "criterion", "initial", "budget", "value"),
    [
        (tower(40), 5, "energy_integral", od.EqualEnergy(modes=5), 5e8, 2.23974),
        # Storeys 4, 5 and 7, as the exhaustive search of notebook 6 finds.
        (building(20), 3, "mean_settling_time", od.EqualEnergy(modes=3, samples=256), 1e8, 16.4685),
    ],
)
@pytest.mark.slow
def test_greedy_crosses_a_plateau(case, count, criterion, initial, budget, value):
    best = od.place(*case, count, criterion, initial, 1e-3, budget=budget)
    assert (best.search, best.layouts[0].indices) == ("greedy", best.indices)
    assert best.value <= value


def test_many_subsets_go_greedy():
    system, storeys = building(14)
    assert od.place(system, storeys, 3, "energy_integral", budget=5e7).search == "greedy"


def test_greedy_gets_past_steps_where_nothing_settles():
    triplets = od.System(np.eye(3), np.eye(3))
    candidates = [od.Damper(0), od.Damper(0), od.Damper(1), od.Damper(1), od.Damper(2)]
    best = od.place(triplets, candidates, 3, "energy_integral", search="greedy")
    assert best.value == pytest.approx(1)


def test_lower_bounds_apply_only_to_the_chosen():
    bounds = [(9e6, None)] * 3 + [(1e6, None)] * 3
    best = od.place(SYSTEM, STOREYS, 2, "energy_integral", bounds=bounds, budget=5e6)
    assert min(best.indices) >= 3
    assert best.coefficients.min() >= 1e6


def test_placement_on_a_large_structure():
    chain = od.chain(2399)
    system = od.System(chain.M, chain.K, modal_damping=0.02)
    candidates = [od.Damper(1199), od.Damper(5), od.Damper(800)]  # a node, a wall, an open span
    best = od.place(system, candidates, 1, "drop_time", od.EqualEnergy(modes=2), 1e-2)
    assert (best.indices, best.method) == ((2,), "reduced")
