"""Ranges from a robot's radios to beacons, or to its teammates' radios."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from coloc_ros.config.ranges import Point3
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.factors import independent_fraction
from coloc_ros.core.se2 import Array
from coloc_ros.models.radio import predict, range_sigma
from coloc_ros.sensors.radio import LONG
from coloc_ros.smoothing.drive import xy
from coloc_ros.smoothing.state import Bias, State, Unknown
from coloc_ros.smoothing.terms.carried import carriers_of
from coloc_ros.smoothing.terms.term import OUTLIER, Derivative, Jacobian, Term

Ids = TypeVar("Ids", int, Array)

SCALE, BIAS = Bias("radio scale"), Bias("radio bias")


def beacon_point(radio: Ids) -> Ids:
    """A beacon's id among the points, where tags have theirs. It also turns that back into the radio's."""
    return -1 - radio


class Ranges(Term):
    """`rows` hold t, the robot's radio, the other and the distance: all to beacons, or all to teammates.

    `radios` has each radio's place on its robot. Of a beacon's place, only the height is used.
    """

    robot: str

    def __init__(
        self, robot: str, rows: Array, team: Mapping[str, RobotSettings], radios: Mapping[int, Point3]
    ) -> None:
        self.robot, self.rows, self._model = robot, rows, team[robot].ranges
        self.t, own, self.other, self.distance = rows[:, 0], *rows[:, 1:3].T.astype(int), rows[:, 3]
        mounts = np.array([radios[k] for k in own.tolist()])
        self._antennas = mounts[:, 0] + 1j * mounts[:, 1]
        self.rise = np.array([radios[k][2] for k in self.other.tolist()]) - mounts[:, 2]
        pairs, which = np.unique(rows[:, 1:3], axis=0, return_inverse=True)
        self._links, self._link = [Bias(f"link {a:.0f}-{b:.0f}") for a, b in pairs], which.ravel()
        carried = {name: its.radios for name, its in team.items()}
        is_carried = any(self.other[0] in its for its in carried.values())
        self._carriers = carriers_of(self.t, self.other, carried) if is_carried else None

    @property
    def priors(self) -> dict[Bias, tuple[float, float]]:
        links = dict.fromkeys(self._links, (0.0, self._model.sigma_link))
        return {SCALE: (0.0, self._model.sigma_scale), BIAS: (0.0, self._model.sigma_bias)} | links

    def ends(self, state: State) -> tuple[Array, Array]:
        """Where the state has the robot's radio, and the other."""
        own = state.tracks[self.robot].at(self.t).place(self._antennas)
        if self._carriers:
            return own, self._carriers(state).places
        return own, state.points[state.rows(beacon_point(self.other))]

    def residuals(self, state: State) -> Array:
        track, (own, other) = state.tracks[self.robot], self.ends(state)
        bias = track.read(BIAS) + np.array([track.read(link) for link in self._links])[self._link]
        expected, _, _ = predict(xy(own), xy(other), self.rise, track.read(SCALE), bias)
        return (expected - self.distance)[None]

    def jacobian(self, state: State) -> Jacobian:
        track, (own, other) = state.tracks[self.robot], self.ends(state)

        def about(pivots: Array) -> Array:
            return np.array(predict(xy(own), xy(other), self.rise, track.read(SCALE), 0.0, xy(pivots))[1])

        by_own = Derivative(track.slots_near(self.t), [about(track.pivots(self.t))])
        if self._carriers:
            slots, keys, _ = self._carriers(state)
            return Jacobian([by_own, Derivative(slots, [-about(keys.position)])])
        beacons = state.rows(beacon_point(self.other))
        return Jacobian([by_own], [Derivative(beacons, [-about(other)[:2]])])

    def variances(self, state: State) -> Array:
        return range_sigma(self.distance, self._model)[None] ** 2

    def independent_fractions(self, state: State) -> Array:
        """A teammate may have heard the same range, so one between robots counts half."""
        fractions = np.ones(len(self.t))
        for k in range(len(self._links) if self._model.persistence else 0):
            ages = np.diff(self.t[self._link == k], prepend=-np.inf) / self._model.persistence
            fractions[self._link == k] = list(map(independent_fraction, ages.tolist()))
        return fractions / 2 if self._carriers else fractions

    def gates(self, residuals: Array) -> Array:
        """A blocked line of sight only lengthens, so a long range is doubted sooner."""
        return np.where(residuals[0] < 0, LONG.limit, OUTLIER)

    def depends_on(self, robot: str, unknown: Unknown) -> bool:
        return super().depends_on(robot, unknown) or (robot == self.robot and unknown in self.priors)
