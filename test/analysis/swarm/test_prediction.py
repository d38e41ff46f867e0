import math
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.analysis.swarm.prediction import (
    Swarm,
    crescent,
    landmark_probability,
    landmarks_needed,
    mean_error,
    predicted,
    robots_needed,
)
from coloc_ros.analysis.swarm.simulator import simulate


@pytest.mark.parametrize("distance", [0.0, 0.4, 3.0, 5.9, 8.0])
def test_the_crescent_is_the_area_that_random_points_find(distance):
    x, y = np.random.default_rng(0).uniform(-3, 3, (2, 200_000))
    counted = 36 * np.mean((np.hypot(x, y) < 3) & (np.hypot(x - distance, y) >= 3))
    assert crescent(distance, 3.0) == pytest.approx(counted, abs=0.1)


def test_one_robot_drifts_freely_or_until_its_next_landmark():
    assert predicted(Swarm(robots=1), 700)[0] == pytest.approx(7.0)
    marked = Swarm(robots=1, landmarks=5)
    p = landmark_probability(marked)
    assert predicted(marked)[0] == pytest.approx(0.01 * (1 - p) / p)
    assert predicted(marked, 10**8) == pytest.approx(predicted(marked)) and predicted(Swarm())[0] == math.inf


def test_a_large_swarm_follows_the_papers_closed_forms():
    assert predicted(Swarm(), 5000) == pytest.approx((2 * 0.01 / 0.0719893 + 0.5, 0.5), rel=0.025)
    assert predicted(Swarm(landmarks=1))[0] == pytest.approx(2 * 0.01 / 0.0719893 + 0.0837, rel=0.05)


@pytest.mark.parametrize("swarm", [Swarm(4, 3, area=900), Swarm(30, 30), Swarm(20, 0, area=2500, speed=2)])
def test_small_swarms_and_many_landmarks_agree_with_simulation(swarm):
    curves = simulate(swarm, "torus", 600, np.random.default_rng(0), runs=200 // swarm.robots).curves
    assert curves["error-averaging"].variance[-1].mean() == pytest.approx(predicted(swarm, 600)[0], rel=0.15)


@pytest.mark.parametrize("steps", [None, 2000])
def test_the_number_needed_is_enough_and_one_fewer_is_not(steps):
    swarm = Swarm(landmarks=1)
    for field, needed in (("robots", robots_needed), ("landmarks", landmarks_needed)):
        count = needed(swarm, 0.5, steps)
        fewer, enough = (predicted(replace(swarm, **{field: n}), steps)[0] for n in (count - 1, count))
        assert mean_error(enough) <= 0.5 < mean_error(fewer)
        assert needed(swarm, 0.01, steps) is None
    assert robots_needed(Swarm(), 100.0) is None
