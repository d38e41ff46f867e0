"""Points that teammates carry, such as their tags and radios."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.drive import Poses
from coloc_ros.smoothing.memo import memoized
from coloc_ros.smoothing.state import State, Track


class Carriers(NamedTuple):
    """For each measurement, the teammate's key that is nearest in time."""

    slots: Array
    keys: Poses
    lever: Array  # the point, in that key's frame

    @property
    def places(self) -> Array:
        return self.keys.place(self.lever)


def carriers_of(
    t: Array, ids: Array, mounts: Mapping[str, Mapping[int, Sequence[float]]]
) -> Callable[[State], Carriers]:
    """Of the points with these ids at these times. `mounts` has each robot's: by id, x and y on its base.

    The teammates' keys must be at the observer's times, or the normal equations would lose their band.
    """
    rows = {name: np.flatnonzero(np.isin(ids, list(its))) for name, its in mounts.items()}
    rows = {name: its for name, its in rows.items() if len(its)}
    points = {key: complex(*point[:2]) for its in mounts.values() for key, point in its.items()}
    on_base = np.array([points[key] for key in ids.tolist()], complex)

    @memoized
    def carriers(*tracks: Track) -> Carriers:
        slots, lever = np.empty(len(t), int), np.empty(len(t), complex)
        keys = Poses(np.empty(len(t), complex), np.empty(len(t)))
        for track, its in zip(tracks, rows.values()):
            near, motion = track.drive.key_near(t[its]), track.drive.from_key(track.settings.odometry, t[its])
            slots[its], lever[its] = track.slots[near], motion.place(on_base[its])
            keys.position[its], keys.yaw[its] = track.path.at(near)
        return Carriers(slots, keys, lever)

    return lambda state: carriers(*(state.tracks[name] for name in rows))
