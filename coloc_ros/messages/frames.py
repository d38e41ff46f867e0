"""One robot's tf frames: which are its own, and where /tf_static mounts them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.rotations import matrix_of

BASE_FRAMES = ("base_link", "base_footprint")
MOST_FRAMES, LONGEST_CHAIN = 20_000, 100
FARTHEST_MOUNT = 100.0  # metres from the base


def is_base(frame: str) -> bool:
    return frame.endswith(BASE_FRAMES) and "camera" not in frame


class Frames:
    """The odometry names the base frame, and so tells which of the two team conventions is in use."""

    def __init__(self, team: Team, name: str) -> None:
        self.odom = self.base = ""
        self._name = name
        self._prefix = ""  # of the odometry's frames, such as "tb3_0/"
        self._parents: dict[str, tuple[str, Array]] = {}
        self._roster = sorted(team.robots, key=len, reverse=True)  # so that a_b/camera is not taken for a's
        self._declared_by: dict[str, set[str]] = {}
        for robot, settings in team.robots.items():
            for camera in (settings.camera, *settings.cameras.values()):
                self._declared_by.setdefault(camera.frame.strip("/"), set()).add(robot)

    def learn(self, odom: str, base: str) -> bool:
        """Takes the odometry's frames, and says whether the base has changed."""
        self.odom, base = odom.strip("/"), base.strip("/")
        if base == self.base:
            return False
        self.base = base
        self._prefix = base[: base.rindex("base_")] if is_base(base) else base[: base.rfind("/") + 1]
        return True

    def add_static(self, message: Any) -> None:
        """Like tf2, passes over transforms that are not valid."""
        for entry in message.transforms:
            child, offset = entry.child_frame_id.strip("/"), entry.transform.translation
            with suppress(BadMessage):
                pose = np.eye(4)
                pose[:3, :3], pose[:3, 3] = (
                    matrix_of(entry.transform.rotation),
                    (offset.x, offset.y, offset.z),
                )
                has_room = child in self._parents or len(self._parents) < MOST_FRAMES
                if has_room and (np.abs(pose) <= FARTHEST_MOUNT).all():
                    self._parents[child] = entry.header.frame_id.strip("/"), pose

    def mount(self, frame: str) -> Array | None:
        """The frame's pose in the base frame, as a 4 by 4 matrix, if static transforms join the two."""
        ancestors = dict(self._chain(frame))
        usual = [prefix + base for prefix in (self._prefix, f"{self._name}/") for base in BASE_FRAMES]
        for base in filter(None, [self.base, *usual]):
            for link, base_in_link in self._chain(base):
                if link in ancestors:
                    return np.linalg.solve(base_in_link, ancestors[link])
        return None

    def steps_below(self, frame: str, declared: str) -> int | None:
        """0 if `frame` is the frame that the team file calls `declared`; more if it is fixed below that."""
        declared = declared.strip("/")
        names = (declared, self._prefix + declared, f"{self._name}_{declared}")
        links = (link for link, _ in self._chain(frame))
        return next(
            (k for k, link in enumerate(links) if link in names or link.endswith("/" + declared)), None
        )

    def is_own(self, frame: str) -> bool:
        """For a /tf that teammates may share. Raises BadMessage if the frame could be anybody's."""
        owners = self._declared_by.get(frame, set())
        if owners and self._name not in owners:
            return False
        if owners == {self._name} or self.mount(frame) is not None:
            return True
        for robot in self._roster:
            if frame.startswith((f"{robot}/", f"{robot}_")):
                return robot == self._name
        if self._prefix and frame.startswith(self._prefix):
            return True
        if "/" in frame and not owners:
            return False
        if self._prefix and len(self._roster) > 1:
            raise BadMessage(
                f"cannot tell whose camera {frame!r} is on a shared /tf; name it {self._prefix}{frame}, "
                f"or join it to {self.base} in /tf_static"
            )
        return True

    def _chain(self, frame: str) -> Iterator[tuple[str, Array]]:
        """The frame and its ancestors, each with the frame's pose in it."""
        pose: Array = np.eye(4)
        seen: set[str] = set()
        while frame not in seen and len(seen) < LONGEST_CHAIN:
            yield frame, pose
            seen.add(frame)
            if frame in self._parents:
                frame, step = self._parents[frame]
                pose = step @ pose
