"""GS-CI, from Chang, Chen and Mehta, whose equation numbers these are.

The state is every robot's position, and heading comes from a compass. docs/reference/papers.md lists
where this departs from the paper, and why.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from coloc_ros.config.team import Point
from coloc_ros.core import kalman
from coloc_ros.core.belief import UNHEARD, Belief, OdometryStamp
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.factors import Factor, Innovation, Target
from coloc_ros.core.intersection import intersect
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import sighting_matrix
from coloc_ros.estimators.papers.reckoner import Reckoner, unasked_noise
from coloc_ros.estimators.papers.rounds import Rounds
from coloc_ros.estimators.papers.weights import intersect_all, pair_rule, wander
from coloc_ros.estimators.protocol import Positions, Start
from coloc_ros.sensors.camera import OUTLIER, TagFactor

ANY_HEADING = np.pi**2 / 3  # the variance of a teammate's heading, of which the state knows nothing
UNKNOWN = 1e4  # m^2; the prior variance of a teammate that is seen before it is heard


class GsCi:
    def __init__(self, start: Start) -> None:
        t, pose, covariance = start.estimate
        self.belief = Belief(
            sender=start.robot,
            estimator=start.settings.estimator,
            map_hash=start.map_hash,
            t=t,
            stamps=[OdometryStamp(start.robot, start.epoch, 0, t)],
            mean=np.array([pose[:2]]),
            covariance=covariance[:2, :2].copy(),
        )
        self._papers, self._wander = start.settings.papers, wander(start.settings)
        self._reckoner, self._rounds = Reckoner(start), Rounds(1 / start.settings.belief_rate)

    def estimate(self, odometry: Sample) -> PoseEstimate:
        return self._reckoner.estimate(odometry, self.belief.mean[0], self.belief.covariance[:2, :2])

    def advance(self, t: float) -> None:
        """Eq. 9 and 10."""
        belief = self.belief
        if t > belief.t:
            move, Q, dt = self._reckoner.advance(t)
            belief.mean[0] += move
            belief.covariance[:2, :2] += Q
            belief.covariance[2:, 2:] += self._wander * dt * np.eye(belief.mean.size - 2)
            belief.t, belief.stamps[0] = t, belief.stamps[0]._replace(t=t)

    def positions(self) -> Positions:
        return Positions(self.belief.robots, self.belief.mean, self.belief.covariance)

    def can_observe(self, robot: str, t: float) -> bool:
        return True

    def innovation(self, t: float, factor: Factor) -> Innovation | None:
        if not isinstance(factor, TagFactor):
            return self._reckoner.heading_innovation(t, factor)
        belief, robot = self.belief, factor.target.robot
        if robot is not None and belief.find(robot) is None:
            return None
        (x, y), _ = self.locate(t, factor.target)
        H = sighting_matrix(len(belief.stamps), 0, belief.find(robot or ""))
        offset = x - belief.mean[0, 0], y - belief.mean[0, 1]
        return self._reckoner.at(t).innovation(factor, offset, H @ belief.covariance @ H.T)

    def observe(self, t: float, factors: Sequence[Factor]) -> list[Verdict]:
        """Eq. 11 and 12, rotated into the map frame."""
        if not (measurements := [factor for factor in factors if isinstance(factor, TagFactor)]):
            return [self._reckoner.observe_other(t, factor) for factor in factors]
        moment = self._reckoner.at(t)
        seen = [moment.offset(m) for m in measurements]
        blocks = [self._block_of(m.target.robot, offset) for m, offset in zip(measurements, seen)]
        mean, count = self.belief.mean, 2 * len(measurements)
        H, R, y, G = np.zeros((count, mean.size)), np.zeros((count, count)), np.zeros(count), np.zeros(count)
        for n, (m, offset, block) in enumerate(zip(measurements, seen, blocks)):
            rows = slice(2 * n, 2 * n + 2)
            predicted = (m.target.point if block is None else mean[block]) - mean[0]
            y[rows], H[rows, :2] = offset - predicted, -np.eye(2)
            R[rows, rows], G[rows] = moment.noise(m, predicted)
            if block is not None:
                H[rows, 2 * block : 2 * block + 2] = np.eye(2)
                R[rows, rows] += unasked_noise(m, self._wander, self.belief.t - t)
        R += np.outer(G, G)  # one compass error turns the whole frame
        gates = [OUTLIER] * len(measurements)
        correction, self.belief.covariance, verdicts = kalman.update(self.belief.covariance, H, R, y, gates)
        self.belief.correct(correction)
        return verdicts

    def share(self) -> Belief:
        return self.belief.to_send()

    def drop(self, robots: Collection[str]) -> None:
        self.belief = self.belief.without(robots)

    def teammates(self) -> dict[str, PoseEstimate]:
        estimates = {}
        for stamp, (x, y) in zip(self.belief.stamps[1:], self.belief.mean[1:].tolist()):
            rows = self.belief.span(stamp.robot)
            covariance = block_diag(self.belief.covariance[rows, rows], ANY_HEADING)
            estimates[stamp.robot] = PoseEstimate(stamp.t, (x, y, 0.0), covariance)
        return estimates

    def locate(self, t: float, target: Target) -> tuple[Point, float]:
        if target.robot is None:
            return target.point, 0.0
        _, (x, y, _), covariance = self.teammates()[target.robot]
        return (x, y), float(covariance[0, 0] + covariance[1, 1] + np.dot(target.point, target.point))

    def fuse(self, other: Belief, stale: set[str]) -> None:
        """Eq. 13 and 14: for one sender, or for all of a round's that track the same robots as this one."""
        if self._papers.fuse_together and self._matches(other) and not stale:
            np.linalg.cholesky(other.covariance)  # so that a bad belief cannot spoil the whole round
            if heard := [b for b in self._rounds.add(self.belief.t, other) if self._matches(b)]:
                means, covariances = zip(*map(self._aligned, [self.belief, *heard]))
                x, P = intersect_all(np.array(means), np.array(covariances), self._papers, slice(2))
                np.linalg.cholesky(P)
                self.belief = replace(self.belief, mean=x.reshape(-1, 2), covariance=P)
        else:
            rule = pair_rule(self._papers)
            self.belief = intersect(self.belief.without(stale), self._aged(other), rule)
        for theirs in other.stamps:
            block = self.belief.robots.index(theirs.robot)
            if block > 0 and theirs.sequence > self.belief.stamps[block].sequence:
                self.belief.stamps[block] = theirs

    def _matches(self, other: Belief) -> bool:
        return {a[:2] for a in other.stamps} == {a[:2] for a in self.belief.stamps}  # robots and epochs

    def _aged(self, other: Belief) -> Belief:
        spread = self._wander * max(self.belief.t - other.t, 0.0)
        return replace(other, covariance=other.covariance + spread * np.eye(other.mean.size))

    def _aligned(self, other: Belief) -> tuple[Array, Array]:
        """Its mean and covariance, at this belief's time and in its order."""
        rows = other.rows(self.belief.robots)
        return other.mean.ravel()[rows], self._aged(other).covariance[np.ix_(rows, rows)]

    def _block_of(self, robot: str | None, offset: Array) -> int | None:
        """A teammate's block, made where it is seen if there is none yet. None for a landmark."""
        belief = self.belief
        if robot is not None and belief.find(robot) is None:
            belief.stamps.append(OdometryStamp(robot, UNHEARD, 0, belief.t))
            belief.mean = np.vstack([belief.mean, belief.mean[0] + offset])
            belief.covariance = block_diag(belief.covariance, UNKNOWN * np.eye(2))
        return None if robot is None else belief.find(robot)
