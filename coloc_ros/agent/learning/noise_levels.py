"""Learning how noisy a robot's sensors are, from what is left over in the side filter."""

import math
from collections.abc import Mapping, Sequence

from coloc_ros.config.team import RobotSettings
from coloc_ros.models.wheels import variances
from coloc_ros.sensors.camera import Camera
from coloc_ros.sensors.parameters import Parameter, cameras_of

# As in a calibration, errors that last are larger than those that show.
CAMERA_MARGIN, WHEEL_MARGIN = 1.6, 1.6
LEAST, MOST = 0.1, 4.0  # of the levels that were given
LEG = 1.0  # metres plus radians over which corrections are summed; any less, and they are mostly jitter
LONG_LEG = 1.5  # metres, beyond which an error along the path may come from the heading
LEAST_PRIOR = 0.2  # the share of a given level that is expected to remain once the model is known
# The levels that were given count as this many samples, and only the last so many count at all.
CAMERA_SAMPLES, WHEEL_SAMPLES = (30, 2000), (3, 100)
SCALED = {
    "along": ("sigma_along", "sigma_across"),
    "drift": ("sigma_drift",),
    "turn": ("sigma_turn",),
    "range": ("sigma_range", "sigma_range_growth"),
    "bearing": ("sigma_bearing",),
}


class RunningRms:
    """The root mean square of recent errors, in standard deviations."""

    def __init__(self, samples: tuple[int, int]) -> None:
        self._prior_count, self._most = samples
        self._count, self._square = 0, 0.0

    def add(self, error: float) -> None:
        self._count = min(self._count + 1, self._most)
        self._square += (min(error**2, (2 * MOST) ** 2) - self._square) / self._count

    def value(self, prior: float) -> float:
        total = self._prior_count * prior**2 + self._count * self._square
        return min(max(math.sqrt(total / (self._prior_count + self._count)), LEAST), MOST)


class NoiseLevels:
    """Scales the levels that were given, and keeps their proportions."""

    def __init__(self, given: RobotSettings) -> None:
        self._given = given
        self._cameras = {name: Camera(model) for name, model in cameras_of(given).items()}
        self._factors: dict[tuple[str | None, str], RunningRms] = {
            **{(None, kind): RunningRms(WHEEL_SAMPLES) for kind in ("along", "drift", "turn")},
            **{
                (name, kind): RunningRms(CAMERA_SAMPLES)
                for name in self._cameras
                for kind in ("range", "bearing")
            },
        }
        self.begin_leg()

    def begin_leg(self) -> None:
        self._distance = self._turn = self._along = self._yaw = 0.0

    def drove(self, distance: float, turn: float) -> None:
        self._distance += distance
        self._turn += turn

    def corrected(self, along: float, yaw: float, variance: float) -> None:
        """Whatever the filter's gain, its corrections add up to the odometry's drift.

        To that comes the error of what was seen, whose position has that variance.
        """
        self._along += along
        self._yaw += yaw
        if self._distance + self._turn >= LEG:
            q_along, _, q_yaw = variances(self._distance, self._turn, 1.0, self._given.odometry)
            kind = "turn" if self._turn > self._distance / 2 else "drift"
            if variance < q_yaw / 4:
                self._factors[None, kind].add(WHEEL_MARGIN * self._yaw / math.sqrt(q_yaw))
            if LEG / 10 < self._distance < LONG_LEG and variance < q_along:
                self._factors[None, "along"].add(
                    WHEEL_MARGIN * self._along / math.sqrt(q_along + 2 * variance)
                )
            self.begin_leg()

    def saw(self, camera: str, distance: float, errors: Sequence[float], variance: float) -> None:
        """A sighting's errors say nothing of the camera if the position of what was seen is less certain."""
        noises = zip(
            ("range", "bearing"), self._cameras[camera].noise(distance), (variance, variance / distance**2)
        )
        for error, (kind, sigma, other) in zip(errors, noises):
            if other < sigma**2:
                self._factors[camera, kind].add(CAMERA_MARGIN * error / math.sqrt(sigma**2 + 2 * other))

    def levels(self, unknown: Mapping[Parameter, float]) -> dict[Parameter, float]:
        """`unknown` is the share of each value's first sigma that is left. A given level covers that too.

        That of turns does not shrink with it: they are the noisiest part, with any model.
        """
        return {
            level: level.read(self._given)
            * factor.value(1.0 if kind == "turn" else max(unknown[level.rests_on], LEAST_PRIOR))
            for (section, kind), factor in self._factors.items()
            for level in (Parameter(section, name) for name in SCALED[kind])
        }
