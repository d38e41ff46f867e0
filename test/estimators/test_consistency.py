"""Over 50 simulated runs, is the mean NEES under its chi-square bound at every moment?"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2

from coloc_ros.agent.team import exchange
from coloc_ros.config.options import RunOptions
from coloc_ros.core.intersection import intersect
from coloc_ros.estimators import pose_ci
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.metrics import team_errors
from coloc_ros.sources.simulator import simulate

pytestmark = pytest.mark.usefixtures("bare")

RUNS = 50
BOUND = chi2.ppf(0.975, 2 * RUNS) / (2 * RUNS)
QUICK = {"robots": 3, "duration": 8}
SIZES = [QUICK, pytest.param({"robots": 5, "duration": 60}, marks=pytest.mark.soak)]


def worst_nees(robots, duration, **settings):
    runs = []
    for seed in range(RUNS):
        recording = simulate(robots, duration, seed)
        changed = {name: replace(robot, **settings) for name, robot in recording.team.robots.items()}
        result = run_offline(replace(recording, team=replace(recording.team, robots=changed)), RunOptions())
        runs.append([errors.nees for errors in team_errors(result).values()])
    worst = np.mean(runs, axis=0).max() / 2
    print(f"the worst robot's mean NEES at its worst moment is {worst:.2f}, and the bound is {BOUND:.2f}")
    return worst


@pytest.mark.parametrize("size", SIZES)
def test_pose_ci_is_consistent(size):
    assert worst_nees(**size) < BOUND


@pytest.mark.parametrize("size", SIZES)
def test_so_it_is_when_robots_track_different_teammates(size):
    assert worst_nees(**size, max_tracked=size["robots"] // 2 + 1) < BOUND


@pytest.mark.parametrize("size", SIZES)
def test_fusing_as_if_beliefs_were_independent_is_not(size, monkeypatch):
    def add_information(own, other, weight):
        if set(own.robots) != set(other.robots):
            return intersect(own, other, weight)
        own, other = (replace(belief, covariance=belief.covariance / 2) for belief in (own, other))
        return intersect(own, other, lambda *_: 0.5)

    monkeypatch.setattr(pose_ci, "intersect", add_information)
    monkeypatch.setattr(pose_ci, "adopt", lambda *_: None)
    monkeypatch.setattr(exchange, "is_routine", lambda *_: False)  # so that every belief is fused
    assert worst_nees(**size) > 3 * BOUND
