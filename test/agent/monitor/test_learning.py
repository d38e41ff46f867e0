from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import InitialPose, PoseEstimate
from support.drives import LENS, NOISE, RING, WHEELS, Rig, assert_recovered, record
from support.faults import run, stuck
from support.teams import with_robot


def follow(recording, upset=None):
    """The agent after the recording, and its errors. `upset` is an event that it gets halfway."""
    agent, truth, errors = Agent(recording.team, "a"), recording.logs["a"].truth, []
    events = [reading for _, reading in recording.readings()]
    if upset:
        events.insert(len(events) // 2, upset)
    for event in events:
        for estimate in agent.handle(event):
            if isinstance(estimate, PoseEstimate):
                true = [np.interp(estimate.t, truth[:, 0], truth[:, axis]) for axis in (1, 2)]
                errors.append(np.hypot(*np.subtract(estimate.pose[:2], true)))
    return agent, np.array(errors)


def assert_learned(settings, leeway):
    """Only the difference of two clocks shows, and a robot publishes by its odometry's."""
    odometry = replace(settings.odometry, delay=settings.odometry.delay + settings.camera.delay)
    assert_recovered(replace(settings, odometry=odometry), leeway=leeway)


def late_rmse(errors):
    return np.sqrt(np.mean(errors[len(errors) // 2 :] ** 2))


def test_models_and_noise_are_learned_and_the_pose_improves():
    agent, errors = follow(record(Rig(seconds=240)))
    assert_learned(agent.settings, leeway=1.5)
    assert NOISE["sigma_bearing"] < agent.settings.camera.sigma_bearing < 0.03
    assert NOISE["sigma_turn"] < agent.settings.odometry.sigma_turn < 0.08
    assert late_rmse(errors) < late_rmse(follow(record(Rig(), learn=False))[1]) / 3


def test_exchanged_landmarks_and_a_wrong_pose_do_not_spoil_the_models():
    recording = record(Rig(), landmarks=RING | {12: RING[15], 15: RING[12]})
    agent, _ = follow(recording, InitialPose((2.0, 2.0, 1.0)))
    assert_learned(agent.settings, leeway=2.5)


def test_a_calibrated_robot_starts_from_its_calibration():
    agent, _ = follow(record(Rig(seconds=10), odometry=WHEELS, camera=LENS))
    assert_learned(agent.settings, leeway=1.5)


@pytest.mark.parametrize("settings", [{"learn": False}, {"blind": True}])
def test_nothing_is_learned_if_forbidden_or_without_landmarks(settings):
    recording = record(Rig(seconds=10), **settings)
    assert follow(recording)[0].settings == recording.team.robots["a"]


def test_a_parked_robot_learns_nothing_more_from_more_frames():
    recording = record(Rig(seconds=30, speed=0, turn_rate=0))
    assert follow(recording)[0].settings == follow(recording.cut(6))[0].settings


def test_twenty_seconds_against_a_wall_teach_nothing():
    recording = record(Rig(seconds=90))
    usual, errors = follow(recording)
    agent, later_errors = follow(stuck(recording, "a", at=10, seconds=20))
    assert "wheel_slip" in [fault.kind for fault in agent.faults()]
    assert agent.settings.odometry.speed_gain == pytest.approx(usual.settings.odometry.speed_gain, abs=0.02)
    assert late_rmse(later_errors[-600:]) < 1.5 * late_rmse(errors[-600:])


def test_a_blind_robot_learns_from_its_teammates():
    recording = record(Rig(seconds=100), Rig(seconds=100), odometry=WHEELS, camera=LENS)
    usual = RobotSettings()
    team = with_robot(recording.team, "a", blind=True, odometry=usual.odometry, camera=usual.camera)
    learned = run(replace(recording, team=team)).team.robots["a"].odometry
    for name in ("speed_gain", "turn_gain"):
        assert getattr(learned, name) == pytest.approx(WHEELS[name], abs=0.04)
