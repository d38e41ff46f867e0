"""pose-ci: each robot filters its neighbours' full poses, and fuses their beliefs by covariance intersection.

Beliefs carry cumulative odometry, so no robot has to guess how another moves, and lost messages cost little.
"""

from collections.abc import Sequence

from coloc_ros.core import se2
from coloc_ros.core.belief import Belief
from coloc_ros.core.camera import Measurement
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.intersection import intersect, log_det_weight
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.core.se2 import Numbers, Pose
from coloc_ros.estimators.pose_filter import PoseFilter, advance_block, first_belief
from coloc_ros.estimators.protocol import Positions, Start


class PoseCi(PoseFilter):
    def __init__(self, start: Start) -> None:
        super().__init__(first_belief(start), {start.robot: start.odometry}, start.settings.teammate_speed)
        self._compass_sigma = start.settings.compass.sigma

    def estimate(self, odometry: Sample) -> PoseEstimate:
        return self.estimate_of(0, odometry)

    def advance(self, t: float) -> None:
        if t > self.belief.t:
            self.follow(0, t)
            self.belief.t = t

    def positions(self) -> Positions:
        return self.positions_of(range(len(self.belief.anchors)))

    def observe_heading(self, t: float, yaw: float) -> Verdict:
        return self.update_heading(0, t, yaw, self._compass_sigma)

    def observe(self, t: float, measurements: Sequence[Measurement]) -> list[Verdict]:
        return self.update_sightings(0, t, measurements)

    def fuse(self, other: Belief, stale: set[str]) -> None:
        own, other = self.belief.without(stale), other.copy()
        places = {anchor.robot: k for k, anchor in enumerate(own.anchors)}
        for k, theirs in enumerate(list(other.anchors)):  # both sides advance to the newer anchor
            if (mine := places.get(theirs.robot)) is None:
                continue
            if mine > 0 and theirs.sequence > own.anchors[mine].sequence:
                advance_block(own, mine, theirs)
            else:
                advance_block(other, k, own.anchors[mine])
        self.belief, correction = intersect(own, other, log_det_weight, _minus)
        self.correct(correction)
        self._remember_anchors(stale)

    def keep_teammates_of(self, former: "PoseCi") -> None:
        """Takes over what the robot knew of others in its last epoch, but not how that bore on itself."""
        self.belief = self.belief.joined(former.belief, range(1, len(former.belief.anchors)))
        self.tracks = former.tracks | self.tracks

    def _remember_anchors(self, stale: set[str]) -> None:
        tracks = {self.belief.sender: self.tracks[self.belief.sender]}
        for robot, _, _, t, odometry, noise in self.belief.anchors[1:]:
            track = None if robot in stale else self.tracks.get(robot)
            if track is None:
                track = Track(Sample(t, odometry, noise))
            elif t != track.last.t:
                track.append(Sample(t, odometry, noise))
            tracks[robot] = track
        self.tracks = tracks


def _minus(b: Numbers, a: Numbers) -> Pose:
    return se2.log(se2.compose(b, se2.inverse(a)))
