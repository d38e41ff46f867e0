"""The part of ROS's tf_transformations that coloc_ros calls, for pip and the ROS wheels, which lack it.

Like the real one, it wraps transforms3d. Quaternions are x, y, z, w here, and w, x, y, z there.
"""

from collections.abc import Sequence

import numpy as np
from transforms3d import euler, quaternions

Quaternion = Sequence[float]


def euler_matrix(ai: float, aj: float, ak: float) -> np.ndarray:
    return _homogeneous(euler.euler2mat(ai, aj, ak))


def quaternion_from_euler(ai: float, aj: float, ak: float) -> Quaternion:
    w, x, y, z = euler.euler2quat(ai, aj, ak)
    return x, y, z, w


def quaternion_matrix(quaternion: Quaternion) -> np.ndarray:
    x, y, z, w = quaternion
    return _homogeneous(quaternions.quat2mat((w, x, y, z)))


def quaternion_slerp(quat0: Quaternion, quat1: Quaternion, fraction: float) -> np.ndarray:
    """Along the shortest arc."""
    start, end = np.roll(quat0, 1), np.roll(quat1, 1)
    step = quaternions.qmult(quaternions.qinverse(start), end if start @ end >= 0 else -end)
    axis, angle = quaternions.quat2axangle(step)
    return np.roll(quaternions.qmult(start, quaternions.axangle2quat(axis, fraction * angle)), -1)


def _homogeneous(rotation: np.ndarray) -> np.ndarray:
    matrix = np.eye(4)
    matrix[:3, :3] = rotation
    return matrix
