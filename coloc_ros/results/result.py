"""What a run produced, offline or over DDS."""

import struct
from dataclasses import dataclass, field

import numpy as np

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.fit import NO_FIT, Fit
from coloc_ros.agent.ledger import Counts
from coloc_ros.config.team import Team
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.landmarks import Landmark, LandmarkMap
from coloc_ros.core.se2 import Array
from coloc_ros.diagnosis.tally import Tally
from coloc_ros.sources.recording import Recording, truth_at

COLUMNS = ("t", "x", "y", "yaw", "var_x", "cov_xy", "var_y", "var_yaw")
ROW = struct.Struct(f"{len(COLUMNS)}d")
MOST_UNSCORED = 0.1  # of a recording; if one robot's early end leaves out more, that is noted


@dataclass
class RobotResult:
    truth: Array = field(default_factory=lambda: np.empty((0, 4)))
    belief_bytes: int = 0
    messages: int = 0  # sent
    verdicts: Counts = field(default_factory=dict)
    saw: dict[int, int] = field(default_factory=dict)  # sightings used, by tag id
    heard: dict[str, int] = field(default_factory=dict)  # beliefs fused, by sender
    health: list[tuple[float, str]] = field(default_factory=list)  # each change, in the source's time
    faults: list[Fault] = field(default_factory=list)  # likewise in the source's time
    fit: Fit = NO_FIT
    tally: Tally = field(default_factory=Tally)
    mapped: LandmarkMap | None = None  # if it maps
    joined: float = 0.0  # when it came to be in that map's frame
    span: tuple[float, float] | None = field(default=None, init=False)  # of the first and newest estimate
    _packed: bytearray = field(default_factory=bytearray, init=False, repr=False)  # a fifth of tuples' size

    @property
    def track(self) -> Array:
        """A copy of the estimates, as rows of COLUMNS."""
        return np.frombuffer(self._packed.copy()).reshape(-1, len(COLUMNS))

    def note_map(self, t: float, mapped: LandmarkMap) -> None:
        if self.mapped is not None and mapped.frame != self.mapped.frame:
            self.joined = t
        self.mapped = mapped

    def add(self, estimate: PoseEstimate) -> None:
        t, pose, P = estimate
        if self.span is None or t > self.span[1]:
            self.span = (self.span[0] if self.span else t, t)
            (x, y, yaw), ((xx, xy, _), (_, yy, _), (_, _, aa)) = pose, P.tolist()
            self._packed += ROW.pack(t, x, y, yaw, xx, xy, yy, aa)


@dataclass
class Result:
    source: str
    team: Team
    robots: dict[str, RobotResult]
    start: float
    end: float
    notes: list[str] = field(default_factory=list)  # what a reader of the figures must know
    clock_offsets: dict[str, float] = field(default_factory=dict)  # as in Recording
    reference: str = ""  # the topic that each robot's `truth` is from, where that is not ground truth
    minor_notes: tuple[str, ...] = ()
    smoothed: bool = False  # its poses were found after the fact, and by no estimator
    mapped: dict[int, Landmark] | None = None  # if any robot maps; they are in `team` too
    unscored: float = 0.0  # seconds for which some robots ran on after `end`, if that is noted
    alone: "Result | None" = None  # the same robots with no cooperation, if the report is to show them

    def __post_init__(self) -> None:
        if any(robot.compass.enabled and robot.compass.synthetic for robot in self.team.robots.values()):
            self.notes.append("The compass is synthetic: true heading plus noise.")
        if any(robot.radios and robot.ranges.synthetic for robot in self.team.robots.values()):
            self.notes.append("The ranges are synthetic: true distances plus biases and noise.")
        if any(robot.fix.topic and robot.fix.synthetic for robot in self.team.robots.values()):
            self.notes.append("The fixes are synthetic: true poses plus lasting errors.")
        fixed = [name for name, robot in self.team.robots.items() if robot.fix.topic == self.reference]
        if self.reference and fixed:
            self.notes.append(
                f"The reference is also an input of {', '.join(fixed)}, so agreeing with it shows little."
            )
        if self.reference:
            self.notes.append(
                f"The errors are differences from {self.reference}, a reference with errors of its own. "
                "NEES leaves those out, and so reads high."
            )

    def paired_positions(self) -> tuple[Array, Array]:
        """The team's estimated positions for which there is truth, and the true ones."""
        estimated, true = [], []
        for robot in self.robots.values():
            track = robot.track
            covered, poses = truth_at(robot.truth, track[:, 0])
            estimated.append(track[covered, 1:3])
            true.append(poses[:, :2])
        return np.vstack(estimated), np.vstack(true)

    @classmethod
    def expected_from(cls, recording: Recording, source: str) -> "Result":
        """With no estimates yet. It is scored up to the time when the first robot's odometry ends."""
        robots = {name: RobotResult(truth=log.truth) for name, log in recording.logs.items()}
        ends = {name: float(log.odometry[-1, 0]) for name, log in recording.logs.items() if len(log.odometry)}
        first, end = min(ends.items(), key=lambda item: item[1])
        result = cls(
            source,
            recording.team,
            robots,
            recording.start,
            end,
            list(recording.notes),
            recording.clock_offsets,
            recording.reference,
            recording.minor_notes,
        )
        if recording.end - end > MOST_UNSCORED * (whole := recording.end - recording.start):
            result.unscored = recording.end - end
            result.notes.append(
                f"{first}'s odometry ends at {end - recording.start:.0f} s of {whole:.0f}, "
                "and every robot is scored only until then."
            )
        return result
