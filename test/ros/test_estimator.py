"""The estimator node, driven as Nav2, RViz and a user's own script would drive it."""

import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Empty, Trigger
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from coloc_ros.agent.status import Health
from coloc_ros.config.team import Team
from coloc_ros.config.team_file import load_team
from coloc_ros.core import se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.messages.beliefs import serialized_size, write_belief
from coloc_ros.messages.common import seconds
from coloc_ros.messages.poses import write_estimate
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.msg import Belief, TagRanking, TagSelection
from coloc_ros.ros.estimator.diagnostics import OK, WARN
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.startup.plan import NodeSpec
from support.puppet import Teammate, Typed, messages
from support.samples import sample
from support.sensors import OPTICAL_TURN
from support.teams import GS_CI, LANDMARKS, Robot, small_team

TEAM = "{version: 1, robots: {scout: {}, porter: {}}}"


def make(type_name, **fields):
    return cdr.message_class(type_name)(**fields)


def test_it_publishes_only_while_active_and_keeps_its_pose_through_a_pause(puppet):
    puppet.renew(activate=False).until(lambda: puppet.count("odometry", "used"))
    assert puppet.state == puppet.report.state == "inactive" and puppet.report.level == WARN
    assert not puppet.poses and not puppet.transforms
    assert (
        not puppet.change_state("deactivate") and puppet.change_state("activate") and puppet.state == "active"
    )
    puppet.start().change_state("deactivate")
    puppet.settle()
    puppet.poses.clear()
    puppet.drive(2, speed=0.5)
    assert not puppet.poses and puppet.change_state("activate")
    assert puppet.start().estimate.pose == pytest.approx((1, 0, 0), abs=1e-3)


def test_a_transition_that_the_state_lacks_is_answered(puppet):
    assert not puppet.renew().change_state(id=1)
    puppet.renew().start()


@pytest.mark.parametrize(
    "prefix, topic, settings", [("a/", "/tf", {}), ("", "/a/tf", {"namespaced_tf": True})]
)
def test_the_transform_joins_the_map_to_the_drivers_frame_in_both_conventions(
    puppet, prefix, topic, settings
):
    transforms = puppet.bench.listen(TFMessage, topic)
    puppet.renew(node=settings | {"transform_tolerance": 0.5})
    puppet.prefix, puppet.odometry = prefix, (5.0, -2.0, 1.0)
    puppet.start().until(lambda: len(transforms) > 10, speed=0.3, turn_rate=0.4)
    puppet.bench.until(lambda: seconds(transforms[-1].transforms[0].header.stamp) > puppet.t + 0.45)
    (entry,) = transforms[-1].transforms
    assert (entry.header.frame_id, entry.child_frame_id) == ("map", prefix + "odom")
    offset = entry.transform.translation
    to_odom = offset.x, offset.y, yaw_of(entry.transform.rotation)
    assert se2.compose(to_odom, puppet.odometry) == pytest.approx(puppet.pose, abs=1e-3)
    assert bool(puppet.transforms) == (topic == "/tf")


def test_an_unnamed_odometry_frame_is_odom_and_the_maps_own_is_reported(puppet):
    def send(frame):
        message = puppet.odometry_message()
        message.header.frame_id, message.child_frame_id = frame, ""
        puppet.publish("/a/odom", message)

    puppet.renew().until(lambda: puppet.transforms, lambda: send(""), odometry=False)
    assert puppet.transforms[-1].transforms[0].child_frame_id == "odom"
    puppet.until(lambda: puppet.says("/a/odom", "no transform"), lambda: send("map"), odometry=False)
    assert {message.transforms[0].child_frame_id for message in puppet.transforms} == {"odom"}


def test_the_transform_can_be_left_to_another_localizer(puppet):
    puppet.renew(node={"publish_tf": False}).start().drive(1)
    assert not puppet.transforms and not puppet.fresh_report().tf_topic


def test_a_mount_that_was_published_before_the_node_started_is_used(puppet):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    static = puppet.bench.node.create_publisher(TFMessage, "/a/tf_static", latched)
    static.publish(
        cdr.pack("tf2_msgs/TFMessage", messages.tf(0, ("base_link", "eye", (0.5, 0, 0), OPTICAL_TURN)))
    )
    puppet.renew(node={"namespaced_tf": True}, start_sigma=[0.5, 0.05]).start().pose = (0.3, 0.0, 0.0)
    points = {tag: (-y, 0, x - 0.5) for tag, (x, y, _) in puppet.in_view().items()}
    puppet.until(
        lambda: puppet.error < 0.03,
        lambda: puppet.publish("/a/tf", messages.apriltag(puppet.t, "eye", points)),
    )


def test_tf_is_left_while_only_estimators_publish_there(puppet):
    def subscribers():
        return [info.node_name for info in puppet.bench.node.get_subscriptions_info_by_topic("/tf")]

    puppet.renew().start().until(lambda: "estimator" not in subscribers(), puppet.see)
    puppet.advertise("/tf", "tf2_msgs/TFMessage")
    puppet.until(lambda: "estimator" in subscribers())


def test_it_starts_from_an_initial_pose_and_finds_itself_after_a_reset(puppet):
    team = small_team()
    team.robots["a"] = replace(team.robots["a"], start=None)
    puppet.renew(team).until(lambda: puppet.says("no pose yet", "/a/initialpose"))
    assert puppet.report.health == Health.WAITING and not puppet.poses

    def place(frame):
        estimate = PoseEstimate(0.0, (0.0, 0.2, 0.0), 1e-6 * np.eye(3))
        puppet.publish("/a/initialpose", write_estimate(Typed, estimate, frame))

    puppet.until(lambda: puppet.says("frame 'odom'"), lambda: place("odom"))
    for service in ("/a/estimator/reset", "/a/reinitialize_global_localization"):
        place("map")
        puppet.until(lambda: puppet.error == pytest.approx(0.2))
        puppet.bench.call(Empty, service)
        puppet.until(lambda: puppet.report.health == Health.LOST)
        assert puppet.estimate.covariance[0, 0] > 0.25
        puppet.until(lambda: puppet.error < 0.03 and puppet.report.health == Health.TRACKING, puppet.see)


def test_odometry_whose_stamps_stand_still_is_reported(puppet):
    puppet.renew().start().until(
        lambda: puppet.says("/a/odom is unusable"),
        lambda: puppet.publish("/a/odom", messages.odometry(0)),
        odometry=False,
    )
    puppet.start().until(lambda: not puppet.says("unusable"))


def test_random_and_damaged_messages_leave_it_localizing(puppet):
    draw, b = random.Random(0), Robot(small_team(), "b", t=puppet.t).drive(1.1)
    puppet.renew(compass={"enabled": True}).start()
    sound = {
        "/a/odom": puppet.odometry_message(),
        "/a/imu": messages.imu(puppet.t, (0, 0, 0)),
        "/a/mag": messages.mag(puppet.t, (0, 1e-5, 0)),
        "/a/ar_pose_marker": messages.alvar(puppet.t, "base_link", puppet.in_view()),
        "/a/aruco_detections": messages.aruco(puppet.t, "base_link", puppet.in_view()),
        "/b/belief": write_belief(Typed, b.belief),
    }

    def send_damaged():
        for topic, message in sound.items():
            kind = message.type_name
            data = bytearray(cdr.pack(kind, sample(kind, draw) if draw.random() < 0.3 else message))
            at = draw.randrange(4, len(data))
            data[at : at + 2] = draw.choice([b"\xff\x7f", b"\xff\xff", draw.randbytes(2)])
            puppet.publish_bytes(topic, kind, bytes(data))

    def is_localizing():
        is_current = min(puppet.report.t, puppet.estimate.t) > resumed
        return is_current and puppet.error < 0.05 and puppet.report.health == Health.TRACKING

    for _ in range(100):
        send_damaged()
        puppet.bench.spin(0.005)
    kinds = "odometry", "compass", "tags", "beliefs"
    # Any of them may be dropped on the way, and a report comes only once a second.
    puppet.bench.until(lambda: send_damaged() or all(puppet.count(kind, "invalid") for kind in kinds))
    puppet.t = resumed = puppet.t + 20
    puppet.until(is_localizing, puppet.see, patience=0.1)
    assert all(np.isfinite(message.pose.covariance).all() for message in puppet.poses)


def test_the_budget_changes_while_it_runs_and_tags_are_ranked(puppet):
    selections = puppet.bench.listen(TagSelection, "/a/selected_tags")
    rankings = puppet.bench.listen(TagRanking, "/a/tag_ranking")
    puppet.renew(budget=2).start().until(lambda: selections, puppet.see)
    assert len(selections[0].candidates) == len(selections[0].scores) == 3 and len(selections[0].picks) == 2
    assert not any(puppet.set("budget", value) for value in (-1, "many", None))
    assert puppet.set("budget", 1)
    puppet.until(lambda: len(selections[-1].picks) == 1 and rankings and rankings[-1].budget == 1, puppet.see)
    assert set(rankings[-1].tags) >= LANDMARKS.keys()
    assert puppet.set("budget", 3)


def test_markers_show_the_ellipse_the_team_the_map_and_each_sightings_fate(puppet):
    pictures = puppet.bench.listen(MarkerArray, "/a/markers")
    b = Teammate(puppet.renew().start())
    assert puppet.set("budget", 2)

    def group(name, shape):
        return [m for m in pictures[-1].markers if (m.ns, m.type) == (name, shape)] if pictures else []

    puppet.until(
        lambda: group("teammates", Marker.ARROW) and group("chosen", Marker.LINE_LIST),
        lambda: (b.keep_pace(), puppet.see(LANDMARKS | {99: (1.0, 1.0)})),
    )
    ends = {
        fate: {(round(p.x, 1), round(p.y, 1)) for p in group(fate, Marker.LINE_LIST)[0].points[1::2]}
        for fate in ("chosen", "over_budget", "rejected")
    }
    assert len(ends["chosen"]) == 2 and ends["chosen"] | ends["over_budget"] == set(LANDMARKS.values())
    assert ends["rejected"] == {(1, 1)} and len(group("landmarks", Marker.CUBE)) == 3
    assert group("teammates", Marker.ARROW)[0].pose.position.x == pytest.approx(2, abs=0.05)
    assert group("robot", Marker.CYLINDER) and pictures[-1].markers[0].action == Marker.DELETEALL
    assert puppet.set("budget", 3)


def test_diagnostics_give_rates_ages_peers_and_innovations(puppet):
    b = Teammate(puppet.renew().start())
    puppet.drive(10, lambda: (b.keep_pace(), puppet.see()))
    puppet.until(lambda: puppet.report.peers, lambda: (b.keep_pace(), puppet.see()))
    report = puppet.fresh_report()
    assert (report.level, report.health, report.problems) == (OK, Health.TRACKING, [])
    assert report.inputs["odometry"].rate == pytest.approx(10, rel=0.3) and report.inputs["tags"].age < 1
    assert report.saw.keys() == LANDMARKS.keys() and report.innovations["range"].rms < 0.01
    assert report.peers["b"].age < 3 and report.listens_to == ["b", "c"]


def test_a_robot_from_outside_the_team_file_is_noticed_and_fused(puppet):
    team = small_team()
    puppet.renew(replace(team, robots={"a": team.robots["a"]})).start()
    puppet.until(lambda: puppet.count("beliefs", "used") > 2, Teammate(puppet, team=team).keep_pace)
    assert puppet.report.listens_to == ["b"]


def test_in_a_large_team_it_subscribes_to_a_few_who_are_near(puppet):
    team = small_team()
    robot = replace(team.defaults, max_senders=3)
    others = {f"r{k}": replace(robot, start=(41.0 - k, 0.0, 0.0)) for k in range(1, 41)}
    puppet.renew(Team({"a": replace(robot, start=(0.0, 0.0, 0.0)), **others}, team.map, robot)).start()
    listens_to = set(puppet.fresh_report().listens_to)
    assert {"r38", "r39", "r40"} <= listens_to and len(listens_to) <= 5
    node = puppet.bench.node
    puppet.bench.until(
        lambda: {name for name in others if node.count_subscribers(f"/{name}/belief")} == listens_to
    )


def test_what_it_has_learned_is_saved_on_request_and_at_the_end(puppet):
    def drive_on_long_wheels():
        puppet.pose = se2.compose(puppet.pose, (-0.005, 0.0, 0.0))
        puppet.see()

    puppet.renew(learn=True).start()
    file = puppet.team_file.with_name("learned.yaml")
    puppet.drive(40, drive_on_long_wheels, speed=0.5, turn_rate=0.5)
    puppet.until(lambda: puppet.report.learned, drive_on_long_wheels, speed=0.5, turn_rate=0.5)
    file.unlink(missing_ok=True)
    reply = puppet.bench.call(Trigger, "/a/estimator/save")
    saved = load_team(file)
    assert reply.success and saved.robots["a"].odometry.speed_gain < 0.98
    assert saved.robots["b"] == puppet.team.robots["b"]
    file.unlink()
    assert puppet.change_state("deactivate") and puppet.change_state("cleanup") and load_team(file) == saved
    assert not puppet.bench.call(Trigger, "/a/estimator/save").success

    puppet.renew(learn=True, remembers=True).start().drive(1, speed=0.5)
    assert puppet.estimate.pose[0] == pytest.approx(0.5 * saved.robots["a"].odometry.speed_gain, abs=0.003)
    assert puppet.bench.call(Trigger, "/a/estimator/save").success and load_team(file) == saved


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
        (
            {"team": "team.yaml", "topology": "1"},
            "topology: '1' does not name one of the robots scout, porter",
        ),
        (
            {"team": "team.yaml", "save_to": "no/where"},
            "save_to: no/where is not a file in a folder that exists",
        ),
    ],
)
def test_bad_parameters_get_one_line(bench, tmp_path, monkeypatch, parameters, line):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "team.yaml").write_text(TEAM)
    process = bench.start_node(NodeSpec("estimator", parameters, "scout"))
    assert process.finish() == 1 and process.output == f"estimator: {line}\n"


@pytest.mark.parametrize("settings", [{}, GS_CI])
@pytest.mark.parametrize("name", ["b", "eight888"])
def test_offline_runs_count_the_bytes_that_dds_sends(bench, settings, name):
    team = small_team(**settings)
    team.robots[name] = team.robots.pop("b")
    belief = Robot(team).give(Robot(team, name).drive(2).belief).drive(2).belief
    received = []
    bench.node.create_subscription(Belief, "belief", received.append, 1, raw=True)
    bench.publisher(Belief, "belief", qos=1).publish(write_belief(make, belief))
    bench.until(lambda: received)
    padded = len(received[0]) + -len(received[0]) % 4  # as it is between processes
    assert len(belief.robots) == 2 and serialized_size(belief) == padded


def test_the_node_imports_none_of_the_tools_libraries():
    script = "import sys, coloc_ros.ros.estimator.node; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    assert "rclpy" in modules and not {"click", "rich", "matplotlib", "jinja2", "rosbags"} & set(modules)
