"""What the agent asks of a sensor. docs/development.md says how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from coloc_ros.config.team import Point, RobotSettings, Team
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.factors import Factor
from coloc_ros.core.odometry import Sample, Track

SHORTEST_KEPT, LONGEST_KEPT = 15.0, 60.0  # seconds that a reading serves for finding the pose
MOST_YAW_DRIFT = 0.2  # rad; with readings that have drifted more than this, a fit can come out flipped


class Rejection(NamedTuple):
    verdict: Verdict
    reason: str = ""
    measurements: int = 1


class Uses(NamedTuple):
    """What the robot's estimator takes in."""

    landmarks: bool
    teammates: bool
    needs_compass: bool

    @property
    def holds_biases(self) -> bool:
        """The estimators that take their heading from a compass hold positions and nothing else."""
        return not self.needs_compass


class CameraCalibration(NamedTuple):
    shift: Point = (0.0, 0.0)  # of its mount
    sigmas: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of its range scale, its yaw and its range offset


class Calibration(NamedTuple):
    """The sensors' models and noise, as far as they have been learned."""

    settings: RobotSettings
    cameras: Mapping[str, CameraCalibration] = {}  # by their keys in a team file
    fix_scale: float = 1.0  # on the sigmas that fixes claim


class Sensor(ABC):
    """One kind of reading, on one robot."""

    reads: type  # its event
    input: str  # what its verdicts are counted under
    confirms_pose = True  # whether a reading that agrees shows that the robot is not dead reckoning

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        self.settings: RobotSettings = team.robots[name]
        self.is_enabled = True

    @abstractmethod
    def calibrate(self, calibration: Calibration, driven: float) -> None:
        """Takes its own models from that. The robot has driven so many metres in all."""

    @abstractmethod
    def delay_of(self, reading: Any) -> float:
        """Seconds from when it was measured to its stamp."""

    @abstractmethod
    def screen(self, reading: Any) -> Iterator[Factor | Rejection]:
        """Each measurement in the reading, calibrated, or why it is unusable."""

    @abstractmethod
    def weigh(self, t: float, factor: Any) -> Factor:
        """With its independent fraction. It is called once for each that is selected."""

    def count(self, reading: Any) -> int:
        return 1

    def heading(self, now: Sample, odometry: Track) -> tuple[float, float] | None:
        """Yaw and its variance by this sensor alone, for a robot that is finding itself."""
        return None

    def restart(self) -> None:  # noqa: B027 - most sensors hold nothing that depends on the pose
        """The robot has given up the pose that readings were checked against."""


class Locator(Sensor):
    """A sensor that can say by itself where the robot is."""

    @abstractmethod
    def note(self, odometry: Sample, factor: Any, place: tuple[Point, float] | None) -> None:
        """Takes every usable factor. While the robot has no pose, also its target's place and variance."""

    @abstractmethod
    def find_pose(self, now: Sample, heading: tuple[float, float] | None) -> PoseEstimate | None:
        """`heading` is a compass's yaw and variance."""

    def holds(self, now: Sample) -> bool:
        """Whether its last reading still confirms the pose, though no other has come."""
        return False

    def note_output(self, estimate: PoseEstimate) -> None:
        """The robot has published this, in the map frame."""


def is_recent(then: Sample, now: Sample) -> bool:
    """Whether a reading of that moment may still help to find the pose."""
    age, drift = now.t - then.t, now.noise[5] - then.noise[5]
    return age < SHORTEST_KEPT or (age < LONGEST_KEPT and drift < MOST_YAW_DRIFT**2)
