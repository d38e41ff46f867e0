"""The motion that the wheels have reported, summed so that any stretch of it can be read at once."""

import math

import numpy as np

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core.odometry import HISTORY
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.models.wheels import clipped

# The columns. The first seven are what the wheels' states multiply, in the order of those.
ALONG, SLIPPING, MOVING, TURN, FAST_TURN, ALONG_AGAIN, MOVING_AGAIN = range(7)
ACROSS, DISTANCE, TURNED, POSITION_VARIANCE, YAW_VARIANCE = range(7, 12)
CAPACITY = 512  # messages
USUAL_SLIP_M_PER_RAD = 0.1  # a robot that goes less far in a turn has no more distance to lose
STILL_PER_S = 0.002  # metres plus radians


class Travel:
    def __init__(self, model: OdometrySettings) -> None:
        self._fast_from = model.turn_limit / model.turn_gain or model.tested_turn_rate or math.inf
        self._times, self._sums = np.zeros(CAPACITY), np.zeros((CAPACITY, YAW_VARIANCE + 1))
        self._count = 0
        self.end, self.is_moving = -math.inf, False

    @property
    def total(self) -> Array:
        return self._sums[self._count - 1]

    def add(self, t: float, motion: Pose, unreported: tuple[float, float]) -> tuple[float, ...]:
        """Takes the arc up to time t, and the variances of motion that it may have missed.

        Returns what the wheels' states multiply in that arc, with the speed's gain along its direction.
        """
        if t <= self.end or not self._count:  # the clock has stepped back
            self._sums[:2], self._times[:2], self._count, self.end = self.total, (t - HISTORY, t), 2, t
            return (0.0,) * ACROSS
        if self._count == CAPACITY:
            half = self._count = CAPACITY // 2
            self._times[:half], self._sums[:half] = self._times[half:], self._sums[half:]
        (along, across, turn), dt = motion, t - self.end
        self.is_moving = abs(along) + abs(across) + abs(turn) > STILL_PER_S * dt
        slow = turn if abs(turn) < self._fast_from * dt else math.copysign(self._fast_from * dt, turn)
        slipping, moving = (
            -clipped(along / USUAL_SLIP_M_PER_RAD, abs(turn)),
            min(dt, HISTORY) * self.is_moving,
        )
        terms = along, slipping, moving, slow, turn - slow, along, moving
        rest = across, math.hypot(along, across), abs(turn), *unreported
        np.add(self.total, terms + rest, out=self._sums[self._count])
        self._times[self._count], self._count, self.end = t, self._count + 1, t
        return math.copysign(rest[1], along), *terms[1:]

    def moving_between(self, start: float, end: float) -> float:
        """The seconds of that time in which the wheels moved."""
        before, after = self.at(np.array([start, end]))[:, MOVING].tolist()
        return after - before

    def at(self, times: Array) -> Array:
        """The sums at those times, in a last axis. Past the end, the latest speeds hold for a second."""
        held = self._times[: self._count]
        times = np.minimum(np.maximum(times, held[0]), self.end + 1.0)
        after = np.minimum(held.searchsorted(times, "right"), self._count - 1)
        share = (times - held[after - 1]) / (held[after] - held[after - 1])
        before = self._sums[after - 1]
        return before + share[..., None] * (self._sums[after] - before)
