"""A fix of a point on the robot, along the two axes of the fix's error ellipse; and a fix of its heading."""

from collections.abc import Sequence
from typing import Any

from coloc_ros.models.elementwise import ORIGIN, Row, about, functions_for, wrapped


def linearize_position(
    measured: Sequence[Any], antenna: Sequence[Any], tilt: Any, pivot: Sequence[Any] = ORIGIN
) -> tuple[list[Any], list[Row]]:
    """Measured less predicted, and the prediction's Jacobian. `tilt` is the yaw of the first axis."""
    on = functions_for(tilt)
    cos, sin, dx, dy = on.cos(tilt), on.sin(tilt), measured[0] - antenna[0], measured[1] - antenna[1]
    rows = [about(cos, sin, antenna, pivot), about(-sin, cos, antenna, pivot)]
    return [cos * dx + sin * dy, cos * dy - sin * dx], rows


def linearize_heading(measured: Any, yaw: Any) -> tuple[list[Any], list[Row]]:
    return [wrapped(measured - yaw)], [(0.0, 0.0, 1.0)]
