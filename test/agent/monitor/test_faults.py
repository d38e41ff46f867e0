"""Faults written into the simulator's recordings: each is named, and nobody is confidently wrong."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.scenario_faults import SimulatedFault
from coloc_ros.results.metrics import team_errors
from coloc_ros.sources.faults import with_faults
from coloc_ros.sources.simulator import simulate
from support import faults

ONSET = 20.0


@cache
def clean(robots=3):
    return simulate(robots, 70, seed=1, scenario=Scenario(blind_share=0, landmark_spacing=2.5))


def suffer(kind, **how):
    fault = SimulatedFault(kind=kind, robot="robot1", start=ONSET, **how)
    return faults.run(with_faults(clean(), [fault], 0, "test"))


def kinds(result, robot="robot1"):
    return [fault.kind for fault in result.robots[robot].faults]


def misled(result):
    """For how many seconds each robot was over 0.3 m and 5 sigma off."""
    return [np.sum((e.position > 0.3) & (e.nees > 25)) / 2 for e in team_errors(result).values()]


@pytest.mark.parametrize(
    "kind, how, pattern, size",
    [
        ("camera_turned", {"size": 0.3}, r"(\d+) degrees to the left", pytest.approx(17, abs=4)),
        ("range_scale", {"size": 1.25}, r"([\d.]+) times", pytest.approx(1.25, rel=0.03)),
        ("range_scale", {"size": 1.75}, r"([\d.]+) times", pytest.approx(1.75, rel=0.03)),
        ("landmark_moved", {"size": 0.6}, r"([\d.]+) m from", pytest.approx(0.6, abs=0.1)),
        ("ghost_tags", {"size": 1.0}, r"(\d+) tags a minute", pytest.approx(300, rel=0.4)),
        ("odometry_frozen", {"duration": 20}, None, None),
        ("wheel_slip", {"size": 0.4, "duration": 30}, None, None),
    ],
)
def test_a_fault_is_named_with_its_size_and_misleads_nobody(kind, how, pattern, size):
    result = suffer(kind, **how)
    assert set(kinds(result)) == {kind}
    first, *_, last = result.robots["robot1"].faults * 2
    assert pattern is None or float(re.search(pattern, last.text)[1]) == size
    assert first.start > result.start + ONSET
    itself, *others = misled(result)
    assert itself <= 10 and max(others) <= 3
    assert kind != "ghost_tags" or not faults.times_lost(result)


def test_a_correction_is_withdrawn_when_the_camera_is_mended():
    (fault,) = suffer("range_scale", size=1.25, duration=25).robots["robot1"].faults
    assert fault.end is not None


@pytest.mark.parametrize("cause", ["wheel_slip", "detector_frozen"])
def test_a_stuck_robot_and_a_frozen_detector_are_told_apart_only_by_evidence(cause):
    alone = clean(robots=1)
    frozen = [SimulatedFault(kind="detector_frozen", robot="robot1", start=ONSET, duration=10)]
    result = faults.run(
        faults.stuck(alone, "robot1", ONSET, 10)
        if cause == "wheel_slip"
        else with_faults(alone, frozen, 0, "test")
    )
    *undecided, decided = kinds(result)
    assert set(undecided) <= {"view_unchanged"} and decided == cause and misled(result)[0] <= 3


def test_noise_settings_that_are_far_too_small_are_made_up_for():
    recording = clean()
    sure = recording.team.robots["robot1"]
    wheels = dict.fromkeys(("sigma_along", "sigma_across", "sigma_drift", "sigma_turn"), 0.004)
    camera = replace(sure.camera, sigma_range_growth=0.003, sigma_bearing=0.002)
    sure = replace(sure, odometry=replace(sure.odometry, **wheels), camera=camera)
    team = replace(recording.team, robots=recording.team.robots | {"robot1": sure})
    result = faults.run(replace(recording, team=team))
    assert result.team.robots["robot1"].camera.sigma_bearing > 5 * camera.sigma_bearing
    assert max(misled(result)) == 0


def test_with_no_fault_none_is_named():
    result = faults.run(clean())
    assert not any(robot.faults for robot in result.robots.values()) and not faults.times_lost(result)
