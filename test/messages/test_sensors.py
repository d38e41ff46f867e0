import math
from types import SimpleNamespace

import pytest

from coloc_ros.core.events import Frame, Heading, Odometry, Sighting
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import make_plain, write_header
from coloc_ros.messages.sensors import CameraGeometry, SensorReader, SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, IMU, NATIVE_TAGS
from support.teams import small_team

FRAME = Frame(1248446189.249, (Sighting(7, 2.0, 0.3), Sighting(9, 5.0, -0.4)))
TILTED = {"mount": [0.1, -0.2, 0.5, 0.1, 0.4, 2.0]}


def robot(**settings):
    return small_team(**settings).defaults


@pytest.mark.parametrize(
    "camera, frame, point",
    [
        ({}, "base_link", (2, 1, 0)),
        ({}, "/a/base_footprint", (2, 1, 0.4)),
        ({}, "camera_link", (2, 1, 0)),
        ({}, "camera_rgb_optical_frame", (-1, 0, 2)),
        ({"frame": "camera", "axes": "optical"}, "/camera", (-1, -0.3, 2)),
        ({"mount": [1, 0, 0, 0, 0, math.pi / 2]}, "base_link", (0, 2, 0)),
        ({"mount": [0, 0, 1, 0, math.pi / 2, 0]}, "camera_link", (1, 1, 2)),
    ],
)
def test_one_tag_in_any_frame_is_the_same_sighting(camera, frame, point):
    sighting = CameraGeometry(robot(camera=camera)).sighting(
        7, SimpleNamespace(**dict(zip("xyz", point))), frame
    )
    assert sighting == pytest.approx((7, math.sqrt(5), math.atan2(1, 2)))


def test_an_unknown_frame_is_refused_by_name():
    with pytest.raises(BadMessage, match=r"unknown frame 'usb_cam'; set camera\.frame"):
        CameraGeometry(robot()).sighting(7, SimpleNamespace(x=1, y=0, z=0), "usb_cam")


@pytest.mark.parametrize("tags", [ALVAR_TAGS, NATIVE_TAGS])
@pytest.mark.parametrize("frame", ["camera_link", "eye_optical", "base_link"])
def test_reading_undoes_writing(tags, frame):
    settings = robot(
        camera={**TILTED, "frame": frame}, compass={"enabled": True, "mount": [math.pi, 0.2, 1.0]}
    )

    def round_trip(reading):
        topic, message = SensorWriter(make_plain, "a", settings, tags).write(reading)
        return SensorReader(settings).readers[topic](message)

    for reading in (Odometry(5.25, 1.0, -2.0, 3.0, 0.2, -0.1), Heading(5.5, -1.2)):
        assert round_trip(reading) == pytest.approx(reading)
    assert round_trip(FRAME)[:2] == (FRAME.t, tuple(pytest.approx(sighting) for sighting in FRAME.sightings))


@pytest.mark.parametrize("filled", ["marker", "pose", "array"])
def test_any_one_of_alvars_three_headers_is_enough(filled):
    _, message = SensorWriter(make_plain, "a", robot(), ALVAR_TAGS).write(FRAME)
    for marker in message.markers:
        for name, owner in {"marker": marker, "pose": marker.pose, "array": message}.items():
            if name != filled:
                owner.header = write_header(make_plain, 0.0, "")
    frame = SensorReader(robot()).readers[ALVAR_TAGS](message)
    assert frame.t == FRAME.t and frame.sightings[1] == pytest.approx(FRAME.sightings[1])


def test_the_compass_is_opt_in_and_needs_an_orientation():
    assert IMU not in SensorReader(robot()).readers
    settings = robot(compass={"enabled": True})
    _, message = SensorWriter(make_plain, "a", settings, ALVAR_TAGS).write(Heading(1.0, 0.0))
    message.orientation_covariance[0] = -1
    with pytest.raises(BadMessage, match="no orientation"):
        SensorReader(settings).readers[IMU](message)
