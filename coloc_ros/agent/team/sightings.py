"""Telling teammates how they were seen: a vote on each one's pose, and a tip of where it is, if needed."""

import math
from collections import Counter
from collections.abc import Callable

from coloc_ros.agent.association.leniency import DISAGREES
from coloc_ros.core import noise
from coloc_ros.core.belief import Tip
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate
from coloc_ros.sensors.camera import TagFactor

FAR_OFF_RATE = 3e-7  # of sound readings; beyond that one of the two is likely lost, and would drag the other
DISPUTES_TO_VOTE = 3  # readings in a row
FRESH_S = 5.0  # for which a vote against holds, and a tip may be sent


class TeammateSightings:
    def __init__(self) -> None:
        self._checked: dict[str, float] = {}  # when each teammate last was
        self._disputes = Counter[str]()  # in a row
        self._newest: dict[int, tuple[float, TagFactor]] = {}  # of each tag, since the last belief

    def admits(self, t: float, robot: str, distance: float, rows: int) -> bool:
        """Takes a measurement's squared distance from the belief."""
        self._checked[robot], self._disputes[robot] = t, (self._disputes[robot] + 1) * (distance > DISAGREES)
        return distance <= gate(1 - FAR_OFF_RATE, rows).limit

    def is_disputed(self, robot: str) -> bool:
        return self._disputes[robot] > 0

    def note(self, t: float, seen: TagFactor) -> None:
        self._newest[seen.source] = t, seen

    def forget(self, robot: str) -> None:
        """That teammate has started afresh, so what was seen of it says nothing now."""
        self._checked.pop(robot, None)
        self._disputes.pop(robot, None)

    def votes(self, now: float, period: float) -> dict[str, bool]:
        """A vote in favour needs a sighting since about the last belief, which went a period ago."""
        self._checked = {robot: t for robot, t in self._checked.items() if abs(now - t) < FRESH_S}
        ages = {robot: now - t for robot, t in self._checked.items()}
        against = {robot: False for robot in ages if self._disputes[robot] >= DISPUTES_TO_VOTE}
        return {
            robot: True for robot, age in ages.items() if age <= 1 + period and not self._disputes[robot]
        } | against

    def tips(
        self, now: float, needs_tip: Callable[[str], bool], pose_at: Callable[[float], PoseEstimate]
    ) -> list[Tip]:
        newest, self._newest = self._newest, {}
        return [
            _tip_from(seen, pose_at(t))
            for t, seen in newest.values()
            if (robot := seen.target.robot)
            and abs(now - t) < FRESH_S
            and (self._disputes[robot] or needs_tip(robot))
        ]


def _tip_from(seen: TagFactor, own: PoseEstimate) -> Tip:
    (x, y), _ = seen.seen_from(own.pose)
    xx, _, _, yy, _, _ = noise.at_point(noise.from_matrix(own.covariance), x - own.pose[0], y - own.pose[1])
    variance = xx + yy + seen.sigma_range**2 + (seen.sigma_bearing * seen.range) ** 2
    return Tip(seen.source, own.t, x, y, math.sqrt(variance / 2))
