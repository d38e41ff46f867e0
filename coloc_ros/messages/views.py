"""The geometry between a place in a detector's frame, and a level range and bearing from the camera."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.tag_poses import angles_of, axes_of, from_print
from coloc_ros.core.events import PosedSighting, Sighting, TagPose, pose_in
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.errors import BadMessage
from coloc_ros.messages.detectors import Polar, Position
from coloc_ros.messages.rotations import OPTICAL, matrix_of, rotation

WIDEST = 2.75  # the tangent of the widest angle from its axis at which a camera reads a tag: 70 degrees


@dataclass(frozen=True)
class View:
    """`turn @ point + shift` is in level axes at the camera: x along its heading, z up."""

    turn: Array
    shift: Array = field(default_factory=lambda: np.zeros(3))
    mount: Pose | None = None  # if it is from tf
    is_optical: bool = False  # whether z is straight ahead, and not x
    assumed_optical: bool = False  # because of the detector, although nothing says so of the frame
    height: float = 0.0  # of the camera above the base

    @cached_property
    def _rows(self) -> list[list[float]]:
        return np.column_stack([self.turn, self.shift]).tolist()

    def sighting(self, tag: int, place: Position | Polar, orientation: Any = None) -> Sighting:
        if isinstance(place, Polar):
            return self._from_polar(tag, *place)
        if self.assumed_optical and place.z * WIDEST < abs(place.x):
            raise BadMessage("the tag is not in front of a camera with optical axes; set camera.axes: body")
        px, py, pz = map(float, place)  # for one point, numpy is slower
        x, y, z = [a * px + b * py + c * pz + shift for a, b, c, shift in self._rows]
        sighting = Sighting(tag, math.hypot(x, y), math.atan2(y, x))
        if (axes := _axes_in(orientation)) is None or not math.isfinite(x + y + z):
            return sighting
        axes = self.turn @ axes
        if axes[:, 2] @ (x, y, z) > 0:  # some detectors have y down the picture, and z into it
            axes = axes * (1, -1, -1)
        return PosedSighting.of(sighting, TagPose(z, angles_of(from_print(axes)), self.height))

    def position(self, sighting: Sighting) -> Array:
        """The inverse, with a tag that has no pose at the camera's height."""
        (_, distance, bearing), pose = sighting, pose_in(sighting)
        level = distance * math.cos(bearing), distance * math.sin(bearing), pose.rise if pose else 0.0
        return self.turn.T @ (level - self.shift)

    def axes(self, sighting: Sighting) -> Array:
        """Likewise, with z out of the tag's face; or no turn at all, for one that has no pose."""
        pose = pose_in(sighting)
        return self.turn.T @ axes_of(pose.angles)[:, [1, 2, 0]] if pose else np.eye(3)

    def _from_polar(self, tag: int, distance: float, bearing: float) -> Sighting:
        """They are taken to be level already. A sensor that hangs upside down counts the other way round."""
        if not abs(bearing) <= math.tau:
            raise BadMessage(f"a bearing of {bearing:.3g} is not in radians; is it in degrees?")
        if not 0 < distance < math.inf:
            raise BadMessage(f"{distance:.3g} is not a range")
        axes = self.turn @ OPTICAL.T if self.is_optical else self.turn
        angle = math.atan2(axes[1, 0], axes[0, 0]) + (bearing if axes[2, 2] > -0.5 else -bearing)
        x, y = distance * math.cos(angle) + self.shift[0], distance * math.sin(angle) + self.shift[1]
        return Sighting(tag, math.hypot(x, y), math.atan2(y, x))


def _axes_in(orientation: Any) -> Array | None:
    """None if it was left unfilled, or is no rotation. The tag's position may still be sound."""
    if orientation is None or not (orientation.x or orientation.y or orientation.z):
        return None
    try:
        return matrix_of(orientation)
    except BadMessage:
        return None


def from_base(mount: Pose, frame_pose: Array | None = None, height: float = 0.0) -> View:
    """For points in the base frame, or in a frame with `frame_pose` in that."""
    x, y, yaw = mount
    turn, pose = rotation(0.0, 0.0, -yaw), np.eye(4) if frame_pose is None else frame_pose
    return View(turn @ pose[:3, :3], turn @ (pose[:3, 3] - (x, y, height)), height=height)


def from_settings(camera: CameraSettings, frame: str, optical_detector: bool = False) -> View:
    """For points in one of the camera's frames, by the team file and the frame's name alone."""
    _, _, height, roll, pitch, _ = camera.mount
    body, is_named = rotation(roll, pitch, 0.0), "optical" in frame
    assumed = camera.axes in ("auto", "tf") and optical_detector and not is_named
    is_optical = is_named or assumed or camera.axes == "optical"
    return View(
        body @ OPTICAL if is_optical else body, is_optical=is_optical, assumed_optical=assumed, height=height
    )


def from_pose(pose: Array, is_optical: bool) -> View:
    """For points in axes that have this pose in the base frame."""
    turn = pose[:3, :3]
    ahead = turn[:, 2 if is_optical else 0]
    if math.hypot(*ahead[:2]) < 0.1:  # it points up or down, so any level axis will do
        ahead = turn[:, 1]
    yaw = math.atan2(ahead[1], ahead[0])
    mount = float(pose[0, 3]), float(pose[1, 3]), yaw
    return View(rotation(0.0, 0.0, -yaw) @ turn, mount=mount, is_optical=is_optical, height=float(pose[2, 3]))


def looks_optical(turn: Array) -> bool:
    """However a camera is pitched, the axis across its image stays level: y in body axes, x in optical."""
    return bool(abs(turn[2, 1]) > abs(turn[2, 0]) + 0.5)
