"""A robot with nothing new to say sends every fourth belief, and one with news loses no time."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.config.scenario import Scenario
from coloc_ros.config.team import MapSettings
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import InitialPose, Notice, Reset
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.recording import integrate
from coloc_ros.sources.simulator import simulate
from support.teams import GS_CI, STARTS, Robot, landmarks_from, seen, small_team, together

OF_B = seen(2, STARTS["a"], STARTS["b"][:2])
quiet_team = partial(small_team, quiet_when_parked=True)


def parked(robots=4, seconds=60, jitter=0.0, reach=4.5, **settings):
    """The metrics of a team whose wheels report speeds of that size, in m/s and rad/s."""
    scenario = Scenario(speed=0.0, turn_rate=0.0, field_of_view=3.0, reach=reach)
    recording = simulate(robots, seconds, scenario=scenario)
    random, logs = np.random.default_rng(0), {}
    for name, log in recording.logs.items():
        t = log.odometry[:, 0]
        logs[name] = replace(log, odometry=integrate(t, *random.normal(0, jitter, (2, len(t)))))
    team = {
        name: replace(its, teammate_speed=0.25, **settings) for name, its in recording.team.robots.items()
    }
    return metrics_of(
        run_offline(replace(recording, team=replace(recording.team, robots=team), logs=logs), RunOptions())
    )


def gaps(robot, since):
    return np.diff([belief.t for belief in robot.all(Belief) if belief.t >= since]).round(1).tolist()


def until_just_spoken(robot):
    robot.drive(20)
    count = len(robot.all(Belief))
    while len(robot.all(Belief)) == count:
        robot.drive(0.05)
    return robot.t


@pytest.mark.parametrize("reach, jitter", [(4.5, 0.005), (0.0, 0.0)])
def test_a_parked_team_sends_at_most_a_third_and_is_as_well_off(reach, jitter):
    quiet, steady = (
        parked(reach=reach, jitter=jitter, learn=False, quiet_when_parked=each) for each in (True, False)
    )
    assert quiet["bytes_per_robot_per_s"] < steady["bytes_per_robot_per_s"] / 3
    assert quiet["rmse"] < 1.1 * steady["rmse"] and quiet["inside_99"] > 0.98
    assert quiet["notes"] == steady["notes"]
    assert len({each["verdicts"].get("tags", {}).get("too_old") for each in (quiet, steady)}) == 1
    assert any(robot["saw"]["robots"] for robot in quiet["robots"].values()) == bool(reach)


@pytest.mark.parametrize(
    "settings, period",
    [
        ({}, 4),
        ({"belief_rate": 5}, 0.8),
        ({"belief_rate": 0.5}, 4),
        ({"belief_rate": 0.4}, 2.5),
        ({"belief_rate": 0.1}, 10),
        ({"quiet_when_parked": False}, 1),
        (GS_CI, 1),
    ],
)
def test_it_is_never_silent_for_longer_than_teammates_of_any_release_wait(settings, period):
    assert set(gaps(Robot(quiet_team(**settings)).drive(60), since=130)) == {period}


@pytest.mark.parametrize(
    "news",
    [
        lambda robot: robot.drive(0.5, speed=0.1),
        lambda robot: robot.give(Reset()),
        lambda robot: robot.give(InitialPose((0.0, 0.0, 0.0))),
        lambda robot: robot.see(*landmarks_from(STARTS["a"])),
        lambda robot: robot.give(Robot(quiet_team(), "b", t=robot.t - 1).drive(1).belief),
    ],
    ids=["moved", "lost", "placed", "corrected", "joined"],
)
def test_news_goes_out_in_the_next_period(news):
    spoke = until_just_spoken(robot := Robot(quiet_team()))
    news(robot)
    assert gaps(robot.drive(5), spoke)[0] == 1


def drive_past(a, b, c, links, sighting):
    """`a` creeps towards `b`, which is parked, as is `c`."""
    for _ in range(150):
        counts = [len(robot.outputs) for robot in (a, b, c)]
        a.drive(0.2, speed=0.04), b.drive(0.2), c.drive(0.2)
        if sighting == "a sees b":
            a.see(seen(2, (a.x, 0.0, 0.0), STARTS["b"][:2]))
        elif sighting:
            observer = b if sighting == "b sees a" else c
            observer.see(seen(1, STARTS[observer.agent.name], (a.x, 0.0)))
        for robot, count in zip((a, b, c), counts):
            for belief in (output for output in robot.outputs[count:] if isinstance(output, Belief)):
                for other in (a, b, c):
                    if "".join(sorted(belief.sender + other.agent.name)) in links:
                        other.give(belief)


@pytest.mark.parametrize(
    "links, sighting, longest",
    [
        ("ab ac bc", "a sees b", 1),
        ("ab ac bc", "b sees a", 1),
        ("ab ac bc", "c sees a", 4),
        ("ab bc", "c sees a", 2),
    ],
)
def test_a_parked_robot_keeps_talking_for_a_moving_one_in_sight_or_that_it_relays(links, sighting, longest):
    a, b, c = (Robot(quiet_team(), name) for name in "abc")
    drive_past(a, b, c, links.split(), sighting)
    assert max(gaps(b, since=112)) <= longest and (longest < 4 or min(gaps(b, since=112)) == 4)


def test_a_parked_robot_keeps_talking_to_a_lost_one_that_it_sees():
    a, b = Robot(quiet_team()), Robot(quiet_team(), "b")
    together(20, (a, OF_B, *landmarks_from(STARTS["a"])), (b,))
    b.give(Reset())
    together(10, (a, OF_B, *landmarks_from(STARTS["a"])), (b,))
    assert set(gaps(a, since=122)) == {1} and all(each.tips for each in a.all(Belief) if each.t > 122)


def test_one_lost_belief_of_a_parked_teammate_is_no_cause_for_a_warning():
    a, b = Robot(quiet_team()), Robot(quiet_team(), "b")
    together(20, (a, OF_B), (b,))
    count = len(b.all(Belief))
    while len(b.all(Belief)) == count:
        a.watch(0.2, OF_B), b.drive(0.2)
    together(10, (a, OF_B), (b,))
    assert a.verdicts("tags")["too_old"] and not a.all(Notice)


def test_parked_robots_still_notice_exchanged_tags():
    a, b, c = (Robot(quiet_team(), name) for name in "abc")
    home, there, far = STARTS.values()
    together(24, (a, seen(3, home, there[:2]), seen(2, home, far[:2])), (b,), (c,))
    assert [(fault.kind, fault.subject) for fault in a.agent.faults()] == [("tags_swapped", "2,3")]
    assert min(a.agent.status().saw[tag] for tag in (2, 3)) > 5


def test_parked_robots_still_join_their_maps_and_then_fall_quiet():
    team, there = replace(quiet_team(mapping=True), map=MapSettings()), (-3.0, -2.0, 1.0)
    a = Robot(team, t=90.0).watch(15, *landmarks_from(STARTS["a"]))
    b = Robot(team, "b").watch(5, *landmarks_from(there))
    together(40, (a, *landmarks_from(STARTS["a"])), (b, *landmarks_from(there)))
    assert b.estimate.pose == pytest.approx(there, abs=0.02) and set(gaps(b, since=134)) == {4}
