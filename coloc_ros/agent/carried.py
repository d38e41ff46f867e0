"""A pose of one moment, carried along the odometry to any time near that."""

from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.odometry import Sample


class CarriedPose:
    def __init__(self, estimate: PoseEstimate, then: Sample) -> None:
        (x, y, _), self._then = estimate.pose, then
        self._frame = se2.compose(estimate.pose, se2.inverse(then.pose))
        self._covariance = noise.at_point(noise.from_matrix(estimate.covariance), -x, -y)

    def at(self, odometry: Sample) -> PoseEstimate:
        x, y, _ = pose = se2.compose(self._frame, odometry.pose)
        return PoseEstimate(odometry.t, pose, noise.as_matrix(noise.at_point(self.drifted(odometry), x, y)))

    def drifted(self, odometry: Sample) -> noise.Noise:
        """Its covariance then, about the map's origin."""
        if odometry.t <= self._then.t:
            return self._covariance
        return noise.drift(self._frame, self._then.noise, odometry.noise, self._covariance)
