"""A real node that is killed and started again, or given a new team file."""

import json
import math
from dataclasses import replace

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from std_msgs.msg import String
from std_srvs.srv import Trigger

from coloc_ros.config.team import MapSettings
from coloc_ros.config.team_file import save_team
from coloc_ros.ros.runtime.base import LATCHED
from support.puppet import Puppet, messages
from support.teams import LANDMARKS, small_team, with_robot

SCALE = 1.06  # of the camera's ranges


@pytest.fixture
def learned(bench, tmp_path):
    """A robot that has learned its camera's scale, and has parked. Its health's words are in `words`."""
    puppet = Puppet(bench, tmp_path, state_dir=str(tmp_path / "state"))
    puppet.renew(with_robot(small_team(), "a", start=None)).words = []
    bench.node.create_subscription(String, "/a/health", lambda word: puppet.words.append(word.data), LATCHED)
    puppet.until(lambda: puppet.poses, lambda: look(puppet))
    puppet.until(lambda: scale_of(puppet) < 0.97, lambda: look(puppet), speed=0.5, turn_rate=0.5)
    puppet.drive(1, lambda: look(puppet))
    return puppet


def look(puppet, tags=LANDMARKS):
    views = {tag: (SCALE * x, SCALE * y, z) for tag, (x, y, z) in puppet.in_view(tags).items()}
    puppet.publish("/a/tags", messages.native(puppet.t, "camera_link", views))


def scale_of(puppet):
    return json.loads(puppet.report.learned or "{}").get("camera", {}).get("range_scale", 1.0)


def test_a_killed_node_starts_from_its_memory_but_does_not_trust_it(learned, tmp_path):
    puppet, one = learned, {10: LANDMARKS[10]}
    (file,) = (tmp_path / "state").glob("*.json")
    puppet.bench.until(
        lambda: math.dist(json.loads(file.read_text())["pose"]["in_odom"][:2], puppet.odometry[:2]) < 0.03
    )

    puppet.kill()
    puppet.revive().start().transforms.clear()
    puppet.until(lambda: puppet.words[-1] == "uncertain" and puppet.transforms)
    assert puppet.error < 0.1 and scale_of(puppet) < 0.97 and puppet.fresh_report().halt == "uncertain"
    puppet.advertise("/a/tags", "coloc_ros/TagDetections")
    began = puppet.t
    puppet.until(lambda: puppet.words[-1] == "tracking", lambda: look(puppet, one))
    print(f"tracking {puppet.t - began:.1f} s after the first tag, {puppet.error:.3f} m off")
    assert puppet.t - began <= 2.0 and puppet.error < 0.1

    puppet.kill()
    puppet.pose = (puppet.pose[0] - 3.0, *puppet.pose[1:])
    puppet.revive().bench.until(lambda: puppet.words[-1] != "tracking")
    puppet.start().words.clear()
    puppet.drive(5, lambda: look(puppet, one))
    puppet.until(lambda: puppet.words[-1:] == ["lost"], lambda: look(puppet, one))
    assert "tracking" not in puppet.words
    puppet.until(lambda: puppet.words[-1] == "tracking", lambda: look(puppet))
    assert puppet.error < 0.2 and "skipped after" not in puppet.log


def test_a_reload_keeps_the_pose_and_the_models_and_a_bad_file_changes_nothing(learned):
    puppet, new = learned, {13: (2.0, -3.0)}

    def reload():
        return puppet.bench.call(Trigger, "/a/estimator/reload")

    puppet.words.clear()
    puppet.team_file.write_text("version: 1\nrobots: {a: {budget: many}}\n")
    assert not (reply := reload()).success and "budget" in reply.message
    save_team(replace(puppet.team, map=MapSettings(LANDMARKS | new)), puppet.team_file)
    assert reload().success
    puppet.poses.clear()
    puppet.start()
    assert puppet.error < 0.1 and set(puppet.words) <= {"stalled", "tracking"}
    puppet.until(lambda: 13 in puppet.report.saw, lambda: look(puppet, new))
    assert scale_of(puppet) < 0.97

    shifted = {tag: (x + 5, y) for tag, (x, y) in LANDMARKS.items()}
    save_team(replace(puppet.team, map=MapSettings(shifted)), puppet.team_file)
    assert reload().success
    puppet.poses.clear()
    puppet.start().until(lambda: puppet.words[-1:] == ["uncertain"])
    puppet.until(lambda: puppet.words[-1] == "tracking", lambda: look(puppet))
    assert puppet.estimate.pose[0] == pytest.approx(puppet.pose[0] + 5, abs=0.2)
    assert "skipped after" not in puppet.log
