"""Wheel errors that last. They grow in step with distance, and the odometry's noise only with its root."""

import math

from coloc_ros.agent.odometer import EVEN, Odometer
from coloc_ros.core import noise
from coloc_ros.core.events import PoseEstimate
from coloc_ros.models.wheels import variances
from coloc_ros.sensors.wheels import with_noise

DRIFTING = 1 / 12  # of one robot's heading noise; a team that nothing holds in place gains at least this
ANY_HEADING = math.pi**2 / 3  # the variance of one that is wholly unknown


class WheelBias:
    """While nothing confirms the pose, the lasting error goes into the odometry's noise.

    A team that sees only itself keeps confirming its poses, yet drifts as one. That error is kept out of the
    filter, where it would blur the robots' relative poses, and is added to what is published.
    """

    def __init__(self, odometer: Odometer) -> None:
        self._odometer = odometer
        self.inflation = 1.0  # on the variance of the next metre
        self._confirmed, self._confirmed_at = -math.inf, 0.0  # when, and after how many metres
        self._held_at, self._held_variance = 0.0, math.inf  # metres and heading variance, when that last fell
        self._reviewed_at = 0.0
        self._shared_drift = noise.NONE  # in the map frame

    def review(self, estimate: PoseEstimate, confirmed: float, robots: int) -> None:
        """That many robots drift together, and each one's wheels pull it another way."""
        odometer, (x, y, yaw), variance = self._odometer, estimate.pose, estimate.covariance.item(2, 2)
        driven, self._reviewed_at = odometer.distance - self._reviewed_at, odometer.distance
        if confirmed != self._confirmed:
            self._confirmed, self._confirmed_at = confirmed, odometer.distance
        self.inflation = _inflation(odometer.distance - self._confirmed_at)
        adrift = odometer.distance - self._held_at
        if variance <= self._held_variance + DRIFTING * odometer.model.sigma_drift**2 * adrift:
            xx, _, _, yy, _, aa = noise.at_point(self._shared_drift, x, y)
            odometer.add_noise(xx + yy, aa)
            self.restart(variance)
        elif (more := _inflation(adrift) - self.inflation) > 0:
            along, across, heading = variances(more * driven, 0.0, 0.0, odometer.model)
            heading = min(heading / robots, max(ANY_HEADING - self._shared_drift[5], 0.0))
            self._shared_drift = with_noise(self._shared_drift, x, y, yaw, along, across, heading)

    def restart(self, variance: float = math.inf) -> None:
        self._held_at, self._held_variance, self._shared_drift = self._odometer.distance, variance, noise.NONE

    def widened(self, estimate: PoseEstimate) -> PoseEstimate:
        if self._shared_drift is noise.NONE:
            return estimate
        t, pose, covariance = estimate
        return PoseEstimate(
            t, pose, covariance + noise.as_matrix(noise.at_point(self._shared_drift, *pose[:2]))
        )


def _inflation(metres: float) -> float:
    """So that the variance is the noise's up to EVEN, and from there on the lasting error's."""
    return 2 * metres / EVEN if metres > EVEN else 1.0
