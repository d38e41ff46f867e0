"""The bank's stacked filters, against finite differences and the team filter's own wheel model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.agent.monitor.filters import Filters, Shifts
from coloc_ros.agent.monitor.layout import WHEELS, Layout
from coloc_ros.agent.monitor.levels import Levels
from coloc_ros.agent.monitor.observations import Position, Ranging, Sighting, Source, Yaw
from coloc_ros.agent.monitor.travel import Travel
from coloc_ros.config.fields import updated
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.odometry import Sample
from coloc_ros.sensors.wheels import step

WHEEL_MODEL = {"speed_gain": 0.9, "turn_gain": 1.1, "turn_slip": 0.04, "turn_drift": -0.05}
SETTINGS = updated(RobotSettings(radios={1: (0, 0, 0)}), {"odometry": WHEEL_MODEL, "fix": {"topic": "fix"}})
LAYOUT, LEVELS = Layout(SETTINGS, holds_scale=False), Levels(SETTINGS)
ARCS = [(0.05 * k, (0.04, 0.005, 0.02 + 0.0002 * k)) for k in range(60)]
NUDGE = 1e-5


def nudged(x, t):
    """Filters at x, and at x with each state raised."""
    travel = Travel(SETTINGS.odometry)
    for when, motion in ARCS:
        travel.add(when, motion, (0.0, 0.0))
    states = x + np.vstack([0 * x, NUDGE * np.eye(len(x))])
    filters = Filters(LAYOUT, travel, states, np.tile(np.eye(len(x)), (len(states), 1, 1)))
    filters.t = t
    return filters


def levels_of(sensor):
    return LEVELS.of(sensor, np.tile(LEVELS.cautious, (len(LAYOUT.mean) + 1, 1)))


def test_prediction_drives_as_the_teams_odometry_does_and_has_the_right_jacobian():
    x = np.r_[1.0, -2.0, 0.7, LAYOUT.mean[3:]]
    filters, sample = nudged(x, 1.0), Sample(1.0, tuple(x[:3]), (0.0,) * 6)
    filters.predict(2.0, levels_of(WHEELS), 0 * filters.x, 0 * filters.x)
    for t, motion in ARCS[21:41]:
        sample = step(sample, motion, t, SETTINGS.odometry)
    assert_allclose(filters.x[0, :3], sample.pose, atol=1e-3)
    # With a unit covariance before, that between the pose and the models is the Jacobian.
    numeric = (filters.x[1:, :3] - filters.x[0, :3]).T / NUDGE
    assert_allclose(filters.P[0, :3, 3:], numeric[:, 3:], atol=2e-3)


@pytest.mark.parametrize(
    "seen",
    [
        Sighting(
            "camera",
            Source("landmark", 7),
            7,
            1.0,
            (2.77, 0.253),
            3,
            (3.0, 0.2),
            0.0,
            (0.1, 0.0, -0.1),
            SETTINGS.camera,
        ),
        Ranging("ranges", Source("beacon", 7), 7, 1.0, (3.0, 0.1), 3, (3.0, 0.2), 0.0, (0.1, 0.2), 1.0, 0.1),
        Position("fix", Source("fix", ""), 7, 1.0, (1.0, -2.0), 3, (0.5, 0.2), 60.0, (0.3, 0.0), 0.4),
        Yaw("fix", Source("fix", ""), 7, 1.0, (0.7, 0.0), 3, (0.05,), 10.0),
    ],
    ids=lambda seen: type(seen).__name__,
)
def test_each_observations_jacobian_is_its_derivative(seen):
    x = np.r_[1.05, -1.9, 0.67, LAYOUT.mean[3:]]
    filters, count = nudged(x, 1.0), len(x) + 1
    shifts = Shifts(np.ones(count, bool), np.zeros((count, 3)))
    residuals, H, _, _ = filters._linearize(filters.x, seen, LAYOUT.models, shifts, levels_of(seen.sensor))
    assert_allclose(H[0], (residuals[0] - residuals[1:]).T / NUDGE, atol=0.03)
