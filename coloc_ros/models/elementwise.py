"""The functions that models need, for floats or for arrays. On floats, numpy's are ten times slower."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

Row = tuple[Any, Any, Any]  # a derivative by x, y and yaw
ORIGIN = (0.0, 0.0)


class Functions(NamedTuple):
    cos: Callable[..., Any]
    sin: Callable[..., Any]
    atan2: Callable[..., Any]
    hypot: Callable[..., Any]
    maximum: Callable[..., Any]


_ON_FLOATS = Functions(math.cos, math.sin, math.atan2, math.hypot, max)
_ON_ARRAYS = Functions(np.cos, np.sin, np.arctan2, np.hypot, np.maximum)


def functions_for(value: Any) -> Functions:
    return _ON_ARRAYS if isinstance(value, np.ndarray) else _ON_FLOATS


def wrapped(angle: Any) -> Any:
    return (angle + math.pi) % math.tau - math.pi


def placed(base: Sequence[Any], point: Sequence[Any]) -> tuple[Any, Any]:
    """Where a point on the base is in the map."""
    on = functions_for(base[2])
    cos, sin = on.cos(base[2]), on.sin(base[2])
    return base[0] + cos * point[0] - sin * point[1], base[1] + sin * point[0] + cos * point[1]


def about(by_x: Any, by_y: Any, point: Sequence[Any], pivot: Sequence[Any]) -> Row:
    """From a derivative by a point's position to that by the pose which carries the point."""
    return by_x, by_y, by_y * (point[0] - pivot[0]) - by_x * (point[1] - pivot[1])
