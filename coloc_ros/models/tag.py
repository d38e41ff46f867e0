"""A camera's sighting of a tag: from the reported view to the true one, and from poses to that."""

from collections.abc import Sequence
from typing import Any

from coloc_ros.config.models import CameraModel
from coloc_ros.core.se2 import Value
from coloc_ros.models.elementwise import ORIGIN, Row, about, functions_for, wrapped

NEAREST, FARTHEST = 0.01, 1000.0  # metres; no camera reads a tag outside these


def true_view(reported: Value, bearing: Value, cosine: Value, model: CameraModel) -> tuple[Value, Value]:
    """The range and bearing of a landmark that is reported at these. `cosine` is the bearing's."""
    if model.range == "depth":
        reported = reported / cosine
    distance = model.range_offset + model.range_scale * reported * lens_factor(bearing, model)
    return distance, model.bearing_offset + model.bearing_scale * bearing


def lens_factor(bearing: Value, model: CameraModel) -> Value:
    """On the range of a tag that is reported at that bearing."""
    return 1 + (model.range_skew + model.range_curve * bearing) * bearing


def predict(
    camera: Sequence[Any], target: Sequence[Any], pivot: Sequence[Any] = ORIGIN
) -> tuple[list[Any], list[Row]]:
    """The range and bearing of a target from a camera's pose, and their Jacobian.

    A target is a position or a pose. A pose has a third row: the yaw that it faces, less the camera's.
    """
    dx, dy = target[0] - camera[0], target[1] - camera[1]
    on = functions_for(dx)
    r = on.maximum(on.hypot(dx, dy), NEAREST)
    ux, uy = dx / r, dy / r
    values = [r, wrapped(on.atan2(dy, dx) - camera[2])]
    # Moving the camera looks like moving the target the other way.
    rows = [about(-ux, -uy, target, pivot), about(uy / r, -ux / r, target, pivot)]
    if len(target) > 2:
        values.append(wrapped(target[2] - camera[2]))
        rows.append((0 * r, 0 * r, 0 * r - 1))
    return values, rows
