"""The camera model: from a reported sighting to a true range and bearing, and their noise."""

import math
from typing import NamedTuple

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.team import Point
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
    mount: Pose  # of the camera on the base


class Camera:
    """One camera of one robot. `model` and `mount` may be changed between frames."""

    def __init__(self, model: CameraSettings) -> None:
        self.model = model
        self.mount = planar_mount(model)

    def noise(self, distance: float) -> tuple[float, float]:
        """The range and bearing errors of a lone sighting."""
        return self.model.sigma_range + self.model.sigma_range_growth * distance, self.model.sigma_bearing

    def measure(self, sighting: Sighting, target: Target) -> Measurement | None:
        """The calibrated sighting, or None if no camera could have made it."""
        model, (_, reported, bearing) = self.model, sighting
        if not (NEAREST <= reported <= FARTHEST and abs(bearing) <= math.tau):
            return None
        if model.range == "depth":
            reported /= math.cos(bearing)
        distance = model.range_offset + model.range_scale * reported
        if not NEAREST <= distance <= FARTHEST:
            return None
        bearing = model.bearing_offset + model.bearing_scale * bearing
        return Measurement(target, distance, bearing, *self.noise(distance), self.mount)

    def weigh(self, t: float, tag: int, measurement: Measurement) -> Measurement:
        """The measurement with the noise that the filter is to give it."""
        return measurement


def planar_mount(model: CameraSettings) -> Pose:
    x, y, _, _, _, yaw = model.mount
    return x, y, yaw
