"""What goes into an agent, what comes out, and what becomes of each input. Times are in seconds."""

import math
from enum import Enum
from typing import NamedTuple

from coloc_ros.core.belief import Belief
from coloc_ros.core.se2 import Array, Pose

ROUNDING = 1e-6  # how far below 0 a variance of 0 may come out, as AMCL's first ones do


class Verdict(str, Enum):
    USED = "used"
    DOWN_WEIGHTED = "down_weighted"
    OVER_BUDGET = "over_budget"
    UNKNOWN_TAG = "unknown_tag"
    TOO_OLD = "too_old"
    INVALID = "invalid"
    IGNORED = "ignored"


class Odometry(NamedTuple):
    """The driver's pose in its own frame, and its speeds, which only bridge gaps between messages."""

    t: float
    x: float
    y: float
    yaw: float
    speed: float = 0.0
    turn_rate: float = 0.0


class Heading(NamedTuple):
    """The base's yaw by the compass, before the offset to the map."""

    t: float
    yaw: float


class TurnRate(NamedTuple):
    """A gyro's rate about the base's vertical, in rad/s to the left, with whatever bias it has."""

    t: float
    rate: float


class Range(NamedTuple):
    """The distance that one of the robot's radios measured to a beacon, or to a teammate's radio."""

    t: float
    radio: int
    other: int
    distance: float


class Fix(NamedTuple):
    """Where another localizer puts the robot in the map. Variances of 0 are unknown."""

    t: float
    x: float
    y: float
    yaw: float = math.nan  # for a position alone
    var_x: float = 0.0
    cov_xy: float = 0.0
    var_y: float = 0.0
    var_yaw: float = 0.0


class Sighting(NamedTuple):
    """A tag, in the horizontal plane, from the camera's position and heading."""

    tag: int
    range: float
    bearing: float


class TagPose(NamedTuple):
    """What a range and a bearing leave out, in level axes with x along the camera's heading."""

    rise: float  # of the tag above the camera
    angles: tuple[float, float, float]  # roll, pitch and yaw, with x out of its face and z up its picture
    camera_height: float = 0.0  # above the base


class PosedSighting(Sighting):
    """From a detector that gives an orientation. It still unpacks as a tag, a range and a bearing."""

    pose: TagPose | None = None

    @classmethod
    def of(cls, sighting: Sighting, pose: TagPose) -> "PosedSighting":
        posed = cls(*sighting)
        posed.pose = pose
        return posed


def pose_in(sighting: Sighting) -> TagPose | None:
    return sighting.pose if isinstance(sighting, PosedSighting) else None


class Frame(NamedTuple):
    """The tags in one camera image."""

    t: float
    sightings: tuple[Sighting, ...]
    camera: str = ""  # a key of the robot's `cameras`, or else its `camera`
    mount: Pose | None = None  # of that camera on the base, if the team file's is not to be used


class InitialPose(NamedTuple):
    """Where the robot is now. Without a covariance, its `start_sigma` applies."""

    pose: Pose
    covariance: Array | None = None


class Reset(NamedTuple):
    """Forget where the robot is, and find that again from tags."""


class Tick(NamedTuple):
    """Time has passed."""

    t: float


class PoseEstimate(NamedTuple):
    t: float
    pose: Pose
    covariance: Array  # of x, y and yaw


class Selection(NamedTuple):
    t: float
    budget: int
    candidates: list[int]  # tag ids, best first
    scores: list[float]
    picks: list[int]


class Notice(NamedTuple):
    """Why an input was refused. Repeats of one cause share a key, whatever their numbers."""

    key: str
    text: str


Reading = Odometry | TurnRate | Heading | Range | Fix | Frame
Event = Reading | InitialPose | Reset | Tick | Belief
Output = PoseEstimate | Selection | Notice | Belief
