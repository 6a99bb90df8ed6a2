"""The search over one coefficient."""

import numpy as np
import pytest

import settling
from references import reference, table
from settling import closed_forms
from settling.records import print_table, record_optima

OMEGA, GAMMA = np.array([1, 3**0.5]), np.array([[0.6, -0.4], [-0.4, 0.6]])


def test_a_search_limit_is_widened_or_flagged(tmp_path, capsys):
    w = closed_forms.chain_frequencies(10) / closed_forms.chain_frequencies(10)[0]

    def drop(gamma):
        return closed_forms.drop_time(gamma, 0.1, "kinetic", w)

    stuck, free = (settling.least(drop, 0.2, 5.477, 0.1, widen=widen) for widen in (False, True))
    assert (stuck.at_limit, free.at_limit, free.gamma) == (
        True,
        False,
        pytest.approx(7.238, abs=1e-3),
    )
    record_optima(tmp_path, "mpd10", "kinetic", {0.1: stuck, 0.2: free}, "drop_time")
    print_table(["γ"], [[stuck]])
    assert [row["gamma"][:4] for row in table(tmp_path / "optima.csv")] == ["7.23"]
    assert "5.477 (limit)" in capsys.readouterr().out


ONE_OSCILLATOR = [
    row
    for row in reference("paper_optima.csv")
    if (row["system"], row["criterion"]) == ("sdof", "drop_time")
]


@pytest.mark.parametrize("row", ONE_OSCILLATOR, ids=lambda row: "-".join(list(row.values())[1:4]))
def test_the_fastest_drop_of_one_oscillator(row):
    threshold = 10 ** -float(row["delta"])
    starts = settling.arc_states(1, row["initial_conditions"])
    best = settling.least(
        lambda gamma: settling.drop_time([1], [[2 * gamma]], starts, threshold), 0.2, 3, threshold
    )
    assert best.value == pytest.approx(float(row["value"]), rel=1e-4)
