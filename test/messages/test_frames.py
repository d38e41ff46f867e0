"""Mounts that move, axes that only geometry tells, and trees that are named unlike the odometry."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from coloc_ros.config.options import RunOptions
from coloc_ros.core import se2
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.tf_tree import frames_in
from coloc_ros.messages.topics import ARUCO_TAGS, IMU, ODOMETRY, TF, TF_STATIC
from coloc_ros.sources.bags.reading import read_bags
from coloc_ros.sources.bags.typestore import make_for_bag, typestore
from support.bags import record
from support.sensors import OPTICAL_TURN, Messages, plain
from support.teams import LANDMARKS, small_team

EYE = ("head", "eye_optical", (0, 0, 0), OPTICAL_TURN)
turns = st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(-3, 3))


def serialized(*entries):
    return bytes(typestore().serialize_cdr(Messages(make_for_bag).tf(1, *entries), "tf2_msgs/msg/TFMessage"))


def reader(*static, team=None, prefix="", **settings):
    made = InputReader(team or small_team(**settings), "a")
    made.read(ODOMETRY, plain.odometry(1, prefix), 1.0)
    made.read(TF_STATIC, plain.tf(0, *static), 1.0)
    return made


def pan(made, t, turn, x=0.2):
    return made.read(TF, plain.tf(t, ("base_link", "head", (x, 0, 0), turn)), t)


def on_base(frame):
    points = {tag: (r * math.cos(b), r * math.sin(b)) for tag, r, b in frame.sightings}
    return {tag: pytest.approx(se2.apply(frame.mount, point), abs=1e-6) for tag, point in points.items()}


@given(st.lists(st.tuples(st.text("ab/é", max_size=9), st.text("ab/é", max_size=9)), max_size=5))
def test_skimming_finds_the_names_that_rosbags_wrote(names):
    found = frames_in(serialized(*((*pair, (1, 2, 3)) for pair in names)))
    assert [(parent.decode(), child.decode()) for parent, child in found] == names


def test_of_a_busy_tf_only_what_is_new_or_in_use_is_decoded():
    made = reader(EYE)
    wanted = [("odom", "base_link"), ("base_link", "head"), ("map", "odom"), ("b/optical", "tag36h11:7")]
    others = [("base_link", "wheel"), ("b/odom", "b/base_link"), ("map", "b/odom")]
    entries = [(*names, (0, 0, 0)) for names in wanted + others]
    assert all(made.may_matter(TF, serialized(entry)) for entry in entries)
    made.read(TF, plain.tf(2, *entries), 2.0)
    assert [entry[:2] for entry in entries if made.may_matter(TF, serialized(entry))] == wanted


@given(
    turns, turns, st.floats(0.01, 0.99), st.sampled_from([{}, {"frame": "head", "mount": [1, 0, 0, 0, 0, 0]}])
)
def test_an_image_waits_for_its_moving_mount_which_is_interpolated_as_scipy_does(
    before, after, share, camera
):
    made, t = reader(EYE, camera={"detector": "aruco", **camera}), round(2 + share / 10, 6)
    pan(made, 2.0, before)
    assert made.read(ARUCO_TAGS, plain.aruco(t, "eye_optical", {7: (0.4, -0.2, 2)}), 2.1) == []
    [frame] = pan(made, 2.1, after, x=0.3)
    ends = Rotation.from_euler("xyz", [before, after])
    if (ends[0].inv() * ends[1]).magnitude() < 3.1:  # or else there are two shortest arcs
        x, y, _ = Slerp([2.0, 2.1], ends)(t).apply((2, -0.4, 0.2))
        assert on_base(frame) == {7: (x + 0.2 + t - 2, y)}


@pytest.mark.parametrize("moves", [True, False])
def test_when_tf_stops_only_a_mount_that_never_moved_is_still_used(moves):
    made = reader(EYE)
    pan(made, 1.9, (0, 0, 0)), pan(made, 2.0, (0, 0, 0.1 * moves))
    assert made.read(ARUCO_TAGS, plain.aruco(5, "eye_optical", {7: (0, 0, 2)}), 5.0) == []
    _, late = made.read(ODOMETRY, plain.odometry(5.6), 5.6)
    assert "stamped -3.0 s" in late.reason if moves else on_base(late) == {7: (2.2, 0)}


def test_a_compass_on_a_turning_head_follows_it():
    made = reader(compass={"enabled": True})
    made.read(IMU, plain.imu(1, (0, 0, 0), "head"), 1.0)
    assert "compass.mount" in made.assumptions()[0]
    for t, turn in [(2.0, 0.0), (2.1, 0.0), (2.2, 0.5)]:
        pan(made, t, (0, 0, turn))
        [heading] = made.read(IMU, plain.imu(t, (0, 0, 1 + turn), "head"), t)
        assert heading.yaw == pytest.approx(1) and not made.assumptions()


def test_a_teammates_camera_is_not_joined_to_the_base_through_the_map():
    made = reader(prefix="a/")
    links = [(f"{k}/odom", f"{k}/base_link") for k in "ax"] + [("map", f"{k}/odom") for k in "ax"]
    made.read(
        TF, plain.tf(2, *((*names, (1, 0, 0)) for names in [*links, ("x/base_link", "x/optical")])), 2.0
    )
    assert made.read(TF, plain.apriltag(2, "x/optical", {7: (0, 0, 2)}), 2.0) == []


@pytest.mark.parametrize(
    "prefix, tf_prefix, is_alone",
    [("", "a/", False), ("", "a_", False), ("", "tb_0/", True), ("tb_0/", "", True)],
)
def test_tf_may_be_prefixed_unlike_the_odometry(prefix, tf_prefix, is_alone):
    team = small_team()
    team = replace(team, robots={"a": team.robots["a"]}) if is_alone else team
    made = reader(
        (tf_prefix + "base_link", tf_prefix + "eye", (0.3, 0, 0), OPTICAL_TURN), team=team, prefix=prefix
    )
    made.read(TF, plain.tf(2, (tf_prefix + "odom", tf_prefix + "base_link", (0, 0, 0))), 2.0)
    [frame] = made.read(TF, plain.apriltag(2, tf_prefix + "eye", {7: (0, 0, 2)}), 2.0)
    assert on_base(frame) == {7: (2.3, 0)} and made.frames.odom == tf_prefix + "odom"


@pytest.mark.parametrize(
    "topic, entry, words",
    [
        (TF, ("odom", "base_link", (0, 0, 0)), "base_link has two parents, base_footprint and odom"),
        (TF_STATIC, ("base_link", "optical", (0.4, 0, 0)), "base_link -> optical is given two values"),
    ],
)
def test_a_transform_with_two_owners_is_named(topic, entry, words):
    made = reader(("base_footprint", "base_link", (0, 0, 0.1)), ("base_link", "optical", (0.1, 0, 0)))
    assert not made.problems()
    made.read(topic, plain.tf(2, entry), 2.0)
    assert words in made.problems()[0].text


@pytest.mark.parametrize("ids", [(10, 12), (77,)], ids=["two landmarks", "one unknown tag"])
@pytest.mark.parametrize(
    "on_tf, in_truth, height",
    [
        ((0, 0, 0), (0, 0, 0), 6.0),
        ((0, 0, -math.pi / 2), (0, 0, -math.pi / 2), 6.0),
        ((math.pi, 0, 0), (math.pi, 0, 0), -6.0),
        ((0, 0, 0), (0, 0, 0), 0.9),
        ((0, 0, 0), OPTICAL_TURN, 0.2),
        ((0, 0, 0), OPTICAL_TURN, 2.5),
    ],
    ids=["up", "up, turned", "down", "output_frame", "stamped with the body frame", "and tags up high"],
)
def test_the_tags_geometry_tells_their_axes_within_two_metres(ids, on_tf, in_truth, height):
    made, back = reader(("base_link", "cam", (0, 0, 0), on_tf)), Rotation.from_euler("xyz", in_truth).inv()
    for x in np.linspace(-4, -2, 20):
        made.read(ODOMETRY, plain.odometry(9 + x, x=x), 9 + x)
        places = {tag: tuple(np.subtract(LANDMARKS.get(tag, (1, 1)), (x, 0))) for tag in ids}
        points = {tag: back.apply((*place, height)) for tag, place in places.items()}
        [frame] = made.read(ARUCO_TAGS, plain.aruco(9 + x, "cam", points), 9 + x)
    assert on_base(frame) == places and not made.problems()


@pytest.mark.parametrize("axes, place", [("auto", (2.5, -0.2)), ("optical", (2.5, -0.2)), ("tf", (0.2, 0.1))])
def test_axes_that_nothing_has_borne_out_are_said_to_be_assumed(axes, place):
    made = reader(("base_link", "cam", (0, 0, 0)), camera={"axes": axes})
    [frame] = made.read(ARUCO_TAGS, plain.aruco(5, "cam", {7: (0.2, 0.1, 2.5)}), 5.0)
    assert on_base(frame) == {7: place} and len(made.problems()) == (axes == "auto")


def test_a_bag_with_a_pan_joint_and_a_late_tf_gives_each_images_mount(tmp_path):
    made, team = Messages(make_for_bag), small_team()
    rows = [(100, "/a/tf_static", made.tf(0, EYE))]
    for t in np.arange(100, 103, 0.05):
        rows += [(t, "/a/odom", made.odometry(t))]
        rows += [(t + 0.2, "/a/tf", made.tf(t, ("base_link", "head", (0.2, 0, 0), (0, 0, t / 2 - 50))))]
    rows += [
        (t + 0.1, "/a/tags", made.native(t, "eye_optical", {10: (0, 0, 2)})) for t in (100.0, 101.01, 102.52)
    ]
    recording = read_bags(
        [record(tmp_path, rows)], replace(team, robots={"a": team.robots["a"]}), RunOptions()
    )
    mounts = [frame.mount for frame in recording.logs["a"].frames]
    assert mounts == [pytest.approx((0.2, 0, yaw), abs=1e-6) for yaw in (0, 0.505, 1.26)]
