"""Tags in a user's own message type, and in ros2_aruco's, through the real node."""

import math

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from support.aids import BEACONS, aided_team, antenna_at
from support.files import COLOC
from support.interfaces import PACKAGE, build_interfaces
from support.puppet import Typed, messages, misplace, optical


@pytest.fixture(scope="module")
def node_environment(tmp_path_factory):
    return build_interfaces(tmp_path_factory.mktemp("interfaces"))


def ranges_and_bearings(puppet):
    items = [
        Typed("", id=tag, range=math.hypot(x, y), bearing=math.atan2(y, x))
        for tag, (x, y, _) in puppet.in_view().items()
    ]
    return Typed(f"{PACKAGE}/Sightings", header=messages.header(puppet.t, "camera_link"), sightings=items)


def aruco_markers(puppet):
    return messages.ros2_aruco(puppet.t, "camera_optical_frame", optical(puppet.in_view()))


@pytest.mark.parametrize(
    "detector, topic, build",
    [
        ("generic", "tags", ranges_and_bearings),
        ("ros2_aruco", "front/markers", aruco_markers),
    ],
)
def test_an_unread_topic_is_named_with_the_setting_that_reads_it(puppet, detector, topic, build):
    def send():
        puppet.publish(f"/a/{topic}", build(puppet), connect=False)

    misplace(puppet)
    puppet.until(
        lambda: puppet.says(f"/a/{topic}", f"set camera: {{detector: {detector}, topic: {topic}}}"), send
    )
    misplace(puppet, camera={"detector": detector, "topic": topic})
    puppet.until(lambda: puppet.error < 0.03, send)
    assert puppet.fresh_report().inputs["tags"].topic == f"/a/{topic}"


def test_optical_positions_in_a_body_frame_are_read_by_generic(puppet):
    def send():
        message = messages.ros2_aruco(puppet.t, "camera_link", optical(puppet.in_view()))
        puppet.publish("/a/seen", message, connect=False)

    misplace(puppet, camera={"detector": "generic", "topic": "seen"})
    puppet.until(lambda: puppet.error < 0.03, send)


def test_a_radios_own_message_with_no_header_is_named_and_then_read(puppet):
    def send():
        here = antenna_at(puppet.pose)
        nodes = [Typed("", role=1, id=beacon, dis=math.dist(here, at)) for beacon, at in BEACONS.items()]
        puppet.publish(
            "/a/frame", Typed(f"{PACKAGE}/LinktrackFrame", role=2, id=1, nodes=nodes), connect=False
        )

    puppet.renew(aided_team())
    puppet.until(lambda: puppet.says("set ranges.topic: frame"), send)
    puppet.renew(aided_team(ranges={"topic": "frame"}, start_sigma=[0.5, 0.05])).start().pose = (
        0.5,
        0.0,
        0.0,
    )
    puppet.until(lambda: puppet.error < 0.1, send)


def test_ros2_aruco_needs_no_setting_and_the_doctor_passes_on_what_was_assumed(puppet):
    def send():
        puppet.publish("/a/aruco_markers", aruco_markers(puppet))

    misplace(puppet)
    puppet.until(lambda: puppet.error < 0.03, send)
    doctor = puppet.bench.start(*COLOC, "doctor", "--duration", 2)
    puppet.until(lambda: doctor.popen.poll() is not None, send)
    assert doctor.finish() == 1 and "the camera is assumed to be at the base's origin" in doctor.output
