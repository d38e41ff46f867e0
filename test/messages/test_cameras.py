import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from coloc_ros.core import se2
from coloc_ros.core.events import Frame
from coloc_ros.messages.cameras import TOPICS
from coloc_ros.messages.inputs import InputReader, Refusal
from coloc_ros.messages.topics import ALVAR_TAGS, ODOMETRY, TF, TF_STATIC, Topic
from support.sensors import OPTICAL_TURN, plain
from support.teams import Robot, small_team

AHEAD = {7: (0, 0, 2)}  # in optical axes


def reader(name="a", prefix="", team=None, own_tf=False, **settings):
    made = InputReader(team or small_team(**settings), name, own_tf)
    made.read(ODOMETRY, plain.odometry(1, prefix), 1.0)
    return made


def see(reader, detector, frame, tags, t=5.0):
    return reader.read(TOPICS[detector], getattr(plain, detector)(t, frame, tags), 9.0)


def on_base(frame, mount=(0, 0, 0)):
    [(_, distance, bearing)] = frame.sightings
    seen = (distance * math.cos(bearing), distance * math.sin(bearing), 0)
    return se2.compose(frame.mount or mount, seen)[:2]


@pytest.mark.parametrize("detector", TOPICS)
def test_every_detector_gives_the_same_frame(detector):
    events = see(reader(), detector, "camera_optical_frame", {7: (-1, 0.3, 2), 9: (0, 0, 3)})
    expected = (pytest.approx((7, math.sqrt(5), math.atan2(1, 2))), pytest.approx((9, 3, 0)))
    assert events == [Frame(5.0, expected)]


@pytest.mark.parametrize(
    "detector, camera, frame, point",
    [
        ("alvar", {}, "base_link", (2, 1, 0)),
        ("alvar", {}, "/a/base_footprint", (2, 1, 0.4)),
        ("alvar", {}, "camera_link", (2, 1, 0)),
        ("alvar", {"frame": "camera", "axes": "optical"}, "/camera", (-1, -0.3, 2)),
        ("alvar", {"mount": [1, 0, 0, 0, 0, math.pi / 2]}, "base_link", (0, 2, 0)),
        ("alvar", {"mount": [0, 0, 1, 0, math.pi / 2, 0]}, "camera_link", (1, 1, 2)),
        ("apriltag", {}, "camera_link", (-1, 0, 2)),
        ("aruco", {"frame": "usb_cam"}, "usb_cam", (-1, 0, 2)),
        ("aruco", {"axes": "body"}, "camera_link", (2, 1, 0)),
        ("aruco", {}, "base_link", (2, 1, 0)),
    ],
)
def test_one_tag_in_any_frame_is_the_same_sighting(detector, camera, frame, point):
    [event] = see(reader(camera=camera), detector, frame, {7: point})
    assert event.sightings[0] == pytest.approx((7, math.sqrt(5), math.atan2(1, 2)))


@pytest.mark.parametrize("detector", TOPICS)
def test_an_unknown_frame_is_refused_by_name(detector):
    [refusal] = see(reader(), detector, "usb_cam", AHEAD)
    assert refusal.kind == "tags" and refusal.reason.startswith("unknown frame 'usb_cam'; set camera.frame")


def test_body_axes_from_an_optical_detector_are_not_misread():
    [refusal] = see(reader(), "aruco", "camera_link", {7: (2, 0, 0.1)})
    assert "set camera.axes: body" in refusal.reason


@pytest.mark.parametrize("filled", ["marker", "pose", "array"])
def test_any_one_of_alvars_three_headers_is_enough(filled):
    message = plain.alvar(0, "", {7: (2, 0, 0)})
    [marker] = message.markers
    {"marker": marker, "pose": marker.pose, "array": message}[filled].header = plain.header(5, "camera_link")
    assert reader().read(ALVAR_TAGS, message, 9.0) == [Frame(5.0, ((7, 2, 0),))]


@pytest.mark.parametrize("detector", TOPICS)
def test_a_stamp_of_0_is_explained_and_arrival_time_can_stand_in(detector):
    [refusal] = see(reader(), detector, "optical", AHEAD, t=0)
    assert "the stamp is 0" in refusal.reason and "camera.stamps: arrival" in refusal.reason
    assert see(reader(camera={"stamps": "arrival"}), detector, "optical", AHEAD, t=0)[0].t == 9.0


@given(
    st.tuples(*[st.floats(-1, 1)] * 3),
    st.tuples(st.floats(-3, 3), st.floats(-1.5, 1.5), st.floats(-3, 3)),
    st.sampled_from(["", "a/", "tb3_0/"]),
)
def test_a_chain_of_static_transforms_puts_the_tag_where_scipy_does(place, turn, prefix):
    made = reader(prefix=prefix)
    for parent, child, *pose in [
        ("eye", "eye_optical", (0, 0.02, 0), OPTICAL_TURN),
        ("chassis", "base_link", (0.3, 0, 0.1)),  # the base need not be the root
        ("chassis", "eye", place, turn),
    ]:
        made.read(TF_STATIC, plain.tf(0, (prefix + parent, prefix + child, *pose)), 2.0)
    [frame] = see(made, "apriltag", prefix + "eye_optical", {7: (0.4, -0.2, 2)})
    expected = np.add(place, Rotation.from_euler("xyz", turn).apply((2, 0.02 - 0.4, 0.2))) - (0.3, 0, 0.1)
    assert on_base(frame) == pytest.approx(expected[:2], abs=1e-9)


@pytest.mark.parametrize(
    "detector, turn, point",
    [
        ("alvar", (0, 0, math.pi), (2, 0, 0)),
        ("alvar", (-math.pi / 2, 0, math.pi / 2), (0, 0, 2)),
        ("apriltag", (0, 0, math.pi), (0, 0, 2)),
        ("apriltag", (-math.pi / 2, 0, math.pi / 2), (0, 0, 2)),
    ],
)
def test_tf_static_tells_the_axes_of_a_frame_whose_name_does_not(detector, turn, point):
    made = reader()
    assert isinstance(see(made, detector, "rear", {7: point}, t=4)[0], Refusal)
    made.read(TF_STATIC, plain.tf(0, ("base_link", "rear", (-0.2, 0, 0), turn)), 2.0)
    [frame] = see(made, detector, "rear", {7: point})
    assert on_base(frame) == pytest.approx((-2.2, 0)) and frame.sightings[0].bearing == pytest.approx(0)


def test_a_mount_in_the_team_file_overrules_tf_static():
    made = reader(camera={"mount": [0.5, 0, 0, 0, 0, 0]})
    links = ("base_link", "camera_link", (0.1, 0, 0)), ("camera_link", "optical", (0, 0, 0), OPTICAL_TURN)
    made.read(TF_STATIC, plain.tf(0, *links), 2.0)
    assert see(made, "aruco", "optical", AHEAD)[0].mount is None


def test_loops_and_nonsense_in_tf_static_are_passed_over():
    made = reader()
    links = [("x", "y", (1, 0, 0)), ("y", "x", (1, 0, 0)), ("base_link", "z", (math.nan, 0, 0))]
    made.read(TF_STATIC, plain.tf(0, *links), 2.0)
    assert all("unknown frame" in see(made, "alvar", frame, AHEAD)[0].reason for frame in "xz")


def test_several_cameras_are_told_apart_by_frame_or_topic():
    side = {"detector": "aruco", "topic": "side/tags", "frame": "rear_optical"}
    made = reader(cameras={"rear": {"frame": "rear_optical"}, "side": side})
    topic = Topic("side/tags", TOPICS["aruco"].type)
    assert made.topics[topic] == "tags"
    assert made.read(topic, plain.aruco(5, "rear_optical", AHEAD), 9.0)[0].camera == "side"
    both = plain.tf(5, ("camera_link", "tag36h11:7", (0, 0, 2)), ("rear_optical", "tag36h11:8", (0, 0, 2)))
    assert [frame.camera for frame in made.read(TF, both, 9.0)] == ["", "rear"]
    assert "unknown frame" in see(made, "aruco", "third_optical", AHEAD)[0].reason


def test_naming_the_detector_spares_the_other_topics():
    assert [topic.name for topic in reader(camera={"detector": "aruco"}).topics] == [
        "odom",
        "aruco_detections",
        "tags",
        "imu",
        "/tf",
        "/tf_static",
    ]


@pytest.mark.parametrize("prefixes", [("a/", "b/"), ("a_", "b_"), ("tb3_0/", "tb3_1/")])
def test_on_a_shared_tf_each_robot_takes_only_its_own_tags_and_only_once(prefixes):
    entries = [(prefix + "camera_optical", "tag36h11:7", (0, 0, k)) for k, prefix in enumerate(prefixes, 1)]
    message = plain.tf(5, *entries, (prefixes[0] + "odom", prefixes[0] + "base_link", (0, 0, 0)))
    for k, (name, prefix) in enumerate(zip("ab", prefixes), 1):
        made = reader(name, prefix)
        assert made.read(TF, message, 9.0) == [Frame(5.0, (pytest.approx((7, k, 0)),))]
        assert made.read(TF, message, 9.1) == []


def test_plain_frames_on_a_shared_tf_go_by_the_team_file():
    team = small_team()
    for name, frame in {"a": "left_optical", "b": "right_optical"}.items():
        robot = team.robots[name]
        team.robots[name] = replace(robot, camera=replace(robot.camera, frame=frame))
    assert [len(see(reader(name, team=team), "apriltag", "left_optical", AHEAD)) for name in "abc"] == [
        1,
        0,
        0,
    ]


def test_a_frame_that_could_be_anybodys_is_refused_unless_tf_is_the_robots_own():
    assert (
        "cannot tell whose camera 'optical'"
        in see(reader(prefix="a/"), "apriltag", "optical", AHEAD)[0].reason
    )
    assert see(reader(prefix="a/", own_tf=True), "apriltag", "optical", AHEAD)[0].t == 5.0


@pytest.mark.parametrize(
    "child, tag",
    [
        ("36h11:7", 7),
        ("a/tagStandard41h12:30", 30),
        ("tag_12", 12),
        ("tag36h11_7", 7),
        ("tb_0_tag25h9-3", 3),
        ("AprilTag8", 8),
        ("dock", 40),
        ("ar_marker_7", None),  # Alvar's own topic has that one already
        ("wheel_1", None),
    ],
)
def test_tags_on_tf_are_known_by_their_frames(child, tag):
    made = reader(camera={"tag_frames": {40: "dock"}})
    [event] = made.read(TF, plain.tf(5, ("optical", child, (0, 0, 2))), 9.0)
    assert event.sightings[0].tag == tag if tag else f"the camera sees {child!r}" in event.reason


def test_false_ids_reach_the_agent_and_are_counted_there():
    entries = [("optical", f"tag36h11:{tag}", (0.1 * k, 0, 4)) for k, tag in enumerate([255, 1, 10, 10])]
    robot = Robot(small_team()).drive(1)
    robot.give(*reader().read(TF, plain.tf(robot.t, *entries), robot.t)).drive(0.2)
    assert robot.verdicts("tags") == {"unknown_tag": 1, "invalid": 3}
