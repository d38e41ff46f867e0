"""Bags of other releases of ROS, and all that a bag holds which could be an input."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner
from rosbags import rosbag1
from rosbags.rosbag2 import StoragePlugin
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from coloc_ros import api
from coloc_ros.cli.init import init
from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from coloc_ros.messages.topics import full_name
from coloc_ros.sources.bags.typestore import DEFINITIONS
from coloc_ros.sources.kinds import bags_in
from coloc_ros.sources.loading import open_source
from support.bags import record, typestore_of
from support.files import coloc
from support.sensors import OPTICAL_TURN, Messages

TIMES = [100 + k / 10 for k in range(30)]
FOREIGN = {
    "apriltag_msgs/msg/AprilTagDetection": "int32 id\nfloat64[8] corners",
    "apriltag_msgs/msg/AprilTagDetectionArray": "std_msgs/Header header\nAprilTagDetection[] detections",
    "gtec_msgs/msg/Ranging": "uint16 anchor_id\nint32 range",
}
JAZZY = typestore_of(DEFINITIONS | FOREIGN)


def make(kind, **fields):
    return JAZZY.types[full_name(kind)](**fields)


M = Messages(make)
ODOMETRY = [(t, "/odom", M.odometry(t)) for t in TIMES]


def pair_range(t):
    limits = {"radiation_type": 0, "field_of_view": 0.0, "min_range": 0.0, "max_range": 0.0}
    return make("sensor_msgs/Range", header=M.header(t, "uwb"), range=2.5, variance=0.01, **limits)


def gnss(t):
    return make(
        "sensor_msgs/NavSatFix",
        header=M.header(t, "base_link"),
        status=make("sensor_msgs/NavSatStatus", status=0, service=1),
        latitude=47.5,
        longitude=8.25,
        altitude=400.0,
        position_covariance=np.eye(3).ravel(),
        position_covariance_type=2,
    )


def localized(t):
    pose = make(
        "geometry_msgs/PoseWithCovariance", pose=M.pose((3, 4, 0)), covariance=np.eye(6).ravel() / 100
    )
    return make("geometry_msgs/PoseWithCovarianceStamped", header=M.header(t, "map"), pose=pose)


def in_pixels(t):
    tag = make("apriltag_msgs/AprilTagDetection", id=10, corners=np.zeros(8))
    return make("apriltag_msgs/AprilTagDetectionArray", header=M.header(t, "eye"), detections=[tag])


def native_range(t):
    return make("coloc_ros/RangeMeasurement", header=M.header(t, ""), radio=4, other=100, distance=2.5)


def tags(t):
    return M.native(t, "base_link", {10: (2, 0, 0)})


def bag_of(folder, storage=StoragePlugin.MCAP, **topics):
    rows = [(t, "/" + topic.replace("__", "/"), write(t)) for topic, write in topics.items() for t in TIMES]
    return record(folder, ODOMETRY + rows, storage, store=JAZZY)


def read(bag, robot="", world="landmarks: {10: [2, 0]}"):
    (team := bag.parent / "given.yaml").write_text(f"version: 1\n{world}\nrobots: {{a: {{{robot}}}}}")
    return open_source(RunOptions(source=str(bag), team=str(team)))


def drafted(bag):
    file = bag.parent / "drafted.yaml"
    CliRunner().invoke(init, [str(file), "--from", str(bag)], catch_exceptions=False)
    return file


@pytest.mark.parametrize("has_definitions", [True, False])
def test_a_type_that_has_gained_a_field_since_humble_is_read(tmp_path, has_definitions):
    bag = bag_of(tmp_path, StoragePlugin.SQLITE3, uwb__to_100=pair_range)
    if not has_definitions:
        with closing(sqlite3.connect(bag / "bag.db3")) as database:
            database.execute("DROP TABLE message_definitions")
    robot = "radios: {1: [0, 0, 0]}, ranges: {pair_topic: 'uwb/to_{other}'}"
    assert read(bag, robot, "beacons: {100: [0, 0, 0]}").logs["a"].ranges[:, 3].tolist() == [2.5] * 30


@pytest.mark.parametrize("field, count", [("id", 30), ("number", 0)])
def test_the_bags_definition_comes_before_ours(tmp_path, field, count):
    text = f"string family\nuint16 {field}\ngeometry_msgs/Point position"
    store = typestore_of(DEFINITIONS | {"coloc_ros/msg/TagDetection": text})
    tag = store.types["coloc_ros/msg/TagDetection"]("36h11", 10, M.xyz("Point", (2, 0, 0)))
    rows = [
        (t, "/tags", store.types["coloc_ros/msg/TagDetections"](M.header(t, "base_link"), [tag]))
        for t in TIMES
    ]
    recording = read(record(tmp_path, ODOMETRY + rows, store=store))
    assert [frame.sightings for frame in recording.logs["a"].frames] == [((10, 2, 0),)] * count
    assert count or "the bag's definition of its type has no 'id'" in str(recording.notes)


def ros1_bag(path, times):
    """As Alvar's users have them: headers count their messages, and frames begin with a slash."""
    store = get_typestore(Stores.ROS1_NOETIC)
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, name))
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf/msg/tfMessage"))

    def make_ros1(kind, **fields):
        kind = kind.replace("tf2_msgs/TFMessage", "tf/tfMessage")
        return store.types[full_name(kind)](**fields, **({"seq": 256} if kind == "std_msgs/Header" else {}))

    old, connections = Messages(make_ros1), {}
    with rosbag1.Writer(path) as bag:
        for t in times:
            for topic, message in {
                "/tf": old.tf(t, ("/base_link", "/eye", (0.25, 0, 0), OPTICAL_TURN)),
                "/odom": old.odometry(t, "/", x=t - 100),
                "/ar_pose_marker": old.alvar(t, "/eye", {10: (0, 0, 105 - t)}),
            }.items():
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=store)
                bag.write(connections[topic], round(t * 1e9), store.serialize_ros1(message, kind))
    return path


def test_a_ros_1_bag_is_drafted_and_read_also_when_it_was_split(tmp_path):
    (folder := tmp_path / "old").mkdir()
    first = ros1_bag(folder / "hall_2019-05-04-12-30-26_0.bag", TIMES[:20])
    ros1_bag(folder / "hall_2019-05-04-12-31-26_1.bag", TIMES[20:])
    assert load_team(drafted(first)).robots["robot1"].camera.detector == "alvar"
    log = read(folder).logs["a"]
    assert log.odometry[:, 1] == pytest.approx(np.subtract(TIMES, 100))
    assert [frame.sightings[0].range for frame in log.frames] == pytest.approx(np.subtract(105, TIMES))
    assert log.frames[-1].mount == pytest.approx((0.25, 0, 0))
    converted = bag_of(folder)
    assert bags_in(folder) == [converted]


def test_a_ros_1_bag_that_was_cut_off_says_how_to_repair_it(tmp_path):
    bag = ros1_bag(tmp_path / "hall.bag.active", TIMES)
    bag.write_bytes(bag.read_bytes()[:9000])
    with pytest.raises(ColocError, match="rosbag reindex"):
        read(bag)


@pytest.mark.parametrize(
    "topic, write, by_run, by_init",
    [
        ("gps__fix", gnss, "set fix.topic: gps/fix, and the map's `datum`", "# datum: [47.5, 8.25, 0.0]"),
        ("amcl_pose", localized, "set fix.topic: amcl_pose", "# fix: {topic: amcl_pose}"),
        (
            "uwb__to_100",
            pair_range,
            'pair_topic: "uwb/to_{other}"',
            '# ranges: {pair_topic: "uwb/to_{other}"}',
        ),
        ("ranges", native_range, "give its `radios`", "# 100: [x, y, z]"),
        (
            "toa",
            lambda t: make("gtec_msgs/Ranging", anchor_id=1, range=9),
            "set ranges.topic",
            "set ranges.topic",
        ),
        ("mag", lambda t: M.mag(t, (0, 2e-5, -4e-5)), "set compass:", "# compass:"),
    ],
)
def test_what_could_be_an_input_is_named_by_a_run_and_by_a_draft(tmp_path, topic, write, by_run, by_init):
    bag = bag_of(tmp_path, tags=tags, **{topic: write})
    recording = read(bag)
    (note,) = [note for note in recording.notes + recording.minor_notes if "nothing reads" in note]
    assert topic.replace("__", "/") in note and by_run in note
    assert by_init in drafted(bag).read_text() and load_team(tmp_path / "drafted.yaml")


def test_a_draft_names_the_gyro_s_topic_for_the_node_and_suggests_a_compass(tmp_path):
    draft = drafted(bag_of(tmp_path, tags=tags, imu__data=lambda t: M.imu(t, (0, 0, 0))))
    (robot,) = load_team(draft).robots.values()
    assert robot.gyro.topic == "imu/data" and "# compass:" in draft.read_text()


def test_what_is_no_input_is_not_named(tmp_path):
    bag = bag_of(tmp_path, tags=tags, initialpose=localized, sonar__front=pair_range, detections=in_pixels)
    assert "nothing reads" not in str(read(bag).notes) + drafted(bag).read_text()


@pytest.mark.parametrize("others, count", [([], 1), (["belief"], 0), (["belief", "estimator__pose"], 1)])
def test_a_recorded_estimators_own_pose_is_not_offered_as_a_fix(tmp_path, others, count):
    writers = {topic: localized if "pose" in topic else M.odometry for topic in ["pose", *others]}
    notes = [note for note in read(bag_of(tmp_path, **writers)).notes if "reads the fixes" in note]
    assert notes == ["a: nothing reads the fixes on /pose; set fix.topic: pose"] * count


def test_tags_in_pixels_alone_are_named(tmp_path):
    bag = bag_of(tmp_path, detections=in_pixels)
    words = "nothing reads the tags on /detections; it gives no tag's place in metres"
    assert words in str(read(bag).notes) and words in drafted(bag).read_text()


def test_a_robot_with_no_tags_is_drafted_with_its_fixes(tmp_path):
    bag = bag_of(tmp_path / "indoors", amcl_pose=localized)
    assert api.run(bag, team=drafted(bag)).tracks["robot1"][-1, 1:3] == pytest.approx((3, 4), abs=0.01)
    bag = bag_of(tmp_path / "outdoors", fix=gnss, ranges=native_range)
    recording = open_source(RunOptions(source=str(bag), team=str(drafted(bag))))
    assert recording.logs["robot1"].fixes[:, 1:3] == pytest.approx(np.zeros((30, 2)), abs=0.01)
    assert len(recording.logs["robot1"].ranges) == 30


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_command_fails_if_no_robot_ever_has_a_pose(tmp_path, command):
    bag = bag_of(tmp_path)
    more = ["--estimator", "pose-ci,solo", "--jobs", "1"] if command == "compare" else []
    done = coloc(command, bag, "--team", drafted(bag), "--no-report", "--out", tmp_path / "out", *more)
    assert done.returncode == 1 and "coloc: no robot ever had a pose" in done.stderr
    assert list((tmp_path / "out").glob("**/metrics.json"))
