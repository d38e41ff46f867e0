"""The published pose: the team filter's, unless the monitor's is surer, and with the monitor's doubt."""

import math

from coloc_ros.agent.monitor.assessment import Assessment
from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Sample, Track

DISAGREEMENT_RATE = 1e-4  # of two sound estimates
MUCH_SURER = 2.0  # the ratio of variances from which only the surer estimate counts


class OwnPose:
    """An assessment's pose, carried along the odometry to any time near its own."""

    def __init__(self, assessment: Assessment, estimate: PoseEstimate, odometry: Track) -> None:
        self.assessment, self._then = assessment, odometry.at(estimate.t)
        (x, y, _), doubt = estimate.pose, assessment.doubt
        self._frame = se2.compose(estimate.pose, se2.inverse(self._then.pose))
        self._covariance = noise.at_point(noise.from_matrix(estimate.covariance), -x, -y)
        self._doubt = noise.at_point(noise.from_matrix(doubt), -x, -y) if doubt.any() else None

    def at(self, odometry: Sample) -> PoseEstimate:
        covariance = self._covariance
        if odometry.t > self._then.t:
            covariance = noise.drift(self._frame, self._then.noise, odometry.noise, covariance)
        x, y, _ = pose = se2.compose(self._frame, odometry.pose)
        return PoseEstimate(odometry.t, pose, noise.as_matrix(noise.at_point(covariance, x, y)))

    def with_doubt(self, estimate: PoseEstimate) -> PoseEstimate:
        if self._doubt is None:
            return estimate
        t, pose, covariance = estimate
        return PoseEstimate(t, pose, covariance + noise.as_matrix(noise.at_point(self._doubt, *pose[:2])))

    def with_unseen_errors(self, estimate: PoseEstimate, speed: float, turn_rate: float) -> PoseEstimate:
        """Those that no filter can see: one that all sources share, and the odometry's own delay."""
        (t, pose, covariance), shared, timing = (
            estimate,
            self.assessment.shared_variance,
            self.assessment.timing_sigma,
        )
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
    return (
        first.pose[0] - second.pose[0],
        first.pose[1] - second.pose[1],
        se2.wrap(first.pose[2] - second.pose[2]),
    )
