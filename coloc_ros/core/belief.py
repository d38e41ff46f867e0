"""A Gaussian over blocks of state, each under a key: the robots by name, then any other variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coloc_ros.core import se2
from coloc_ros.core.se2 import Array

UNHEARD = 0  # the epoch of a teammate that has been seen but not heard; no robot draws it
MAP_FRAME = 0  # the id of the frame that a team file's landmarks and start poses are in
LAG_PERIOD_S = 4096.0  # a lag on the wire lacks multiples of this, so that float32 holds it to 0.1 ms


class Variable(NamedTuple):
    """The key of a block that is not a robot's, such as a sensor's bias. Its value is a plain vector."""

    kind: str
    subject: int | str = ""
    is_private: bool = True  # it is never sent


Key = str | Variable
Layout = tuple[tuple[str, ...], int, tuple[tuple[Variable, int], ...]]


class OdometryStamp(NamedTuple):
    """Which moment of which robot a block describes. Only that robot creates it; others pass it on."""

    robot: str
    epoch: int
    sequence: int
    t: float
    odometry: tuple[float, ...] = ()  # x, y, yaw; empty where a block is a position
    noise: tuple[float, ...] = ()  # accumulated by that odometry: xx, xy, xa, yy, ya, aa


class Tip(NamedTuple):
    """Where the sender saw the tag of a teammate that has no landmarks of its own, or may be lost."""

    tag: int
    t: float
    x: float
    y: float
    sigma: float


@dataclass
class Belief:
    sender: str
    estimator: str
    map_hash: int
    t: float
    stamps: list[OdometryStamp]
    mean: Array  # one row for each robot
    covariance: Array  # of the robots, and then of the variables
    located: bool = True  # if not, the sender's own block means nothing
    grounding: int = (
        0  # 3 if landmarks, beacons or fixes confirm its pose; less by 1 for each teammate between
    )
    votes: dict[str, bool] = field(default_factory=dict)  # whether it saw each teammate where its block says
    tips: tuple[Tip, ...] = ()
    lags: Mapping[str, float] = field(default_factory=dict)  # seconds from teammates' stamps to arrival
    variables: Mapping[Variable, Array] = field(default_factory=dict)  # shared by copies, so never changed
    support: Mapping[int, int] | None = None  # if the sender maps: the sightings that each landmark has
    frame: int = MAP_FRAME  # or one that a mapping robot set up, having no pose in that
    known: Mapping[int, tuple[float, float]] | None = None  # the landmarks behind `map_hash`, if at hand

    @property
    def robots(self) -> list[str]:
        return [stamp.robot for stamp in self.stamps]

    @property
    def keys(self) -> list[Key]:
        return [*self.robots, *self.variables]

    def find(self, robot: str) -> int | None:
        for k, stamp in enumerate(self.stamps):
            if stamp.robot == robot:
                return k
        return None

    def positions(self) -> list[tuple[float, float]]:
        """Of each robot at its stamp."""
        blocks = zip(self.mean.tolist(), self.stamps)
        return [
            se2.apply(state, stamp.odometry) if stamp.odometry else tuple(state) for state, stamp in blocks
        ]

    def span(self, key: Key) -> slice:
        """A block's rows in the covariance."""
        if isinstance(key, str):
            size = self.mean.shape[1]
            at = size * self.robots.index(key)
            return slice(at, at + size)
        at = self.mean.size
        for held, value in self.variables.items():
            if held == key:
                return slice(at, at + len(value))
            at += len(value)
        raise KeyError(key)

    def rows(self, keys: Sequence[Key]) -> Array:
        return _rows(self._layout(self.robots), tuple(keys))

    def error_to(self, other: "Belief") -> list[float]:
        """The correction that takes this mean to that of a belief with the same blocks."""
        error = self.robots_error_to(other)
        for key, value in self.variables.items():
            error += (other.variables[key] - value).tolist()
        return error

    def robots_error_to(self, other: "Belief") -> list[float]:
        if self.stamps and self.stamps[0].odometry:
            return [e for pose in map(se2.error, other.mean.tolist(), self.mean.tolist()) for e in pose]
        return list((other.mean - self.mean).ravel().tolist())

    def correct(self, error: Array) -> None:
        """Moves the mean. A pose becomes exp(e) * T."""
        at = self.mean.size
        steps = error[:at].reshape(self.mean.shape)
        if self.stamps[0].odometry:
            self.mean = np.array(list(map(se2.corrected, self.mean.tolist(), steps.tolist())))
        else:
            self.mean = self.mean + steps
        if self.variables:
            self.variables = {
                key: value + error[at : (at := at + len(value))] for key, value in self.variables.items()
            }

    def add(self, key: Variable, value: Array, covariance: Array) -> None:
        """A new block, independent of the others."""
        self.covariance = _block_diagonal(self.covariance, covariance)
        self.variables = {**self.variables, key: value}

    def fade(self, key: Variable, kept: float, sigmas: Sequence[float]) -> None:
        """A variable keeps that share of itself, and is otherwise drawn anew with those sigmas."""
        rows, P = self.span(key), self.covariance.copy()
        P[rows] *= kept
        P[:, rows] *= kept
        P[rows, rows] += np.diag((1 - kept * kept) * np.square(sigmas))
        self.covariance, self.variables = P, {**self.variables, key: kept * self.variables[key]}

    def without(self, keys: Collection[Key]) -> "Belief":
        """A copy, with those blocks marginalised out."""
        return self.only([key for key in self.keys if key not in keys]) if keys else self.copy()

    def only(self, keys: Sequence[Key]) -> "Belief":
        """A copy with those blocks: the robots in that order, and then the variables."""
        robots = self.robots
        if keys == [*robots, *self.variables]:
            return self.copy()
        blocks, kept, rows = _selection(self._layout(robots), tuple(keys))
        variables = {key: self.variables[key] for key in kept}
        covariance = self.covariance.take(rows, 0).take(rows, 1)
        return self._holding(
            [self.stamps[k] for k in blocks], self.mean.take(blocks, 0), covariance, variables
        )

    def joined(self, other: "Belief", keys: Sequence[Key]) -> "Belief":
        """A copy, with those blocks of another belief added as independent of its own."""
        if not keys:
            return self.copy()
        new = other.only(keys)
        covariance = _block_diagonal(self.covariance, new.covariance)
        mean, variables = np.concatenate([self.mean, new.mean]), {**self.variables, **new.variables}
        union = self._holding(self.stamps + new.stamps, mean, covariance, variables)
        order = np.argsort(union.rows(self.keys + new.keys))
        union.covariance = covariance.take(order, 0).take(order, 1)
        return union

    def to_send(self) -> "Belief":
        """Numbers the sender's stamp anew, and returns a copy that has no private blocks."""
        self.stamps[0] = self.stamps[0]._replace(sequence=self.stamps[0].sequence + 1)
        if all(key.is_private for key in self.variables):
            robots = self.covariance[: self.mean.size, : self.mean.size]
            return self._holding(list(self.stamps), self.mean.copy(), robots.copy(), {})
        return self.without([key for key in self.variables if key.is_private])

    def copy(self) -> "Belief":
        return self.with_moments(self.mean.copy(), self.covariance.copy())

    def with_moments(self, mean: Array, covariance: Array) -> "Belief":
        return self._holding(list(self.stamps), mean, covariance, self.variables)

    def _holding(
        self, stamps: list[OdometryStamp], mean: Array, covariance: Array, variables: Mapping[Variable, Array]
    ) -> "Belief":
        belief = Belief.__new__(Belief)  # dataclasses.replace is ten times slower
        belief.__dict__.update(
            self.__dict__, stamps=stamps, mean=mean, covariance=covariance, variables=variables
        )
        return belief

    def _layout(self, robots: list[str]) -> Layout:
        sizes = tuple([(key, len(value)) for key, value in self.variables.items()]) if self.variables else ()
        return tuple(robots), self.mean.shape[1], sizes


def _spans(layout: Layout) -> dict[Key, slice]:
    (robots, robot_size, variables), at = layout, 0
    sizes: list[tuple[Key, int]] = [*((robot, robot_size) for robot in robots), *variables]
    return {key: slice(at, at := at + size) for key, size in sizes}


@lru_cache(maxsize=4096)
def _rows(layout: Layout, keys: tuple[Key, ...]) -> Array:
    spans = _spans(layout)
    rows = np.array([row for key in keys for row in range(spans[key].start, spans[key].stop)], dtype=np.intp)
    rows.flags.writeable = False
    return rows


@lru_cache(maxsize=4096)
def _selection(layout: Layout, keys: tuple[Key, ...]) -> tuple[list[int], list[Variable], Array]:
    """Of those keys: the robots' blocks, the variables, and the rows of both."""
    robots = [key for key in keys if isinstance(key, str)]
    variables = [key for key in keys if not isinstance(key, str)]
    return list(map(layout[0].index, robots)), variables, _rows(layout, (*robots, *variables))


def _block_diagonal(first: Array, second: Array) -> Array:
    size = len(first)
    both = np.zeros((size + len(second),) * 2)
    both[:size, :size], both[size:, size:] = first, second
    return both
