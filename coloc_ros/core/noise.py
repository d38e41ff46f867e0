"""Covariances of (x, y, yaw) as six floats: xx, xy, xa, yy, ya, aa. At this size, arrays are much slower."""

import math
from operator import sub

import numpy as np

from coloc_ros.core.se2 import Array, Numbers

Noise = tuple[float, float, float, float, float, float]

NONE: Noise = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def as_matrix(noise: Numbers) -> Array:
    xx, xy, xa, yy, ya, aa = noise
    return np.array((xx, xy, xa, xy, yy, ya, xa, ya, aa)).reshape(3, 3)


def from_matrix(matrix: Array) -> Noise:
    (xx, xy, xa), (_, yy, ya), (_, _, aa) = matrix.tolist()
    return xx, xy, xa, yy, ya, aa


def at_point(noise: Numbers, x: float, y: float) -> Noise:
    """J C J': from an error in the map frame to that of a pose at (x, y)."""
    xx, xy, xa, yy, ya, aa = noise
    new_xa, new_ya = xa - y * aa, ya + x * aa
    return xx - y * (xa + new_xa), xy + x * xa - y * new_ya, new_xa, yy + x * (ya + new_ya), new_ya, aa


def drift(T: Numbers, earlier: Numbers, later: Numbers) -> Noise:
    """Ad(T) (C_later - C_earlier) Ad(T)': the odometry noise between two moments, in the map frame.

    The difference is made positive semi-definite, since it may be rounded, or come from another robot.
    """
    xx, xy, xa, yy, ya, aa = change = tuple(map(sub, later, earlier))
    minor = xx * aa - xa * xa
    if not (aa > 0 and minor > 0 and minor * (yy * aa - ya * ya) >= (xy * aa - xa * ya) ** 2):
        if not any(change):
            return NONE
        xx, xy, xa, yy, ya, aa = from_matrix(clamped(as_matrix(change)))
    cos, sin = math.cos(T[2]), math.sin(T[2])
    cc, cs, ss = cos * cos, cos * sin, sin * sin
    turned = (
        cc * xx - 2 * cs * xy + ss * yy,
        cs * (xx - yy) + (cc - ss) * xy,
        cos * xa - sin * ya,
        ss * xx + 2 * cs * xy + cc * yy,
        sin * xa + cos * ya,
        aa,
    )
    return at_point(turned, -T[0], -T[1])


def clamped(matrix: Array) -> Array:
    """The nearest positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return matrix if values[0] >= 0 else (vectors * np.maximum(values, 0.0)) @ vectors.T
