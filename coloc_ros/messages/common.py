"""The parts that many messages share."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from coloc_ros.config.tag_poses import angles_of
from coloc_ros.core.se2 import Array, Numbers
from coloc_ros.errors import BadMessage
from coloc_ros.messages.rotations import quaternion

# Builds a message from its type, such as "std_msgs/Header", and all of its fields by name.
Make = Callable[..., Any]


class Refusal(NamedTuple):
    """An input that could not be made into an event."""

    kind: str  # of its adapter
    reason: str


def make_plain(type_name: str, **fields: Any) -> SimpleNamespace:
    """Messages for where there is no ROS."""
    return SimpleNamespace(**fields)


def nanoseconds(t: float) -> int:
    whole = math.floor(t)  # t * 1e9 alone would round to hundreds of nanoseconds
    return whole * 10**9 + round((t - whole) * 1e9)


def seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


def stamp_to_use(stamp: float, arrival: float, stamps: str, section: str) -> float:
    """By the setting `stamps` of that section of the team file."""
    if stamps == "arrival":
        return arrival
    if not stamp:
        raise BadMessage(f"the stamp is 0; fix the driver, or set {section}.stamps: arrival in the team file")
    return stamp


def time_of(message: Any, arrival: float, stamps: str, section: str) -> float:
    """A message that has no header counts when it comes."""
    header = getattr(message, "header", None)
    return stamp_to_use(seconds(header.stamp), arrival, stamps, section) if header else arrival


def write_stamp(make: Make, t: float) -> Any:
    sec, nanosec = divmod(nanoseconds(t), 10**9)
    return make("builtin_interfaces/Time", sec=sec, nanosec=nanosec)


def write_header(make: Make, t: float, frame: str) -> Any:
    return make("std_msgs/Header", stamp=write_stamp(make, t), frame_id=frame)


def write_xyz(make: Make, type_name: str, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Any:
    return make(f"geometry_msgs/{type_name}", x=float(x), y=float(y), z=float(z))


def write_quaternion(make: Make, yaw: float, roll: float = 0.0, pitch: float = 0.0) -> Any:
    return make("geometry_msgs/Quaternion", **quaternion(yaw, roll, pitch))


def write_tag(make: Make, position: Numbers, axes: Array) -> dict[str, Any]:
    """The fields `position` and `orientation`."""
    roll, pitch, yaw = angles_of(axes)
    turn = write_quaternion(make, yaw, roll, pitch)
    return {"position": write_xyz(make, "Point", *position), "orientation": turn}


def write_pose(make: Make, position: Numbers, yaw: float) -> Any:
    point = write_xyz(make, "Point", *position)
    return make("geometry_msgs/Pose", position=point, orientation=write_quaternion(make, yaw))


def write_twist(make: Make, linear: Numbers, angular: Numbers) -> Any:
    linear, angular = write_xyz(make, "Vector3", *linear), write_xyz(make, "Vector3", *angular)
    return make("geometry_msgs/Twist", linear=linear, angular=angular)
