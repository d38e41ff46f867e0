"""One robot's path by its odometry, and its sightings placed along that. Points are x + iy."""

import math
from typing import NamedTuple

import numpy as np

from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.models import wheels
from coloc_ros.models.tag import FARTHEST, NEAREST, true_view
from coloc_ros.sensors.camera import planar_mount
from coloc_ros.sensors.parameters import cameras_of
from coloc_ros.sources.arcs import arcs_of, reckoned, summed
from coloc_ros.sources.recording import RobotLog

STEP = 0.05  # seconds between a path's samples, which lie at whole multiples of it
MAP_PERIOD = 1.0  # seconds between fits of the path to the landmarks
MAP_REACH = 10.0  # seconds before and after each fit from which sightings count
MOST_YAW_VARIANCE = 0.2**2  # of a fit that is used


class Seen(NamedTuple):
    """Sightings, in order of time."""

    t: Array
    tag: Array
    point: Array  # in the odometry frame
    ray: Array  # from the robot to the point
    sigma_along: Array  # the ray
    sigma_across: Array

    @property
    def variance(self) -> Array:
        """The mean of both axes."""
        return (self.sigma_along**2 + self.sigma_across**2) / 2

    def where(self, chosen: Array | slice) -> "Seen":
        return Seen(*(column[chosen] for column in self))


class Placement(NamedTuple):
    """At each sample, the motion that takes the odometry frame onto the map, about a centre."""

    centre: Array  # in the odometry frame
    place: Array  # of the centre in the map
    turn: Array  # a unit number
    variance: Array  # of the place; infinite where the landmarks do not tell
    yaw_variance: Array

    def of(self, points: Array, samples: Array | slice) -> tuple[Array, Array]:
        """Points in the map, and their variances."""
        arm = points - self.centre[samples]
        variance = self.variance[samples] + self.yaw_variance[samples] * abs(arm) ** 2 / 2
        return self.place[samples] + self.turn[samples] * arm, variance


class Trace:
    def __init__(self, log: RobotLog, robot: RobotSettings, landmarks: dict[int, Point]) -> None:
        arcs, delay = arcs_of(log.odometry, robot.odometry), robot.odometry.delay
        stamps = arcs.stamps + delay
        self.first = math.floor(stamps[0] / STEP)  # the number of its first sample
        self.t = STEP * np.arange(self.first, math.ceil(stamps[-1] / STEP) + 2)
        along, across, turn = arcs.between(self.t - delay)
        along, across, turn = wheels.true_arc(along, across, turn, STEP, robot.odometry)
        self.position, self.yaw = reckoned(along + 1j * across, turn)
        distance = np.hypot(along, across)
        self.speed = float(np.percentile(distance, 90)) / STEP
        q_along, q_across, q_yaw = wheels.variances(distance, abs(turn), STEP, robot.odometry)
        self.drift, self.yaw_drift = summed((q_along + q_across) / 2), summed(q_yaw)
        self.seen = self._sightings(log, robot)
        self.placement = self._placed({} if robot.blind else landmarks)

    def samples(self, t: Array) -> Array:
        return np.clip(np.rint(t / STEP).astype(int) - self.first, 0, len(self.t) - 1)

    def _drift_between(self, start: Array, end: Array, arm: Array | float) -> Array:
        """The variance that driving between these samples adds to a point `arm` metres from the robot."""
        turned = abs(self.yaw_drift[end] - self.yaw_drift[start])
        return abs(self.drift[end] - self.drift[start]) + turned * arm**2 / 2

    def _sightings(self, log: RobotLog, robot: RobotSettings) -> Seen:
        parts = []
        for name, camera in cameras_of(robot).items():
            usual = planar_mount(camera)
            rows = [
                (frame.t, *sighting, *(frame.mount or usual))
                for frame in log.frames
                if frame.camera == name and self.t[0] <= frame.t <= self.t[-1]
                for sighting in frame.sightings
                if NEAREST <= sighting.range <= FARTHEST and abs(sighting.bearing) <= math.tau
            ]
            t, tag, reported, bearing, x, y, yaw = np.array(rows).reshape(-1, 7).T
            distance, bearing = true_view(reported, bearing, np.cos(bearing), camera)
            on_base = x + 1j * y + distance * np.exp(1j * (yaw + bearing))
            heading = np.exp(1j * np.interp(t, self.t, self.yaw))
            sigmas = (
                camera.sigma_range + camera.sigma_range_growth * distance,
                camera.sigma_bearing * distance,
            )
            ray = heading * on_base
            parts.append((t, tag.astype(int), np.interp(t, self.t, self.position) + ray, ray, *sigmas))
        seen = Seen(*map(np.concatenate, zip(*parts)))
        return seen.where(np.argsort(seen.t, kind="stable"))

    def _placed(self, landmarks: dict[int, Point]) -> Placement:
        seen = self.seen.where(np.isin(self.seen.tag, list(landmarks)))
        _, firsts = np.unique(np.column_stack([seen.t // MAP_PERIOD, seen.tag]), axis=0, return_index=True)
        seen = seen.where(np.sort(firsts))  # each tag once in each period
        places = np.array([complex(*landmarks[tag]) for tag in seen.tag.tolist()])
        at, times = self.samples(seen.t), self.t[:: round(MAP_PERIOD / STEP)]
        fits = np.tile(np.array([0, 0, 1, math.inf, 0], complex), (len(times), 1))
        firsts, lasts = np.searchsorted(seen.t, [times - MAP_REACH, times + MAP_REACH])
        for k, (now, near) in enumerate(zip(self.samples(times), map(slice, firsts, lasts))):
            _, tag, counts = np.unique(seen.tag[near], return_inverse=True, return_counts=True)
            if len(counts) < 2:
                continue
            # The sightings of one landmark share most of their error.
            variances = seen.variance[near] + self._drift_between(now, at[near], abs(seen.ray[near]))
            weights = 1 / variances / counts[tag]
            centre, place = (weights @ points[near] / weights.sum() for points in (seen.point, places))
            arms, map_arms = seen.point[near] - centre, places[near] - place
            turn = np.exp(1j * np.angle(weights @ (map_arms * arms.conj())))
            spread = weights @ abs(map_arms) ** 2
            misfit = max(weights @ abs(map_arms - turn * arms) ** 2 / (2 * len(counts) - 3), 1.0)
            if misfit < MOST_YAW_VARIANCE * spread:
                fits[k] = centre, place, turn, misfit / weights.sum(), misfit / spread
        nearest = np.minimum(np.rint((self.t - self.t[0]) / MAP_PERIOD).astype(int), len(times) - 1)
        centre, place, turn, variance, yaw_variance = fits[nearest].T
        return Placement(centre, place, turn, variance.real, yaw_variance.real)
