import math

import pytest

from coloc_ros.core.events import Heading, Notice, Reset
from support.teams import STARTS, Robot, landmarks_from, seen, small_team

TEAM = small_team(compass={"enabled": True})


def read_compass(robot, seconds, yaw, *sightings):
    for _ in range(seconds * 10):
        robot.drive(0.1).see(*sightings).give(Heading(robot.t, yaw))
    return robot


def test_a_faster_compass_is_no_more_certain():
    def variance(rate):
        robot = Robot(TEAM)
        for _ in range(20):
            robot.drive(0.1).give(*(Heading(robot.t - k / rate, 0.0) for k in range(rate // 10, 0, -1)))
        return robot.estimate.covariance[2, 2]

    assert variance(200) == pytest.approx(variance(10), rel=0.15)


def test_a_compass_90_degrees_off_is_set_aside_with_the_offset_that_mends_it():
    robot = read_compass(Robot(TEAM), 60, math.pi / 2)
    (fault,) = robot.agent.faults()
    assert "+90 degrees" in fault.text and "compass.offset to -1.57" in fault.text
    assert robot.agent.status().problems == [fault.notice] and abs(robot.estimate.pose[2]) < 0.01
    assert robot.verdicts("compass")["down_weighted"] > 550


def test_it_is_taken_back_once_the_disturbance_has_passed():
    views = landmarks_from(STARTS["a"])
    robot = read_compass(read_compass(Robot(TEAM), 2, 0.0, *views), 5, 1.0, *views)
    assert robot.agent.status().problems
    assert read_compass(robot, 5, 0.0, *views).agent.status().problems == []


def test_with_no_tags_a_compass_that_was_right_is_not_blamed():
    robot = read_compass(read_compass(Robot(TEAM), 12, 0.0), 120, 0.3)
    assert robot.all(Notice) == [] and robot.estimate.pose[2] == pytest.approx(0.3, abs=0.02)


def test_a_robot_that_is_turned_by_hand_does_not_blame_its_compass_and_finds_itself_by_it():
    turned = (0.0, 0.0, 0.7)
    robot = read_compass(read_compass(Robot(TEAM), 3, 0.0, *landmarks_from(STARTS["a"])), 8, 0.7)
    assert robot.all(Notice) == []
    assert read_compass(robot.give(Reset()), 8, 0.7, seen(10, turned)).estimate.pose == pytest.approx(
        turned, abs=1e-3
    )
