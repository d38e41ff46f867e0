from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.optimize import approx_fprime

from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Heading, Odometry, Sighting
from coloc_ros.sensors.camera import LASTING
from coloc_ros.sensors.tags import FADING
from support.references import kalman_update
from support.teams import STARTS, Robot, landmarks_from, seen, small_team, together

STILL = {"sigma_idle": 1e-5}


def test_a_sighting_matches_an_ordinary_ekf_with_numerical_jacobians(bare):
    mount = (0.2, -0.1, 0.3)
    team = small_team(learn=False, odometry=STILL, camera={"mount": [*mount[:2], 0, 0, 0, mount[2]]})

    def predict(pose):
        return np.array(seen(10, se2.compose(pose, mount))[1:])

    start, innovation = np.array(STARTS["c"]), np.array([0.02, -0.01])
    z = predict(start) + innovation
    H = np.array([approx_fprime(start, lambda pose, k=k: predict(pose)[k], 1e-7) for k in range(2)])
    scale, yaw, offset = np.multiply(LASTING, (0.04, 0.04, 0.0125))
    R = (
        FADING * np.diag([0.04 + 0.04 * z[0], 0.04]) ** 2
        + np.diag([np.hypot(scale * z[0], offset), yaw]) ** 2
    )
    change, P = kalman_update(np.zeros(3), np.diag([0.1, 0.1, 0.05]) ** 2, innovation, R, H)

    estimate = Robot(team, "c").see(Sighting(10, *z)).drive(0.1).estimate
    assert_allclose(estimate.pose, start + np.ravel(change), atol=1e-4)
    assert_allclose(estimate.covariance, P, atol=5e-5)


def test_the_compass_is_a_scalar_update_of_yaw(bare):
    team = small_team(odometry=STILL, compass={"enabled": True, "offset": 1.0, "sigma": 0.05})
    estimate = Robot(team).give(Heading(100.0, -0.9)).drive(0.1).estimate
    assert estimate.pose == pytest.approx((0, 0, 0.05), abs=1e-3)
    assert estimate.covariance[2, 2] == pytest.approx(0.05**2 / 2, rel=1e-3)


@pytest.mark.parametrize("persistence", [0, 0.3, 5])
@pytest.mark.parametrize("period", [0.1, 0.5])
def test_a_run_of_compass_readings_tells_what_least_squares_with_their_correlation_does(
    bare, persistence, period
):
    compass = {"enabled": True, "sigma": 0.05, "persistence": persistence}
    robot, times = Robot(small_team(learn=False, odometry=STILL, compass=compass)), np.arange(0, 20, period)
    for _ in times:
        robot.give(Heading(robot.t, 0.0)).drive(period)
    correlation = toeplitz(np.exp(-times / persistence)) if persistence else np.eye(len(times))
    information = (1 + np.linalg.inv(correlation).sum()) / 0.05**2  # the start counts as one reading
    assert robot.estimate.covariance[2, 2] == pytest.approx(1 / information, rel=1e-3)


def test_a_late_frame_counts_at_the_time_it_was_taken():
    robot = Robot(small_team())
    robot.give(*(Odometry(100 + k / 20, 0, 0, k / 20) for k in range(1, 21)))
    robot.give(Frame(100.7, (seen(10, (0, 0, 0.7)),)), Odometry(101.1, 0, 0, 1.1))
    assert robot.verdicts("tags") == {"used": 1}
    assert robot.estimate.pose == pytest.approx((0, 0, 1.1), abs=1e-6)


def test_what_a_robot_saw_since_it_last_spoke_survives_a_better_belief():
    def estimate(sees_first):
        team = small_team(odometry=STILL)
        a, b, sighting = Robot(team), Robot(team, "b"), seen(12, (0.02, -0.03, 0.01))
        together(3, (a,), (b,))
        b.see(seen(10, STARTS["b"]), seen(11, STARTS["b"])).drive(0.5)
        if sees_first:
            return a.see(sighting).give(b.belief).drive(0.2).estimate
        return a.give(b.belief).drive(0.1).see(sighting).drive(0.1).estimate

    fused_after, fused_before = estimate(True), estimate(False)
    assert_allclose(fused_after.pose, fused_before.pose, atol=1e-6)
    assert_allclose(fused_after.covariance, fused_before.covariance, atol=1e-6)
    assert fused_after.pose[1] < -0.005


def test_lost_beliefs_cost_nothing_once_one_arrives():
    team = small_team()
    b = Robot(team, "b").drive(9, speed=0.3)
    sent = b.all(type(b.belief))
    all_heard, few_heard = (
        Robot(team).drive(9).give(*beliefs).drive(1).belief for beliefs in (sent, sent[::8])
    )
    assert len(sent) == 9 and few_heard.robots == ["a", "b"]
    assert_allclose(few_heard.mean, all_heard.mean, atol=1e-9)
    assert_allclose(few_heard.covariance, all_heard.covariance, atol=1e-9)


def test_a_sighting_of_a_moving_teammate_waits_for_its_odometry():
    team = small_team()
    team.robots["b"] = replace(team.robots["b"], tags={2: (-0.3, 0.2)})
    a, b = Robot(team).drive(1), Robot(team, "b").drive(1, speed=0.5)
    a.give(b.belief).drive(0.05).see(seen(2, STARTS["a"], (2.525 - 0.3, 0.2)))
    assert a.verdicts("tags") == {}
    a.drive(1).give(b.drive(1, speed=0.5).belief).drive(0.1)
    assert a.verdicts("tags") == {"used": 1}
    assert a.estimate.pose == pytest.approx(STARTS["a"], abs=1e-6)


def test_being_seen_corrects_wheels_that_read_15_percent_long():
    team = small_team()
    a, b = Robot(team), Robot(team, "b")
    for _ in range(20):
        for _ in range(5):
            b.drive(0.2, speed=0.2 * 1.15)
            a.drive(0.2).see(
                seen(10, STARTS["a"]), seen(12, STARTS["a"]), seen(2, STARTS["a"], (2 + b.x / 1.15, 0))
            )
        a.give(b.belief)
        b.give(a.belief)
    assert b.x - 4.0 == pytest.approx(0.6)
    assert abs(b.estimate.pose[0] - 6.0) < 0.2


def test_late_frames_cannot_make_up_for_the_drift_since_they_were_taken():
    robot = Robot(small_team(learn=False, camera={"persistence": 0})).drive(3, speed=0.5)
    for _ in range(25):
        robot.drive(0.2, speed=0.5).give(Frame(robot.t - 3, tuple(landmarks_from((robot.x - 1.5, 0, 0)))))
    drift = robot.agent.settings.odometry.sigma_along**2 * 1.5
    assert robot.drive(0.1).estimate.covariance[0, 0] > 0.5 * drift
