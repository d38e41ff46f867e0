"""Heading from an IMU's orientation or from a magnetometer. Both count from magnetic east, anticlockwise."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from coloc_ros.config.inputs import CompassSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Heading
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import Refusal, seconds, stamp_to_use
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.rotations import rotation, yaw_of
from coloc_ros.messages.topics import IMU, MAG, Topic

SOURCE_TIMEOUT = 2.0  # seconds for which one sensor's heading keeps the other's out
TF_LAG = 0.1  # seconds for which a moving mount's newest transform holds; an IMU is usually ahead of tf
LEAST_LEVEL = 0.02  # share of the field that is level; the Earth's has less only near its magnetic poles


def topics_of(compass: CompassSettings) -> list[Topic]:
    """The preferred one first."""
    usual = [topic for topic in (IMU, MAG) if compass.source in ("auto", topic.name)]
    if any(compass.hard_iron):  # whoever measured that means the magnetometer to be used
        usual.reverse()
    return [topic._replace(name=compass.topic or topic.name) for topic in usual]


class Compass(Adapter):
    """An IMU's orientation is usually made from the same magnetometer, so only one is used at a time."""

    kind = "compass"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings = settings = robot.compass
        self._frames = frames
        self.topics: list[Topic] = topics_of(settings) if settings.enabled else []
        self._good_at = dict.fromkeys(self.topics, -math.inf)
        self._declared = rotation(*settings.mount)
        self._path = lru_cache(maxsize=16)(lambda frame, version: frames.follow(frame))
        self._unmounted: str | None = None  # the sensor's frame, if nothing says how it is mounted

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Heading | Refusal]:
        working = [other for other, t in self._good_at.items() if abs(arrival - t) < SOURCE_TIMEOUT]
        if topic != self.topics[0] and self.topics[0] in working:
            return []
        if topic in working and topic.type == IMU.type and message.orientation_covariance[0] == -1:
            return []  # rates may come in messages of their own, as they do in a replay
        stamp = seconds(message.header.stamp)
        try:
            mount = self._mount(message.header.frame_id.strip("/"), stamp or arrival)
            yaw = self._by_imu(message, mount) if topic.type == IMU.type else self._by_field(message, mount)
            t = stamp_to_use(stamp, arrival, self._settings.stamps, "compass")
        except BadMessage as error:
            return [] if set(working) - {topic} else [Refusal("compass", str(error))]
        self._good_at[topic] = arrival
        return [Heading(t, yaw)]

    def assumptions(self) -> list[str]:
        if self._unmounted is None:
            return []
        return [
            f"compass: tf does not join {self._unmounted!r} to the base, so it is assumed to have the base's "
            "axes; publish its mount on /tf_static, or set compass.mount"
        ]

    def _mount(self, frame: str, t: float) -> Array:
        path, is_declared = self._path(frame, self._frames.version), any(self._settings.mount)
        self._unmounted = frame if path is None and not is_declared else None
        if path is None or (is_declared and not path.has_moved):
            return self._declared
        pose = path.at(min(t, path.newest)) if t < path.newest + TF_LAG or not path.has_moved else None
        if pose is None:
            raise BadMessage(
                f"{frame!r} moves, and /tf does not say how it was turned at the reading's stamp"
            )
        return pose[:3, :3]

    def _by_imu(self, message: Any, mount: Array) -> float:
        if message.orientation_covariance[0] == -1:
            raise BadMessage("the IMU says that it has no orientation")
        return yaw_of(message.orientation, mount)

    def _by_field(self, message: Any, mount: Array) -> float:
        """Takes the base to be level."""
        measured = message.magnetic_field
        field = (measured.x, measured.y, measured.z)
        with np.errstate(all="ignore"):
            x, y, z = mount @ np.subtract(field, self._settings.hard_iron)
        if not (any(field) and LEAST_LEVEL * abs(z) < math.hypot(x, y) < math.inf):
            raise BadMessage(
                f"the magnetic field ({', '.join(f'{part:.3g}' for part in field)}) gives no heading"
            )
        return math.atan2(x, y)
