"""What a run produced, offline or over DDS."""

from dataclasses import dataclass, field

import numpy as np

from coloc_ros.agent.ledger import Counts
from coloc_ros.config.team import Team
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.se2 import Array
from coloc_ros.sources.recording import Recording

COLUMNS = ("t", "x", "y", "yaw", "var_x", "cov_xy", "var_y", "var_yaw")


@dataclass
class RobotResult:
    rows: list[tuple[float, ...]] = field(default_factory=list)  # of COLUMNS
    truth: Array = field(default_factory=lambda: np.empty((0, 4)))
    belief_bytes: int = 0
    messages: int = 0  # sent
    verdicts: Counts = field(default_factory=dict)
    saw: dict[int, int] = field(default_factory=dict)  # sightings used, by tag id
    heard: dict[str, int] = field(default_factory=dict)  # beliefs fused, by sender
    health: list[tuple[float, str]] = field(default_factory=list)  # each change, in the source's time

    @property
    def span(self) -> tuple[float, float] | None:
        """The times of the first and the newest estimate."""
        return (self.rows[0][0], self.rows[-1][0]) if self.rows else None

    @property
    def track(self) -> Array:
        return np.array(self.rows, dtype=float).reshape(-1, len(COLUMNS))

    def add(self, estimate: PoseEstimate) -> None:
        t, pose, P = estimate
        if not self.rows or t > self.rows[-1][0]:
            self.rows.append((t, *pose, P[0, 0], P[0, 1], P[1, 1], P[2, 2]))


@dataclass
class Result:
    source: str
    team: Team
    robots: dict[str, RobotResult]
    start: float
    end: float
    notes: list[str] = field(default_factory=list)  # what a reader of the figures must know

    def __post_init__(self) -> None:
        if any(robot.compass.enabled and robot.compass.synthetic for robot in self.team.robots.values()):
            self.notes.append("The compass is synthetic: true heading plus noise.")

    @classmethod
    def expected_from(cls, recording: Recording, source: str) -> "Result":
        """With no estimates yet. It is scored up to the time when the first robot's odometry ends."""
        robots = {name: RobotResult(truth=log.truth) for name, log in recording.logs.items()}
        end = min(float(log.odometry[-1, 0]) for log in recording.logs.values() if len(log.odometry))
        return cls(source, recording.team, robots, recording.start, end, list(recording.notes))
