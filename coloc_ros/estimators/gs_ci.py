"""GS-CI, from Chang, Chen and Mehta, whose equation numbers these are.

The state is every robot's position. Heading is not estimated: it is the latest compass reading, carried
forward by odometry. docs/algorithms.md lists where this departs from the paper, and why.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from coloc_ros.core import kalman, se2
from coloc_ros.core.belief import UNHEARD, Anchor, Belief
from coloc_ros.core.camera import Measurement
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.intersection import intersect, own_trace_weight
from coloc_ros.core.odometry import Sample, clamped, noise_between
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.protocol import Positions, Start

UNKNOWN = 1e4  # m^2; the prior variance of a teammate that is seen before it is heard


class GsCi:
    def __init__(self, start: Start) -> None:
        t, pose, covariance = start.estimate
        self.belief = Belief(
            sender=start.robot,
            estimator=start.settings.estimator,
            map_hash=start.map_hash,
            t=t,
            anchors=[Anchor(start.robot, start.epoch, 0, t)],
            mean=np.array([pose[:2]]),
            covariance=covariance[:2, :2].copy(),
        )
        self._settings = start.settings
        self._odometry = start.odometry
        self._reached = start.odometry.at(t)  # the odometry that the belief has followed so far
        self._compass = (self._reached, pose[2], covariance[2, 2])  # odometry then, heading, variance
        # Eq. 7, but for teammates that hold a course: as printed, it vanishes as the time step shrinks.
        self._wander = start.settings.teammate_speed**2 * start.settings.papers.teammate_persistence

    def estimate(self, odometry: Sample) -> PoseEstimate:
        move, Q = self._motion(odometry)
        heading, variance = self._heading(odometry)
        x, y = self.belief.mean[0] + move
        return PoseEstimate(
            odometry.t, (x, y, heading), block_diag(self.belief.covariance[:2, :2] + Q, variance)
        )

    def advance(self, t: float) -> None:
        """Eq. 9 and 10."""
        belief = self.belief
        if t <= belief.t:
            return
        odometry = self._odometry.at(t)
        move, Q = self._motion(odometry)
        belief.mean[0] += move
        belief.covariance[:2, :2] += Q
        belief.covariance[2:, 2:] += self._wander * (t - belief.t) * np.eye(belief.mean.size - 2)
        belief.t, belief.anchors[0], self._reached = t, belief.anchors[0]._replace(t=t), odometry

    def positions(self) -> Positions:
        return Positions(self.belief.robots, self.belief.mean, self.belief.covariance)

    def observe_heading(self, t: float, yaw: float) -> Verdict:
        self._compass = (self._odometry.at(t), yaw, self._settings.compass.sigma**2)
        return Verdict.USED

    def can_observe(self, robot: str, t: float) -> bool:
        return True

    def observe(self, t: float, measurements: Sequence[Measurement]) -> list[Verdict]:
        """Eq. 11 and 12, rotated into the map frame."""
        then = self._odometry.at(t)
        heading, heading_variance = self._heading(then)
        back, back_noise = self._motion(then)
        camera = se2.compose((*back, heading), measurements[0].mount)  # from the own block
        seen = [se2.apply(camera, se2.apply((0, 0, m.bearing), (m.range, 0))) for m in measurements]
        blocks = [self._block_of(m.target.robot, offset) for m, offset in zip(measurements, seen)]

        mean, count = self.belief.mean, 2 * len(measurements)
        H, R, y, G = np.zeros((count, mean.size)), np.zeros((count, count)), np.zeros(count), np.zeros(count)
        for n, (m, offset, block) in enumerate(zip(measurements, seen, blocks)):
            rows = slice(2 * n, 2 * n + 2)
            predicted = (m.target.point if block is None else mean[block]) - mean[0]
            y[rows] = offset - predicted
            H[rows, :2] = -np.eye(2)
            # Close up, noise swings the measured direction so far that R would depend on it.
            dx, dy = np.subtract(predicted if m.range < 5 * m.sigma_range else offset, camera[:2])
            turn = se2.rotation(math.atan2(dy, dx))
            across = max(math.hypot(dx, dy), m.sigma_range) * m.sigma_bearing
            R[rows, rows] = turn @ np.diag([m.sigma_range**2, across**2]) @ turn.T + back_noise
            G[rows] = back[1] - camera[1] - dy, camera[0] + dx - back[0]
            if block is not None:
                H[rows, self.belief.span(block)] = np.eye(2)
                # Its heading is unknown, so its tag is anywhere on a circle; and it has moved since.
                doubt = np.dot(m.target.point, m.target.point) / 2 + self._wander * (self.belief.t - t)
                R[rows, rows] += doubt * np.eye(2)
        R += heading_variance * np.outer(G, G)  # one compass error turns the whole frame
        correction, self.belief.covariance, verdicts = kalman.update(self.belief.covariance, H, R, y, size=2)
        mean += correction.reshape(-1, 2)
        return verdicts

    def fuse(self, other: Belief, stale: set[str]) -> None:
        """Eq. 13 and 14, for one sender."""
        other = other.copy()
        other.covariance += self._wander * max(self.belief.t - other.t, 0.0) * np.eye(other.mean.size)
        fused, correction = intersect(self.belief.without(stale), other, own_trace_weight, np.subtract)
        fused.mean += correction
        for theirs in other.anchors:
            block = fused.robots.index(theirs.robot)
            if block > 0 and theirs.sequence > fused.anchors[block].sequence:
                fused.anchors[block] = theirs
        self.belief = fused

    def _heading(self, odometry: Sample) -> tuple[float, float]:
        then, heading, variance = self._compass
        return heading + odometry.pose[2] - then.pose[2], variance + abs(odometry.noise[5] - then.noise[5])

    def _motion(self, odometry: Sample) -> tuple[Array, Array]:
        """The own move from the belief's time to that odometry, and its noise (eq. 6)."""
        heading, variance = self._heading(odometry)
        to_map = se2.rotation(heading - odometry.pose[2])
        move = to_map @ np.subtract(odometry.pose[:2], self._reached.pose[:2])
        earlier, later = sorted([self._reached, odometry])
        J = to_map @ se2.point_jacobian(later.pose)
        across = np.array([-move[1], move[0]])
        wheels = J @ clamped(noise_between(earlier.noise, later.noise)) @ J.T
        return move, wheels + variance * np.outer(across, across)

    def _block_of(self, robot: str | None, offset: tuple[float, float]) -> int | None:
        """A teammate's block, made where it is seen if there is none yet. None for a landmark."""
        belief = self.belief
        if robot is not None and belief.find(robot) is None:
            belief.anchors.append(Anchor(robot, UNHEARD, 0, belief.t))
            belief.mean = np.vstack([belief.mean, belief.mean[0] + offset])
            belief.covariance = block_diag(belief.covariance, UNKNOWN * np.eye(2))
        return None if robot is None else belief.find(robot)
