"""A pose from an earlier life. It is a hypothesis until readings agree with it."""

import math
from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from coloc_ros.agent.carried import CarriedPose
from coloc_ros.agent.observing import Place
from coloc_ros.agent.status import Health
from coloc_ros.core import noise, se2
from coloc_ros.core.events import Odometry, PoseEstimate
from coloc_ros.core.factors import Factor
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Sample

LONGEST_OUTAGE_S = 120.0  # over which the driver's odometry is believed
AT_ORIGIN = 0.1  # metres or radians from where a driver that has restarted begins
NUDGE = 0.05, 0.02  # sigmas of what may have moved the robot meanwhile, in metres and radians
BLIND_ERROR = 0.05  # of the motion during an outage
FAILURE_RATE = 0.01  # of sound readings
FARTHEST_M = 1.0  # that a reading may put the robot from the pose, however unsure that is
JUDGED_READINGS, LEAST_READINGS, MAJORITY = 6, 3, 0.8


class LastKnown(NamedTuple):
    estimate: PoseEstimate  # in the map
    odometry: Odometry  # the driver's message of that moment
    health: Health

    def is_continued_by(self, now: Odometry) -> bool:
        """Whether the driver has run on since then."""
        then = self.odometry
        has_returned = math.hypot(now.x, now.y) <= AT_ORIGIN < math.hypot(then.x, then.y)
        has_turned_back = math.hypot(now.x, now.y, now.yaw) <= AT_ORIGIN < abs(then.yaw)
        return 0 <= now.t - then.t < LONGEST_OUTAGE_S and not (has_returned or has_turned_back)

    def carried_to(self, now: Odometry) -> PoseEstimate:
        _, pose, P = self.estimate
        step = se2.between(self.odometry[1:4], now[1:4]) if self.is_continued_by(now) else se2.IDENTITY
        end, metres = se2.compose(pose, step), math.hypot(*step[:2])
        P = noise.as_matrix(noise.at_point(noise.from_matrix(P), end[0] - pose[0], end[1] - pose[1]))
        blind = BLIND_ERROR * np.array([metres, metres, abs(se2.wrap(step[2]))])
        return PoseEstimate(now.t, end, P + np.diag(blind**2))


class RememberedPose(CarriedPose):
    def __init__(self, estimate: PoseEstimate, odometry: Sample, is_refuted: bool) -> None:
        nudged = estimate.covariance + np.diag([NUDGE[0], *NUDGE]) ** 2
        super().__init__(estimate._replace(covariance=nudged), odometry)
        self.is_refuted = is_refuted
        self._agreements: deque[tuple[Hashable, int]] = deque(maxlen=JUDGED_READINGS)  # rows, or 0 if none

    @property
    def is_confirmed(self) -> bool:
        """One range, or a heading, is not enough: they leave the position open."""
        agreed = [(source, rows) for source, rows in self._agreements if rows]
        is_majority = len(agreed) >= max(LEAST_READINGS, MAJORITY * len(self._agreements))
        return is_majority and sum(dict(agreed).values()) >= 2 and not self.is_refuted

    def test(self, odometry: Sample, factor: Factor, place: Place, is_turned: bool) -> None:
        """`is_turned` says that a tag does not face as it should from this pose."""
        variables = {key: np.zeros(len(prior.sigmas)) for key, prior in factor.priors.items()}
        residual, jacobian, _, by_variables = factor.linearize(self.at(odometry).pose, place.point, variables)
        if not (by_position := (J := np.array(jacobian))[:, :2]).any():
            return
        S = J @ noise.as_matrix(self.drifted(odometry)) @ J.T + np.diag(factor.sigmas) ** 2
        S += place.variance * by_position @ by_position.T
        for key, rows in by_variables:
            S += (scaled := np.array(rows) * factor.priors[key].sigmas) @ scaled.T
        is_near = np.linalg.norm(np.linalg.pinv(by_position) @ residual) < FARTHEST_M
        fits = mahalanobis(residual, S.tolist()) < gate(1 - FAILURE_RATE, len(S)).limit
        self._agreements.append((factor.source, len(S) if is_near and fits and not is_turned else 0))
        self.is_refuted |= sum(not rows for _, rows in self._agreements) == JUDGED_READINGS
