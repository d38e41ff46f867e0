"""Planar poses (x, y, yaw) as plain floats, which at this size are much faster than arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Pose = tuple[float, float, float]
Numbers = Sequence[float] | Array

IDENTITY: Pose = (0.0, 0.0, 0.0)


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def apply(pose: Numbers, point: Numbers) -> tuple[float, float]:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return pose[0] + cos * point[0] - sin * point[1], pose[1] + sin * point[0] + cos * point[1]


def compose(a: Numbers, b: Numbers) -> Pose:
    """a * b. Yaw is not wrapped, so that it can be interpolated."""
    return (*apply(a, b), a[2] + b[2])


def between(a: Numbers, b: Numbers) -> Pose:
    """a^-1 * b: b as seen from a."""
    return (*apply((0.0, 0.0, -a[2]), (b[0] - a[0], b[1] - a[1])), b[2] - a[2])


def inverse(pose: Numbers) -> Pose:
    return between(pose, IDENTITY)


def exp(twist: Numbers) -> Pose:
    """Where an arc with this (along, across, turn) ends."""
    half = twist[2] / 2
    chord = math.sin(half) / half if half else 1.0
    return (*apply((0.0, 0.0, half), (twist[0] * chord, twist[1] * chord)), twist[2])


def log(pose: Numbers) -> Pose:
    """The shortest arc that ends at this pose."""
    half = wrap(pose[2]) / 2
    arc = half / math.sin(half) if half else 1.0
    return (*apply((0.0, 0.0, -half), (pose[0] * arc, pose[1] * arc)), 2 * half)


def rotation(yaw: float) -> Array:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin], [sin, cos]])


def adjoint(pose: Numbers) -> Array:
    """Ad, such that pose * exp(e) = exp(Ad e) * pose."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.array([[cos, -sin, pose[1]], [sin, cos, -pose[0]], [0.0, 0.0, 1.0]])


def point_jacobian(point: Numbers) -> Array:
    """J, such that exp(e) moves the point by J e."""
    return np.array([[1.0, 0.0, -point[1]], [0.0, 1.0, point[0]]])


def pose_jacobian(pose: Numbers) -> Array:
    """The same for x, y and yaw."""
    return np.array([[1.0, 0.0, -pose[1]], [0.0, 1.0, pose[0]], [0.0, 0.0, 1.0]])
