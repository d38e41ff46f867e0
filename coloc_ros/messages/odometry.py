"""Odometry from a driver's pose or, if it fills in none, from its twist."""

import math
from typing import Any

from coloc_ros.config.fields import LARGEST
from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core import se2
from coloc_ros.core.events import Notice, Odometry
from coloc_ros.errors import BadMessage
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import seconds
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.messages.topics import ODOMETRY, Topic

CREEP = 0.01  # m/s or rad/s; a slower twist may be a parked robot's noise
CLEAR_MOTION = 0.05  # metres or radians of twist that any driver's pose would have shown
FEWEST_STEPS = 3  # over which that must be made, since a pose may lag its twist


def topic_of(settings: OdometrySettings) -> Topic:
    return ODOMETRY._replace(name=settings.topic or ODOMETRY.name)


class TwistIntegrator:
    def __init__(self, first: Odometry, timeout: float) -> None:
        self._timeout = timeout
        self._t, self._twist = first.t, (0.0, 0.0, 0.0)
        self._steps = 0
        self.pose = self._start = first[1:4]

    @property
    def has_driven(self) -> bool:
        return self._steps >= FEWEST_STEPS and math.dist(self.pose[:2], self._start[:2]) > CLEAR_MOTION

    @property
    def has_turned(self) -> bool:
        return self._steps >= FEWEST_STEPS and abs(self.pose[2] - self._start[2]) > CLEAR_MOTION

    def add(self, t: float, twist: se2.Pose, yaw: float | None) -> None:
        """By the trapezoid rule. `yaw` is the driver's own, if it has one."""
        dt = t - self._t
        if -self._timeout < dt <= 0:  # a repeat or a straggler
            return
        if 0 < dt <= self._timeout:
            along, across, turn = ((old + new) / 2 * dt for old, new in zip(self._twist, twist))
            turn = turn if yaw is None else se2.wrap(yaw - self.pose[2])
            self.pose = se2.compose(self.pose, se2.exp((along, across, turn)))
            self._steps += 1
        self._t, self._twist = t, twist


class Wheels(Adapter):
    """With `source: auto`, the twist is integrated for as long as the driver's position has never changed."""

    kind = "odometry"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings, self._frames = robot.odometry, frames
        self.topics = [topic_of(robot.odometry)]
        self._first: Odometry | None = None
        self._integrator: TwistIntegrator | None = None
        self._has_position, self._has_yaw = self._settings.source == "pose", False
        self._uses_twist = self._settings.source == "twist"

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Odometry]:
        self._frames.learn(message.header.frame_id, message.child_frame_id)
        t, twist = seconds(message.header.stamp), message.twist.twist
        reading = Odometry(t, *self._pose_in(message.pose.pose), twist.linear.x, twist.angular.z)
        reading = reading if self._has_position else self._integrated(reading, twist.linear.y)
        if abs(reading.x) + abs(reading.y) < LARGEST:
            self._frames.driven = reading[1:4]
        return [reading]

    def problems(self) -> list[Notice]:
        if self._settings.source != "auto" or not self._uses_twist:
            return []
        text = (
            "its position never changes, so its twist is integrated; to confirm, set odometry.source: twist"
        )
        return [Notice("odometry.twist", f"odometry: {text}")]

    def _pose_in(self, pose: Any) -> se2.Pose:
        if self._settings.source == "twist":
            return se2.IDENTITY
        position, turn = pose.position, pose.orientation
        if not (self._has_position or any((position.x, position.y, turn.x, turn.y, turn.z, turn.w))):
            return se2.IDENTITY  # not filled in
        return position.x, position.y, yaw_of(turn)

    def _integrated(self, reading: Odometry, sideways: float) -> Odometry:
        if not math.isfinite(reading.x + reading.y):
            return reading  # for the agent to refuse
        first = self._first = self._first or reading
        if (reading.x, reading.y) != (first.x, first.y):
            self._has_position, self._uses_twist = True, False
            return reading
        self._has_yaw |= reading.yaw != first.yaw
        integrator = self._integrator = self._integrator or TwistIntegrator(first, self._settings.timeout)
        twist = reading.speed, sideways, reading.turn_rate
        if not all(abs(part) < 1e3 for part in twist):
            if self._uses_twist:
                raise BadMessage("the twist is not finite, or absurdly large")
            return reading
        if not self._uses_twist and max(map(abs, twist)) < CREEP:
            twist = 0.0, 0.0, 0.0
        integrator.add(reading.t, twist, reading.yaw if self._has_yaw else None)
        self._uses_twist |= integrator.has_driven or (integrator.has_turned and not self._has_yaw)
        x, y, yaw = integrator.pose
        return reading._replace(x=x, y=y, yaw=se2.wrap(yaw)) if self._uses_twist else reading
