"""The published pose: the team filter's, unless the monitor's is surer, and with the monitor's doubt."""

import math

from coloc_ros.agent.carried import CarriedPose
from coloc_ros.agent.monitor.assessment import Assessment
from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Track

DISAGREEMENT_RATE = 1e-4  # of two sound estimates
MUCH_SURER = 2.0  # the ratio of variances from which only the surer estimate counts


class OwnPose(CarriedPose):
    """An assessment's pose."""

    def __init__(self, assessment: Assessment, estimate: PoseEstimate, odometry: Track) -> None:
        super().__init__(estimate, odometry.at(estimate.t))
        self.assessment, (x, y, _), doubt = assessment, estimate.pose, assessment.doubt
        self._doubt = noise.at_point(noise.from_matrix(doubt), -x, -y) if doubt.any() else None

    def with_doubt(self, estimate: PoseEstimate) -> PoseEstimate:
        if self._doubt is None:
            return estimate
        t, pose, covariance = estimate
        return PoseEstimate(t, pose, covariance + noise.as_matrix(noise.at_point(self._doubt, *pose[:2])))

    def with_unseen_errors(self, estimate: PoseEstimate, speed: float, turn_rate: float) -> PoseEstimate:
        """Those that no filter can see: one that all sources share, and the odometry's own delay."""
        t, pose, covariance = estimate
        shared = self.assessment.shared_variance
        timing = self.assessment.timing_sigma
        x, y = speed * timing * math.cos(pose[2]), speed * timing * math.sin(pose[2])
        unseen = shared + x * x, x * y, 0.0, shared + y * y, 0.0, (turn_rate * timing) ** 2
        return PoseEstimate(t, pose, covariance + noise.as_matrix(unseen))


def variance_of(estimate: PoseEstimate) -> float:
    return estimate.covariance.item(0, 0) + estimate.covariance.item(1, 1)


def blended(team: PoseEstimate, own: PoseEstimate) -> PoseEstimate:
    """A weighted mean of both, whose covariance holds however they are correlated."""
    share = (variance_of(team) / variance_of(own) - 1) / (MUCH_SURER - 1)
    if not 0 < share < 1:
        return own if share >= 1 else team
    (x, y, yaw), (dx, dy, turn) = team.pose, _apart(own, team)
    pose = x + share * dx, y + share * dy, yaw + share * turn
    return PoseEstimate(team.t, pose, team.covariance + share * (own.covariance - team.covariance))


def disagree(first: PoseEstimate, second: PoseEstimate) -> bool:
    distance = mahalanobis(_apart(first, second), (first.covariance + second.covariance).tolist())
    return distance > gate(1 - DISAGREEMENT_RATE, 3).limit


def _apart(first: PoseEstimate, second: PoseEstimate) -> se2.Pose:
    (x, y, yaw), (x0, y0, yaw0) = first.pose, second.pose
    return x - x0, y - y0, se2.wrap(yaw - yaw0)
