import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.agent.status import Health
from coloc_ros.config.scenario import Scenario
from coloc_ros.core import se2
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Fix, Heading, Notice, PoseEstimate, Range
from coloc_ros.results.metrics import team_errors
from coloc_ros.sensors.base import Uses
from coloc_ros.sensors.radio import Radios
from coloc_ros.sources.simulator import simulate
from support.aids import (
    ANTENNA,
    BEACONS,
    Driver,
    aided_team,
    antenna_at,
    from_nowhere,
    ranging,
    result_of,
    scores,
)
from support.teams import offline, with_robot

THREE = dict(list(BEACONS.items())[:3])
IN_LINE = {100: (-6.0, 5.0, 2.0), 101: (1.0, 5.0, 2.0), 102: (8.0, 5.0, 2.0)}


def radios():
    return Radios(aided_team(), "a", Uses(True, True, False))


def test_the_model_is_the_biased_distance_in_space_and_its_jacobians_are_its_derivatives():
    (factor,) = radios().screen(Range(0.0, 1, 101, 9.0))
    base, (shared, own) = (1.0, -2.0, 0.7), factor.priors

    def linearized(e):
        variables = {shared: np.add((0.04, 0.3), e[3:5]), own: np.add((-0.1,), e[5:])}
        return factor.linearize(se2.corrected(base, e[:3]), BEACONS[101][:2], variables)

    here = linearized(np.zeros(6))
    assert here.residual[0] == pytest.approx(9.0 - 1.04 * math.dist(antenna_at(base), BEACONS[101]) - 0.2)
    slopes = [(linearized(-e).residual[0] - linearized(e).residual[0]) / 2e-6 for e in 1e-6 * np.eye(6)]
    by_variables = [value for _, (row,) in here.by_variables for value in row]
    assert [*here.jacobian[0], *by_variables] == pytest.approx(slopes, abs=1e-6)


def test_a_range_between_robots_counts_half_at_each_end_and_a_repeat_not_at_all():
    sensor = radios()
    (beacon,), (teammate,) = sensor.screen(Range(0.0, 1, 100, 5.0)), sensor.screen(Range(0.0, 2, 1, 2.0))
    assert [sensor.weigh(0.0, each).independent_fraction for each in (beacon, teammate)] == [1.0, 0.5]
    assert teammate.target == ("b", ANTENNA[:2])
    assert [each.verdict for each in sensor.screen(Range(0.0, 1, 2, 2.0))] == ["over_budget"]


@pytest.mark.parametrize(
    ("reading", "verdict", "reason"),
    [
        ((1, 77, 3.0), "unknown_tag", "radio 77 is not in the team file"),
        ((1, 100, math.nan), "invalid", "radios 1 and 100 cannot be nan m apart"),
        ((1, 100, math.inf), "invalid", "radios 1 and 100 cannot be inf m apart"),
        ((1, 100, -0.5), "invalid", "radios 1 and 100 cannot be -0.5 m apart"),
        ((2, 100, 3.0), "ignored", None),
        ((1, 1, 3.0), "ignored", None),
    ],
)
def test_a_bad_range_gets_a_verdict_and_a_reason(reading, verdict, reason):
    robot = Driver(aided_team()).give(Range(100.0, *reading))
    assert robot.verdicts("ranges") == {verdict: 1}
    assert [notice.text for notice in robot.all(Notice)] == ([f"ranges: {reason}"] if reason else [])


def test_scale_and_biases_are_learned_and_never_sent():
    robot = Driver(aided_team()).go(60, ranging(error=lambda beacon, r: 0.06 * r + 0.3 + 0.05 * (beacon % 2)))
    assert robot.error < 0.06 and robot.agent.health == Health.TRACKING
    assert all(belief.covariance.shape == (3, 3) for belief in robot.all(Belief))


def test_a_long_range_moves_the_pose_less_than_one_as_short():
    def moved(error):
        robot = Driver(aided_team(learn=False)).go(20, ranging())
        return robot.go(0.4, ranging(error=lambda beacon, r: error * (beacon == 100))).error

    assert moved(0.5) < 0.02 and moved(0.5) < moved(-0.5) / 2


def test_blocked_lines_of_sight_do_not_make_it_lost():
    robot = (
        Driver(aided_team()).go(10, ranging()).go(40, ranging(error=lambda beacon, r: 1.5 * (beacon > 100)))
    )
    assert robot.error < 0.15 and not [each for each in robot.all(Notice) if each.key == "lost"]


def test_a_beacon_that_was_moved_is_named_and_set_aside_until_it_is_put_back():
    robot = Driver(aided_team()).go(10, ranging()).go(30, ranging(BEACONS | {101: (6.0, -2.0, 2.0)}))
    assert robot.faults() == [("beacon_moved", "101")] and robot.error < 0.05
    assert (
        "m from its place" in robot.agent.faults()[-1].text and robot.verdicts("ranges")["down_weighted"] > 20
    )
    assert robot.go(3, ranging()).faults() == []


def test_a_robot_that_is_carried_off_is_lost_and_finds_itself():
    robot = Driver(aided_team()).go(10, ranging())
    robot.pose = (3.0, -2.0, 2.0)
    assert robot.go(4, ranging()).agent.health == Health.LOST
    assert robot.go(15, ranging()).agent.health == Health.TRACKING and robot.error < 0.2


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_itself_from_three_beacons_within_its_covariance(seed):
    dice = random.Random(seed)
    pose = dice.uniform(-3, 6), dice.uniform(-2, 5), dice.uniform(-3, 3)
    robot = Driver(aided_team(THREE, starts=False), pose)
    robot.go(12, ranging(THREE, lambda beacon, r: 0.03 * r + dice.gauss(0.3, 0.08)))
    error = np.subtract(robot.estimate.pose, robot.pose)
    error[2] = se2.wrap(error[2])
    assert error @ np.linalg.solve(robot.estimate.covariance, error) < 11.3 and robot.error < 0.6


def test_a_mirror_image_is_never_chosen_and_a_turn_tells_the_two_apart():
    robot = Driver(aided_team(IN_LINE, starts=False), (-3.0, 0.0, 0.3))
    assert robot.go(15, ranging(IN_LINE), turn_rate=0.0).agent.health == Health.WAITING
    assert (
        robot.go(20, ranging(IN_LINE), turn_rate=-0.2).agent.health == Health.TRACKING and robot.error < 0.3
    )


def test_a_blocked_beacon_does_not_make_the_mirror_image_seem_sure():
    nearly = IN_LINE | {101: (1.0, 6.0, 2.0)}
    for x, beacon in itertools.product((-7.0, 0.0, 6.0), nearly):
        sense = ranging(nearly, lambda other, r, blocked=beacon: 0.3 + (other == blocked))
        robot = Driver(aided_team(nearly, starts=False), (x, -1.0, 0.2)).go(4, sense, turn_rate=0.0)
        assert robot.agent.health == Health.WAITING or robot.error < 1


def test_a_parked_robot_needs_a_compass_for_its_heading():
    def parked(compass):
        robot = Driver(aided_team(starts=False, compass={"enabled": compass}), (1.0, 2.0, 1.0))
        return robot.go(5, lambda r: [*ranging()(r), Heading(r.t, 1.0)], speed=0.0, turn_rate=0.0)

    assert parked(False).agent.health == Health.WAITING and parked(True).error < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_no_range_or_fix_breaks_the_agent(seed):
    dice, wild = random.Random(seed), [math.nan, math.inf, -1.0, 0.0, 1e-300, 1e-3, 3.0, 9e3, 8e8, 1e300]

    def spoilt(reading):
        return reading._make(dice.choice(wild) if dice.random() < 0.1 else value for value in reading)

    def sense(robot):
        fix = Fix(robot.t, *robot.pose[:2], math.nan if seed < 2 else robot.pose[2], 0.01, 0.0, 0.01, 0.01)
        return map(spoilt, [*ranging()(robot), fix])

    robot = Driver(aided_team(starts=seed % 2, fix={"topic": "gnss"})).go(40, sense).go(6)
    assert all(np.linalg.eigvalsh(each.covariance)[0] > 0 for each in robot.all(PoseEstimate))
    assert robot.error < 0.3 and sum(robot.verdicts("ranges").values()) == 800


def test_a_robot_that_ranges_only_to_teammates_is_found_again_and_drags_nobody():
    recording = simulate(4, 60, scenario=Scenario(cameras=False, radios=True))
    log = recording.logs["robot4"]
    lone = replace(log, ranges=log.ranges[log.ranges[:, 2] < 100])
    x, y, yaw = recording.team.robots["robot4"].start
    team = with_robot(recording.team, "robot4", start=(x + 3, y - 3, yaw + 2))
    *others, moved = team_errors(
        result_of(replace(recording, team=team, logs=recording.logs | {"robot4": lone}))
    ).values()
    assert moved.position[-20:].max() < 0.5 and moved.nees[-20:].max() < 9.2
    assert max(errors.position.max() for errors in others) < 0.4


@pytest.mark.parametrize("estimator", ["dead-reckoning", "gs-ci"])
def test_estimators_that_take_no_ranges_say_so(estimator):
    robot = Driver(aided_team(estimator=estimator, compass={"enabled": True})).go(1, ranging())
    assert robot.verdicts("ranges") == {"ignored": 20}


def test_a_team_with_raw_radios_and_no_cameras_is_near_central_and_honest():
    recording = simulate(4, 60, scenario=Scenario(cameras=False, radios=True))
    ours, central = scores(recording), scores(recording, estimator="central")
    assert ours["rmse"] < 1.2 * central["rmse"] and ours["nees"] < 1 and ours["inside_99"] > 0.99
    assert "The ranges are synthetic: true distances plus biases and noise." in ours["notes"]


def test_one_robots_fixes_start_a_team_that_has_only_radios():
    recording = simulate(3, 50, scenario=Scenario(cameras=False, radios=True, beacons=0, fixes=1))
    found = scores(from_nowhere(recording, recording.start, 50))
    assert all(robot["first_fix"] < 40 for robot in found["robots"].values()) and found["nees"] < 2


@pytest.mark.parametrize(("bag", "most"), [("tiers", 0.05), ("plaza1", 0.5), ("labyrinth", 0.1)])
def test_real_ranges_with_the_default_settings(range_bags, bag, most):
    found = offline(source=str(range_bags / bag))
    assert found["rmse"] <= most and found["inside_99"] >= 0.95 and found["coverage"] > 0.99
    assert not any(robot["times_lost"] or robot["faults"] for robot in found["robots"].values())
