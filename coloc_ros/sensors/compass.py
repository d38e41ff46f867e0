"""The compass: a measurement of yaw."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import Heading, Verdict
from coloc_ros.core.factors import Linearized, Prior, independent_fraction
from coloc_ros.core.gates import gate
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.core.se2 import Array, Pose, wrap
from coloc_ros.models.fix import linearize_heading
from coloc_ros.sensors.base import Calibration, Rejection, Sensor, Uses

PERIOD = 0.09  # seconds; closer readings share their error, so a faster IMU must not count for more
FRESH = 1.0  # seconds
OUTLIER = gate(0.985, 1)


class HeadingFactor(NamedTuple):
    yaw: float  # in the map
    sigmas: tuple[float]
    independent_fraction: float = 1.0
    source: str = "compass"
    target: None = None
    quantities: tuple[str] = ("compass",)
    priors: Mapping[Variable, Prior] = {}

    def linearize(self, base: Pose, point: Point, variables: Mapping[Variable, Array]) -> Linearized:
        return Linearized(*linearize_heading(self.yaw, base[2]), OUTLIER)


class Compass(Sensor):
    reads, input, confirms_pose = Heading, "compass", False

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        super().__init__(team, name, uses)
        self._model = self.settings.compass
        self.is_enabled = self._model.enabled
        self._latest: Heading | None = None  # in the map frame
        self._last_weighed = -math.inf

    def calibrate(self, calibration: Calibration, driven: float) -> None:
        self._model = calibration.settings.compass

    def delay_of(self, reading: Heading) -> float:
        return self._model.delay

    def screen(self, reading: Heading) -> Iterator[HeadingFactor | Rejection]:
        if not math.isfinite(reading.yaw):
            yield Rejection(Verdict.INVALID, "the heading is not a number")
        elif self._latest is not None and abs(reading.t - self._latest.t) < PERIOD:
            yield Rejection(Verdict.OVER_BUDGET)
        else:
            self._latest = Heading(reading.t, wrap(reading.yaw + self._model.offset))
            yield HeadingFactor(self._latest.yaw, (self._model.sigma,))

    def weigh(self, t: float, factor: HeadingFactor) -> HeadingFactor:
        since, self._last_weighed, persistence = abs(t - self._last_weighed), t, self._model.persistence
        fraction = independent_fraction(since / persistence) if persistence else 1.0
        return HeadingFactor(factor.yaw, factor.sigmas, fraction)

    def heading(self, now: Sample, odometry: Track) -> tuple[float, float] | None:
        if self._latest is None or abs(now.t - self._latest.t) > FRESH:
            return None
        return self._latest.yaw + now.pose[2] - odometry.at(self._latest.t).pose[2], self._model.sigma**2

    def restart(self) -> None:
        self._last_weighed = -math.inf
