"""Recent fixes beside the odometry. Whatever the belief, they give a pose, and show how far fixes err."""

import cmath
import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from coloc_ros.config.team import Point
from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.odometry import Sample
from coloc_ros.core.registration import INFLATION, LEAST_SHARE
from coloc_ros.sensors.base import is_recent

PERIOD, MOST_MARKS = 0.9, 70  # seconds between the fixes that are kept, and how many
MOST_YAW_SIGMA = 0.4  # rad; the monitor refines the heading from there
FEWEST_CHORDS = 3  # that must agree on a heading
RENEWED = 0.2  # the least share of two fixes' variance that they are taken not to have in common
LAG = 5  # marks between the two ends of a chord whose length is checked
FEWEST_CHECKS, MOST_CHECKS = 30, 120
MEDIAN_SQUARE = 0.455  # of a standard normal error
UNDERSTATED = 2.0  # times the claimed sigma, beyond which the claim is not believed; a median is rough


class Mark(NamedTuple):
    odometry: Sample
    antenna: Point  # on the base
    position: complex  # of that in the map, as x + iy
    yaw: float | None
    sigmas: tuple[float, ...]  # as claimed; the larger of the position's comes first
    persistence: float

    @property
    def driven(self) -> complex:
        """The antenna in the odometry frame."""
        return complex(*se2.apply(self.odometry.pose, self.antenna))


class Trail:
    def __init__(self) -> None:
        self.newest: Mark | None = None
        self.understatement = 1.0  # the factor by which the claimed sigmas are too small
        self._marks: deque[Mark] = deque(maxlen=MOST_MARKS)
        self._checks: deque[float] = deque(maxlen=MOST_CHECKS)

    def add(self, mark: Mark) -> None:
        self.newest = mark
        if self._marks and mark.odometry.t < self._marks[-1].odometry.t:  # the clock has stepped back
            self._marks.clear()
        if not self._marks or mark.odometry.t - self._marks[-1].odometry.t >= PERIOD:
            if len(self._marks) >= LAG:
                self._check(self._marks[-LAG], mark)
            self._marks.append(mark)

    def find_pose(self, now: Sample, heading: tuple[float, float] | None) -> PoseEstimate | None:
        """From the newest fix. Its heading is its own, or else the compass's, or else that of the motion."""
        if (mark := self.newest) is None:
            return None
        then = mark.odometry
        if mark.yaw is not None:
            heading = mark.yaw, (self.understatement * mark.sigmas[2]) ** 2
        elif heading:
            heading = heading[0] + then.pose[2] - now.pose[2], heading[1]
        elif not (heading := self._heading_of_motion(mark)):
            return None
        at, variance = mark.position, (self.understatement * mark.sigmas[0]) ** 2
        base = se2.compose((at.real, at.imag, heading[0]), (-mark.antenna[0], -mark.antenna[1], 0.0))
        T = se2.compose(base, se2.inverse(then.pose))
        x, y, yaw = se2.compose(T, now.pose)
        own = noise.at_point((variance, 0.0, 0.0, variance, 0.0, heading[1]), x - at.real, y - at.imag)
        since = noise.at_point(noise.drift(T, then.noise, now.noise), x, y)
        return PoseEstimate(now.t, (x, y, yaw), noise.as_matrix(INFLATION * np.array(own) + since))

    def _check(self, old: Mark, new: Mark) -> None:
        """A chord's length needs no heading. A jump spoils too few chords to move the median."""
        # The odometry is given twice its variance, so that poor wheels are not put down to the fixes.
        error = abs(new.position - old.position) - abs(new.driven - old.driven)
        self._checks.append((error**2 / MEDIAN_SQUARE - 2 * _drift(old, new)) / _chord_variance(old, new))
        if len(self._checks) >= FEWEST_CHECKS:
            factor = math.sqrt(max(median(self._checks), 1.0))
            self.understatement = factor if factor > UNDERSTATED or self.understatement > 1 else 1.0

    def _heading_of_motion(self, new: Mark) -> tuple[float, float] | None:
        """Each chord to an earlier fix, set beside the odometry's, gives a heading and its variance."""
        chords = []
        for old in self._marks:
            fixed, driven = new.position - old.position, new.driven - old.driven
            spread = self.understatement**2 * _chord_variance(old, new) + _drift(old, new)
            if is_recent(old.odometry, new.odometry) and spread < (MOST_YAW_SIGMA * abs(driven)) ** 2:
                turned = (new.odometry.noise[5] - old.odometry.noise[5]) / 3  # from the chord's mean heading
                chords.append((spread / abs(driven) ** 2 + turned, fixed / driven))
        if len(chords) < FEWEST_CHORDS:
            return None
        variance, turn = min(chords, key=lambda chord: chord[0])
        unit = cmath.rect(1.0, cmath.phase(turn))
        # A chord across a jump has the wrong length or direction.
        agreed = [abs(other - unit) ** 2 < 9 * (variance + its_variance) for its_variance, other in chords]
        if (
            variance > MOST_YAW_SIGMA**2
            or abs(turn - unit) ** 2 > 9 * variance
            or np.mean(agreed) < LEAST_SHARE
        ):
            return None
        return new.odometry.pose[2] + cmath.phase(turn), variance / 2  # which is inflated, as a fix's own is


def _chord_variance(old: Mark, new: Mark) -> float:
    """Of the difference of two fixes, on each axis, as they claim it."""
    renewed = -math.expm1((old.odometry.t - new.odometry.t) / new.persistence) if new.persistence else 1.0
    return (old.sigmas[0] ** 2 + new.sigmas[0] ** 2) * max(renewed, RENEWED)


def _drift(old: Mark, new: Mark) -> float:
    """The variance of the odometry's chord, on its worse axis at most."""
    drift = noise.drift(se2.IDENTITY, old.odometry.noise, new.odometry.noise)
    xx, _, _, yy, _, _ = noise.at_point(drift, new.driven.real, new.driven.imag)
    return max(xx + yy, 0.0)
