"""The estimator node, driven as a user's own script would drive it."""

import math
import subprocess
import sys

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from ar_track_alvar_msgs.msg import AlvarMarker, AlvarMarkers
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message

from coloc_ros.messages.beliefs import serialized_size, write_belief
from coloc_ros.msg import Belief, TagSelection
from coloc_ros.ros.base import make
from coloc_ros.ros.diagnostics import read_statuses
from coloc_ros.ros.plan import NodeSpec, robot_plan
from support.teams import GS_CI, Robot, small_team

TEAM = """
version: 1
landmarks: {20: [3.0, 1.5], 21: [3.0, -1.5], 22: [-1.0, 2.0]}
robots:
  scout: {tags: {1: [0, 0]}, start: [0.1, -0.1, 0.0]}
  porter: {tags: {2: [-0.2, 0]}, start: [1.3, 0.0, 0.0], start_sigma: [0.5, 0.05]}
  spare: {}
"""
SCOUT_SEES = {
    20: (3.0, 1.5),
    21: (3.0, -1.5),
    22: (-1.0, 2.0),
    2: (0.8, 0.0),
}  # from the origin; porter is at x = 1


class Driver:
    """Starts one parked robot's estimator, and publishes its odometry and tags at 20 Hz."""

    def __init__(self, bench, folder, name, tags=None):
        (folder / "team.yaml").write_text(TEAM)
        self.process = bench.start_node(*robot_plan(str(folder / "team.yaml"), name))
        self.poses = bench.listen(PoseWithCovarianceStamped, f"/{name}/pose")
        self.odometry = bench.publisher(Odometry, f"/{name}/odom")
        self.markers = bench.publisher(AlvarMarkers, f"/{name}/ar_pose_marker")
        self._clock, self._tags = bench.node.get_clock(), tags or {}
        self.timer = bench.node.create_timer(0.05, self._publish)

    def _publish(self):
        odometry = Odometry()
        odometry.header.stamp = self._clock.now().to_msg()
        odometry.pose.pose.position.x = 250.0
        self.odometry.publish(odometry)
        markers = [AlvarMarker(id=tag) for tag in self._tags]
        for marker, (x, y) in zip(markers, self._tags.values()):
            marker.header.stamp, marker.header.frame_id = odometry.header.stamp, "camera_optical_frame"
            marker.pose.pose.position.x, marker.pose.pose.position.z = -y, x
        self.markers.publish(AlvarMarkers(markers=markers))

    def is_at(self, x, y):
        position = self.poses and self.poses[-1].pose.pose.position
        return position and math.hypot(position.x - x, position.y - y) < 0.03


def set_budget(bench, value):
    client = bench.node.create_client(SetParameters, "/scout/estimator/set_parameters")
    bench.until(client.service_is_ready)
    reply = client.call_async(
        SetParameters.Request(parameters=[Parameter("budget", value=value).to_parameter_msg()])
    )
    bench.until(reply.done)
    return reply.result().results[0].successful


def test_two_nodes_cooperate_and_the_budget_changes_while_they_run(bench, tmp_path):
    selections = bench.listen(TagSelection, "/scout/selected_tags")
    scout, porter = Driver(bench, tmp_path, "scout", SCOUT_SEES), Driver(bench, tmp_path, "porter")
    bench.until(lambda: selections)
    assert len(selections[0].candidates) == len(selections[0].scores) == 4 and len(selections[0].picks) == 3

    assert not any(set_budget(bench, value) for value in (-1, "many", None))
    assert set_budget(bench, 4)
    bench.until(lambda: len(selections[-1].picks) == 4)
    bench.until(
        lambda: scout.is_at(0, 0) and porter.is_at(1, 0)
    )  # porter learns this only from scout's beliefs
    assert porter.poses[-1].header.frame_id == "map"
    assert scout.process.interrupt() == porter.process.interrupt() == 0


def test_it_survives_bad_messages_and_says_what_was_wrong(bench, tmp_path):
    reports = bench.listen(DiagnosticArray, "/diagnostics")
    scout = Driver(bench, tmp_path, "scout", SCOUT_SEES)
    beliefs = bench.publisher(Belief, "/porter/belief")
    bench.until(lambda: scout.poses)

    broken, marker = Odometry(), AlvarMarker(id=20)
    broken.pose.pose.orientation.w, marker.header.frame_id = 0.0, "elsewhere"

    def complains(publisher, message, words):
        publisher.publish(message)
        bench.spin(0.1)
        return words in scout.process.output

    bench.until(lambda: complains(scout.odometry, broken, "is not a rotation"))
    bench.until(lambda: complains(scout.markers, AlvarMarkers(markers=[marker]), "unknown frame 'elsewhere'"))
    bench.until(lambda: complains(beliefs, Belief(version=9, sender="porter"), "'porter' speaks version 9"))
    whole = serialize_message(Belief(sender="zzzz"))
    beliefs.publish(whole.replace(b"zzzz", b"\xff\xfe\xfd\xfc"))
    bench.until(lambda: complains(beliefs, whole[:16], "/porter/belief: skipped after"))

    count = len(scout.poses)
    reports.clear()
    bench.until(lambda: len(scout.poses) > count + 5 and len(reports) > 1 and scout.is_at(0, 0))
    (status,) = read_statuses(reports[-1])
    assert all(status.verdicts[kind]["invalid"] for kind in ("odometry", "tags", "beliefs"))
    assert scout.process.interrupt() == 0


def test_it_says_what_it_waits_for_and_starts_from_an_initial_pose(bench, tmp_path):
    spare = Driver(bench, tmp_path, "spare")
    bench.until(
        lambda: "no pose yet" in spare.process.output and "/spare/initialpose" in spare.process.output
    )
    assert spare.poses == []

    publisher, initial = (
        bench.publisher(PoseWithCovarianceStamped, "/spare/initialpose"),
        PoseWithCovarianceStamped(),
    )
    initial.pose.pose.position.y = 7.0
    bench.node.create_timer(0.5, lambda: publisher.publish(initial))
    bench.until(lambda: spare.is_at(0, 7))

    spare.timer.cancel()
    bench.until(lambda: "no messages on /spare/odom" in spare.process.output)
    bench.node.create_timer(0.02, lambda: spare.odometry.publish(Odometry()))
    bench.until(lambda: "do its stamps advance?" in spare.process.output)


@pytest.mark.parametrize(
    "parameters, line",
    [
        ({}, "the parameter `team` must name a team file"),
        ({"team": "none.yaml"}, "none.yaml: No such file or directory"),
        (
            {"team": "team.yaml", "robot": "scuot"},
            "the team file has no robot 'scuot'; did you mean 'scout'?",
        ),
        ({"team": "team.yaml", "budget": -1}, "budget: expected a whole number from 0 to 1000"),
    ],
)
def test_bad_parameters_get_one_line(bench, tmp_path, monkeypatch, parameters, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "team.yaml").write_text(TEAM)
    process = bench.start_node(NodeSpec("estimator", parameters, "scout"))
    assert process.finish() == 1 and process.output == f"estimator: {line}\n"


@pytest.mark.parametrize("settings", [{}, GS_CI])
@pytest.mark.parametrize("name", ["b", "four", "eight888"])
def test_offline_runs_count_the_bytes_that_dds_sends(bench, settings, name):
    team = small_team(**settings)
    team.robots[name] = team.robots.pop("b")
    message = write_belief(make, Robot(team).give(Robot(team, name).drive(2).belief).drive(2).belief)
    received = []
    bench.node.create_subscription(Belief, "belief", received.append, 1, raw=True)
    bench.publisher(Belief, "belief", qos=1).publish(message)
    bench.until(lambda: received)
    assert len(message.blocks) == 2 and serialized_size(message) == len(received[0])


def test_the_node_imports_none_of_the_tools_libraries():
    script = "import sys, coloc_ros.ros.estimator; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert "rclpy" in modules and not {"click", "rich", "matplotlib", "jinja2", "rosbags"} & set(modules)
