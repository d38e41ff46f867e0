"""Leaving out the beliefs that would tell teammates nothing, such as most of a parked robot's."""

import math

from coloc_ros.config.team import RobotSettings
from coloc_ros.core import noise, se2
from coloc_ros.core.belief import Belief, OdometryStamp
from coloc_ros.core.landmarks import landmarks_in

# Teammates give up on a sighting or a vote after 5 s, and on a sender after 8 periods.
LONGEST_SILENCE, MOST_PERIODS = 4.0, 4  # seconds, and periods of the belief rate
REPEATS = 2  # further beliefs after a change, since one may be lost, and a clock's offset takes three
STILL = 0.02  # metres or radians of odometry that are only noise
BEHIND = 1.5  # periods; a teammate whose stamp of a robot is older does not hear that robot itself
SHIFT, SCALING = 1.0, 2.0  # a correction is news from so many sigmas, or from this factor on a variance


class QuietPolicy:
    """A robot speaks for itself, for those that it sees or is seen by, and for those that it relays."""

    def __init__(self, name: str, settings: RobotSettings) -> None:
        self._name, self._rate, self._maps = name, settings.belief_rate, settings.mapping
        periods = min(math.floor(LONGEST_SILENCE * self._rate), MOST_PERIODS)
        self._most_skipped = periods - 1 if settings.quiet_when_parked else 0
        self._sent: Belief | None = None
        self._owed = 0  # beliefs that go out whatever they hold
        self._speaks_for: set[str] = set()  # since the last period

    def note_sighting(self, robot: str) -> None:
        self._speaks_for.add(robot)

    def note_belief(self, other: Belief) -> None:
        """Learns what its sender needs from this robot."""
        if self._sent is None:
            return
        since = other.t - BEHIND / self._rate
        needed = [stamp.robot for stamp in other.stamps if stamp.t < since]
        if self._name in other.votes:
            needed.append(other.sender)
        if needed:
            self._speaks_for.update(set(needed).intersection(self._sent.robots))
        if self._sent.located and not other.located:  # it may be looking for its pose
            self._owed = max(self._owed, 1)

    def should_send(self, belief: Belief) -> bool:
        """To be asked once in each period. The belief is kept, so it must not change afterwards."""
        sent, robots, self._speaks_for = self._sent, self._speaks_for | {self._name}, set()
        if self._most_skipped <= 0 or not belief.stamps[0].odometry:  # the papers' estimators work in rounds
            return True
        if sent is None or _has_new_blocks(sent, belief):
            # A belief may have room for only one landmark that is not in view.
            self._owed = max(self._owed, 1 + REPEATS + len(landmarks_in(belief)))
        else:
            blocks = _common_blocks(sent, belief, set(belief.robots) if self._maps else robots)
            if not all(is_still(sent.stamps[j], belief.stamps[k]) for j, k in blocks):
                self._owed = max(self._owed, 1 + REPEATS)
            elif not (
                self._owed
                or (belief.tips and not robots.issubset(belief.robots))  # for a teammate that has no pose
                or not all(belief.votes.values())
                or not 0 <= (belief.t - sent.t) * self._rate < self._most_skipped + 0.5
                or any(_is_corrected(sent, j, belief, k) for j, k in blocks)
            ):
                return False
        self._sent, self._owed = belief, max(self._owed - 1, 0)
        return True


def is_still(before: OdometryStamp, after: OdometryStamp) -> bool:
    """Whether a robot's odometry is the same at two of its stamps."""
    if not before.odometry:
        return False
    (x0, y0, yaw0), (x, y, yaw) = before.odometry, after.odometry
    return math.hypot(x - x0, y - y0) < STILL and abs(se2.wrap(yaw - yaw0)) < STILL


def _has_new_blocks(sent: Belief, belief: Belief) -> bool:
    """A robot that has started afresh, or a further robot or landmark; not one teammate for another."""
    epochs = {stamp.robot: stamp.epoch for stamp in sent.stamps}
    return (
        len(belief.stamps) > len(sent.stamps)
        or any(epochs.get(stamp.robot, stamp.epoch) != stamp.epoch for stamp in belief.stamps)
        or any(not key.is_private for key in belief.variables.keys() - sent.variables.keys())
    )


def _common_blocks(sent: Belief, belief: Belief, robots: set[str]) -> list[tuple[int, int]]:
    places = {stamp.robot: j for j, stamp in enumerate(sent.stamps) if stamp.robot in robots}
    return [(places[stamp.robot], k) for k, stamp in enumerate(belief.stamps) if stamp.robot in places]


def _is_corrected(sent: Belief, j: int, belief: Belief, k: int) -> bool:
    (x0, y0, yaw0), *before = _pose_and_variances(sent, j, sent.stamps[j])
    (x, y, yaw), *after = _pose_and_variances(belief, k, sent.stamps[j])
    shifts = math.hypot(x - x0, y - y0), se2.wrap(yaw - yaw0)
    return any(
        shift**2 > SHIFT**2 * old or not old / SCALING <= new <= old * SCALING
        for shift, old, new in zip(shifts, before, after)
    )


def _pose_and_variances(belief: Belief, block: int, at: OdometryStamp) -> tuple[se2.Pose, float, float]:
    """The variances are of the position and of the heading."""
    pose, rows = se2.compose(belief.mean[block].tolist(), at.odometry), slice(3 * block, 3 * block + 3)
    xx, _, _, yy, _, aa = noise.at_point(noise.from_matrix(belief.covariance[rows, rows]), *pose[:2])
    return pose, xx + yy, aa
