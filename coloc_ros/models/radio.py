"""A range between two radios: z = (1 + scale) distance + bias."""

from collections.abc import Sequence
from typing import Any

from coloc_ros.config.ranges import RangeSettings
from coloc_ros.core.se2 import Value
from coloc_ros.models.elementwise import ORIGIN, Row, about, functions_for

NEAREST, FARTHEST = 0.01, 10_000.0  # metres


def predict(
    antenna: Sequence[Any],
    other: Sequence[Any],
    rise: Any,
    scale: Any,
    bias: Any,
    pivot: Sequence[Any] = ORIGIN,
) -> tuple[Any, Row, Any]:
    """The range, its Jacobian, and the true distance, which is its derivative by the scale.

    Both radios' positions are in the map, and the other is higher by `rise`.
    """
    dx, dy = antenna[0] - other[0], antenna[1] - other[1]
    on = functions_for(dx)
    distance = on.maximum(on.hypot(on.hypot(dx, dy), rise), NEAREST)
    slope = (1 + scale) / distance
    return (1 + scale) * distance + bias, about(slope * dx, slope * dy, antenna, pivot), distance


def range_sigma(reported: Value, model: RangeSettings) -> Value:
    return model.sigma + model.sigma_growth * reported
