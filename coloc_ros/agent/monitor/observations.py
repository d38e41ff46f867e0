"""Readings as the monitor takes them: as they were reported, and linearized for all its filters at once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from coloc_ros.agent.monitor.levels import USUAL_RANGE_M
from coloc_ros.config.models import CameraModel
from coloc_ros.config.team import Point
from coloc_ros.core.se2 import Array, Pose, wrap
from coloc_ros.models import fix, radio, tag
from coloc_ros.models.elementwise import Row, placed, wrapped

OWN_GROUNDING = 3  # of a robot's own landmarks, beacons or fix; each teammate in between takes one off

Values = Mapping[str, Any]  # by name, each with a value for every filter


class Source(NamedTuple):
    """What may be blamed for a reading."""

    kind: str  # "landmark", "teammate", "beacon", "fix" or "compass"
    name: int | str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}".strip()


class Component(NamedTuple):
    """One number of a reading."""

    residual: Array
    by_pose: Row  # the prediction's derivative, about the base
    white: Any  # the sigma of its own noise
    by_lasting: tuple[Any, Any]  # the same by its channel's two lasting errors
    by_states: Values


@dataclass
class Observation(ABC):
    sensor: str
    source: Source
    channel: Hashable  # what its error lasts with
    stamp: float
    values: tuple[float, float]
    grounding: int

    anywhere: ClassVar[float]  # the logarithm of the density of a reading that is nonsense
    linear_within: ClassVar[tuple[float, ...]]  # innovations beyond which an update is iterated
    is_never_short: ClassVar[bool] = False  # whether its outliers are mostly too long

    @abstractmethod
    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        """`states` holds its sensor's models, and the shift and excess of its source."""

    @abstractmethod
    def change_from(self, other: "Observation") -> float:
        """From another of its channel: in radians, or as a share of the range."""

    @abstractmethod
    def retention(self, other: "Observation", seconds: float, levels: Values) -> tuple[Any, Any]:
        """How much of each lasting error is left since that one."""

    @property
    def least_period(self) -> float:
        """Seconds between its channel's tests."""
        return 0.0

    def is_within_noise_of(self, other: "Observation") -> bool:
        """Whether a sensor that has frozen could have given both. A frozen camera has no noise."""
        return False

    def log_stretch(self, states: Values) -> Any:
        """Of the residuals, relative to what was reported. Else a row would gain by shrinking its scale."""
        return 0.0


@dataclass
class Sighting(Observation):
    """`values` are the range and the bearing."""

    point: Point
    variance: float  # of that, on each axis
    mount: Pose
    model: CameraModel

    anywhere, linear_within = math.log(1 / 12), (0.3, 0.1)
    RENEWING_CHANGE: ClassVar[float] = 0.3

    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        (reported, b), model = self.values, cast(Any, SimpleNamespace(range=self.model.range, **states))
        distance, bearing = tag.true_view(reported, b, math.cos(b), model)
        distance = distance + self.model.teammate_offset * (self.source.kind == "teammate")
        cos, sin = np.cos(base[2]), np.sin(base[2])
        camera = placed(base, (self.mount[0] + model.mount_x, self.mount[1] + model.mount_y))
        target = self.point[0] + model.shift_x, self.point[1] + model.shift_y
        (r, angle), rows = tag.predict((*camera, base[2] + self.mount[2]), target, base)

        # Derivatives and noise go by the predicted view. A measured one would explain its own error.
        size = np.exp(model.excess)
        scaled = size * r - model.range_offset
        growth = (levels["knee"] + r) / (levels["knee"] + USUAL_RANGE_M)
        by_lens = -scaled * b / tag.lens_factor(b, model)
        of_range = {"range_scale": -scaled / model.range_scale, "range_offset": -1.0, "excess": size * r}
        of_range |= {"range_skew": by_lens, "range_curve": by_lens * b}
        of_bearing = {"bearing_offset": -1.0}
        of_bearing["bearing_scale"] = wrapped(model.bearing_offset - angle) / model.bearing_scale
        rows[0] = size * rows[0][0], size * rows[0][1], size * rows[0][2]
        for (x, y, _), derivatives in zip(rows, (of_range, of_bearing)):
            derivatives |= {"mount_x": x * cos + y * sin, "mount_y": y * cos - x * sin}

        unsure = math.sqrt(self.variance)
        white = np.hypot(growth * levels["white_range"], unsure / 2)
        lasting = np.hypot(growth * levels["lasting_range"], unsure)
        white_angle = np.hypot(levels["white_bearing"], unsure / 2 / r)
        lasting_angle = np.hypot(levels["lasting_bearing"], unsure / r)
        return [
            Component(distance - size * r, rows[0], white, (lasting, 0.0), of_range),
            Component(wrapped(bearing - angle), rows[1], white_angle, (0.0, lasting_angle), of_bearing),
        ]

    def change_from(self, other: Observation) -> float:
        return math.hypot(math.log(self.values[0] / other.values[0]), wrap(self.values[1] - other.values[1]))

    def retention(self, other: Observation, seconds: float, levels: Values) -> tuple[Any, Any]:
        age = seconds / levels["memory"] + self.change_from(other) / self.RENEWING_CHANGE
        kept = np.exp(-age)
        return kept, kept

    def log_stretch(self, states: Values) -> Any:
        lens = tag.lens_factor(self.values[1], cast(Any, SimpleNamespace(**states)))
        return np.log(abs(states["range_scale"] * lens * states["bearing_scale"]))


@dataclass
class Ranging(Observation):
    """`values` are the range and the sigma that the settings give it. The link's bias never fades."""

    point: Point
    variance: float
    antenna: Point
    rise: float
    sigma_link: float

    anywhere, linear_within, is_never_short = math.log(1 / 10), (0.5,), True

    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        (reported, sigma), unsure = self.values, math.sqrt(self.variance)
        other = self.point[0] + states["shift_x"], self.point[1] + states["shift_y"]
        bias = states["bias"] + states["excess"]
        expected, row, distance = radio.predict(
            placed(base, self.antenna), other, self.rise, states["scale"], bias, base
        )
        white = np.hypot(sigma * levels["white"], unsure / 2)
        lasting = np.hypot(sigma * levels["lasting"], unsure)
        by_states = {"scale": distance, "bias": 1.0, "excess": 1.0}
        return [Component(reported - expected, row, white, (lasting, self.sigma_link), by_states)]

    def change_from(self, other: Observation) -> float:
        return abs(self.values[0] - other.values[0]) / (self.values[0] + USUAL_RANGE_M)

    def retention(self, other: Observation, seconds: float, levels: Values) -> tuple[Any, Any]:
        return np.exp(-seconds / levels["memory"]), 1.0


@dataclass
class Claim(Observation):
    """A reading that comes with its own sigmas, and whose error fades only with time."""

    sigmas: Sequence[float]
    persistence: float

    WHITE_SHARE: ClassVar[float] = 0.5  # of its sigma, for a sensor whose levels are not learned

    def retention(self, other: Observation, seconds: float, levels: Values) -> tuple[Any, Any]:
        kept = math.exp(-seconds / self.persistence) if self.persistence else 0.0
        return kept, kept

    @property
    def least_period(self) -> float:
        """A receiver smooths its fixes, and at short range that would pass for an error of the wheels."""
        return min(self.persistence / 25, 2.4)

    def is_within_noise_of(self, other: Observation) -> bool:
        return math.dist(self.values, other.values) < 6 * self.sigmas[0]

    def _noise(self, k: int, levels: Values) -> tuple[Any, tuple[Any, Any]]:
        lasting = self.sigmas[k] * levels.get("lasting", 1.0)
        return self.sigmas[k] * levels.get("white", self.WHITE_SHARE), (lasting * (1 - k), lasting * k)


@dataclass
class Position(Claim):
    """`values` are x and y of a point on the robot, by a fix or by a teammate's tip."""

    antenna: Point
    tilt: float = 0.0  # of the first sigma's axis
    understatement: float = 1.0  # of the sigmas that were reported, which has been allowed for

    anywhere, linear_within = math.log(1 / 400), (1.0, 1.0)

    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        measured = self.values[0] + states["shift_x"], self.values[1] + states["shift_y"]
        residuals, rows = fix.linearize_position(measured, placed(base, self.antenna), self.tilt, base)
        return [Component(residuals[k], rows[k], *self._noise(k, levels), {}) for k in (0, 1)]

    def change_from(self, other: Observation) -> float:
        return math.dist(self.values, other.values) / USUAL_RANGE_M


@dataclass
class Yaw(Claim):
    """The first of `values` is the heading, by a compass or a fix."""

    anywhere, linear_within = math.log(1 / math.tau), (math.inf,)

    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        (residual,), (row,) = fix.linearize_heading(self.values[0] - states["excess"], base[2])
        return [Component(residual, row, *self._noise(0, levels), {"excess": 1.0})]

    def change_from(self, other: Observation) -> float:
        return abs(wrap(self.values[0] - other.values[0]))


class Facing(Yaw):
    """The heading by a landmark's orientation. Its error is mostly that of the map, and never fades."""

    def components(self, base: Sequence[Array], states: Values, levels: Values) -> list[Component]:
        (residual,), (row,) = fix.linearize_heading(self.values[0] - states["bearing_offset"], base[2])
        return [Component(residual, row, *self._noise(0, {}), {"bearing_offset": 1.0})]

    def is_within_noise_of(self, other: Observation) -> bool:
        return True  # it follows the odometry between views, so it is no sign that the camera is alive
