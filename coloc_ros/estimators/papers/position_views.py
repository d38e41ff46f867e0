"""Runs one of the papers' team filters behind the agents, each of which sees it as its own estimator."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.factors import Factor, Innovation
from coloc_ros.core.kalman import inflation
from coloc_ros.core.noise import clamped
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import sighting_matrix
from coloc_ros.estimators.papers.position_team import PositionTeam
from coloc_ros.estimators.papers.reckoner import Reckoner, unasked_noise
from coloc_ros.estimators.papers.weights import wander
from coloc_ros.estimators.protocol import Positions, Radio, Start
from coloc_ros.sensors.camera import OUTLIER, TagFactor

# These messages have no ROS type. They are counted like a Belief: CDR's header, a version, the map's
# hash, a stamp and two names of 7 letters; then float32, which is enough about the team's origin.
HEADER_BYTES, NUMBER_BYTES = 44, 4


class PositionViews:
    def __init__(self, kind: type[PositionTeam], team: Team, radio: Radio) -> None:
        self.names, self._radio = list(team.robots), radio
        self.joined: dict[str, View] = {}
        unplaced = np.tile(np.eye(2), (len(self.names), 1, 1))  # nobody sees or hears these until they join
        self.filter = kind(np.zeros((len(self.names), 2)), unplaced, self._link, list(team.robots.values()))

    def join(self, start: Start) -> "View":
        view = self.joined[start.robot] = View(self, start)
        self.filter.place(view.index, np.array(start.estimate.pose[:2]), start.estimate.covariance[:2, :2])
        return view

    def _link(self, sender: int, receivers: Collection[int], numbers: int) -> list[int]:
        listening = {self.names[k]: k for k in receivers if self.names[k] in self.joined}
        reached = self._radio.send(self.names[sender], listening, HEADER_BYTES + NUMBER_BYTES * numbers)
        return [k for name, k in listening.items() if name in reached]


class View:
    def __init__(self, team: PositionViews, start: Start) -> None:
        self.index, self.reckoner = team.names.index(start.robot), Reckoner(start)
        self._team, self._filter, self._settings = team, team.filter, start.settings

    def estimate(self, odometry: Sample) -> PoseEstimate:
        return self.reckoner.estimate(odometry, *self._filter.own(self.index))

    def advance(self, t: float) -> None:
        if t > self.reckoner.t:
            its_turn = self._turns(t) > self._turns(self.reckoner.t)
            self._filter.move(self.index, *self.reckoner.advance(t))
            if its_turn:
                self._filter.broadcast(self.index)

    def positions(self) -> Positions:
        robots = sorted(self._team.joined, key=lambda name: self._team.joined[name] is not self)
        blocks = np.array([self._team.joined[name].index for name in robots])
        (x, P), rows = self._filter.joint(self.index), (2 * blocks[:, None] + [0, 1]).ravel()
        # That of ls-bda can be indefinite, and so can an interim master's that has missed messages.
        return Positions(robots, x[blocks], clamped(P[np.ix_(rows, rows)]))

    def can_observe(self, robot: str, t: float) -> bool:
        return robot in self._team.joined

    def innovation(self, t: float, factor: Factor) -> Innovation | None:
        """None for a teammate, which would have to be asked where it is."""
        if not isinstance(factor, TagFactor):
            return self.reckoner.heading_innovation(t, factor)
        (robot, (x, y)), (own, P) = factor.target, self._filter.own(self.index)
        return None if robot else self.reckoner.at(t).innovation(factor, (x - own[0], y - own[1]), P)

    def observe(self, t: float, factors: Sequence[Factor]) -> list[Verdict]:
        """One after another, as in Yan's eq. 8, although they share a compass error."""
        return [
            self._observe(t, m) if isinstance(m, TagFactor) else self.reckoner.observe_other(t, m)
            for m in factors
        ]

    def _observe(self, t: float, m: TagFactor) -> Verdict:
        a, moment = self.index, self.reckoner.at(t)
        seen = None if m.target.robot is None else self._team.joined[m.target.robot]
        tag, tag_noise = self._tag(t, m, seen)
        x, P = self._filter.joint(a)
        H = sighting_matrix(len(x), a, seen.index if seen else None)
        y, predicted = moment.offset(m), H @ x.ravel() + tag
        R, G = moment.noise(m, predicted)
        R += np.outer(G, G) + tag_noise
        # Weighting an outlier through R leaves each paper's filter as it is.
        S = clamped(H @ P @ H.T) + R
        factor = inflation(float((y - predicted) @ np.linalg.solve(S, y - predicted)), OUTLIER)
        R += (factor - 1) * S
        if seen is None:
            used = self._filter.see_landmark(a, tag, y, R)
        else:
            used = self._filter.see_robot(a, seen.index, y - tag, R)
        return Verdict.IGNORED if not used else Verdict.USED if factor == 1 else Verdict.DOWN_WEIGHTED

    def _tag(self, t: float, m: TagFactor, seen: "View | None") -> tuple[Array, Array]:
        """Where the tag was, from the map's origin or the filter's position of its robot; and its noise."""
        if seen is None:
            return np.array(m.target.point), np.zeros((2, 2))
        if not self._filter.asks_teammates:
            return np.zeros(2), unasked_noise(m, wander(self._settings), self.reckoner.t - t)
        seen.advance(t)
        moment = seen.reckoner.at(t)
        tag = moment.to(m.target.point)
        return tag, moment.Q + np.outer(moment.swing(tag), moment.swing(tag))

    def _turns(self, t: float) -> int:
        """Robots take turns on the radio, as agents do with beliefs."""
        return math.floor(t * self._settings.belief_rate - self.index / self._filter.size)
