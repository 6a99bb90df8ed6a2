"""Sheared boxes lose no point when they are halved, and a linear function's rise is exact."""

import numpy as np
import pytest
from scipy.optimize import linprog

from optidamp.searches.boxes import Boxes

FOLLOWERS = [[0], [0, 0, 0], [0, 1], [1, 0, 1], [1, 0, 1, 0, 1]]


def cut_at_random(followers, is_one_frequency):
    random = np.random.default_rng(len(followers))
    least = -random.uniform(0.01, 0.2, len(followers))
    most = random.uniform(0.01, 0.2, len(followers))
    if is_one_frequency:
        most[-1] = least[-1]
    boxes = Boxes.between(least[None], most[None], np.array(followers, dtype=float))
    for _ in range(6):
        boxes = boxes.halved(random.integers(len(followers), size=len(boxes.widths)))
    return boxes, least, most, random


@pytest.mark.parametrize("is_one_frequency", [False, True])
@pytest.mark.parametrize("followers", FOLLOWERS)
def test_the_halves_hold_every_point_and_their_centres_are_allowed(followers, is_one_frequency):
    boxes, least, most, random = cut_at_random(followers, is_one_frequency)
    points = least + (most - least) * random.uniform(-0.5, 1.5, (2000, len(least))).clip(0, 1)
    sheared = (points - boxes.followers * points[:, [boxes.leader]])[:, None]
    low, high, *_ = boxes.ends
    assert ((low - 1e-12 <= sheared) & (sheared <= high + 1e-12)).all(axis=2).any(axis=1).all()
    assert ((least - 1e-12 <= boxes.centres) & (boxes.centres <= most + 1e-12)).all()


@pytest.mark.parametrize("is_one_frequency", [False, True])
@pytest.mark.parametrize("followers", FOLLOWERS)
def test_the_highest_corner_is_that_of_a_linear_program(followers, is_one_frequency):
    boxes, least, most, random = cut_at_random(followers, is_one_frequency)
    boxes = boxes.only(random.choice(len(boxes.widths), 12))
    rates = random.normal(size=(*boxes.widths.shape, 2))
    rises, corners = boxes.highest(rates * boxes.widths[..., None])
    upright = np.eye(len(least))
    upright[:, boxes.leader] += boxes.followers
    inside = np.vstack([upright, -upright]), np.append(most, -least)
    for box, output in np.ndindex(rises.shape):
        ends = boxes.ends[:2, box]
        rate = rates[box, :, output]
        highest = -linprog(-rate, *inside, bounds=ends.T).fun
        assert rises[box, output] == pytest.approx(highest - rate @ ends.mean(axis=0), abs=1e-9)
        assert corners[box, output] @ rate == pytest.approx(highest, abs=1e-9)
