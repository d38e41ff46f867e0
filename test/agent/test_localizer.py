"""Finding itself, getting lost, and coming back."""

import math
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.core import se2
from coloc_ros.core.events import (
    Frame,
    Heading,
    InitialPose,
    Notice,
    Odometry,
    PoseEstimate,
    Reset,
    Selection,
)
from coloc_ros.errors import ColocError
from support.teams import (
    GS_CI,
    STARTS,
    Robot,
    landmarks_from,
    seen,
    small_team,
    together,
    with_robot,
)

TEAM = small_team()
HOME, AWAY = STARTS["a"], (1.2, -1.6, 0.7)
B, C = STARTS["b"], STARTS["c"]


def test_with_no_start_it_finds_itself_from_landmarks():
    robot = Robot(with_robot(TEAM, "a", start=None)).watch(3, seen(10, AWAY))
    assert robot.agent.health == "waiting" and robot.all(PoseEstimate) == []
    assert robot.agent.map_to_odom() is None and robot.agent.ranking() == []
    robot.watch(2, *landmarks_from(AWAY))
    assert robot.agent.health == "tracking"
    assert all(estimate.pose == pytest.approx(AWAY, abs=1e-6) for estimate in robot.all(PoseEstimate))


def test_one_landmark_and_a_compass_are_enough():
    robot = Robot(with_robot(small_team(compass={"enabled": True}), "a", start=None))
    for _ in range(30):
        robot.watch(0.2, seen(10, AWAY)).give(Heading(robot.t, AWAY[2]))
    assert robot.estimate.pose == pytest.approx(AWAY, abs=1e-6)


def test_a_blind_robot_finds_itself_from_teammates():
    team = with_robot(TEAM, "a", start=None, blind=True)
    a, b, c = (Robot(team, name) for name in "abc")
    together(7, (a, seen(2, AWAY, B[:2]), seen(3, AWAY, C[:2])), (b,), (c,))
    assert a.estimate.pose == pytest.approx(AWAY, abs=1e-4)


def test_a_robot_that_sees_nothing_finds_itself_by_driving_in_a_teammates_view():
    team = with_robot(TEAM, "a", start=None)
    a, b = Robot(team), Robot(team, "b")
    for _ in range(12):
        a.drive(1, speed=0.25)
        b.drive(1).see(seen(1, B, se2.apply(AWAY, (a.x, 0))), *landmarks_from(B)).give(a.belief)
        a.give(b.belief)
    assert a.estimate.pose == pytest.approx(se2.compose(AWAY, (a.x, 0, 0)), abs=1e-3)


def test_a_robot_with_no_pose_passes_on_its_teammates_news():
    team = with_robot(TEAM, "b", start=None)
    b = Robot(team, "b").drive(1).give(Robot(team).drive(1).belief).drive(1)
    assert Robot(team, "c").drive(2).give(b.belief).drive(1).belief.robots == ["c", "a"]


def test_health_says_when_no_tag_has_confirmed_the_pose():
    robot = Robot(TEAM).drive(11)
    assert robot.agent.health == "dead-reckoning"
    assert robot.see(seen(10, HOME)).agent.health == "tracking"


def test_carried_away_it_reports_lost_recovers_and_spreads_no_error():
    team = small_team(start_sigma=[0.02, 0.02])
    a, b = Robot(team), Robot(team, "b")
    together(5, (a, *landmarks_from(HOME), seen(2, HOME, B[:2])), (b, seen(1, B, HOME[:2])))
    together(20, (a, *landmarks_from(AWAY), seen(2, AWAY, B[:2])), (b, seen(1, B, AWAY[:2])))
    assert [notice.key for notice in a.all(Notice)] == ["lost"] and b.all(Notice) == []
    assert a.agent.health == "tracking" and a.estimate.pose == pytest.approx(AWAY, abs=0.02)
    assert max(math.dist(estimate.pose[:2], B[:2]) for estimate in b.all(PoseEstimate)) < 0.01


def covers(robot, *places):
    _, (x, y, _), P = robot.estimate
    misses = np.subtract([place[:2] for place in places], (x, y))
    return all(miss @ np.linalg.solve(P[:2, :2], miss) < 9.21 for miss in misses)


def test_one_teammate_that_sees_landmarks_can_tell_a_robot_that_it_is_lost():
    a, b = Robot(TEAM), Robot(TEAM, "b")
    views = (a,), (b, *landmarks_from(B), seen(1, B, AWAY[:2]))
    together(8, *views)
    assert covers(a, HOME, AWAY)
    together(30, *views)
    assert (a.agent.health, b.agent.health) == ("lost", "tracking")


def test_a_lone_landmark_that_contradicts_the_start_leaves_both_places_covered():
    elsewhere = (2.0, -1.0, 0.0)
    assert covers(Robot(TEAM).watch(25, seen(11, elsewhere)), HOME, elsewhere)


def test_a_misplaced_landmark_takes_none_of_the_budget():
    misplaced = seen(12, HOME, (0.0, 1.0))
    robot = Robot(TEAM).watch(8, seen(10, HOME), seen(11, HOME), misplaced)
    robot.agent.budget = 1
    assert robot.watch(1, seen(10, HOME), misplaced).all(Selection)[-1].picks == [10]


@pytest.mark.parametrize(
    "event",
    [
        InitialPose((math.nan, 0, 0)),
        InitialPose((0, 0, math.inf)),
        InitialPose((1, 0, 0), -np.eye(3)),
        InitialPose((1, 0, 0), [[1, 0], [0, 1]]),
        Frame(100.0, (seen(10, HOME),), mount=(math.nan, 0, 0)),
    ],
)
def test_an_impossible_pose_or_mount_is_refused(event):
    robot = Robot(TEAM).give(event).drive(1)
    assert robot.all(Notice)[0].key.endswith(".invalid") and robot.estimate.pose == pytest.approx(HOME)


def test_wrong_teammates_cannot_outvote_a_robot_that_sees_landmarks():
    a, b, c = (Robot(TEAM, name) for name in "abc")
    together(10, (a, seen(10, HOME)), (b, seen(1, B, AWAY[:2])), (c, seen(1, C, AWAY[:2])))
    assert a.agent.health == "tracking" and a.all(Notice) == []


def test_while_lost_it_publishes_dead_reckoning_with_a_covariance_that_says_so():
    robot = Robot(TEAM).drive(1).give(Reset()).drive(2, speed=0.5)
    assert robot.agent.health == "lost" and "reset" in robot.agent.status().problems[0].text
    assert robot.estimate.pose == pytest.approx((1, 0, 0)) and robot.estimate.covariance[0, 0] > 9
    assert not robot.belief.located
    assert robot.watch(3, *landmarks_from(AWAY)).estimate.pose == pytest.approx(AWAY, abs=1e-6)
    assert robot.agent.status().problems == []


def test_an_estimator_that_cannot_find_itself_waits_after_a_reset():
    robot = Robot(small_team(**GS_CI)).drive(1).give(Reset()).watch(5, *landmarks_from(AWAY))
    assert robot.agent.health == "waiting" and robot.estimate.t == pytest.approx(101)
    assert robot.give(InitialPose(AWAY)).drive(0.1).estimate.pose == pytest.approx(AWAY)


def test_two_swapped_landmarks_are_named_and_do_not_make_it_lost():
    landmarks = {**TEAM.map.landmarks, 13: (-3.0, 0.0), 14: (-1.0, -3.0)}
    swapped = seen(13, HOME, landmarks[14]), seen(14, HOME, landmarks[13])
    robot = Robot(replace(TEAM, map=replace(TEAM.map, landmarks=landmarks)))
    robot.watch(8, *landmarks_from(HOME), *swapped).watch(30, *swapped)
    assert [problem.key for problem in robot.agent.status().problems] == ["fault.tags_swapped.13,14"]
    assert robot.all(Notice) == [] and robot.estimate.pose == pytest.approx(HOME, abs=0.01)


def test_innovations_show_a_camera_that_reads_long():
    views = [sighting._replace(range=sighting.range + 0.1) for sighting in landmarks_from(HOME)]
    innovations = (
        Robot(small_team(start_sigma=[0.001, 0.001], learn=False)).watch(3, *views).agent.status().innovations
    )
    assert 0.05 < innovations["range"].mean <= 0.1  # the camera's bias state takes up the rest
    assert abs(innovations["bearing"].mean) < 0.005


def test_map_to_odom_takes_the_drivers_pose_to_the_estimate():
    agent = Agent(with_robot(TEAM, "a", start=AWAY), "a")
    for k in range(21):
        driver = (1e6 + k / 50, -30.0, 2.0 + k / 100)
        outputs = agent.handle(Odometry(100 + k / 20, *driver))
    assert se2.compose(agent.map_to_odom(), driver) == pytest.approx(outputs[0].pose, abs=1e-6)


def test_teammates_are_where_they_say():
    b = Robot(TEAM, "b").drive(2, speed=0.5)
    ((name, estimate),) = Robot(TEAM).drive(2).give(b.belief).drive(0.1).agent.teammates().items()
    own = min(b.all(PoseEstimate), key=lambda own: abs(own.t - estimate.t))
    assert name == "b" and estimate.pose == pytest.approx(own.pose, abs=0.03)
    np.testing.assert_allclose(estimate.covariance, own.covariance, atol=2e-3)


@pytest.mark.parametrize("t, health, x", [(100.0, "tracking", 0.0), (110.0, "lost", 7.5)])
def test_a_replay_that_is_rewound_starts_again_and_drops_the_straggler(t, health, x):
    robot = Robot(TEAM).drive(30, speed=0.25)
    straggler, robot.t, robot.x = Odometry(robot.t, robot.x, 0.0, 0.0), t, (t - 100) / 4
    robot.drive(0.5).give(straggler).drive(0.5)
    assert robot.agent.health == health
    assert (robot.estimate.t, *robot.estimate.pose) == pytest.approx((t + 1, x, 0, 0))


def test_the_ranking_holds_only_tags_that_the_robot_would_use():
    assert Robot(TEAM).agent.ranking() == [12, 10, 11, 2, 3]
    assert Robot(small_team(blind=True)).agent.ranking() == [2, 3]


def test_a_team_level_estimator_cannot_run_on_one_robot():
    with pytest.raises(ColocError, match="central needs every robot's inputs"):
        Agent(small_team(estimator="central"), "a")
