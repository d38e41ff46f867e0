import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.agent.agent import Agent
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Frame, InitialPose, Notice, Odometry, PoseEstimate, Tick
from coloc_ros.errors import ColocError
from support.teams import GS_CI, STARTS, Robot, seen, small_team

HERE = STARTS["a"]


def test_poses_come_at_10_hz_and_beliefs_at_1_hz():
    robot = Robot(small_team()).drive(5, speed=0.2)
    assert_allclose([estimate.t for estimate in robot.all(PoseEstimate)], 100 + np.arange(1, 51) / 10)
    assert len(robot.all(Belief)) == 5
    assert robot.estimate.pose == pytest.approx((1, 0, 0))


def test_ticks_bridge_a_gap_in_odometry_until_the_timeout():
    robot = Robot(small_team()).drive(1, speed=0.5).give(*(Tick(101 + k / 10) for k in range(1, 100)))
    assert robot.estimate.t == pytest.approx(103.0)
    assert robot.estimate.pose == pytest.approx((1.5, 0, 0))


def test_a_host_clock_far_from_the_stamps_does_no_harm():
    robot = Robot(small_team()).give(Tick(1.7e9), Tick(0.0)).drive(1)
    assert len(robot.all(PoseEstimate)) == 10


def test_without_a_start_it_publishes_nothing_until_it_is_given_a_pose():
    team = small_team()
    team.robots["a"] = replace(team.robots["a"], start=None)
    robot = Robot(team).see(seen(10, HERE)).drive(2, speed=0.5)
    assert robot.all(PoseEstimate) == [] and robot.agent.health == "waiting"
    robot.give(InitialPose((5.0, 5.0, math.pi / 2), np.eye(3) / 4)).drive(0.1, speed=1.0)
    assert robot.estimate.pose == pytest.approx((5, 5.1, math.pi / 2))
    assert robot.estimate.covariance[2, 2] == pytest.approx(0.25, rel=0.01)


def test_everything_may_come_before_odometry():
    team = small_team()
    agent = Agent(team, "a")
    early = [
        InitialPose((1.0, 2.0, 0.0)),
        Frame(99.0, (seen(10, HERE),)),
        Robot(team, "b").drive(1).belief,
        Tick(99.0),
    ]
    assert [output for event in early for output in agent.handle(event)] == []
    agent.handle(Odometry(100.05, 0, 0, 0))
    assert agent.handle(Odometry(100.1, 0, 0, 0))[0].pose == pytest.approx((1, 2, 0))


def test_a_frame_ahead_of_the_odometry_waits_for_it():
    robot = Robot(small_team()).give(Frame(101.0, (seen(10, (1, 0, 0)),)))
    assert robot.verdicts("tags") == {}
    assert robot.drive(2, speed=1.0).verdicts("tags") == {"used": 1}
    assert robot.estimate.pose == pytest.approx((2, 0, 0))


@pytest.mark.parametrize(
    "t, verdict, text", [(0.0, "too_old", "100.0 s before"), (900.0, "invalid", "800.0 s after")]
)
def test_a_frame_on_another_clock_is_counted_with_its_skew(t, verdict, text):
    robot = Robot(small_team()).give(Frame(t, (seen(10, HERE),)))
    assert robot.verdicts("tags") == {verdict: 1}
    assert text in robot.all(Notice)[0].text


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_after_the_clock_steps_back_the_pose_goes_on(settings):
    robot = Robot(small_team(**settings, learn=False)).drive(4, speed=0.25)
    before = robot.estimate
    robot.t = 50.0
    robot.drive(4, speed=0.25)
    assert robot.estimate.t == pytest.approx(54.0)
    assert robot.estimate.pose == pytest.approx((2, 0, 0))
    steady = Robot(small_team(**settings, learn=False)).drive(8, speed=0.25).estimate
    assert robot.estimate.covariance[0, 0] == pytest.approx(steady.covariance[0, 0], rel=0.05)
    assert before.covariance[0, 0] < 0.6 * steady.covariance[0, 0]


def test_an_unknown_name_gets_a_suggestion():
    team = replace(small_team(), robots={"scout": small_team().defaults})
    with pytest.raises(ColocError, match="no robot 'scuot'; did you mean 'scout'"):
        Agent(team, "scuot")
