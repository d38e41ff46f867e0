"""What an agent asks of an estimator. Positions are relative to the team's origin."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.belief import Belief
from coloc_ros.core.camera import Measurement
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.core.se2 import Array


class Start(NamedTuple):
    """All that an estimator is made from. It lives for one epoch."""

    robot: str
    settings: RobotSettings
    map_hash: int
    epoch: int
    odometry: Track  # the agent keeps it up to date
    estimate: PoseEstimate


class Estimator(Protocol):
    belief: Belief  # the robot's own block comes first

    def estimate(self, odometry: Sample) -> PoseEstimate:
        """The own pose at that odometry, which may be extrapolated. Changes nothing."""

    def advance(self, t: float) -> None:
        """Brings the belief up to time t, unless it is past that."""

    def positions(self) -> tuple[Array, Array]:
        """The position of each robot in the belief, and their joint covariance."""

    def observe_heading(self, t: float, yaw: float) -> Verdict:
        """Takes a compass reading in the map frame."""

    def can_observe(self, robot: str, t: float) -> bool:
        """Whether enough is known yet to use a sighting of that teammate made at time t."""

    def observe(self, t: float, measurements: Sequence[Measurement]) -> list[Verdict]:
        """Takes sightings from one frame, which may be older than the belief."""

    def fuse(self, other: Belief, stale: set[str]) -> None:
        """Replaces the `stale` robots' blocks, and fuses the rest. If it raises, nothing has changed."""
