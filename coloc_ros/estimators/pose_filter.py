"""An invariant EKF over several robots' poses, which pose-ci and `central` share.

Block k is T_k, the pose of robot k's odometry frame in the map, so that the robot is at T_k * O_k.
Errors are in the map frame, T_true = exp(e) * T. Driving changes O_k and its accumulated noise C_k but never
T_k, so odometry costs no matrix work, and any later stamp makes up for all that came between.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coloc_ros.config.team import Point
from coloc_ros.core import kalman, noise, se2
from coloc_ros.core.belief import Belief, OdometryStamp, Variable
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.factors import Factor, Innovation
from coloc_ros.core.gates import Gate
from coloc_ros.core.gauss_newton import Step, gauss_newton
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.protocol import Positions, Start

SHORTEST_PERIOD = 0.03  # seconds; the least that is taken to lie between two readings of one sensor
FAR, FAR_TURN, ITERATIONS = 0.4, 0.4, 4  # metres or radians of correction from which an update is iterated
LEAST_AGEING = 0.01  # of a variable, that is worth a step
SPEED_CHANGE = 0.3  # the share of a teammate's speed by which that may change between two stamps
TURN_RATE = 0.5  # rad/s; how much a teammate's turn rate may change between two stamps


def first_belief(start: Start) -> Belief:
    t, pose, covariance = start.estimate
    odometry = start.odometry.at(t)
    return Belief(
        sender=start.robot,
        estimator=start.settings.estimator,
        map_hash=start.map_hash,
        t=t,
        stamps=[OdometryStamp(start.robot, start.epoch, 0, *odometry)],
        mean=np.array([se2.compose(pose, se2.inverse(odometry.pose))]),
        covariance=noise.as_matrix(noise.at_point(noise.from_matrix(covariance), -pose[0], -pose[1])),
        located=start.is_located,
    )


def advance_blocks(belief: Belief, stamps: Mapping[int, OdometryStamp]) -> None:
    """P_kk += Ad(T_k) (C_new - C_old) Ad(T_k)', for each block k and its new stamp."""
    means: Any = belief.mean.data
    P: Any = belief.covariance.data  # for so few numbers, a memoryview is three times as fast as numpy
    for k, stamp in stamps.items():
        T, x, y, a = (means[k, 0], means[k, 1], means[k, 2]), 3 * k, 3 * k + 1, 3 * k + 2
        held = P[x, x], P[x, y], P[x, a], P[y, y], P[y, a], P[a, a]
        xx, xy, xa, yy, ya, aa = noise.drift(T, belief.stamps[k].noise, stamp.noise, held)
        P[x, x], P[y, y], P[a, a] = xx, yy, aa
        P[x, y] = P[y, x] = xy
        P[x, a] = P[a, x] = xa
        P[y, a] = P[a, y] = ya
        belief.stamps[k] = stamp


class PoseFilter:
    def __init__(self, belief: Belief, tracks: Mapping[str, Track], teammate_speed: float) -> None:
        self.belief = belief
        self._tracks = tracks
        self._teammate_speed = teammate_speed
        self._ages: dict[Variable, float] = {}  # at which each was last faded
        # The block that was last read, as floats, after the stamp and the arrays that it came from.
        self._read: tuple[OdometryStamp, Array, Array, list[float], noise.Noise] | None = None
        self._last_late: dict[tuple[str, type], float] = {}

    def estimate_of(self, block: int, odometry: Sample) -> PoseEstimate:
        belief, stamp, read = self.belief, self.belief.stamps[block], self._read
        if not (read and read[0] is stamp and read[1] is belief.mean and read[2] is belief.covariance):
            rows = slice(3 * block, 3 * block + 3)
            moments = belief.mean[block].tolist(), noise.from_matrix(belief.covariance[rows, rows])
            self._read = read = stamp, belief.mean, belief.covariance, *moments
        (_, _, _, T, P), (t, driven, accumulated) = read, odometry
        if t > stamp.t:
            P = noise.drift(T, stamp.noise, accumulated, P)
        x, y, _ = pose = se2.compose(T, driven)
        return PoseEstimate(t, pose, noise.as_matrix(noise.at_point(P, x, y)))

    def follow(self, block: int, t: float) -> None:
        """Advances a block along its own track, unless it is past t."""
        robot, epoch, sequence, reached, _, _ = self.belief.stamps[block]
        if t > reached:
            stamp = OdometryStamp(robot, epoch, sequence, *self._tracks[robot].at(t))
            advance_blocks(self.belief, {block: stamp})

    def positions_of(self, blocks: Sequence[int]) -> Positions:
        belief = self.belief
        mean, J = belief.mean.tolist(), np.zeros((2 * len(blocks), len(belief.covariance)))
        points = [se2.apply(mean[k], belief.stamps[k].odometry) for k in blocks]
        for n, (k, (x, y)) in enumerate(zip(blocks, points)):
            J[2 * n, 3 * k] = J[2 * n + 1, 3 * k + 1] = 1.0
            J[2 * n, 3 * k + 2], J[2 * n + 1, 3 * k + 2] = -y, x
        return Positions(
            [belief.stamps[k].robot for k in blocks], np.array(points), J @ belief.covariance @ J.T
        )

    def can_observe(self, robot: str, t: float) -> bool:
        track = self._tracks.get(robot)
        return (
            track is not None and track.first.t <= t <= track.last.t and self.belief.find(robot) is not None
        )

    def innovation_of(self, block: int, t: float, factor: Factor) -> Innovation:
        self._follow_priors([factor])
        H, R, y, _ = self.linearized(block, t, [factor])
        return Innovation(y, (H.dot(self.belief.covariance).dot(H.T) + R).tolist())

    def update(self, block: int, t: float, factors: Sequence[Factor]) -> list[Verdict]:
        """One stacked update for a reading."""
        # Late readings in a row suffer the same drift, so together they must count as one against it.
        stamp, sharers = self.belief.stamps[block], 1.0
        if (age := stamp.t - t) > 0:
            sensor = stamp.robot, type(factors[0])
            sharers = max(age / max(abs(t - self._last_late.get(sensor, -math.inf)), SHORTEST_PERIOD), 1.0)
            self._last_late[sensor] = t
        self._follow_priors(factors)
        belief = self.belief
        padding = [
            (1 / each.independent_fraction - 1) * sigma**2 for each in factors for sigma in each.sigmas
        ]
        mean, variables = belief.mean, belief.variables

        def linearize(correction: Array | None) -> Step:
            """At the prior, so corrected. The belief is left there."""
            belief.mean, belief.variables = mean, variables
            if correction is not None:
                belief.correct(correction)
            H, R, y, gates = self.linearized(block, t, factors, sharers)
            R.ravel()[:: len(y) + 1] += padding
            at_prior = y if correction is None else y + H.dot(correction)
            correction, *outcome = kalman.update(belief.covariance, H, R, at_prior, gates, padding)
            return Step(lambda _: correction, outcome)

        step = linearize(None)
        correction, (covariance, verdicts) = step.moved(1.0), step.by_products
        if self._is_far(block, correction):  # the Jacobians at the prior would leave it wrong, and sure
            before, _ = gauss_newton(correction, linearize, ITERATIONS)
            correction, (covariance, verdicts) = gauss_newton(before, linearize, 1)
            belief.mean, belief.variables = mean, variables
            if self._is_far(block, correction - before):
                return [Verdict.DOWN_WEIGHTED] * len(factors)
        belief.covariance = covariance
        belief.correct(correction)
        return verdicts

    def linearized(
        self, block: int, t: float, factors: Sequence[Factor], sharers: float = 1.0
    ) -> tuple[Array, Array, list[float], list[Gate]]:
        """H, R for lone readings, the residuals and the gates, of what that robot measured at time t."""
        belief = self.belief
        own = slice(3 * block, 3 * block + 3)
        base, own_drift = self._pose_then(block, t)
        variances = [sigma * sigma for factor in factors for sigma in factor.sigmas]
        y, gates = list[float](), []
        H, R = np.zeros((len(variances), len(belief.covariance))), kalman.diagonal(variances)
        for factor in factors:
            robot, point = factor.target or (None, base[:2])
            if robot is not None:
                point, point_noise = self._point_then(robot, point, t)
            residual, jacobian, gate, by_variables = factor.linearize(base, point, belief.variables)
            rows = slice(len(y), len(y) + len(residual))
            y += residual
            gates.append(gate)
            H[rows, own] = jacobian
            if robot is not None:  # moving both robots alike would change nothing
                H[rows, belief.span(robot)] = by_teammate = -H[rows, own]
                R[rows, rows] += sharers * by_teammate[:, :2].dot(point_noise).dot(by_teammate[:, :2].T)
            for key, by_variable in by_variables:
                H[rows, belief.span(key)] = by_variable
        if own_drift is not noise.NONE:  # a late reading needs no rewind: it only suffers the drift since
            R += sharers * H[:, own].dot(noise.as_matrix(own_drift)).dot(H[:, own].T)
        return H, R, y, gates

    def place_of(self, robot: str, offset: Point, t: float) -> tuple[Point, float]:
        point, unheld = self._point_then(robot, offset, t)
        rows = self.belief.span(robot)
        xx, _, _, yy, _, _ = noise.at_point(noise.from_matrix(self.belief.covariance[rows, rows]), *point)
        return point, xx + yy + float(unheld[0, 0] + unheld[1, 1])

    def _beliefs(self) -> Sequence[Belief]:
        """All that priors and process noise apply to."""
        return [self.belief]

    def _follow_priors(self, factors: Sequence[Factor]) -> None:
        """Adds new variables, and fades those that have aged."""
        for factor in factors:
            for key, (sigmas, age) in factor.priors.items():
                if key not in self.belief.variables:
                    self._ages[key] = age
                    for belief in self._beliefs():
                        belief.add(key, np.zeros(len(sigmas)), np.diag(np.square(sigmas)))
                elif (aged := age - self._ages.setdefault(key, age)) > LEAST_AGEING:
                    self._ages[key], kept = age, math.exp(-aged)
                    for belief in self._beliefs():
                        belief.fade(key, kept, sigmas)

    def _is_far(self, block: int, correction: Array) -> bool:
        """Whether a correction moves that robot beyond where a linearization holds."""
        x, y, yaw = correction[3 * block : 3 * block + 3].tolist()
        px, py = se2.apply(self.belief.mean[block].tolist(), self.belief.stamps[block].odometry)
        return abs(yaw) > FAR_TURN or math.hypot(x - yaw * py, y + yaw * px) > FAR

    def _pose_then(self, block: int, t: float) -> tuple[se2.Pose, noise.Noise]:
        """A robot's pose at a past time, and how far it has drifted between then and its stamp."""
        T, stamp = self.belief.mean[block].tolist(), self.belief.stamps[block]
        then = self._tracks[stamp.robot].at(t)
        earlier, later = (then, stamp) if t < stamp.t else (stamp, then)
        drift = noise.NONE if t == stamp.t else noise.drift(T, earlier.noise, later.noise)
        return se2.compose(T, then.pose), drift

    def _point_then(self, robot: str, offset: Point, t: float) -> tuple[Point, Array]:
        """Where a point on a teammate was at time t, and the covariance of that which the belief lacks."""
        pose, drift = self._pose_then(self.belief.robots.index(robot), t)
        point = se2.apply(pose, offset)
        # It may have changed speed between stamps. A change just at t takes it furthest from the arc.
        before, after = self._tracks[robot].around(t)
        span, stray = after.t - before.t, 0.0
        if before is not after:
            change = max(
                self._teammate_speed, SPEED_CHANGE * math.dist(before.pose[:2], after.pose[:2]) / span
            )
            stray = ((t - before.t) * (after.t - t) / span * (change + TURN_RATE * math.hypot(*offset))) ** 2
        xx, xy, _, yy, _, _ = noise.at_point(drift, *point)
        return point, np.array([[xx + stray, xy], [xy, yy + stray]])
