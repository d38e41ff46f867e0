"""A node's file, and the map and models that are kept in it. These need no ROS."""

import math
import random
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.config.team import MapSettings
from coloc_ros.config.team_file import load_team, save_team
from coloc_ros.core.events import InitialPose
from coloc_ros.errors import ColocError
from coloc_ros.ros.estimator.saving import Saver
from coloc_ros.ros.runtime.keeping import KeptFile
from support.teams import LANDMARKS, STARTS, Robot, landmarks_from, seen, small_team, together, with_robot

WRITER = """
import itertools, pathlib, sys
from coloc_ros.ros.runtime.keeping import KeptFile
file = KeptFile(pathlib.Path(sys.argv[1]))
file.may_replace(old := file.read().decode())
for k in itertools.count(int(old[:8] or 0) + 1):
    file.save(lambda: f"{k:8}" * 100_000)
    print(k, flush=True)
"""


def test_a_kill_in_the_middle_of_a_save_leaves_a_whole_file(tmp_path):
    path, generator = tmp_path / "kept", random.Random(0)
    for _ in range(8):
        with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE) as writer:
            saved = int(writer.stdout.readline())
            time.sleep(generator.uniform(0, 0.02))
            writer.kill()
        text = path.read_text()
        assert text == text[:8] * 100_000 and int(text[:8]) >= saved
    assert {each.name for each in tmp_path.iterdir()} <= {"kept", ".kept.new"}


def test_a_file_keeps_its_link_its_mode_and_its_edits_and_has_one_keeper(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    file = KeptFile(link)
    for text in ("one", "two"):
        file.save(text.__str__)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600 and not file.backups
    with pytest.raises(ColocError, match="another node saves to"):
        KeptFile(target).save(lambda: "rival")
    target.write_text("edited")
    file.save(lambda: "three")
    assert [path.read_text() for path in (target, *file.backups)] == ["three", "edited"]
    file.close()


def mapping_team(starts):
    team = replace(small_team(mapping=True), map=MapSettings())
    return (
        team if starts else replace(team, robots={n: replace(r, start=None) for n, r in team.robots.items()})
    )


class Life(Robot):
    """An agent, between the start and the end of its node."""

    def __init__(self, folder, team, name="a", t=100.0):
        self.path = folder / f"{name}.yaml"
        self.saver = Saver(self.path, team, name)
        self.agent, self.outputs, self.t, self.x = Agent(team, name, int(t), True), [], t, 0.0
        self.agent.resume(self.saver.memory.mapped)

    def end(self):
        self.saver.save(self.agent, even_unchanged=False)
        self.saver.file.close()
        return load_team(self.path).map.landmarks


def near(landmarks, metres=0.01):
    return {tag: pytest.approx(point, abs=metres) for tag, point in landmarks.items()}


@pytest.mark.parametrize("starts", [False, True])
def test_a_robot_that_restarts_elsewhere_finds_itself_in_its_map_and_adds_to_it(tmp_path, starts):
    team, elsewhere, new = mapping_team(starts), (1.5, 1.0, 0.7), (5.0, 3.0)
    assert Life(tmp_path, team).watch(8, *landmarks_from((0, 0, 0))).end() == near(LANDMARKS)
    first = (tmp_path / "a.yaml").read_bytes()
    for seconds in (0, 3):
        Life(tmp_path, team).drive(seconds).end()
        assert (tmp_path / "a.yaml").read_bytes() == first
    life = Life(tmp_path, team, t=500).watch(25, *landmarks_from(elsewhere), seen(13, elsewhere, new))
    assert life.estimate.pose == pytest.approx(elsewhere, abs=0.03)
    assert life.end() == near(LANDMARKS | {13: new}, 0.03)


def test_a_pose_that_is_given_at_a_restart_is_in_the_saved_map(tmp_path):
    Life(tmp_path, mapping_team(False)).watch(8, *landmarks_from((0, 0, 0))).end()
    life = Life(tmp_path, mapping_team(False)).drive(1).give(InitialPose((1.0, 1.0, 0.0))).drive(1)
    assert life.agent.landmarks().landmarks.keys() == LANDMARKS.keys() and life.end() == near(LANDMARKS)


@pytest.mark.parametrize("starts, met", [(True, False), (False, True), (False, False)])
def test_teammates_whose_saved_maps_differ_cooperate_again(tmp_path, starts, met):
    team, views = mapping_team(starts), {name: landmarks_from(STARTS[name]) for name in "ab"}
    views["b"] = [each._replace(range=each.range + 0.01) for each in views["b"]]
    for t in (100, 500):
        lives = [(Life(tmp_path, team, name, t), *views[name]) for name in "ab"]
        for group in [lives] if met or t == 500 else [lives[:1], lives[1:]]:
            together(15, *group)
        (a, *_), (b, *_) = lives
        maps = a.end(), b.end()
    assert a.verdicts("beliefs")["used"] and "invalid" not in a.verdicts("beliefs")
    assert math.dist(b.estimate.pose[:2], STARTS["b"][:2]) < 0.05 and maps == (near(LANDMARKS, 0.05),) * 2


def test_a_saved_map_that_the_team_file_contradicts_is_backed_up_and_not_used(tmp_path):
    Life(tmp_path, mapping_team(True)).watch(8, *landmarks_from((0, 0, 0))).end()
    surveyed = replace(mapping_team(True), map=MapSettings({10: (9.0, 9.0)}))
    assert Life(tmp_path, surveyed).drive(1).end() == near(LANDMARKS)
    assert Life(tmp_path, surveyed).watch(8, seen(13, (0, 0, 0), (2, 2))).end() == near(
        {10: (9, 9), 13: (2, 2)}
    )
    assert load_team(tmp_path / "a.yaml.bak").map.landmarks == near(LANDMARKS)


def test_a_file_with_no_header_is_read_and_landmarks_beyond_the_limit_stay_in_it(tmp_path):
    save_team(small_team(), tmp_path / "a.yaml")
    life = Life(tmp_path, with_robot(mapping_team(True), "a", max_landmarks=2))
    assert len(life.watch(8, *landmarks_from((0.02, 0, 0))).agent.landmarks().landmarks) == 2
    assert life.end() == near(LANDMARKS, 0.03)


def test_a_new_calibration_in_the_team_file_comes_before_saved_models(tmp_path):
    team, path = small_team(learn=True), tmp_path / "a.yaml"
    Life(tmp_path, team).end()
    path.write_text(path.read_text().replace(" a:\n", " a:\n    odometry: {speed_gain: 0.9}\n"))
    for current, gain in ((team, 0.9), (small_team(learn=True, odometry={"speed_gain": 1.1}), 1.1)):
        saver = Saver(path, current, "a")
        saver.file.close()
        assert saver.memory.settings.odometry.speed_gain == gain


def test_a_file_that_is_no_team_file_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "a.yaml").write_text("image: hall.pgm\n")
    with pytest.raises(ColocError, match=r"save_to: .*a\.yaml:1"):
        Saver(path, small_team(), "a")
    assert path.read_text() == "image: hall.pgm\n"
