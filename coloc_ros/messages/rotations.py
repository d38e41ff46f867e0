"""All quaternion and mount arithmetic. Quaternions are in ROS's order: x, y, z, w."""

import math
from typing import Any

from tf_transformations import euler_matrix, quaternion_from_euler, quaternion_matrix

from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage


def rotation(roll: float, pitch: float, yaw: float) -> Array:
    return euler_matrix(roll, pitch, yaw)[:3, :3]


OPTICAL = rotation(-math.pi / 2, 0.0, -math.pi / 2)  # z forward, x right, y down, in body axes


def quaternion(yaw: float, roll: float = 0.0, pitch: float = 0.0) -> dict[str, float]:
    """The fields of a geometry_msgs/Quaternion."""
    if not (roll or pitch):  # as in every pose and transform that a node sends
        return {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
    return dict(zip("xyzw", map(float, quaternion_from_euler(roll, pitch, yaw))))


def matrix_of(orientation: Any) -> Array:
    """The rotation matrix of a geometry_msgs/Quaternion."""
    return matrix_of_parts((orientation.x, orientation.y, orientation.z, orientation.w))


def matrix_of_parts(parts: tuple[float, ...]) -> Array:
    if not 0.5 < math.hypot(*parts) < 2.0:
        raise BadMessage(f"the orientation ({', '.join(f'{part:.3g}' for part in parts)}) is not a rotation")
    return quaternion_matrix(parts)[:3, :3]


def yaw_of(orientation: Any, mount: Array | None = None, frame: Array | None = None) -> float:
    """The base's yaw, from a geometry_msgs/Quaternion of the base or of a sensor with that mount.

    `frame` is the rotation of the frame that the quaternion is in.
    """
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    if mount is None and frame is None and not (x or y) and 0.5 < math.hypot(z, w) < 2.0:
        return math.atan2(2 * w * z, w * w - z * z)  # as every odometry message has it; a matrix is slow
    matrix = matrix_of(orientation) if frame is None else frame @ matrix_of(orientation)
    forward = matrix[:, 0] if mount is None else matrix @ mount[0]
    return math.atan2(forward[1], forward[0])
