"""What a robot remembers from one life to the next, and what it makes of that. These need no ROS."""

import json
import math
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.status import Health
from coloc_ros.config.tag_poses import place_from, pose_numbers
from coloc_ros.config.team import MapSettings
from coloc_ros.core import se2
from coloc_ros.core.events import Fix, InitialPose, Odometry, PosedSighting, Range, Reset, TagPose
from coloc_ros.core.landmarks import Landmark, LandmarkMap
from coloc_ros.ros.estimator.memory import StateFile, state_folder
from support.teams import LANDMARKS, STARTS, Robot, landmarks_from, seen, small_team, together, with_robot

HERE = (1.0, 0.5, 0.3)
BEACONS = {20: (5.0, 0.0, 0.0), 21: (0.0, 6.0, 0.0)}


def team_of(**settings):
    team = small_team(**settings)
    return replace(team, robots={name: replace(robot, start=None) for name, robot in team.robots.items()})


class Life(Robot):
    """An agent, between the start and the end of its node."""

    def __init__(self, folder, team, name="a", t=90_000.0, x=0.0):
        self.file = StateFile(folder, team, name)
        (settings, mapped), known, _ = self.file.life
        self.agent = Agent(replace(team, robots=team.robots | {name: settings}), name)
        self.agent.resume(mapped)
        if known:
            self.agent.recall(known)
        self.outputs, self.t, self.x = [], t, x
        self.give(Odometry(t, x, 0.0, 0.0))

    def end(self, is_killed=False):
        if is_killed:
            self.file.review(self.agent)
        self.file.close(None if is_killed else self.agent)

    @property
    def is_tracking(self):
        return self.agent.health == Health.TRACKING


def woken(folder, team):
    """After a night at HERE."""
    Life(folder, team, t=100.0, x=7.0).give(InitialPose(HERE)).drive(1).end()
    return Life(folder, team)


def test_a_remembered_pose_is_published_as_unsure_until_one_tag_agrees(tmp_path):
    life = woken(tmp_path, team_of()).drive(5)
    assert life.estimate.pose == pytest.approx(HERE) and life.estimate.covariance[0, 0] > 4
    assert life.agent.is_remembering and not life.is_tracking and not life.belief.located
    life.watch(1.2, seen(10, HERE))
    assert life.is_tracking and life.estimate.pose == pytest.approx(HERE, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_robot_that_was_moved_is_not_fooled_and_finds_itself_as_fast_as_one_with_no_memory(tmp_path, seed):
    generator = random.Random(seed)
    direction, metres = generator.uniform(-math.pi, math.pi), [3.0, 1.0][seed % 2]
    there = se2.compose(HERE, (metres * math.cos(direction), metres * math.sin(direction), 0.0))
    lives = woken(tmp_path, team_of()), Life(None, team_of())
    for life in lives:
        assert not life.watch(3, seen(10, there)).is_tracking
    assert lives[0].agent.health == Health.LOST
    for _ in range(20):
        assert len({life.watch(0.2, *landmarks_from(there)).is_tracking for life in lives}) == 1
    assert lives[0].estimate.pose == pytest.approx(there, abs=0.02)


@pytest.mark.parametrize(
    "swing, is_mirrored", [(0.0, False), (0.0, True), (0.8, False), (0.4, False), (-1.5, False)]
)
def test_a_tags_facing_shows_a_move_around_it(tmp_path, swing, is_mirrored):
    (x, y), facing = LANDMARKS[10], 3.7
    life = woken(tmp_path, replace(team_of(), map=MapSettings({10: place_from([x, y, 0.0, facing])})))
    there = se2.compose(se2.compose((x, y, swing), (-x, -y, 0.0)), HERE)
    sighting, yaw = seen(10, there), facing - there[2]
    for k in range(10):
        shown = 2 * sighting.bearing - yaw if is_mirrored and k % 2 else yaw
        life.watch(0.2, PosedSighting.of(sighting, TagPose(0.0, (0.0, 0.0, se2.wrap(shown)))))
        assert not life.is_tracking or life.estimate.pose == pytest.approx(there, abs=0.1)
    assert life.is_tracking or swing


def test_one_tag_that_agrees_does_not_outvote_another(tmp_path):
    (x, y), life = LANDMARKS[10], woken(tmp_path, team_of())
    swung = se2.compose(se2.compose((x, y, 1.0), (-x, -y, 0.0)), HERE)
    for _ in range(15):
        life.watch(0.2, seen(10, swung), seen(11, swung))
        assert not life.is_tracking or life.estimate.pose == pytest.approx(swung, abs=0.05)


@pytest.mark.parametrize(
    "radios, error, confirms", [([20, 21], 0, True), ([20], 0, False), ([20, 21], 2, False)]
)
def test_two_ranges_confirm_it(tmp_path, radios, error, confirms):
    team = replace(team_of(), map=MapSettings(beacons=BEACONS))
    life = woken(
        tmp_path, replace(team, robots={"a": replace(team.robots["a"], radios={1: (0.0, 0.0, 0.0)})})
    )
    for _ in range(10):
        life.drive(0.2).give(
            *(Range(life.t, 1, k, math.dist(HERE[:2], BEACONS[k][:2]) + error) for k in radios)
        )
    assert life.is_tracking == confirms


@pytest.mark.parametrize("error", [0.0, 3.0])
def test_a_fix_with_no_heading_confirms_it(tmp_path, error):
    life = woken(tmp_path, team_of(fix={"topic": "gps"}))
    for _ in range(10):
        life.drive(0.2).give(Fix(life.t, HERE[0] + error, HERE[1], math.nan, 0.01, 0.0, 0.01, 0.0))
    assert life.is_tracking == (not error)


def test_a_teammate_that_has_a_pose_confirms_it(tmp_path):
    life = woken(tmp_path, team := with_robot(small_team(), "a", start=None))
    together(3, (life, seen(2, HERE, STARTS["b"][:2])), (Robot(team, "b", t=life.t, sim_time=False),))
    assert life.is_tracking and life.estimate.pose == pytest.approx(HERE, abs=0.02)


def test_after_a_kill_the_drivers_odometry_tells_how_far_it_went_and_overrules_the_start(tmp_path):
    team = small_team()
    Life(tmp_path, team).drive(2, 0.5).end(is_killed=True)
    life = Life(tmp_path, team, t=90_010.0, x=2.5).drive(1)
    assert life.estimate.pose == pytest.approx((2.5, 0, 0), abs=0.01) and not life.is_tracking
    life.end(is_killed=True)
    rebooted = Life(tmp_path, team, t=90_060.0).drive(1)
    assert rebooted.is_tracking and rebooted.estimate.pose == pytest.approx((0, 0, 0))
    rebooted.drive(2, 0.5).end()
    assert Life(tmp_path, team, t=90_070.0, x=1.0).drive(1).estimate.pose == pytest.approx((0, 0, 0))


def test_a_pose_that_was_given_up_is_never_confirmed(tmp_path):
    woken(tmp_path, team_of()).give(Reset()).drive(1).end()
    assert Life(tmp_path, team_of()).watch(3, seen(10, HERE)).agent.health == Health.LOST


def test_a_mapping_robot_remembers_its_map_and_its_pose_in_that(tmp_path):
    team = replace(team_of(mapping=True), map=MapSettings())
    Life(tmp_path, team, t=100.0).watch(8, *landmarks_from((0, 0, 0))).end()
    life = Life(tmp_path, team).watch(2, seen(10, (0, 0, 0)))
    assert life.is_tracking and life.agent.landmarks().landmarks[12].point == pytest.approx((0, 3), abs=0.02)


def test_a_mapped_tags_facing_is_remembered(tmp_path):
    team, tag = small_team(mapping=True), Landmark(place_from([5.0, 3.0, 0.4, 1.0]), (0.0, 0.0, 0.0), 0.03)
    file, agent = StateFile(tmp_path, team, "a"), Robot(team).agent
    file.life = file.life._replace(memory=file.life.memory._replace(mapped=LandmarkMap(0, {13: tag})))
    file.close(agent)
    assert pose_numbers(StateFile(tmp_path, team, "a").life.memory.mapped.landmarks[13].point) == (0.4, 1.0)


def test_the_state_of_another_map_or_robot_is_not_used(tmp_path):
    woken(tmp_path, team := team_of()).end()
    (original,) = tmp_path.iterdir()
    for other, name in [(replace(team, map=MapSettings({10: (0.0, 0.0)})), "a"), (team, "b")]:
        (life := Life(tmp_path, other, name)).end()
        assert not life.agent.is_remembering and not life.file.problems()
        shutil.copy(original, life.file.path)
        assert not Life(tmp_path, other, name).agent.is_remembering
    assert Life(tmp_path, team).agent.is_remembering


DAMAGE = {
    "cut": lambda text: text[:100],
    "zeros": lambda text: "\0" * len(text),
    "list": lambda text: "[]",
    "newer": lambda text: text.replace('"version": 1', '"version": 2'),
    "nan": lambda text: text.replace('"stamp": ', '"stamp": NaN, "was": '),
    "health": lambda text: text.replace("waiting", "fine"),
    "model": lambda text: json.dumps(json.loads(text) | {"models": {"odometry": {"speed_gain": "x"}}}),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_state_is_named_and_set_aside(tmp_path, damage):
    woken(tmp_path, team_of()).end()
    (path,) = tmp_path.iterdir()
    path.write_text(text := DAMAGE[damage](path.read_text()))
    life = Life(tmp_path, team_of())
    assert not life.agent.is_remembering and f"{path} cannot be used" in life.file.problems()[0].text
    life.end()
    assert Path(f"{path}.bak").read_text() == text and not Life(tmp_path, team_of()).file.problems()


def test_a_folder_that_cannot_be_used_costs_only_the_memory(tmp_path):
    (tmp_path / "file").touch()
    life = Life(tmp_path / "file/state", small_team()).drive(1)
    assert life.is_tracking and "it will remember nothing" in life.file.problems()[0].text
    life.end()


def test_where_the_state_is(monkeypatch):
    monkeypatch.setenv("ROS_HOME", "/data/ros")
    assert state_folder(None, is_simulated=False) == Path("/data/ros/coloc_ros")
    assert state_folder(None, is_simulated=True) is state_folder("none", is_simulated=False) is None
    monkeypatch.delenv("ROS_HOME")
    assert state_folder(None, is_simulated=False) == Path.home() / ".ros/coloc_ros"
