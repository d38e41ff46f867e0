"""Compasses as they are really mounted, through the real node."""

import math

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from support.puppet import messages

COMPASS = {"enabled": True}


def test_a_compass_with_nothing_to_say_is_ignored_with_the_reason(puppet):
    def send():
        imu = messages.imu(puppet.t, (0, 0, 0.1))
        imu.orientation_covariance[0] = -1
        puppet.publish("/a/imu", imu)
        puppet.publish("/a/mag", messages.mag(puppet.t, (0, 0, 0)))

    puppet.renew(compass=COMPASS).start()
    puppet.until(lambda: puppet.says("compass", "no orientation") and puppet.says("compass", "field"), send)
    assert not puppet.count("compass", "used") and puppet.estimate.pose == pytest.approx((0, 0, 0))


def test_a_compass_that_is_upside_down_and_off_the_map_is_set_right(puppet):
    compass = COMPASS | {"mount": [math.pi, 0, 0], "offset": math.pi / 2}
    puppet.renew(compass=compass, start_sigma=[0.1, 0.5]).start()
    puppet.until(
        lambda: abs(puppet.estimate.pose[2] - 0.3) < 0.02,
        lambda: puppet.publish("/a/imu", messages.imu(puppet.t, (math.pi, 0, 0.3 - math.pi / 2))),
    )


def test_a_compass_that_keeps_disagreeing_is_reported_and_set_aside(puppet):
    puppet.renew(compass=COMPASS).start()
    puppet.until(
        lambda: any("compass.offset" in text for text in puppet.report.problems),
        lambda: (puppet.see(), puppet.publish("/a/imu", messages.imu(puppet.t, (0, 0, math.pi / 2)))),
    )
    assert abs(puppet.estimate.pose[2]) < 0.05
