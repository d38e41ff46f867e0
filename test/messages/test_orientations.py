"""A tag 2 m ahead and 0.5 m up, which faces the camera but for 0.3 rad, as each detector reports it."""

import math
from types import SimpleNamespace as Plain

import pytest
from scipy.spatial.transform import Rotation

from coloc_ros.config.fields import updated
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Frame, pose_in
from coloc_ros.messages import detectors, views
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.generic import read_generic
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, NATIVE_TAGS

ROBOT = updated(RobotSettings(), {"camera": {"frame": "optical", "mount": [0, 0, 0.2, 0, 0, 0]}})
VIEW = views.from_settings(ROBOT.camera, "optical")
HEADER = Plain(stamp=Plain(sec=1, nanosec=0), frame_id="optical")
AT = Plain(x=0.0, y=-0.5, z=2.0)
TURN = Plain(**dict(zip("xyzw", Rotation.from_euler("xy", [math.pi, -0.3]).as_quat())))
POSE = Plain(position=AT, orientation=TURN)
ON_TF = Plain(header=HEADER, child_frame_id="tag_7", transform=Plain(translation=AT, rotation=TURN))
MESSAGES = {
    detectors.read_native: {"detections": [Plain(id=7, **vars(POSE))]},
    detectors.read_aruco: {"markers": [Plain(marker_id=7, pose=POSE)]},
    detectors.read_ros2_aruco: {"marker_ids": [7], "poses": [POSE]},
    detectors.read_alvar: {"markers": [Plain(id=7, header=HEADER, pose=Plain(header=HEADER, pose=POSE))]},
    detectors.TagFrames({}, False).read: {"transforms": [ON_TF]},
    read_generic: {"tags": [Plain(id=7, pose=Plain(pose=POSE))]},
}


def check(read, message):
    ((_, _, *detection),) = read(message)
    tag, distance, bearing = seen = VIEW.sighting(*detection)
    rise, (roll, pitch, yaw), height = pose_in(seen)
    assert (tag, distance, bearing, rise, height) == pytest.approx((7, 2, 0, 0.5, 0.2))
    assert (roll, pitch, yaw) == pytest.approx((0, 0, 0.3 - math.pi))


@pytest.mark.parametrize("read", MESSAGES)
def test_every_detector_gives_the_same_pose(read):
    check(read, Plain(header=HEADER, **MESSAGES[read]))


@pytest.mark.parametrize(
    "topic, read", [(ALVAR_TAGS, detectors.read_alvar), (NATIVE_TAGS, detectors.read_native)]
)
def test_a_replay_keeps_it(topic, read):
    frame = Frame(1.0, (VIEW.sighting(7, detectors.Position(**vars(AT)), TURN),))
    check(read, SensorWriter(make_plain, "a", ROBOT, topic).write(frame)[1])


@pytest.mark.parametrize("parts", [(0, 0, 0, 1), (0, 0, 0, 0), (math.nan, 0, 0, 1), (9, 9, 9, 9)])
def test_an_unfilled_or_broken_orientation_leaves_the_position(parts):
    seen = VIEW.sighting(7, detectors.Position(**vars(AT)), Plain(**dict(zip("xyzw", parts))))
    assert seen == pytest.approx((7, 2, 0)) and pose_in(seen) is None
