"""One robot's sightings of tags, as arrays."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Frame
from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped
from coloc_ros.models.tag import FARTHEST, NEAREST, true_view
from coloc_ros.sensors.camera import planar_mount
from coloc_ros.sensors.parameters import cameras_of
from coloc_ros.smoothing.drive import Drive, Poses


@dataclass(frozen=True)
class Sightings:
    """As reported, in order of time."""

    t: Array
    tag: Array
    range: Array
    bearing: Array
    camera: Array  # its name
    mount: Array  # rows of x, y, yaw where the recording gives them, and else NaN

    @classmethod
    def of(cls, frames: list[Frame], drive: Drive) -> "Sightings":
        """Those that a camera could have made, during the drive."""
        first, last = drive.keys[[0, -1]].tolist()
        found = [
            (frame, seen)
            for frame in frames
            for seen in frame.sightings
            if first <= frame.t <= last
            and NEAREST <= seen.range <= FARTHEST
            and abs(seen.bearing) <= math.tau
        ]
        t, tag, distance, bearing = np.reshape([(frame.t, *seen) for frame, seen in found], (-1, 4)).T
        names = np.array([frame.camera for frame, _ in found], dtype=str)
        mounts = np.reshape([frame.mount or (math.nan,) * 3 for frame, _ in found], (-1, 3))
        return cls(t, tag.astype(int), distance, wrapped(bearing), names, mounts)

    def __len__(self) -> int:
        return len(self.t)

    def where(self, mask: Array) -> "Sightings":
        return Sightings(*(getattr(self, field.name)[mask] for field in fields(self)))

    def only(self, tags: Collection[int]) -> "Sightings":
        return self.where(np.isin(self.tag, list(tags)))

    def without(self, tags: Collection[int]) -> "Sightings":
        return self.where(~np.isin(self.tag, list(tags)))

    @cached_property
    def by_camera(self) -> dict[str, Array]:
        """Which sightings each camera made."""
        return {name: self.camera == name for name in np.unique(self.camera).tolist()}

    def corrected(self, settings: RobotSettings) -> tuple[Poses, Array, Array]:
        """The mount of each one's camera, and its true range and bearing by these models."""
        mount, distance, bearing = self.mount.copy(), self.range.copy(), self.bearing.copy()
        for name, model in cameras_of(settings).items():
            if (its := self.by_camera.get(name)) is None:
                continue
            mount[its & np.isnan(mount[:, 0])] = planar_mount(model)
            distance[its], bearing[its] = true_view(distance[its], bearing[its], np.cos(bearing[its]), model)
        return Poses(mount[:, 0] + 1j * mount[:, 1], mount[:, 2]), distance, bearing

    def points(self, bases: Poses, settings: RobotSettings) -> Array:
        """Where each one puts its tag, if the robot was at these poses."""
        mount, distance, bearing = self.corrected(settings)
        camera = bases.then(mount)
        return camera.position + distance * np.exp(1j * (camera.yaw + bearing))
