"""The base's turn rate, from an IMU's angular velocity."""

from functools import lru_cache
from typing import Any

from coloc_ros.config.inputs import GyroSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import TurnRate
from coloc_ros.core.se2 import Numbers
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import seconds
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.topics import IMU, Topic


def topic_of(gyro: GyroSettings) -> Topic:
    return IMU._replace(name=gyro.topic or IMU.name)


class GyroReader(Adapter):
    """It refuses nothing, since nobody has asked for it: a gyro that is no use is just not used."""

    kind = "gyro"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings, self._frames = robot.gyro, frames
        self.topics = [topic_of(robot.gyro)] if robot.gyro.enabled else []
        self._vertical = lru_cache(maxsize=16)(self._vertical_in)

    def read(self, topic: Topic, message: Any, arrival: float) -> list[TurnRate]:
        if message.angular_velocity_covariance[0] == -1:
            return []
        stamp = seconds(message.header.stamp) if self._settings.stamps == "message" else 0.0
        x, y, z = self._vertical(message.header.frame_id, self._frames.version)
        rate = message.angular_velocity
        return [TurnRate(stamp or arrival, x * rate.x + y * rate.y + z * rate.z)]

    def _vertical_in(self, frame: str, version: int) -> Numbers:
        """The base's z axis, in the sensor's axes. With no mount in tf, those are taken to be the base's."""
        mount = self._frames.mount_of(frame)
        return (0.0, 0.0, 1.0) if mount is None else tuple(mount[2, :3].tolist())
