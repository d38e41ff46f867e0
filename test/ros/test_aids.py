"""Ranges and fixes through a real node."""

import math
from dataclasses import replace

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from geometry_msgs.msg import PoseWithCovarianceStamped
from visualization_msgs.msg import MarkerArray

from coloc_ros.config.team_file import save_team
from coloc_ros.core.events import Fix, Range
from coloc_ros.messages.beliefs import read_belief
from coloc_ros.messages.common import write_header
from coloc_ros.messages.fixes import write_fix
from coloc_ros.messages.poses import write_transform
from coloc_ros.messages.ranges import write_range
from coloc_ros.msg import Belief as BeliefMessage
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.runtime.base import LATCHED
from coloc_ros.ros.startup.plan import NodeSpec
from coloc_ros.ros.startup.supervisor import command
from support.aids import ANTENNA, BEACONS, aided_team, antenna_at
from support.puppet import Teammate, Typed, messages
from support.ros import EXECUTABLES
from support.teams import STARTS, with_robot

CLAIM = (0.05**2, 0.0, 0.05**2, 0.035**2)
METRES_PER_DEGREE = 110_574.3, 111_319.5  # north and east, at the equator


def send_range(puppet, other, distance):
    header = write_header(Typed, puppet.t, "uwb")
    puppet.publish("/a/ranges", write_range(Typed, Range(puppet.t, 1, other, distance), header))


def test_it_finds_itself_from_beacons_on_both_kinds_of_topic_and_names_bad_ranges(puppet):
    puppet.renew(aided_team(starts=False, ranges={"pair_topic": "uwb/to_{other}"}))
    puppet.pose, markers = (1.0, 2.0, 1.0), puppet.bench.listen(MarkerArray, "/a/markers")

    def sense():
        distances = {beacon: math.dist(antenna_at(puppet.pose), at) + 0.3 for beacon, at in BEACONS.items()}
        send_range(puppet, 100, distances[100])
        for beacon in (101, 102):
            header = write_header(Typed, puppet.t, "uwb")
            puppet.publish(
                f"/a/uwb/to_{beacon}",
                Typed("sensor_msgs/Range", header=header, range=distances[beacon]),
                connect=False,
            )

    puppet.until(lambda: puppet.error < 0.15, sense, speed=0.4, turn_rate=0.2)
    puppet.until(lambda: markers and {"beacons", "ranges"} <= {m.ns for m in markers[-1].markers}, sense)
    assert not puppet.says("no tags")
    puppet.until(lambda: puppet.says("radio 77 is not in"), lambda: send_range(puppet, 77, 1.0))
    puppet.until(lambda: puppet.says("cannot be nan m"), lambda: send_range(puppet, 100, math.nan))
    puppet.until(lambda: puppet.says("no ranges on /a/ranges"))


def test_ranges_correct_it_against_a_teammate_whose_clock_is_3_s_ahead(puppet):
    team = aided_team({}, ranges={"sigma_bias": 0.01, "sigma_link": 0.01, "sigma_scale": 0.001})
    team = with_robot(team, "a", start=(-0.5, 0.0, 0.0), start_sigma=(0.5, 0.01))
    puppet.renew(with_robot(team, "b", start_sigma=(0.01, 0.01)), use_sim_time=False).start()
    b, distance = Teammate(puppet, ahead=3.0), math.dist(antenna_at(puppet.pose), antenna_at(STARTS["b"]))
    puppet.until(lambda: puppet.error < 0.05, lambda: (b.keep_pace(), send_range(puppet, 2, distance)))
    puppet.until(lambda: puppet.says("b's clock"), b.keep_pace)
    assert puppet.report.peers["b"].clock_offset == pytest.approx(3, abs=0.5)


def test_navsatfix_with_its_mount_on_tf_starts_it_and_places_a_teammate_whose_clock_is_3_s_behind(puppet):
    team = aided_team({}, ranges={"sigma_bias": 0.01, "sigma_link": 0.01, "sigma_scale": 0.001})
    team = with_robot(team, "a", start=None, fix=replace(team.defaults.fix, topic="gps/fix"))
    team = with_robot(team, "b", start=(2.5, 0.0, 0.0), start_sigma=(0.5, 0.01))
    puppet.renew(replace(team, map=replace(team.map, datum=(0.0, 30.0, 0.0))), use_sim_time=False)
    puppet.pose, b = (-4.0, 0.0, 0.0), Teammate(puppet, ahead=-3.0)
    beliefs = puppet.bench.listen(BeliefMessage, "/a/belief")
    puppet.fix(("base_link", "gps", ANTENNA))

    def sense(status=-2):
        x, y, _ = antenna_at(puppet.pose)
        fix = Typed(
            "sensor_msgs/NavSatFix",
            header=write_header(Typed, puppet.t, "gps"),
            status=Typed("sensor_msgs/NavSatStatus", status=status),
            latitude=y / METRES_PER_DEGREE[0],
            longitude=30 + x / METRES_PER_DEGREE[1],
            position_covariance=[1e-4, 0, 0, 0, 1e-4, 0, 0, 0, 1e-4],
            position_covariance_type=2,
        )
        puppet.publish("/a/gps/fix", fix, connect=False)
        b.keep_pace()
        b.give(Range(b.t, 2, 1, math.dist(antenna_at(puppet.pose), antenna_at(STARTS["b"]))))
        while beliefs:
            b.give(read_belief(beliefs.pop(0)))

    puppet.until(lambda: puppet.error < 0.02, sense, speed=0.1)
    puppet.until(lambda: abs(b.agent.estimate_at(b.t).pose[0] - STARTS["b"][0]) < 0.05, sense)
    puppet.until(lambda: puppet.says("/a/gps/fix", "it has no fix"), lambda: sense(status=-1))


def test_amcls_latched_pose_starts_it_and_map_to_odom_is_left_to_amcl(puppet):
    amcl = puppet.bench.node.create_publisher(PoseWithCovarianceStamped, "/a/amcl_pose", LATCHED)
    message = write_fix(Typed, Fix(puppet.t - 300, 3.0, -2.0, 1.0, *CLAIM), "map")
    amcl.publish(cdr.pack(message.type_name, message))
    puppet.renew(aided_team({}, starts=False, fix={"topic": "amcl_pose"})).start()
    puppet.drive(8)
    assert puppet.estimate.pose == pytest.approx((3.0, -2.0, 1.0)) and not puppet.transforms
    puppet.fresh_report()
    assert not puppet.says("fixes")

    def send_transform():
        puppet.publish(
            "/tf", write_transform(Typed, puppet.t, "map", "odom", (3.0, -2.0, 1.0)), connect=False
        )

    puppet.renew(aided_team({}, fix={"topic": "amcl_pose", "sends_tf": False})).start()
    puppet.until(lambda: puppet.says("another node publishes map -> odom"), send_transform)
    puppet.bench.node.destroy_publisher(amcl)


def test_amcls_first_pose_and_an_initial_pose_start_it_whatever_their_rounding(puppet):
    rounded = Fix(0.0, 3.0, -2.0, 0.0, -1e-12, 0.0, 3e-13, -4e-16)
    for topic in ("amcl_pose", "initialpose"):
        puppet.renew(aided_team({}, starts=False, fix={"topic": "amcl_pose"}))
        message = write_fix(Typed, rounded._replace(var_y=0.25 if topic == "initialpose" else 3e-13), "map")

        def send(topic=topic, message=message):
            message.header = write_header(Typed, puppet.t, "map")
            puppet.publish(f"/a/{topic}", message, connect=False)

        puppet.until(lambda: puppet.poses, send)
        assert puppet.estimate.pose == pytest.approx((3.0, -2.0, 0.0), abs=1e-6)
        assert not any("invalid" in counts for counts in puppet.fresh_report().verdicts.values())
    assert puppet.estimate.covariance[1, 1] >= 0.25


def test_slam_toolboxs_pose_and_cartographers_are_fixes(puppet):
    ours = puppet.bench.listen(PoseWithCovarianceStamped, "/a/estimator/pose")
    puppet.renew(aided_team({}, starts=False, fix={"topic": "pose", "sends_tf": True}))

    def send_pose():  # a step late, or the puppet would take it for the node's answer
        puppet.publish(
            "/a/pose", write_fix(Typed, Fix(puppet.t - 0.1, 3.0, -2.0, 1.0, *CLAIM), "map"), connect=False
        )

    puppet.until(lambda: ours, send_pose)
    assert ours[-1].pose.pose.position.x == pytest.approx(3.0) and not [
        text for text in puppet.fresh_report().problems if "pose" in text
    ]

    def send_tracked():
        fields = {"header": messages.header(puppet.t, "map"), "pose": messages.pose((1, 2, 0), 0.5)}
        puppet.publish("/a/tracked_pose", Typed("geometry_msgs/PoseStamped", **fields), connect=False)

    puppet.renew(aided_team({}, starts=False, fix={"topic": "tracked_pose"}))
    puppet.until(lambda: puppet.poses, send_tracked)
    assert puppet.estimate.pose == pytest.approx((1, 2, 0.5))


def test_a_radios_place_comes_from_tf_and_pairs_come_in_either_order_and_type(puppet):
    team = aided_team(ranges={"pair_topic": "uwb/r{radio}_{other}", "sigma_bias": 0.01, "sigma_link": 0.01})
    puppet.renew(with_robot(team, "a", radios={1: (0.0, 0.0, 0.0)}, start_sigma=(0.5, 0.01))).start()
    puppet.pose = (0.3, 0.0, 0.0)
    puppet.fix(("base_link", "uwb", ANTENNA))

    def sense():
        first, *others = (math.dist(antenna_at(puppet.pose), at) for at in BEACONS.values())
        message = Typed("sensor_msgs/Range", header=write_header(Typed, puppet.t, "uwb"), range=first)
        puppet.publish("/a/uwb/r1_100", message, connect=False)
        for beacon, distance in enumerate(others, start=101):
            puppet.publish(f"/a/uwb/r{beacon}_1", Typed("std_msgs/Float64", data=distance), connect=False)

    puppet.until(lambda: puppet.count("ranges", "used") > 100 and puppet.error < 0.03, sense)
    assert puppet.says("tf puts radio 1 at [0.2, 0.1, 0.5]")


def test_topics_that_could_be_inputs_are_named_while_all_is_well(puppet):
    puppet.renew().start()
    offers = {
        "gps/fix": ("sensor_msgs/NavSatFix", "set fix.topic: gps/fix"),
        "tracked_pose": ("geometry_msgs/PoseStamped", "set fix.topic: tracked_pose"),
        "imu/data": ("sensor_msgs/Imu", "gyro.topic: imu/data"),
        "dwm1001/AN0": ("std_msgs/Float64", "set ranges.pair_topic"),
        "rear/tags": ("coloc_ros/TagDetections", "add it under `cameras`"),
        "goal_pose": ("geometry_msgs/PoseStamped", ""),
        "sonar": ("sensor_msgs/Range", ""),
    }
    for topic, (kind, _) in offers.items():
        puppet.advertise(f"/a/{topic}", kind, connect=False)

    def said_of(topic):
        return "".join(text for text in puppet.report.assumptions if f" on /a/{topic};" in text)

    puppet.until(lambda: all(cure in said_of(topic) for topic, (_, cure) in offers.items()), puppet.see)
    assert not (said_of("goal_pose") or said_of("sonar") or puppet.report.problems)


def test_its_own_output_is_refused_as_a_fix_when_it_is_remapped(bench, tmp_path):
    save_team(aided_team(fix={"topic": "lidar_pose"}), tmp_path / "team.yaml")
    spec = NodeSpec("estimator", {"team": str(tmp_path / "team.yaml")}, "c")
    node = bench.start(*command(spec, EXECUTABLES), "--ros-args", "-r", "lidar_pose:=pose")
    bench.until(lambda: "/c/pose is an estimator's own output" in node.output)
    assert bench.node.count_subscribers("/c/pose") == 0
