"""Measuring how far the pose is corrected, beyond what the odometry explains."""

from typing import NamedTuple

from coloc_ros.agent.fit import CorrectionTotals
from coloc_ros.core import se2
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Pose
from coloc_ros.estimators.protocol import Estimator

PERIOD_S = 0.95  # over which a correction is measured


class Checkpoint(NamedTuple):
    estimator: Estimator  # another one means a new epoch, whose first pose is no correction
    odometry: Sample
    pose: Pose


class Corrections:
    def __init__(self) -> None:
        self.totals = CorrectionTotals()
        self._last: Checkpoint | None = None

    def review(self, estimator: Estimator, odometry: Sample) -> None:
        """Call it while the robot is located."""
        last = self._last if self._last and self._last.estimator is estimator else None
        if last and 0 <= odometry.t - last.odometry.t < PERIOD_S:
            return
        self._last = Checkpoint(estimator, odometry, pose := estimator.estimate(odometry).pose)
        if last:
            predicted = se2.compose(last.pose, se2.between(last.odometry.pose, odometry.pose))
            x, y, yaw = map(float, se2.between(predicted, pose))
            self.totals = self.totals.plus(x, y, se2.wrap(yaw))
