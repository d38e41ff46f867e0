"""Fixes from a pose, a point or a NavSatFix, whichever their topic holds."""

import math
from typing import Any

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import ROUNDING, Fix, PoseEstimate
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import Make, time_of
from coloc_ros.messages.frames import Frames, is_base
from coloc_ros.messages.geodesy import TangentPlane
from coloc_ros.messages.poses import PLANAR, write_estimate
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.messages.topics import ANY_TYPE, Topic

NO_FIX = -1  # NavSatStatus; from Jazzy on, a driver that leaves it unset sends -2
UNKNOWN_COVARIANCE = 0  # NavSatFix's position_covariance_type
HIGHEST = 1e5  # metres of altitude
NO_HEADING = 1e6  # rad²; the variance that is written for a position alone
LATCHED = 2.0  # seconds of age that show a first pose to have been kept for late subscribers
UPDATE_DISTANCE, UPDATE_TURN = 0.25, 0.2  # by default, AMCL speaks again before the robot has moved this far


def write_fix(make: Make, fix: Fix, map_frame: str) -> Any:
    yaw, var_yaw = (0.0, NO_HEADING) if math.isnan(fix.yaw) else (fix.yaw, fix.var_yaw)
    covariance = np.array([[fix.var_x, fix.cov_xy, 0], [fix.cov_xy, fix.var_y, 0], [0, 0, var_yaw]])
    return write_estimate(make, PoseEstimate(fix.t, (fix.x, fix.y, yaw), covariance), map_frame)


class FixReader(Adapter):
    """`antenna` is the team file's; or if that is all zeros, where tf puts the frame that fixes locate."""

    kind = "fixes"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings, self._frames = robot.fix, frames
        self._plane = TangentPlane(*frames.map.datum) if frames.map.datum else None
        self.topics = [Topic(robot.fix.topic, ANY_TYPE)] if robot.fix.topic else []
        self.antenna = robot.fix.antenna
        self._unmounted = ""  # the antenna's frame, if nothing says where that is
        self._altitude = 0.0  # the last that was known
        self._is_first = True

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Fix]:
        is_satellite = hasattr(message, "position_covariance_type")
        fix = self._by_satellite(message) if is_satellite else self._by_pose(message)
        fix = fix._replace(t=time_of(message, arrival, self._settings.stamps, "fix"))
        is_first, self._is_first = self._is_first, False
        if is_first and self._settings.is_amcl and arrival - fix.t > LATCHED:  # it has been parked since
            var_x, var_y = fix.var_x + UPDATE_DISTANCE**2, fix.var_y + UPDATE_DISTANCE**2
            fix = fix._replace(t=arrival, var_x=var_x, var_y=var_y, var_yaw=fix.var_yaw + UPDATE_TURN**2)
        return [fix]

    def assumptions(self) -> list[str]:
        if not self._unmounted:
            return []
        return [
            f"fixes: tf does not join {self._unmounted!r} to the base, so it is assumed to be at the base's "
            "origin; publish its mount on /tf_static, or set fix.antenna"
        ]

    def _mount(self, frame: str) -> Array | None:
        mount, is_open = self._frames.mount_of(frame), not any(self._settings.antenna)
        self._unmounted = frame if is_open and mount is None and not is_base(frame) else ""
        if is_open and mount is not None:
            self.antenna = round(mount.item(0, 3), 4), round(mount.item(1, 3), 4)
        return mount

    def _by_pose(self, message: Any) -> Fix:
        at, turn, covariance = _parts_of(message)
        frame = message.header.frame_id.strip("/") if hasattr(message, "header") else ""
        map_frame = self._frames.map.map_frame.strip("/")
        if (origin := self._frames.in_map(frame or map_frame)) is None:
            raise BadMessage(
                f"the pose is in frame {frame!r}, not in {map_frame!r}; if that is fixed, "
                "join the two on /tf_static"
            )
        mount = self._mount(getattr(message, "child_frame_id", ""))
        P = np.zeros((3, 3)) if covariance is None else np.reshape(covariance, (6, 6))[PLANAR]
        yaw = math.nan
        # navsat_transform_node's Odometry, for one, has a blank orientation with no variance.
        has_no_variance = not P[2, 2] and (
            P[0, 0] > ROUNDING or covariance is None or hasattr(message, "twist")
        )
        if turn and (any((turn.x, turn.y, turn.z)) or (turn.w and not has_no_variance)):
            yaw = yaw_of(turn, None if mount is None else mount[:3, :3], origin[:3, :3])
        with np.errstate(all="ignore"):  # what is not finite is for the agent to refuse
            x, y = (origin[:2] @ (at.x, at.y, at.z if abs(at.z) < HIGHEST else 0.0, 1.0)).tolist()
            (xx, xy), (_, yy) = (origin[:2, :2] @ P[:2, :2] @ origin[:2, :2].T).tolist()
        return Fix(0.0, x, y, yaw, xx, xy, yy, P.item(2, 2))

    def _by_satellite(self, message: Any) -> Fix:
        latitude, longitude = message.latitude, message.longitude
        if message.status.status == NO_FIX:
            raise BadMessage("the receiver says that it has no fix")
        if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
            raise BadMessage(f"latitude {latitude:.6g} and longitude {longitude:.6g} are no position")
        if self._plane is None:
            example = f"datum: [{latitude:.6f}, {longitude:.6f}, 0]"
            raise BadMessage(f"NavSatFix needs the map's place on Earth in the team file, such as {example}")
        self._mount(message.header.frame_id)
        if abs(message.altitude) < HIGHEST:
            self._altitude = message.altitude
        x, y = self._plane.position(latitude, longitude, self._altitude)
        if message.position_covariance_type == UNKNOWN_COVARIANCE:
            return Fix(0.0, x, y)
        turn = self._plane.from_east_north
        east_north = np.reshape(message.position_covariance, (3, 3))[:2, :2]
        with np.errstate(all="ignore"):  # what is not finite is for the agent to refuse
            (xx, xy), (_, yy) = (turn @ east_north @ turn.T).tolist()
        return Fix(0.0, x, y, math.nan, xx, xy, yy)


def _parts_of(message: Any) -> tuple[Any, Any, Any]:
    """Its position; and its orientation and covariance, if it has them."""
    pose = getattr(message, "pose", message)
    covariance, pose = getattr(pose, "covariance", None), getattr(pose, "pose", pose)
    at, turn = getattr(pose, "position", getattr(pose, "point", None)), getattr(pose, "orientation", None)
    if transform := getattr(message, "transform", None):
        at, turn = getattr(transform, "translation", None), getattr(transform, "rotation", None)
    if not hasattr(at, "z"):
        raise BadMessage(
            "it holds no PoseWithCovarianceStamped, PoseStamped, Odometry, NavSatFix or the like"
        )
    return at, turn, covariance
