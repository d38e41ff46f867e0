"""Recorded odometry as the motion that it reports, without the jumps of a driver that was reset."""

import math
from typing import NamedTuple

import numpy as np

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped

SLACK = 0.1  # metres or radians of a step that are never taken for a jump


class Arcs(NamedTuple):
    stamps: Array
    totals: Array  # along, across and turn, each summed up to each stamp
    is_jump: Array  # of each step between two stamps

    def between(self, times: Array) -> Array:
        """Along, across and turn, from each of these times to the next."""
        return np.diff([np.interp(times, self.stamps, total) for total in self.totals])


def summed(steps: Array) -> Array:
    """The running total, from 0."""
    return np.r_[0.0, np.cumsum(steps)]


def reckoned(chords: Array, turns: Array) -> tuple[Array, Array]:
    """The positions and yaws that arcs lead to. A chord is along + i across, halfway through its turn."""
    yaw = summed(turns)
    return summed(chords * np.exp(1j * (yaw[:-1] + turns / 2))), yaw


def usable_rows(odometry: Array) -> Array:
    """Those that are finite, and of several with one stamp, the last."""
    rows = odometry[np.isfinite(odometry[:, :4]).all(axis=1)]
    return rows[np.diff(rows[:, 0], append=math.inf) > 0]


def arcs_of(odometry: Array, model: OdometrySettings) -> Arcs:
    t, x, y, yaw = usable_rows(odometry)[:, :4].T
    position, turn = x + 1j * y, wrapped(np.diff(yaw))
    arc = np.diff(position) * np.exp(-1j * yaw[:-1]) * np.exp(-0.5j * turn) / np.sinc(turn / math.tau)
    # A driver that restarts says zero, after a pause in which the robot could have driven there.
    has_restarted = (abs(position[1:]) + abs(yaw[1:]) < SLACK / 5) & (abs(arc) + abs(turn) > 3 * SLACK)
    is_sound = (abs(arc) <= SLACK + model.max_speed * np.diff(t)) & ~has_restarted
    steps = np.pad([arc.real, arc.imag, turn] * is_sound, ((0, 0), (1, 0)))
    return Arcs(t, np.cumsum(steps, axis=1), ~is_sound)
