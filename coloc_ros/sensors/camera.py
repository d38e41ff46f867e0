"""The camera model: from a reported sighting to a true range and bearing, and their noise."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.team import Point
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import Sighting, TagPose, pose_in
from coloc_ros.core.factors import Linearized, Prior, Target, independent_fraction
from coloc_ros.core.gates import gate
from coloc_ros.core.se2 import IDENTITY, Array, Numbers, Pose, apply, compose, wrap
from coloc_ros.models.tag import FARTHEST, NEAREST, predict, true_view
from coloc_ros.sensors.base import CameraCalibration

BIAS = (
    "camera_bias"  # a private variable: the logarithm of a factor on ranges, a yaw, and an offset of ranges
)
# The sigmas of those, in units of sigma_range_growth, sigma_bearing and sigma_range. A fit trades scale
# against offset, so from one day to the next the offset differs by more than the residuals suggest.
LASTING = (0.6, 0.35, 4.0)
BIAS_LASTS_M = 200.0
WIDEST_RANGE = 0.0125  # metres; a larger sigma_range is an uncalibrated camera's, and covers its offset
LEAST_BIAS, LARGEST_SCALE = 1e-4, 10.0
OUTLIER = gate(0.95, 2)
JITTER = 1.0  # standard deviations by which a tag may seem to move in a view that has not changed
SETTLING = 0.25  # seconds over which a view is averaged, so that faster frames add no more jitter


class TagFactor(NamedTuple):
    source: int  # the tag's id
    target: Target
    range: float
    bearing: float
    sigma_range: float
    sigma_bearing: float
    mount: Pose  # of the camera on the base
    camera: str = ""
    priors: Mapping[Variable, Prior] = {}  # its camera's bias, and the offset of a moved landmark
    reported: tuple[float, float, Pose] = 0.0, 0.0, IDENTITY  # range, bearing and mount, uncalibrated
    pose: TagPose | None = None
    is_corroborated: bool = True
    independent_fraction: float = 1.0

    @property
    def quantities(self) -> tuple[str, str]:
        return "range", "bearing"

    @property
    def sigmas(self) -> tuple[float, float]:
        return self.sigma_range, self.sigma_bearing

    def linearize(self, base: Pose, point: Point, variables: Mapping[Variable, Array]) -> Linearized:
        (px, py), scale, yaw, offset = point, 0.0, 0.0, 0.0
        held = [key for key in self.priors if key in variables]
        for key in held:
            if key.kind == BIAS:
                scale, yaw, offset = variables[key].tolist()
            else:
                px, py = (variables[key] + point).tolist()
        (r, bearing), jacobian = predict(compose(base, self.mount), (px, py))
        shorter = math.exp(-min(max(scale, -LARGEST_SCALE), LARGEST_SCALE))
        residual = (self.range - offset) * shorter - r, wrap(self.bearing - yaw - bearing)
        by_bias = (r, 0.0, shorter), (0.0, 1.0, 0.0)
        by_variables = [
            (key, by_bias if key.kind == BIAS else [(-x, -y) for x, y, _ in jacobian]) for key in held
        ]
        return Linearized(residual, jacobian, OUTLIER, by_variables)

    def blurred(self, metres: float) -> "TagFactor":
        """For a tag whose place has that sigma."""
        across = math.hypot(self.sigma_bearing, metres / self.range)
        return self._replace(sigma_range=math.hypot(self.sigma_range, metres), sigma_bearing=across)

    def seen_from(self, base: Numbers) -> tuple[Point, float]:
        """Where it puts the tag, in the frame that `base` is in, and the direction of the ray there."""
        x, y, heading = compose(base, self.mount)
        return apply((x, y, heading + self.bearing), (self.range, 0.0)), heading + self.bearing


class Camera:
    """One camera of one robot. `mount` may be changed between frames."""

    def __init__(
        self, model: CameraSettings, name: str = "", robot: str = "", gives_scale: bool = False
    ) -> None:
        """With `gives_scale`, it is what the map's lengths are measured by, so its range scale is held."""
        self._gives_scale = gives_scale
        self.model, self.name = model, name
        self.mount, self._shift = planar_mount(model), (0.0, 0.0)
        self._bias, self._renewal = Variable(BIAS, f"{robot}/{name}"), 0.0
        self._priors = {self._bias: Prior(self._lasting_sigmas())}
        self._views: dict[int, tuple[float, float, float]] = {}  # each tag's last time, range and bearing

    def calibrate(self, model: CameraSettings, calibration: CameraCalibration, driven: float) -> None:
        """What a filter has found of the bias fades with distance, and as the model takes that bias out."""
        old, self.model = self.model, model
        changes = (
            model.range_scale / old.range_scale - 1,
            model.bearing_offset - old.bearing_offset,
            model.range_offset + calibration.shift[0] - old.range_offset - self._shift[0],
        )
        sigmas = [math.hypot(*both) for both in zip(self._lasting_sigmas(), calibration.sigmas)]
        self._renewal += sum((change / sigma) ** 2 for change, sigma in zip(changes, sigmas))
        self._priors = {self._bias: Prior(sigmas, self._renewal + driven / BIAS_LASTS_M)}
        self._shift = calibration.shift

    def _lasting_sigmas(self) -> list[float]:
        growth = 0.0 if self._gives_scale else self.model.sigma_range_growth
        levels = growth, self.model.sigma_bearing, min(self.model.sigma_range, WIDEST_RANGE)
        return [max(share * level, LEAST_BIAS) for share, level in zip(LASTING, levels)]

    def noise(self, distance: float) -> tuple[float, float]:
        """The range and bearing errors of a lone sighting."""
        return self.model.sigma_range + self.model.sigma_range_growth * distance, self.model.sigma_bearing

    def measure(self, sighting: Sighting, target: Target) -> TagFactor | None:
        """The calibrated sighting, or None if no camera could have made it."""
        model, (tag, reported, bearing) = self.model, sighting
        if not (NEAREST <= reported <= FARTHEST and abs(bearing) <= math.tau):
            return None
        view = reported, wrap(bearing), self.mount
        distance, bearing = true_view(reported, view[1], math.cos(bearing), model)
        if target.robot is not None:
            distance += model.teammate_offset
        if not NEAREST <= distance <= FARTHEST:
            return None
        mount = self.mount[0] + self._shift[0], self.mount[1] + self._shift[1], self.mount[2]
        if (pose := pose_in(sighting)) and not abs(pose.rise) + sum(map(abs, pose.angles)) < FARTHEST:
            pose = None
        return TagFactor(
            tag, target, distance, bearing, *self.noise(distance), mount, self.name, self._priors, view, pose
        )

    def independent_fraction(self, t: float, tag: int, distance: float, bearing: float) -> float:
        """Notes a sighting, and returns the share of an independent one that it counts as.

        A tag's error fades with time and with change of view.
        """
        model, last = self.model, self._views.get(tag)
        if last is None or not model.persistence:
            self._views[tag] = t, distance, bearing
            return 1.0
        then, old_distance, old_bearing = last
        dt, further, aside = abs(t - then), distance - old_distance, wrap(bearing - old_bearing)
        sigma_range, sigma_bearing = self.noise(distance)
        moved = math.hypot(further / sigma_range, aside / sigma_bearing)
        follow = (1 - JITTER / moved) * -math.expm1(-dt / SETTLING) if moved > JITTER else 0.0
        self._views[tag] = t, old_distance + follow * further, old_bearing + follow * aside
        age = dt / model.persistence + follow * math.hypot(further / distance, aside) / model.view_change
        return independent_fraction(age)


def planar_mount(model: CameraSettings) -> Pose:
    x, y, _, _, _, yaw = model.mount
    return x, y, yaw
