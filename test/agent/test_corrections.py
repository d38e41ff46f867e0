import numpy as np
import pytest

from coloc_ros.core.events import InitialPose
from support.teams import STARTS, Robot, landmarks_from, small_team


def test_a_correction_is_what_odometry_does_not_explain_and_a_new_start_is_none():
    robot = Robot(small_team(start_sigma=[0.5, 0.5])).drive(3, speed=0.3)
    robot.give(InitialPose((0.3, 0.0, -0.3))).drive(3)
    assert robot.agent.fit().corrections[1:] == pytest.approx((0,) * 5, abs=1e-9)
    before = robot.estimate.pose
    robot.drive(0.2).see(*landmarks_from(STARTS["a"])).drive(2)
    x, y, yaw = np.subtract(robot.estimate.pose, before)
    corrections = robot.agent.fit().corrections
    assert corrections[3:] == pytest.approx((np.hypot(x, y), abs(yaw), 1)) and abs(yaw) > 0.25
