import numpy as np
import pytest

from coloc_ros.agent.faults import Fault
from coloc_ros.core.events import PoseEstimate
from coloc_ros.results.metrics import metrics_of
from coloc_ros.results.result import Result, RobotResult
from support.teams import small_team

TIMES = np.arange(20001) / 10
COVARIANCE = np.array([[0.04, 0.02, 0], [0.02, 0.05, 0], [0, 0, 0.01]])


def score(errors, estimated=TIMES, true=TIMES, end=2000.0):
    robot = RobotResult(
        truth=np.column_stack([true, true, -true, np.full(len(true), 3.1)]), belief_bytes=4000
    )
    for t, error in zip(estimated, errors):
        robot.add(PoseEstimate(t, np.add((t, -t, 3.1 - 2 * np.pi), error), COVARIANCE))
    return metrics_of(Result("test", small_team(), {"a": robot}, 0.0, end))


def test_errors_drawn_from_the_claimed_covariance_score_as_honest():
    figures = score(np.random.default_rng(0).multivariate_normal(np.zeros(3), COVARIANCE, len(TIMES)))
    assert [figures[key] for key in ("rmse", "yaw_rmse", "nees")] == pytest.approx([0.3, 0.1, 1.0], rel=0.04)
    assert figures["inside_99"] == pytest.approx(0.99, abs=0.005)
    assert (figures["coverage"], figures["bytes_per_robot_per_s"]) == (1.0, 2.0)


def test_gaps_in_truth_are_not_scored_and_gaps_in_estimates_show():
    errors = np.where(((TIMES > 100) & (TIMES < 200))[:, None], 50.0, [0.3, 0.4, 0.0])
    figures = score(errors, estimated=TIMES[:10000], true=TIMES[(TIMES < 99) | (TIMES > 201)])
    assert (figures["rmse"], figures["coverage"]) == pytest.approx((0.5, 0.5), abs=1e-3)


def test_ground_truth_that_ends_early_is_noted():
    errors = np.zeros((5, 3))
    assert "a 25%" in score(errors, true=TIMES[:5001])["notes"][0]
    assert score(errors)["notes"] == score(errors, true=TIMES[:0])["notes"] == []


def test_a_clock_that_steps_by_decades_can_still_be_scored():
    times = np.r_[TIMES[:50], 1.8e9 + TIMES[:50]]
    assert score(np.tile([0.3, 0.4, 0], (100, 1)), times, times, end=times[-1])["rmse"] == pytest.approx(0.5)


def test_without_truth_the_errors_are_null():
    figures = score(np.zeros((5, 3)), true=TIMES[:0])
    assert [figures[key] for key in ("rmse", "nees", "inside_99")] == [None] * 3


def test_who_was_seen_and_heard_and_how_each_robot_fared():
    health = [(100.0, "waiting"), (104.0, "tracking"), (105.0, "lost"), (106.0, "tracking"), (107.0, "lost")]
    late = RobotResult(belief_bytes=500, messages=30, saw={10: 4, 2: 3, 77: 1}, heard={"c": 2}, health=health)
    late.add(PoseEstimate(104.0, (0.0, 0.0, 0.0), COVARIANCE))
    figures = metrics_of(Result("test", small_team(), {"a": late, "b": RobotResult()}, 100.0, 110.0))
    a, b = figures["robots"].values()
    assert a["saw"] == {"landmarks": {"10": 4}, "robots": {"b": 3, "tag 77": 1}} and a["heard"] == {"c": 2}
    assert (a["first_fix"], a["times_lost"], a["bytes_per_s"]) == (4.0, 2, 50.0)
    assert (b["first_fix"], b["times_lost"], b["coverage"]) == (None, 0, 0.0)
    assert figures["messages_per_robot_per_s"] == 1.5


def test_faults_are_timed_from_the_start_of_the_run():
    faults = [
        Fault("wheel_slip", "odometry", 98.0, 103.0, "x"),
        Fault("range_scale", "camera", 104.0, None, "y"),
    ]
    figures = metrics_of(Result("test", small_team(), {"a": RobotResult(faults=faults)}, 100.0, 110.0))
    assert figures["robots"]["a"]["faults"] == [
        {"kind": "wheel_slip", "subject": "odometry", "start": 0.0, "end": 3.0, "text": "x"},
        {"kind": "range_scale", "subject": "camera", "start": 4.0, "end": None, "text": "y"},
    ]
