"""pose-ci: covariance intersection over the team's full poses, with shared cumulative odometry.

Block k is T_k, the pose of robot k's odometry frame in the map, so that the robot is at T_k * O_k.
Errors are in the map frame, T_true = exp(e) * T, as in the invariant EKF. Driving changes O_k and its
accumulated noise C_k but never T_k, so any later anchor makes up for every message that was lost.
"""

import math
from collections.abc import Sequence

import numpy as np

from coloc_ros.core import kalman, se2
from coloc_ros.core.belief import Anchor, Belief
from coloc_ros.core.camera import NEAREST, Measurement
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.intersection import intersect, log_det_weight
from coloc_ros.core.odometry import Sample, Track, clamped, noise_between
from coloc_ros.core.se2 import Array, Numbers, Pose
from coloc_ros.estimators.protocol import Positions, Start

TURN_RATE = 0.5  # rad/s; how much a teammate's turn rate may change between two anchors


class PoseCi:
    def __init__(self, start: Start) -> None:
        t, pose, covariance = start.estimate
        odometry = start.odometry.at(t)
        to_error = np.linalg.inv(se2.pose_jacobian(pose))
        self.belief = Belief(
            sender=start.robot,
            estimator=start.settings.estimator,
            map_hash=start.map_hash,
            t=t,
            anchors=[Anchor(start.robot, start.epoch, 0, *odometry)],
            mean=np.array([se2.compose(pose, se2.inverse(odometry.pose))]),
            covariance=to_error @ covariance @ to_error.T,
        )
        self._settings = start.settings
        self._odometry = start.odometry
        self._teammates: dict[str, Track] = {}

    def estimate(self, odometry: Sample) -> PoseEstimate:
        T, anchor, P = self.belief.mean[0], self.belief.anchors[0], self.belief.covariance[:3, :3]
        if odometry.t > anchor.t:
            P = P + _drift(T, anchor.noise, odometry.noise)
        pose = se2.compose(T, odometry.pose)
        J = se2.pose_jacobian(pose)
        return PoseEstimate(odometry.t, pose, J @ P @ J.T)

    def advance(self, t: float) -> None:
        if t > self.belief.t:
            own = self.belief.anchors[0]
            _advance(self.belief, 0, Anchor(own.robot, own.epoch, own.sequence, *self._odometry.at(t)))
            self.belief.t = t

    def positions(self) -> Positions:
        belief = self.belief
        points = np.array([se2.apply(T, anchor.odometry) for T, anchor in zip(belief.mean, belief.anchors)])
        J = np.zeros((points.size, belief.mean.size))
        for k, point in enumerate(points):
            J[2 * k : 2 * k + 2, belief.span(k)] = se2.point_jacobian(point)
        return Positions(belief.robots, points, J @ belief.covariance @ J.T)

    def observe_heading(self, t: float, yaw: float) -> Verdict:
        pose, drift = self._pose_then(0, self._odometry.at(t))
        H = np.zeros((1, self.belief.mean.size))
        H[0, 2] = 1.0
        R = np.array([[self._settings.compass.sigma**2 + drift[2, 2]]])
        return self._update(H, R, np.array([se2.wrap(yaw - pose[2])]), size=1)[0]

    def can_observe(self, robot: str, t: float) -> bool:
        track = self._teammates.get(robot)
        return track is not None and track.first.t <= t <= track.last.t

    def observe(self, t: float, measurements: Sequence[Measurement]) -> list[Verdict]:
        base, own_drift = self._pose_then(0, self._odometry.at(t))
        camera = se2.compose(base, measurements[0].mount)
        count = 2 * len(measurements)
        H, R, y = np.zeros((count, self.belief.mean.size)), np.zeros((count, count)), np.zeros(count)
        for n, seen in enumerate(measurements):
            rows, (robot, point) = slice(2 * n, 2 * n + 2), seen.target
            if robot is not None:
                point, point_noise = self._tag_then(robot, point, t)
            dx, dy = point[0] - camera[0], point[1] - camera[1]
            r = max(math.hypot(dx, dy), NEAREST)
            G = np.array([[dx / r, dy / r], [-dy / r**2, dx / r**2]])
            y[rows] = seen.range - r, se2.wrap(seen.bearing - math.atan2(dy, dx) + camera[2])
            H[rows, :3] = -G @ se2.point_jacobian(point)
            R[rows, rows] = np.diag([seen.sigma_range**2, seen.sigma_bearing**2])
            if robot is not None:
                H[rows, self.belief.span(self.belief.robots.index(robot))] = -H[rows, :3]
                R[rows, rows] += G @ point_noise @ G.T
        # A late frame needs no rewind: it only suffers the drift since it was taken.
        return self._update(H, R + H[:, :3] @ own_drift @ H[:, :3].T, y, size=2)

    def fuse(self, other: Belief, stale: set[str]) -> None:
        own, other, heard = self.belief.without(stale), other.copy(), list(other.anchors)
        for k, theirs in enumerate(heard):
            mine = own.find(theirs.robot)
            if mine is None:
                continue
            if mine > 0 and theirs.sequence > own.anchors[mine].sequence:
                _advance(own, mine, theirs)
            else:
                _advance(other, k, own.anchors[mine])
        self.belief, correction = intersect(own, other, log_det_weight, _minus)
        self._correct(correction)
        self._remember_anchors(stale)

    def _pose_then(self, block: int, then: Sample) -> tuple[Pose, Array]:
        """A robot's pose at a past sample of its odometry, and how far its block has drifted since."""
        T = self.belief.mean[block]
        return se2.compose(T, then.pose), _drift(T, then.noise, self.belief.anchors[block].noise)

    def _tag_then(self, robot: str, offset: Numbers, t: float) -> tuple[tuple[float, float], Array]:
        """Where a teammate's tag was at time t, and the doubt about it that the belief does not hold."""
        track = self._teammates[robot]
        pose, drift = self._pose_then(self.belief.robots.index(robot), track.at(t))
        point = se2.apply(pose, offset)
        # It may have changed speed between anchors. A change just at t takes it furthest from the arc.
        before, after = track.around(t)
        lag = (t - before.t) * (after.t - t) / (after.t - before.t) if before is not after else 0.0
        stray = lag * (self._settings.teammate_speed / 2 + TURN_RATE * math.hypot(*offset))
        J = se2.point_jacobian(point)
        return point, J @ drift @ J.T + stray**2 * np.eye(2)

    def _update(self, H: Array, R: Array, y: Array, size: int) -> list[Verdict]:
        correction, self.belief.covariance, verdicts = kalman.update(self.belief.covariance, H, R, y, size)
        self._correct(correction.reshape(-1, 3))
        return verdicts

    def _correct(self, errors: Array) -> None:
        blocks = zip(errors.tolist(), self.belief.mean.tolist())
        self.belief.mean = np.array([se2.compose(se2.exp(e), T) for e, T in blocks])

    def _remember_anchors(self, stale: set[str]) -> None:
        for robot in stale:
            self._teammates.pop(robot, None)
        for anchor in self.belief.anchors[1:]:
            sample = Sample(anchor.t, anchor.odometry, anchor.noise)
            if anchor.robot not in self._teammates:
                self._teammates[anchor.robot] = Track(sample)
            elif sample.t != self._teammates[anchor.robot].last.t:
                self._teammates[anchor.robot].append(sample)


def _drift(T: Numbers, earlier: Numbers, later: Numbers) -> Array:
    """Ad(T) (C_later - C_earlier) Ad(T)': the odometry noise between two moments, in the map frame."""
    if earlier == later:
        return np.zeros((3, 3))
    Ad = se2.adjoint(T)
    return Ad @ clamped(noise_between(earlier, later)) @ Ad.T


def _advance(belief: Belief, block: int, anchor: Anchor) -> None:
    rows = belief.span(block)
    belief.covariance[rows, rows] += _drift(belief.mean[block], belief.anchors[block].noise, anchor.noise)
    belief.anchors[block] = anchor


def _minus(b: Numbers, a: Numbers) -> Pose:
    return se2.log(se2.compose(b, se2.inverse(a)))
