"""One tag as one camera has lately seen it, and the pose that follows from that alone."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from coloc_ros.config.tag_poses import Angles, axes_of
from coloc_ros.config.team import Point
from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.odometry import Sample
from coloc_ros.core.range_bearing import position_noise
from coloc_ros.core.se2 import Array, Numbers
from coloc_ros.models.corners import Look
from coloc_ros.orientation.headings import Glimpse, Heading, Headings, right_way_up, turned
from coloc_ros.sensors.camera import TagFactor

JUMP = 0.15  # of the range; a tag that moves further between two sightings is watched anew
LONGEST_GAP_S = 5.0


class Mounted(NamedTuple):
    """Where a tag is taken to be in the map."""

    angles: Angles  # on whatever carries it
    point: Point
    variance: float = 0.0  # on each axis
    yaw: float = 0.0  # of the teammate that carries it
    yaw_variance: float = 0.0


class Sighted(NamedTuple):
    odometry: Sample
    seen: TagFactor
    tag: Mounted

    @property
    def point(self) -> complex:
        """In the odometry frame."""
        return complex(*self.seen.seen_from(self.odometry.pose)[0])

    @property
    def rise(self) -> float:
        return self.seen.pose.rise if self.seen.pose else 0.0

    @property
    def distance(self) -> float:
        return math.hypot(self.seen.range, self.rise)

    def variance_at(self, now: Sample) -> float:
        """A bound on each axis for where it puts the tag, with the odometry's drift since."""
        drift = noise.drift(se2.IDENTITY, self.odometry.noise, now.noise)
        xx, _, _, yy, _, _ = noise.at_point(drift, self.point.real, self.point.imag)
        own = self.seen.sigma_range**2 + (self.seen.sigma_bearing * self.distance) ** 2
        return own + xx + yy + self.tag.variance


def look_at(seen: TagFactor, base: Numbers, size: float, focal_length: float) -> tuple[Look, Array]:
    """The line of sight and the tag's axes, in the frame that `base` is in."""
    assert seen.pose is not None
    direction, (roll, pitch, yaw) = seen.seen_from(base)[1], seen.pose.angles
    ray = np.array([seen.range * math.cos(direction), seen.range * math.sin(direction), seen.pose.rise])
    # A calibration that turns the bearing turns the tag with it.
    return Look.along(ray, size, focal_length), axes_of((roll, pitch, yaw + direction - seen.reported[1]))


class Watch:
    def __init__(self, first: Sighted, look: Look, axes: Array) -> None:
        self.last = self._view = first
        self.asked = -math.inf  # when its heading last was
        self.headings = Headings(self._glimpse(first, look, axes))

    def is_alive(self, now: float) -> bool:
        return abs(now - self.last.odometry.t) < LONGEST_GAP_S

    def continues_with(self, new: Sighted) -> bool:
        return (
            self.is_alive(new.odometry.t)
            and abs(new.point - self.last.point) < JUMP * new.distance
            and new.tag.angles == self.last.tag.angles
        )

    def add(self, new: Sighted, look: Look, axes: Array) -> None:
        self.headings.add(glimpse := self._glimpse(new, look, axes))
        self.last, self._view = new, new if self.headings.view is glimpse else self._view

    def pose(self, heading: Heading, now: Sample) -> PoseEstimate:
        """An error of the heading swings the robot about the tag."""
        (then, seen, tag), turn = self.last, cmath.rect(1.0, heading.yaw)
        shift = complex(*tag.point) - turn * self.last.point
        frame = shift.real, shift.imag, heading.yaw
        x, y, _ = pose = se2.compose(frame, now.pose)
        ray = turn * cmath.rect(1.0, seen.seen_from(then.pose)[1])
        own = position_noise(ray.real, ray.imag, seen.sigma_range, seen.sigma_bearing * self.last.distance)
        (xx, xy), (_, yy) = own + (tag.variance + heading.tilt_variance * self.last.rise**2) * np.eye(2)
        at_tag = xx, xy, 0.0, yy, 0.0, heading.variance + tag.yaw_variance
        covariance = noise.as_matrix(noise.at_point(at_tag, x - tag.point[0], y - tag.point[1]))
        covariance += noise.as_matrix(noise.at_point(noise.drift(frame, then.noise, now.noise), x, y))
        covariance[2, 2] += seen.sigma_bearing**2
        return PoseEstimate(now.t, pose, covariance)

    def _glimpse(self, new: Sighted, look: Look, axes: Array) -> Glimpse:
        last, view = self.last, self._view
        mapped = turned(new.tag.yaw) @ axes_of(new.tag.angles)
        in_image = cmath.rect(new.seen.range, new.seen.bearing) - cmath.rect(
            view.seen.range, view.seen.bearing
        )
        carried = abs(complex(*new.tag.point) - complex(*view.tag.point))
        turn = abs(se2.wrap(new.tag.yaw - view.tag.yaw))
        moved = max(abs(in_image), carried) / new.distance + turn
        drift = max(new.odometry.noise[5] - last.odometry.noise[5], 0.0)
        if new.seen.target.robot:  # its heading drifts as ours does, and its turns may be corrections
            drift, slip = 2 * drift, turn
        else:  # a landmark that seems to move across the view shows motion that the wheels missed
            slip = ((new.point - view.point) * complex(*look.basis[0, :2]).conjugate()).real / new.distance
        driven = math.dist(new.odometry.pose[:2], last.odometry.pose[:2])
        return Glimpse(look, right_way_up(axes, mapped), mapped, moved, driven, drift, slip)
