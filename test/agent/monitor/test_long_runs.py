"""What a day of driving brings: steps of the clock, fast odometry, many tags, and faults that recur."""

import numpy as np
import pytest

from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Odometry
from support.aids import Driver
from support.eights import CORRIDOR, T0, eight, follow, frames, straight
from support.teams import landmarks_from, small_team


def sees(robot):
    return [Frame(robot.t, tuple(landmarks_from(robot.pose)))]


def test_it_still_checks_after_the_clock_has_stepped_back():
    robot = Driver(small_team())
    robot.t += 7200
    robot.go(10, sees, speed=0.05)
    robot.t -= 3600
    robot.go(5, sees, speed=0.05).pose = se2.compose(robot.pose, (-1.5, 1.0, 0.3))
    assert robot.go(20, sees, speed=0.05).error < 0.05


def test_odometry_at_200_hz_reaches_back_over_a_stretch_with_no_tags():
    drive, t = straight(), np.arange(0, 39, 0.005)
    wheels = [Odometry(T0 + when, 0.8 * when, 0.0, 0.0) for when in t.tolist()]
    seen = [(at - 0.1, frame if at % 10 < 5 else Frame(frame.t, ())) for at, frame in frames(drive, CORRIDOR)]
    outcome = follow(drive, seen, wheels, CORRIDOR)
    assert outcome.rmse() < 0.1 and not outcome.kinds


@pytest.mark.parametrize("seed", range(3))
def test_a_frozen_detector_is_covered_with_more_tags_in_view_than_are_tested(seed):
    drive, tags = straight(20, 0.25), {10 + k: (5.8, k / 2 - 1.25) for k in range(6)}
    live = frames(drive, tags, seed)
    seen = [(at, Frame(frame.t, live[min(k, 60)][1].sightings)) for k, (at, frame) in enumerate(live)]
    outcome = follow(drive, seen, tags=tags)
    assert outcome.misled < 2 and outcome.kinds & {"view_unchanged", "detector_frozen"}


def test_a_delay_beyond_those_that_are_learned_is_kept():
    drive = eight()
    assert follow(drive, frames(drive, late=4.0), camera={"delay": 4.0}).rmse(20) < 0.15


def test_jolts_that_keep_coming_are_forgotten():
    robot = Driver(small_team())
    for k in range(40):
        robot.go(4, sees, speed=0.05 * (-1) ** k, turn_rate=0.0)
        robot.pose = se2.compose(robot.pose, (0.0, 0.0, 0.25 * (-1) ** k))
    assert len(robot.agent._pipeline.checks.monitor._bank.leader.story.onsets) < 15
