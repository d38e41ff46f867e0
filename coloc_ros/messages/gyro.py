"""The base's turn rate, from an IMU's angular velocity."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from coloc_ros.config.inputs import GyroSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import TurnRate
from coloc_ros.core.se2 import Numbers
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import Make, seconds, write_xyz
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.topics import IMU, Topic

GRAVITY = 9.81  # m/s²


def topic_of(gyro: GyroSettings) -> Topic:
    return IMU._replace(name=gyro.topic or IMU.name)


class GyroReader(Adapter):
    """It refuses nothing, since nobody has asked for it: a gyro that is no use is just not used."""

    kind = "gyro"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings, self._frames = robot.gyro, frames
        self.topics = [topic_of(robot.gyro)] if robot.gyro.enabled else []
        self._by_tf = lru_cache(maxsize=16)(self._vertical_by_tf)
        self._felt = 0.0, 0.0, 0.0

    def read(self, topic: Topic, message: Any, arrival: float) -> list[TurnRate]:
        if message.angular_velocity_covariance[0] == -1:
            return []
        stamp = seconds(message.header.stamp) if self._settings.stamps == "message" else 0.0
        x, y, z = self._by_tf(message.header.frame_id, self._frames.version) or self._by_gravity(message)
        rate = message.angular_velocity
        return [TurnRate(stamp or arrival, x * rate.x + y * rate.y + z * rate.z)]

    def _vertical_by_tf(self, frame: str, version: int) -> Numbers | None:
        """The base's z axis, in the sensor's axes."""
        mount = self._frames.mount_of(frame)
        return None if mount is None else tuple(mount[2, :3].tolist())

    def _by_gravity(self, message: Any) -> Numbers:
        """The same, from the sum of those accelerations that are about the size of gravity's."""
        felt, (x, y, z) = message.linear_acceleration, self._felt
        if abs(math.hypot(felt.x, felt.y, felt.z) - GRAVITY) < GRAVITY / 4:
            self._felt = x, y, z = x + felt.x, y + felt.y, z + felt.z
        return (x / size, y / size, z / size) if (size := math.hypot(x, y, z)) else (0.0, 0.0, 1.0)


def write_turn_rate(make: Make, reading: TurnRate, header: Any) -> Any:
    absent = np.array([-1.0] + [0.0] * 8)
    return make(
        IMU.type,
        header=header,
        orientation=make("geometry_msgs/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0),
        orientation_covariance=absent,
        angular_velocity=write_xyz(make, "Vector3", z=reading.rate),
        angular_velocity_covariance=np.zeros(9),
        linear_acceleration=write_xyz(make, "Vector3"),
        linear_acceleration_covariance=absent,
    )
