import math

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from coloc_ros.agent.agent import Agent
from coloc_ros.core.events import Sighting
from coloc_ros.estimators.central import Central
from support.references import kalman_update
from support.teams import LANDMARKS, STARTS, Robot, offline, seen, small_team


def test_it_matches_an_ordinary_ekf_over_all_poses(bare, monkeypatch):
    monkeypatch.setattr("coloc_ros.sensors.camera.LASTING", (0, 0, 0))
    monkeypatch.setattr("coloc_ros.sensors.tags.FADING", 1)
    camera = {"sigma_range": 0.1, "sigma_range_growth": 0, "sigma_bearing": 0.03}
    team = small_team(estimator="central", learn=False, odometry={"sigma_idle": 1e-5}, camera=camera)
    central, robots = Central(team, radio=None), [Robot(small_team(), name) for name in STARTS]
    for robot in robots:
        robot.agent = Agent(team, robot.agent.name, join=central.join)
        robot.drive(0.1)
    x, P = np.ravel(list(STARTS.values())), np.diag([0.1, 0.1, 0.05] * 3) ** 2

    for observer, tag in [(0, 10), (0, 2), (1, 3), (2, 1)]:

        def predict(x, observer=observer, tag=tag):
            poses = x.reshape(3, 3)
            return np.array(seen(tag, poses[observer], LANDMARKS.get(tag) or tuple(poses[tag - 1, :2]))[1:])

        H = np.array([approx_fprime(x, lambda x, k=k: predict(x)[k], 1e-7) for k in range(2)])
        innovation = np.array([0.004, -0.002])
        robots[observer].see(Sighting(tag, *(predict(x) + innovation)))
        change, P = kalman_update(np.zeros(9), P, innovation, np.diag([0.1, 0.03]) ** 2, H)
        x = x + np.ravel(change)

    for k, robot in enumerate(robots):
        estimate, block = robot.drive(0.1).estimate, slice(3 * k, 3 * k + 3)
        assert (
            math.dist(estimate.pose, x[block])
            < 3e-5
            < math.dist(estimate.pose, STARTS[robot.agent.name]) / 10
        )
        assert_allclose(estimate.covariance, P[block, block], atol=5e-5)


def test_it_serves_blind_robots_and_the_link_does_not_touch_it():
    central = offline(estimator="central", selector="all", duration=40)
    assert central["rmse"] < offline(estimator="solo", duration=40)["rmse"] / 3
    assert central["rmse"] == offline(estimator="central", selector="all", duration=40, loss=1.0)["rmse"]
