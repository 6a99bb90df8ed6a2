"""At each end of an acceptable range, the worst case is 5% above the optimum's, and no more."""

import tomllib

import numpy as np
import pytest
from scipy.optimize import differential_evolution

import hard
from references import ROOT

SIDES = ("detuning", "a0"), ("detuning", "a1"), ("frequency_tolerance", None)


def worst_peak(model, parameters):
    """Search the errors with a plain solver."""
    tables = []
    for table, (k, c) in zip(model["absorbers"], parameters[:4].reshape(2, 2), strict=True):
        omega = np.sqrt(k / table["mass"])
        tables.append(table | {"hz": omega / (2 * np.pi), "ratio": c / (2 * table["mass"] * omega)})

    def lowered(sizes):
        case = [(*side, size) for side, size in zip(SIDES, sizes, strict=True)]
        return -hard.built(model | {"absorbers": tables}, case, points=60).value("peak_response")

    return -differential_evolution(lowered, [(-0.05, 0.05)] * 3, popsize=6, maxiter=10, rng=0).fun


@pytest.mark.parametrize("has_limit", [True, False])
def test_a_worst_case_between_the_corners_ends_a_range(has_limit, tmp_path, recwarn):
    model = tomllib.loads((ROOT / "tests" / "worst_cases" / "searched.toml").read_text("utf-8"))
    model["watch"], model["load"] = model["watch"][0], model["load"][0]
    if not has_limit:
        del model["watch"]["max_peak"]
    comparison = hard.loaded(model, tmp_path).compare(["peak_response"])
    best = comparison.results["peak_response"]
    for place, ends in enumerate(comparison.ranges["peak_response"][:4]):
        for end in ends:
            design = best.parameters
            design[place] = end
            assert 1.03 < worst_peak(model, design) / best.value <= 1.05
