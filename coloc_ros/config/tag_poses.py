"""Where a tag is, and which way it faces. Its axes are x out of its face and z up its picture."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

Angles = tuple[float, float, float]  # roll, pitch, yaw

LENGTHS = (2, 4, 6)  # x, y; with z and the facing; with z, roll, pitch and yaw
LARGEST_ANGLE = 7.0  # radians; a larger one was meant in degrees
TagPlace = Annotated[tuple[float, float], LENGTHS]  # a PosedPoint, if there were over two numbers


class PosedPoint(tuple[float, float]):
    """The x and y of a tag whose whole pose is known. To all that needs only those, it is a pair."""

    z: float
    angles: Angles


def place_from(numbers: Iterable[float]) -> tuple[float, float]:
    """From any of the lists that a team file allows."""
    x, y, *rest = map(float, numbers)
    if not rest:
        return x, y
    point = PosedPoint((x, y))
    point.z, point.angles = rest[0], (0.0, 0.0, rest[1]) if len(rest) == 2 else (rest[1], rest[2], rest[3])
    return point


def pose_numbers(point: object) -> tuple[float, ...]:
    """What follows x and y in a team file."""
    if not isinstance(point, PosedPoint):
        return ()
    return (point.z, *point.angles) if any(point.angles[:2]) else (point.z, point.angles[2])


def place_text(point: tuple[float, float]) -> str:
    return str([*point, *pose_numbers(point)])


def axes_of(angles: Angles) -> "NDArray[Any]":
    """As columns."""
    from tf_transformations import euler_matrix  # it needs numpy, which `coloc --help` must not wait for

    return euler_matrix(*angles)[:3, :3]


def angles_of(axes: "NDArray[Any]") -> Angles:
    """A tag on a ceiling is in gimbal lock, so the roll is taken to suit whichever yaw comes out."""
    (xx, yx, zx), (xy, yy, zy), (xz, _, _) = axes.tolist()
    yaw = math.atan2(xy, xx)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return math.atan2(sin * zx - cos * zy, cos * yy - sin * yx), math.atan2(-xz, math.hypot(xx, xy)), yaw


def from_print(axes: "NDArray[Any]") -> "NDArray[Any]":
    """From the axes that most tools use: x to the right of the picture, y up it, and z out of it."""
    return axes[:, [2, 0, 1]]
