"""One robot's reported motion, on an even grid of times."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.models.wheels import true_arc
from coloc_ros.sources.arcs import arcs_of, reckoned, summed, usable_rows
from coloc_ros.sources.recording import Recording, RobotLog

STEP = 0.05  # seconds between the times of the grid
KEY_STEP = 0.25  # seconds between the keys: those of the times at which a pose is solved for
SILENCE = 2.0  # seconds between messages, over which the path is not known


class Poses(NamedTuple):
    position: Array  # x + iy
    yaw: Array  # not wrapped

    def at(self, index: Array | slice) -> "Poses":
        return Poses(self.position[index], self.yaw[index])

    def place(self, point: Array | complex) -> Array:
        """Of a point that is given in each pose's own frame."""
        return self.position + np.exp(1j * self.yaw) * point

    def then(self, step: "Poses") -> "Poses":
        return Poses(self.place(step.position), self.yaw + step.yaw)

    def to(self, later: "Poses") -> "Poses":
        return Poses((later.position - self.position) * np.exp(-1j * self.yaw), later.yaw - self.yaw)

    def steps(self, keys: int = 1) -> "Poses":
        return self.at(slice(None, -keys)).to(self.at(slice(keys, None)))


IDENTITY = Poses(np.zeros(1, complex), np.zeros(1))


def xy(points: Array) -> tuple[Array, Array]:
    """As the models take them."""
    return points.real, points.imag


class Drive:
    """What the odometry reported, less the jumps of a driver that restarted.

    Drives with the same `key_step` and `epoch` have their keys at the same times.
    """

    def __init__(
        self, log: RobotLog, model: OdometrySettings, key_step: float = KEY_STEP, epoch: float | None = None
    ) -> None:
        self._arcs = arcs_of(log.odometry, model)
        t = self._arcs.stamps
        self.span = float(t[0]), float(t[-1])
        self.key_step, self.steps_per_key = key_step, round(key_step / STEP)
        first = t[0] if epoch is None else t[0] - (t[0] - epoch) % key_step
        keys = max(math.ceil((t[-1] - first) / key_step), 1)
        self.grid = first + STEP * np.arange(keys * self.steps_per_key + 1)
        self.keys = self.grid[:: self.steps_per_key]
        # The steps between keys that fall in a silence or a jump of the odometry.
        unknown = np.interp(self.keys, t, summed(self._arcs.is_jump | (np.diff(t) > SILENCE)))
        self.is_unknown = np.diff(unknown) > 0
        self.reported = lru_cache(maxsize=2)(self._reported)
        self.reckon = lru_cache(maxsize=2)(self._reckon)

    def covers(self, t: Array) -> Array:
        return (self.keys[0] <= t) & (t <= self.keys[-1])

    def _reported(self, delay: float) -> Array:
        """Along, across and turn, for each step of the grid."""
        return self._arcs.between(self.grid - delay)

    def arcs(self, model: OdometrySettings) -> tuple[Array, Array, Array]:
        along, across, turn = self.reported(model.delay)
        return true_arc(along, across, turn, STEP, model)

    def travel(self, model: OdometrySettings) -> tuple[Array, Array]:
        """The distance and the turn from each key to the next."""
        along, across, turn = np.abs(self.arcs(model))
        distance, turn = np.reshape([np.hypot(along, across), turn], (2, -1, self.steps_per_key)).sum(axis=2)
        return distance, turn

    def _reckon(self, model: OdometrySettings) -> Poses:
        """Dead reckoning, at each time of the grid."""
        along, across, turn = self.arcs(model)
        return Poses(*reckoned(along + 1j * across, turn))

    def reckon_keys(self, model: OdometrySettings) -> Poses:
        return self.reckon(model).at(slice(None, None, self.steps_per_key))

    def reckon_at(self, model: OdometrySettings, t: Array) -> Poses:
        return Poses(*(np.interp(t, self.grid, part) for part in self.reckon(model)))

    def key_near(self, t: Array) -> Array:
        return np.clip(np.round((t - self.keys[0]) / self.key_step), 0, len(self.keys) - 1).astype(int)

    def from_key(self, model: OdometrySettings, t: Array) -> Poses:
        """The motion from the nearest key to each of these times."""
        return self.reckon_keys(model).at(self.key_near(t)).to(self.reckon_at(model, t))

    def along(self, path: Poses, model: OdometrySettings, t: Array) -> Poses:
        """The poses at these times, by odometry from the nearest key of a path."""
        return path.at(self.key_near(t)).then(self.from_key(model, t))


def drives_of(
    recording: Recording, key_step: float = KEY_STEP, epoch: float | None = None
) -> dict[str, Drive]:
    robots = recording.team.robots
    for name, log in recording.logs.items():
        if not len(log.odometry):
            raise ColocError(
                f"{name} has no odometry yet when the recording is cut; give a longer --duration"
            )
        if not len(usable_rows(log.odometry)):
            raise ColocError(f"{name}'s odometry is never finite; give a --team file without that robot")
    return {name: Drive(log, robots[name].odometry, key_step, epoch) for name, log in recording.logs.items()}
