import math

import pytest

from coloc_ros.agent.ledger import Ledger
from coloc_ros.agent.odometer import Odometer
from coloc_ros.config.team import OdometrySettings
from coloc_ros.core.events import Odometry


def follow(readings, **model):
    ledger = Ledger()
    odometer = Odometer(OdometrySettings(**model), ledger)
    for t, x in readings:
        odometer.add(Odometry(t, x, 0.0, 0.0))
    return odometer, ledger.counts()["odometry"]


@pytest.mark.parametrize(
    "readings, distance, verdicts",
    [
        pytest.param(
            [(1, 0), (1.05, 0.1), (1.05, 0.1), (1, 0), (1.1, 0.2)],
            0.2,
            {"used": 3, "too_old": 2},
            id="repeats",
        ),
        pytest.param(
            [(1, 1e6), (2, 1e6 + 1), (3, 0), (4, 1)], 2, {"used": 3, "invalid": 1}, id="driver reset"
        ),
        pytest.param([(1, 0), (2, math.nan), (3, 1)], 1, {"used": 2, "invalid": 1}, id="not a number"),
        pytest.param([(1, 0), (1e9, 7), (2, 1)], 1, {"used": 2, "invalid": 1}, id="one wild stamp"),
        pytest.param(
            [(1, 0), (1e6, 0.1), (1e6 + 1, 0.2), (1e6 + 2, 0.3)],
            0.3,
            {"used": 2, "invalid": 2},
            id="clock step",
        ),
    ],
)
def test_only_real_motion_counts(readings, distance, verdicts):
    odometer, counts = follow(readings)
    assert odometer.track.last.pose == pytest.approx((distance, 0, 0))
    assert odometer.track.last.noise[0] < 0.1
    assert counts == verdicts


def test_motion_follows_its_report_by_the_delay():
    odometer, _ = follow([(1, 0), (2, 1)], delay=0.25)
    assert odometer.at(2.0).pose == pytest.approx((0.75, 0, 0))


def test_yaw_is_continuous_across_pi():
    odometer = Odometer(OdometrySettings(), Ledger())
    for t, yaw in enumerate([3.0, -3.0]):
        odometer.add(Odometry(t, 0.0, 0.0, yaw))
    assert odometer.track.last.pose[2] == pytest.approx(math.tau - 6)
