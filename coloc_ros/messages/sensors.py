"""Sensor messages to events, for live topics and bags alike; and back, for replays and new bags."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Frame, Heading, Odometry, Reading, Sighting
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages import rotations
from coloc_ros.messages.common import Make, seconds, write_header, write_pose, write_xyz
from coloc_ros.messages.topics import ALVAR_TAGS, IMU, NATIVE_TAGS, ODOMETRY, Topic

BASE_FRAMES = ("base_link", "base_footprint")


class CameraGeometry:
    """Between a point in a detector's frame, and a level range and bearing from the camera."""

    def __init__(self, robot: RobotSettings) -> None:
        camera = robot.camera
        *_, roll, pitch, yaw = camera.mount
        self._frame = camera.frame.strip("/")
        self._position = np.array(camera.mount[:3])
        self._base = rotations.rotation(0.0, 0.0, -yaw)
        body = rotations.rotation(roll, pitch, 0.0)
        self._optical = body @ rotations.OPTICAL
        is_optical = camera.axes == "optical" or (camera.axes == "auto" and "optical" in camera.frame)
        self._camera = self._optical if is_optical else body

    def sighting(self, tag: int, position: Any, frame: str) -> Sighting:
        point, path = np.array([position.x, position.y, position.z]), "/" + frame.strip("/")
        with np.errstate(all="ignore"):  # the agent judges the numbers
            if path.rpartition("/")[2] in BASE_FRAMES:
                x, y, _ = self._base @ (point - self._position)
            elif path.endswith("/" + self._frame):
                x, y, _ = self._camera @ point
            elif "optical" in path:
                x, y, _ = self._optical @ point
            else:
                raise BadMessage(
                    f"unknown frame {frame!r}; set camera.frame and camera.axes in the team file"
                )
        return Sighting(int(tag), math.hypot(x, y), math.atan2(y, x))

    def position(self, sighting: Sighting) -> Array:
        """In `camera.frame`."""
        _, distance, bearing = sighting
        level = np.array([distance * math.cos(bearing), distance * math.sin(bearing), 0.0])
        if self._frame.rpartition("/")[2] in BASE_FRAMES:
            return self._base.T @ level + self._position
        return self._camera.T @ level


class SensorReader:
    """Each reader returns an event, or raises BadMessage."""

    def __init__(self, robot: RobotSettings) -> None:
        self._camera = CameraGeometry(robot)
        self._imu_mount = rotations.rotation(*robot.compass.mount)
        self.readers: dict[Topic, Callable[[Any], Reading]] = {
            ODOMETRY: self._odometry,
            ALVAR_TAGS: self._alvar,
            NATIVE_TAGS: self._detections,
        }
        if robot.compass.enabled:
            self.readers[IMU] = self._imu

    def _odometry(self, message: Any) -> Odometry:
        pose, twist = message.pose.pose, message.twist.twist
        t, yaw = seconds(message.header.stamp), rotations.yaw_of(pose.orientation)
        return Odometry(t, pose.position.x, pose.position.y, yaw, twist.linear.x, twist.angular.z)

    def _imu(self, message: Any) -> Heading:
        if message.orientation_covariance[0] == -1:
            raise BadMessage("the IMU says that it has no orientation")
        return Heading(seconds(message.header.stamp), rotations.yaw_of(message.orientation, self._imu_mount))

    def _alvar(self, message: Any) -> Frame:
        t, sightings = seconds(message.header.stamp), []
        for marker in message.markers:
            # Alvar fills only the marker's own header; other senders may fill either of the others.
            headers = (marker.header, marker.pose.header, message.header)
            t = next(filter(None, (seconds(header.stamp) for header in headers)), 0.0)
            frame = next(filter(None, (header.frame_id for header in headers)), "")
            sightings.append(self._camera.sighting(marker.id, marker.pose.pose.position, frame))
        return Frame(t, tuple(sightings))

    def _detections(self, message: Any) -> Frame:
        frame = message.header.frame_id
        sightings = tuple(self._camera.sighting(tag.id, tag.position, frame) for tag in message.detections)
        return Frame(seconds(message.header.stamp), sightings)


class SensorWriter:
    """The inverse of a SensorReader with the same settings."""

    def __init__(self, make: Make, name: str, robot: RobotSettings, tags: Topic) -> None:
        self._make = make
        self._name = name
        self._robot = robot
        self._tags = tags
        self._camera = CameraGeometry(robot)
        self.topics = [ODOMETRY, tags, *([IMU] if robot.compass.enabled else [])]

    def write(self, reading: Reading) -> tuple[Topic, Any]:
        if isinstance(reading, Odometry):
            return ODOMETRY, self._odometry(reading)
        if isinstance(reading, Heading):
            return IMU, self._imu(reading)
        return self._tags, self._frame(reading)

    def _header(self, t: float, frame: str) -> Any:
        return write_header(self._make, t, f"{self._name}/{frame.strip('/')}")

    def _odometry(self, reading: Odometry) -> Any:
        make, unknown = self._make, np.zeros(36)
        pose = write_pose(make, (reading.x, reading.y), reading.yaw)
        linear, angular = (
            write_xyz(make, "Vector3", x=reading.speed),
            write_xyz(make, "Vector3", z=reading.turn_rate),
        )
        twist = make("geometry_msgs/Twist", linear=linear, angular=angular)
        return make(
            ODOMETRY.type,
            header=self._header(reading.t, "odom"),
            child_frame_id=f"{self._name}/base_link",
            pose=make("geometry_msgs/PoseWithCovariance", pose=pose, covariance=unknown),
            twist=make("geometry_msgs/TwistWithCovariance", twist=twist, covariance=unknown),
        )

    def _imu(self, reading: Heading) -> Any:
        make, absent = self._make, np.array([-1.0] + [0.0] * 8)
        roll, pitch, yaw = self._robot.compass.mount
        return make(
            IMU.type,
            header=self._header(reading.t, "imu_link"),
            orientation=make(
                "geometry_msgs/Quaternion", **rotations.quaternion(reading.yaw + yaw, roll, pitch)
            ),
            orientation_covariance=np.eye(3).ravel() * self._robot.compass.sigma**2,
            angular_velocity=write_xyz(make, "Vector3"),
            angular_velocity_covariance=absent,
            linear_acceleration=write_xyz(make, "Vector3"),
            linear_acceleration_covariance=absent,
        )

    def _frame(self, frame: Frame) -> Any:
        make, header = self._make, self._header(frame.t, self._robot.camera.frame)
        points = [(sighting.tag, self._camera.position(sighting)) for sighting in frame.sightings]
        if self._tags == NATIVE_TAGS:
            detections = [
                make("coloc_ros/TagDetection", id=tag, position=write_xyz(make, "Point", *point))
                for tag, point in points
            ]
            return make(NATIVE_TAGS.type, header=header, detections=detections)
        markers = [
            make(
                "ar_track_alvar_msgs/AlvarMarker",
                header=header,
                id=tag,
                confidence=0,
                pose=make("geometry_msgs/PoseStamped", header=header, pose=write_pose(make, point, 0.0)),
            )
            for tag, point in points
        ]
        return make(ALVAR_TAGS.type, header=header, markers=markers)
