import numpy as np
import pytest

from coloc_ros.core.events import Frame, PoseEstimate
from support.teams import STARTS, Robot, landmarks_from, seen, small_team

HOME = STARTS["a"]


def test_two_frozen_cameras_are_both_left_out():
    robot, views = Robot(small_team(cameras={"rear": {}})), tuple(landmarks_from(HOME))
    for _ in range(75):
        robot.drive(0.2, speed=0.5).give(Frame(robot.t, views), Frame(robot.t, views, "rear"))
    _, (x, _, _), covariance = robot.estimate
    assert [fault.kind for fault in robot.agent.faults()] == ["view_unchanged"]
    assert max(x, robot.x - x) < 3 * covariance[0, 0] ** 0.5


def test_a_landmark_that_is_carried_past_a_parked_robot_says_nothing_of_its_wheels():
    robot = Robot(small_team())
    for step in range(40):
        robot.watch(0.2, seen(10, HOME), seen(11, HOME), seen(12, HOME, (0.05 * step, 3.0)))
    assert "odometry_frozen" not in [fault.kind for fault in robot.agent.faults()]


def test_a_parked_robot_does_not_take_its_camera_s_noise_for_a_push():
    robot, random = Robot(small_team(camera={"sigma_bearing": 0.02})), np.random.default_rng(0)
    for _ in range(300):
        errors = random.normal(0, 0.02, 3)
        views = [each._replace(bearing=each.bearing + e) for each, e in zip(landmarks_from(HOME), errors)]
        robot.watch(0.2, *views)
    assert not robot.agent.faults()
    assert max(each.covariance[2, 2] for each in robot.all(PoseEstimate)[50:]) < 0.05**2


def test_a_robot_does_not_find_itself_by_a_frozen_view_of_elsewhere():
    robot = Robot(small_team()).watch(2, *landmarks_from(HOME)).drive(3)
    stale = landmarks_from((1.0, 2.0, -1.0))
    for _ in range(50):
        robot.drive(0.2, speed=0.05).see(*stale)
    assert robot.estimate.pose[:2] == pytest.approx((robot.x, 0.0), abs=0.3)
