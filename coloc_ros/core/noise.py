"""Covariances of (x, y, yaw) as six floats: xx, xy, xa, yy, ya, aa. At this size, arrays are much slower."""

import math
import struct
from collections.abc import Callable

import numpy as np

from coloc_ros.core.se2 import Array, Numbers

Noise = tuple[float, float, float, float, float, float]

NONE: Noise = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_fill: Callable[..., None] = struct.Struct("9d").pack_into


def as_matrix(noise: Numbers) -> Array:
    xx, xy, xa, yy, ya, aa = noise
    matrix = np.empty((3, 3))
    _fill(matrix, 0, xx, xy, xa, xy, yy, ya, xa, ya, aa)  # np.array would first have to find their type
    return matrix


def from_matrix(matrix: Array) -> Noise:
    (xx, xy, xa), (_, yy, ya), (_, _, aa) = matrix.tolist()
    return xx, xy, xa, yy, ya, aa


def blend(a: Numbers, b: Numbers, share: float) -> Noise:
    """That share of the way from a to b."""
    (xx, xy, xa, yy, ya, aa), (to_xx, to_xy, to_xa, to_yy, to_ya, to_aa) = a, b
    return (
        xx + share * (to_xx - xx),
        xy + share * (to_xy - xy),
        xa + share * (to_xa - xa),
        yy + share * (to_yy - yy),
        ya + share * (to_ya - ya),
        aa + share * (to_aa - aa),
    )


def at_point(noise: Numbers, x: float, y: float) -> Noise:
    """J C J': from an error in the map frame to that of a pose at (x, y)."""
    xx, xy, xa, yy, ya, aa = noise
    new_xa, new_ya = xa - y * aa, ya + x * aa
    return xx - y * (xa + new_xa), xy + x * xa - y * new_ya, new_xa, yy + x * (ya + new_ya), new_ya, aa


def drift(T: Numbers, earlier: Numbers, later: Numbers, onto: Noise = NONE) -> Noise:
    """Adds Ad(T) (C_later - C_earlier) Ad(T)': the odometry noise between two moments, in the map frame.

    The difference is made positive semi-definite, since it may be rounded, or come from another robot.
    """
    xx, xy, xa = later[0] - earlier[0], later[1] - earlier[1], later[2] - earlier[2]
    yy, ya, aa = later[3] - earlier[3], later[4] - earlier[4], later[5] - earlier[5]
    minor = xx * aa - xa * xa
    if not (aa > 0 and minor > 0 and minor * (yy * aa - ya * ya) >= (xy * aa - xa * ya) ** 2):
        if not any(change := (xx, xy, xa, yy, ya, aa)):
            return onto
        xx, xy, xa, yy, ya, aa = from_matrix(clamped(as_matrix(change)))
    x, y, yaw = T
    cos, sin = math.cos(yaw), math.sin(yaw)
    mixed = 2 * cos * sin * xy + sin * sin * (xx - yy)
    skew = cos * sin * (xx - yy) + (cos * cos - sin * sin) * xy
    xa, ya = cos * xa - sin * ya, sin * xa + cos * ya
    new_xa, new_ya = xa + y * aa, ya - x * aa
    return (
        onto[0] + xx - mixed + y * (xa + new_xa),
        onto[1] + skew - x * xa + y * new_ya,
        onto[2] + new_xa,
        onto[3] + yy + mixed - x * (ya + new_ya),
        onto[4] + new_ya,
        onto[5] + aa,
    )


def clamped(matrix: Array) -> Array:
    """The nearest positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return matrix if values[0] >= 0 else (vectors * np.maximum(values, 0.0)) @ vectors.T
