"""The unknowns: each robot's path and sensor models, and the places of fixed points."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.sensors.parameters import Parameter, written
from coloc_ros.smoothing.drive import Drive, Poses


class Bias(NamedTuple):
    """An error of a robot's sensors that is found anew for each recording, and so is no setting."""

    name: str

    @property
    def limits(self) -> tuple[float, float]:
        return -math.inf, math.inf


Unknown = Parameter | Bias


class Track(NamedTuple):
    """One robot's."""

    drive: Drive
    settings: RobotSettings
    path: Poses  # at the drive's keys
    slots: Array  # of those poses, among the whole team's in order of time
    biases: Mapping[Bias, float] = {}

    def read(self, unknown: Unknown) -> float:
        return self.biases.get(unknown, 0.0) if isinstance(unknown, Bias) else unknown.read(self.settings)

    def written(self, unknowns: Sequence[Unknown], values: Array) -> "Track":
        pairs = list(zip(unknowns, values.tolist()))
        biases = {key: value for key, value in pairs if isinstance(key, Bias)}
        models = {key: value for key, value in pairs if isinstance(key, Parameter)}
        settings = written(self.settings, list(models), models.values()) if models else self.settings
        return self._replace(settings=settings, biases={**self.biases, **biases})

    def at(self, t: Array) -> Poses:
        return self.drive.along(self.path, self.settings.odometry, t)

    def pivots(self, t: Array) -> Array:
        """The positions of the nearest keys."""
        return self.path.position[self.drive.key_near(t)]

    def slots_near(self, t: Array) -> Array:
        return self.slots[self.drive.key_near(t)]


class State(NamedTuple):
    tracks: dict[str, Track]
    ids: Array  # of the points, in order
    points: Array  # x + iy

    @classmethod
    def start(
        cls, drives: Mapping[str, Drive], robots: Mapping[str, RobotSettings], points: Mapping[int, Point]
    ) -> "State":
        """With dead reckoning for paths."""
        times = [drive.keys for drive in drives.values()]
        slots = np.split(
            np.argsort(np.argsort(np.concatenate(times).round(2), kind="stable")),
            np.cumsum([len(t) for t in times]),
        )
        tracks = {
            name: Track(drive, robots[name], drive.reckon_keys(robots[name].odometry), its)
            for (name, drive), its in zip(drives.items(), slots)
        }
        ids = sorted(points)
        return cls(tracks, np.array(ids, dtype=int), np.array([complex(*points[k]) for k in ids], complex))

    @property
    def size(self) -> int:
        """The number of poses."""
        return sum(len(track.slots) for track in self.tracks.values())

    @property
    def places(self) -> dict[int, Point]:
        return {k: (point.real, point.imag) for k, point in zip(self.ids.tolist(), self.points.tolist())}

    @property
    def tags(self) -> list[int]:
        """The points that are not beacons."""
        return self.ids[self.ids >= 0].tolist()

    def rows(self, ids: Array) -> Array:
        """Of these ids, in `points`."""
        return np.searchsorted(self.ids, ids)

    def alone(self, name: str) -> "State":
        """One robot among the same points."""
        track = self.tracks[name]
        return self._replace(tracks={name: track._replace(slots=np.arange(len(track.slots)))})

    def with_settings(self, robots: Mapping[str, RobotSettings]) -> "State":
        return self.with_tracks({name: self.tracks[name]._replace(settings=s) for name, s in robots.items()})

    def with_tracks(self, tracks: dict[str, Track]) -> "State":
        return self._replace(tracks=self.tracks | tracks)

    def with_poses(self, poses: Poses) -> "State":
        """`poses` has one for each slot."""
        tracks = {name: track._replace(path=poses.at(track.slots)) for name, track in self.tracks.items()}
        return self._replace(tracks=tracks)

    @property
    def poses(self) -> Poses:
        """One for each slot."""
        poses = Poses(np.empty(self.size, complex), np.empty(self.size))
        for track in self.tracks.values():
            poses.position[track.slots], poses.yaw[track.slots] = track.path
        return poses

    def transformed(self, by: Poses, names: Collection[str], ids: Collection[int]) -> "State":
        """With these robots and points after one rigid motion."""
        tracks = {name: self.tracks[name]._replace(path=by.then(self.tracks[name].path)) for name in names}
        points = np.where(np.isin(self.ids, list(ids)), by.place(self.points), self.points)
        return self.with_tracks(tracks)._replace(points=points)
