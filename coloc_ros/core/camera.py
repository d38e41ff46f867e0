"""The camera model: from a reported sighting to a true range and bearing, and their noise."""

import math
from typing import NamedTuple

from coloc_ros.config.team import CameraSettings, Point
from coloc_ros.core.events import Sighting
from coloc_ros.core.se2 import Pose

NEAREST, FARTHEST = 0.01, 1000.0  # metres; no camera reads a tag outside these


class Target(NamedTuple):
    """What a tag is on: a landmark at `point` in the map, or a robot at `point` in its base frame."""

    robot: str | None
    point: Point


class Measurement(NamedTuple):
    target: Target
    range: float
    bearing: float
    sigma_range: float
    sigma_bearing: float


def measure(sighting: Sighting, target: Target, model: CameraSettings) -> Measurement | None:
    """The calibrated sighting, or None if no camera could have made it."""
    _, reported, bearing = sighting
    if not (NEAREST <= reported <= FARTHEST and abs(bearing) <= math.tau):
        return None
    if model.range == "depth":
        reported /= math.cos(bearing)
    distance = model.range_offset + model.range_scale * reported
    if not NEAREST <= distance <= FARTHEST:
        return None
    bearing = model.bearing_offset + model.bearing_scale * bearing
    sigma_range = model.sigma_range + model.sigma_range_growth * distance
    return Measurement(target, distance, bearing, sigma_range, model.sigma_bearing)


def planar_mount(model: CameraSettings) -> Pose:
    x, y, _, _, _, yaw = model.mount
    return x, y, yaw
