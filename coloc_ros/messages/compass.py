"""Heading from an IMU's orientation or from a magnetometer. Both count from magnetic east, anticlockwise."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from coloc_ros.config.inputs import CompassSettings
from coloc_ros.core.events import Heading
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import Refusal, seconds, stamp_to_use
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.rotations import rotation, yaw_of
from coloc_ros.messages.topics import IMU, MAG, Topic

PATIENCE = 2.0  # seconds for which one sensor's heading keeps the other's out
LEAST_LEVEL = 0.02  # share of the field that is level; the Earth's has less only near its magnetic poles


def topics_of(compass: CompassSettings) -> list[Topic]:
    """The preferred one first."""
    usual = [topic for topic in (IMU, MAG) if compass.source in ("auto", topic.name)]
    if any(compass.hard_iron):  # whoever measured that means the magnetometer to be used
        usual.reverse()
    return [topic._replace(name=compass.topic or topic.name) for topic in usual]


class Compass:
    """An IMU's orientation is usually made from the same magnetometer, so only one is used at a time."""

    def __init__(self, settings: CompassSettings, frames: Frames) -> None:
        self._settings = settings
        self._frames = frames
        self.topics = topics_of(settings) if settings.enabled else []
        self._good_at = dict.fromkeys(self.topics, -math.inf)
        self._mount = lru_cache(maxsize=16)(self._find_mount)

    def frames_changed(self) -> None:
        self._mount.cache_clear()

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Heading | Refusal]:
        working = [other for other, t in self._good_at.items() if abs(arrival - t) < PATIENCE]
        if topic != self.topics[0] and self.topics[0] in working:
            return []
        mount = self._mount(message.header.frame_id.strip("/"))
        try:
            yaw = self._by_imu(message, mount) if topic.type == IMU.type else self._by_field(message, mount)
            t = stamp_to_use(seconds(message.header.stamp), arrival, self._settings.stamps, "compass")
        except BadMessage as error:
            return [] if set(working) - {topic} else [Refusal("compass", str(error))]
        self._good_at[topic] = arrival
        return [Heading(t, yaw)]

    def _find_mount(self, frame: str) -> Array:
        pose = None if any(self._settings.mount) else self._frames.mount(frame)
        return rotation(*self._settings.mount) if pose is None else pose[:3, :3]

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
