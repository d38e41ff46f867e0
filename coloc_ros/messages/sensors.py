"""Events to sensor messages, for replays and new bags."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Fix, Frame, Heading, Odometry, Range, Reading, TurnRate
from coloc_ros.messages import cameras, compass, fixes, gyro, odometry, ranges, rotations, views
from coloc_ros.messages.common import (
    Make,
    write_header,
    write_pose,
    write_quaternion,
    write_tag,
    write_twist,
    write_xyz,
)
from coloc_ros.messages.frames import is_base
from coloc_ros.messages.topics import ALVAR_TAGS, IMU, NATIVE_TAGS, ODOMETRY, POSE, Topic
from coloc_ros.sensors.camera import planar_mount
from coloc_ros.sensors.parameters import cameras_of

EARTH_FIELD = (2e-5, -4e-5)  # tesla, to the north and up


class SensorWriter:
    """The inverse of an InputReader with the same settings. Tags go to `tags` if it does not read Alvar's."""

    def __init__(
        self,
        make: Make,
        name: str,
        robot: RobotSettings,
        tags: Topic,
        map_frame: str = "map",
        has_gyro: bool = False,
    ) -> None:
        self._make = make
        self._name = name
        self._robot = robot
        self._cameras = cameras_of(robot)
        is_read = all(tags in cameras.topics_of(camera) for camera in self._cameras.values())
        self._tags = tags if is_read else NATIVE_TAGS
        self._compass = compass.topics_of(robot.compass)[0]
        self._views = {camera: self._view(camera) for camera in self._cameras}
        self._writers: dict[type, tuple[Topic, Callable[[Any], Any]]] = {
            Odometry: (odometry.topic_of(robot.odometry), self._odometry),
            Frame: (self._tags, self._frame),
            Heading: (self._compass, self._heading if self._compass.type == IMU.type else self._field),
            TurnRate: (gyro.topic_of(robot.gyro), self._turn_rate),
            Range: (ranges.topic_of(robot.ranges), self._range),
            Fix: (Topic(robot.fix.topic, POSE.type), partial(fixes.write_fix, make, map_frame=map_frame)),
        }
        has: dict[type, object] = {Heading: robot.compass.enabled, Range: robot.radios, Fix: robot.fix.topic}
        has[TurnRate] = has_gyro
        self.topics = [*{topic: None for kind, (topic, _) in self._writers.items() if has.get(kind, True)}]

    def write(self, reading: Reading) -> tuple[Topic, Any]:
        topic, message_of = self._writers[type(reading)]
        return topic, message_of(reading)

    def _turn_rate(self, reading: TurnRate) -> Any:
        rate = write_xyz(self._make, "Vector3", z=reading.rate)
        return self._imu(reading.t, "base_link", "angular_velocity", rate, 0.0)

    def _range(self, reading: Range) -> Any:
        return ranges.write_range(self._make, reading, self._header(reading.t, "base_link"))

    def _header(self, t: float, frame: str) -> Any:
        return write_header(self._make, t, f"{self._name}/{frame.strip('/').removeprefix(self._name + '/')}")

    def _odometry(self, reading: Odometry) -> Any:
        make, unknown = self._make, np.zeros(36)
        pose = write_pose(make, (reading.x, reading.y), reading.yaw)
        twist = write_twist(make, (reading.speed, 0, 0), (0, 0, reading.turn_rate))
        return make(
            ODOMETRY.type,
            header=self._header(reading.t, "odom"),
            child_frame_id=f"{self._name}/base_link",
            pose=make("geometry_msgs/PoseWithCovariance", pose=pose, covariance=unknown),
            twist=make("geometry_msgs/TwistWithCovariance", twist=twist, covariance=unknown),
        )

    def _heading(self, reading: Heading) -> Any:
        roll, pitch, yaw = self._robot.compass.mount
        turn = write_quaternion(self._make, reading.yaw + yaw, roll, pitch)
        return self._imu(reading.t, "imu_link", "orientation", turn, self._robot.compass.sigma**2)

    def _imu(self, t: float, frame: str, quantity: str, value: Any, variance: float) -> Any:
        """All but that quantity are marked as not measured."""
        zero, level = write_xyz(self._make, "Vector3"), write_quaternion(self._make, 0.0)
        fields = {"orientation": level, "angular_velocity": zero, "linear_acceleration": zero}
        fields |= {f"{name}_covariance": np.array([-1.0] + [0.0] * 8) for name in fields}
        fields |= {quantity: value, f"{quantity}_covariance": variance * np.eye(3).ravel()}
        return self._make(IMU.type, header=self._header(t, frame), **fields)

    def _field(self, reading: Heading) -> Any:
        settings, (north, up) = self._robot.compass, EARTH_FIELD
        on_base = (north * math.sin(reading.yaw), north * math.cos(reading.yaw), up)
        field = rotations.rotation(*settings.mount).T @ on_base + settings.hard_iron
        return self._make(
            self._compass.type,
            header=self._header(reading.t, "imu_link"),
            magnetic_field=write_xyz(self._make, "Vector3", *field),
            magnetic_field_covariance=np.zeros(9),
        )

    def _view(self, name: str) -> views.View | None:
        """None if a reader could not tell this camera by its frame."""
        camera = self._cameras[name]
        first = next(key for key, other in self._cameras.items() if other.frame == camera.frame)
        if first != name or is_base(camera.frame):
            return None
        return views.from_settings(camera, camera.frame)

    def _poses(self, frame: Frame) -> tuple[str, list[tuple[int, dict[str, Any]]]]:
        """No tf is written, so tags that were seen from a mount in that go in the base frame."""
        camera, view = self._cameras[frame.camera], self._views[frame.camera]
        name = camera.frame
        if view is None or frame.mount is not None:
            name = "base_link"
            view = views.from_base(frame.mount or planar_mount(camera), height=camera.mount[2])
        return name, [
            (seen.tag, write_tag(self._make, view.position(seen), view.axes(seen)))
            for seen in frame.sightings
        ]

    def _frame(self, frame: Frame) -> Any:
        name, poses = self._poses(frame)
        make, header = self._make, self._header(frame.t, name)
        if self._tags == NATIVE_TAGS:
            detections = [make("coloc_ros/TagDetection", id=tag, **pose) for tag, pose in poses]
            return make(NATIVE_TAGS.type, header=header, detections=detections)
        markers = [
            make(
                "ar_track_alvar_msgs/AlvarMarker",
                header=header,
                id=tag,
                confidence=0,
                pose=make(
                    "geometry_msgs/PoseStamped", header=header, pose=make("geometry_msgs/Pose", **pose)
                ),
            )
            for tag, pose in poses
        ]
        return make(ALVAR_TAGS.type, header=header, markers=markers)
