import math

import pytest

from coloc_ros.core.events import Frame, Heading, Odometry, Sighting
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, NATIVE_TAGS
from support.teams import small_team

FRAME = Frame(1248446189.249, (Sighting(7, 2.0, 0.3), Sighting(9, 5.0, -0.4)))
SAME = FRAME._replace(sightings=tuple(map(pytest.approx, FRAME.sightings)))
TILTED = {"mount": [0.1, -0.2, 0.5, 0.1, 0.4, 2.0]}


def round_trip(reading, tags=ALVAR_TAGS, **settings):
    team = small_team(**settings)
    [event] = InputReader(team, "a").read(
        *SensorWriter(make_plain, "a", team.defaults, tags).write(reading), 0.0
    )
    return event


@pytest.mark.parametrize("tags", [ALVAR_TAGS, NATIVE_TAGS])
@pytest.mark.parametrize("frame", ["camera_link", "eye_optical", "base_link", "a/eye_optical"])
def test_tags_are_read_as_they_were_written(tags, frame):
    assert round_trip(FRAME, tags, camera={**TILTED, "frame": frame}) == SAME


@pytest.mark.parametrize("source", ["imu", "mag"])
def test_odometry_and_heading_are_read_as_they_were_written(source):
    compass = {"enabled": True, "source": source, "mount": [math.pi, 0.2, 1.0], "hard_iron": [1e-5, 0, 2e-5]}
    for reading in (Odometry(5.25, 1.0, -2.0, 3.0, 0.2, -0.1), Heading(5.5, -1.2)):
        assert round_trip(reading, compass=compass) == pytest.approx(reading)


def test_a_further_camera_with_another_detector_can_be_replayed():
    cameras = {"rear": {**TILTED, "detector": "apriltag", "frame": "rear_optical"}}
    assert round_trip(FRAME._replace(camera="rear"), cameras=cameras) == SAME._replace(camera="rear")


def test_a_mount_from_tf_static_is_not_lost():
    frame = Frame(5.0, (Sighting(7, 2.0, 0.0),), mount=(-0.5, 0.0, math.pi / 2))
    assert round_trip(frame).sightings[0] == pytest.approx((7, math.hypot(0.5, 2), math.atan2(2, -0.5)))
