"""The geometry between a point in a detector's frame, and a level range and bearing from the camera."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.core.events import Sighting
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.errors import BadMessage
from coloc_ros.messages.rotations import OPTICAL, rotation

WIDEST = 5.0  # the tangent of the widest angle from its axis at which a camera reads a tag


@dataclass(frozen=True)
class View:
    """`turn @ point + shift` is in level axes at the camera: x along its heading, z up."""

    turn: Array
    shift: Array = field(default_factory=lambda: np.zeros(3))
    mount: Pose | None = None  # if it is from /tf_static
    assumed_optical: bool = False  # because of the detector, although nothing says so of the frame

    def sighting(self, tag: int, position: Any) -> Sighting:
        if self.assumed_optical and position.z * WIDEST < abs(position.x):
            raise BadMessage("the tag is not in front of a camera with optical axes; set camera.axes: body")
        with np.errstate(all="ignore"):  # the agent judges the numbers
            x, y, _ = self.turn @ (position.x, position.y, position.z) + self.shift
        return Sighting(tag, math.hypot(x, y), math.atan2(y, x))

    def position(self, sighting: Sighting) -> Array:
        """The inverse, for a tag at the camera's height."""
        _, distance, bearing = sighting
        return self.turn.T @ ((distance * math.cos(bearing), distance * math.sin(bearing), 0.0) - self.shift)


def from_base(mount: Pose, frame_pose: Array | None = None) -> View:
    """For points in the base frame, or in a frame with `frame_pose` in that."""
    x, y, yaw = mount
    turn, pose = rotation(0.0, 0.0, -yaw), np.eye(4) if frame_pose is None else frame_pose
    return View(turn @ pose[:3, :3], turn @ (pose[:3, 3] - (x, y, 0.0)))


def from_camera(
    camera: CameraSettings, frame: str, pose: Array | None, optical_detector: bool = False
) -> View:
    """For points in one of the camera's frames. Its `pose` in the base frame replaces `camera.mount`.

    apriltag_ros and aruco_opencv give optical axes even where images are stamped with a body frame.
    """
    frame_is_optical, mount = "optical" in frame, None
    if pose is None:
        *_, roll, pitch, _ = camera.mount
        body = rotation(roll, pitch, 0.0)
    else:
        # However a camera is pitched, the axis across its image stays level: y in body axes, x in optical.
        frame_is_optical |= camera.axes != "body" and abs(pose[2, 1]) > abs(pose[2, 0]) + 0.5
        body = pose[:3, :3] @ OPTICAL.T if frame_is_optical else pose[:3, :3]
        yaw = math.atan2(body[1, 0], body[0, 0])
        body, mount = rotation(0.0, 0.0, -yaw) @ body, (float(pose[0, 3]), float(pose[1, 3]), yaw)
    assumed = camera.axes == "auto" and optical_detector and not frame_is_optical
    is_optical = frame_is_optical or assumed or camera.axes == "optical"
    return View(body @ OPTICAL if is_optical else body, mount=mount, assumed_optical=assumed)
