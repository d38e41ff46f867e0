"""Where one camera was for each image: by tf, by the team file, or for want of both at the base's origin."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.core.events import Notice
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages import views
from coloc_ros.messages.axes import AxesVote
from coloc_ros.messages.detectors import Detection, Polar, Position
from coloc_ros.messages.frames import Frames, is_base
from coloc_ros.messages.rotations import OPTICAL, rotation
from coloc_ros.messages.tf_tree import Path
from coloc_ros.sensors.camera import planar_mount

FARTHEST_MOUNT = 100.0  # metres from the base
OPTICAL_POSE = np.block([[OPTICAL, np.zeros((3, 1))], [np.zeros(3), 1.0]])

Made = TypeVar("Made")


class Viewpoint:
    """For one frame of one detector's topic. `cameras` are those that the topic serves, by name."""

    def __init__(
        self, frames: Frames, frame: str, cameras: dict[str, CameraSettings], optical_detector: bool | None
    ) -> None:
        """`optical_detector` is None for one that is not known."""
        self._frames, self._frame, self._cameras = frames, frame, cameras
        self._optical_detector = optical_detector
        self._vote = AxesVote(frames.team)
        self._guess = ""  # about the axes, while nothing has borne it out
        self._is_used = self._was_optical = False
        self._version = -1
        self._refresh()

    @property
    def name(self) -> str:
        """Of the camera that reports in this frame."""
        self._refresh()
        return self._name

    def is_ready(self, t: float) -> bool:
        """Whether tf has caught up with an image of that time."""
        self._refresh()
        if self._path is not None:
            return t <= self._path.newest
        # The first images may come before the joint above a frame that is on /tf_static.
        would_assume = (self._is_declared or "optical" in self._frame) and not any(self._camera.mount)
        return self._is_used or not (would_assume and self._frame in self._frames.tree.links)

    def view(self, t: float, detections: Sequence[Detection]) -> views.View:
        self._refresh()
        path, camera = self._path, self._camera
        if self._is_base:
            if camera.axes == "auto" and self._seems_optical(np.eye(3), detections):
                self._guess = (
                    f"positions in {self._frame!r} fit only in optical axes, with z forward; "
                    "give the camera's images a frame of their own"
                )
            return self._cached(
                "base", lambda: views.from_base(planar_mount(camera), self._pose(t), self._height(t))
            )
        # No fixed mount can be right for a camera that moves.
        if path is not None and (path.has_moved or not (self._is_declared and any(camera.mount))):
            return self._by_tf(t, detections)
        # A frame that nothing declares is the only camera's, if its axes are not in doubt.
        has_known_axes = "optical" in self._frame or isinstance(detections[0].place, Polar)
        is_obvious = len(self._cameras) == 1 and has_known_axes and "optical" not in camera.frame
        if not (self._is_declared or is_obvious):
            raise BadMessage(
                f"unknown frame {self._frame!r}; set camera.frame and camera.axes in the team file, "
                "or join it to the base in /tf_static"
            )
        self._is_used = True
        if camera.axes == "auto" and not self._optical_detector and "optical" not in self._frame:
            turn = self._cached("turn", lambda: rotation(*camera.mount[3:]))
            camera = replace(camera, axes="optical") if self._seems_optical(turn, detections) else camera
        is_optical = bool(self._optical_detector)
        return self._cached(
            ("file", camera.axes), lambda: views.from_settings(camera, self._frame, is_optical)
        )

    def problems(self) -> list[Notice]:
        self._refresh()
        found = [Notice(f"tags.axes.{self._frame}", f"tags: {self._guess}")] if self._guess else []
        if self._lacks_a_mount() and not self._is_usual():
            found.append(Notice(f"tags.mount.{self._frame}", self._assumed_mount()))
        return found

    def assumptions(self) -> list[str]:
        self._refresh()
        return [self._assumed_mount()] if self._lacks_a_mount() and self._is_usual() else []

    def _lacks_a_mount(self) -> bool:
        return self._is_used and self._path is None and not any(self._camera.mount)

    def _is_usual(self) -> bool:
        """Simulators and converted recordings report so, from a camera that really is at the origin."""
        return self._is_declared and self._frame.endswith(CameraSettings.frame)

    def _assumed_mount(self) -> str:
        key = f"cameras.{self._name}" if self._name else "camera"
        return (
            f"tags: tf does not join {self._frame!r} to the base, so the camera is assumed to be at the "
            f"base's origin, level and looking ahead; publish its mount on /tf_static, or set {key}.mount"
        )

    def _refresh(self) -> None:
        frames, frame = self._frames, self._frame
        if self._version == frames.version:
            return
        self._version = frames.version
        self._path: Path | None = frames.follow(frame)
        steps = {name: frames.steps_below(frame, camera.frame) for name, camera in self._cameras.items()}
        matches = {name: count for name, count in steps.items() if count is not None}
        self._name: str = min(matches, key=matches.__getitem__, default=next(iter(self._cameras)))
        self._camera, self._is_declared = self._cameras[self._name], bool(matches)
        self._is_base = is_base(frame) or (bool(frame) and frame == frames.base)
        self._presumed = self._presume()
        self._cache: dict[object, Any] = {}

    def _presume(self) -> bool | None:
        """Whether the positions are optical in a body frame, as far as can be said without them."""
        links = self._frames.tree.links
        own = links.get(self._frame)
        if "optical" in self._frame or (own is not None and _is_optical_turn(own.first)):
            return False
        below = (link for link in links.values() if link.parent == self._frame and link.is_static)
        is_body = any(_is_optical_turn(link.first) for link in below)
        return True if is_body or self._camera.axes == "optical" else None

    def _cached(self, key: object, make: Callable[[], Made]) -> Made:
        if key not in self._cache or (self._path is not None and self._path.has_moved):
            self._cache[key] = make()
        return self._cache[key]

    def _pose(self, t: float) -> Array | None:
        if self._path is None:
            return None
        if (pose := self._path.at(t)) is None:
            raise BadMessage(
                f"{self._frame!r} moves, and /tf does not say where it was at the image's stamp; "
                f"its newest transform is stamped {self._path.newest - t:+.1f} s from that"
            )
        if not math.hypot(*pose[:3, 3]) < FARTHEST_MOUNT:
            raise BadMessage(f"tf puts {self._frame!r} over {FARTHEST_MOUNT:.0f} m from the base")
        return pose

    def _height(self, t: float) -> float:
        """Of a camera whose detector reports in the base frame."""
        path = None if any(self._camera.mount) else self._frames.follow(self._camera.frame.strip("/"))
        pose = path.at(t) if path else None
        return self._camera.mount[2] if pose is None else float(pose[2, 3])

    def _by_tf(self, t: float, detections: Sequence[Detection]) -> views.View:
        pose = self._cached("pose", lambda: self._pose(t))
        assert pose is not None
        turn, axes = pose[:3, :3], self._camera.axes
        is_likely = axes == "optical" or self._optical_detector
        judge = self._is_optical_in_body if is_likely else self._seems_optical
        if axes in ("auto", "optical") and not views.looks_optical(turn) and judge(turn, detections):
            return self._cached("optical", lambda: views.from_pose(pose @ OPTICAL_POSE, True))
        # Which way the camera faces matters only to its lens's model: the tags' places are tf's either way.
        is_optical = views.looks_optical(turn) or "optical" in self._frame or abs(turn[2, 0]) > 0.9
        return self._cached("tf", lambda: views.from_pose(pose, bool(is_optical)))

    def _seems_optical(self, turn: Array, detections: Sequence[Detection]) -> bool:
        """For a detector that is not known to be so. Tags about level with a body frame need no thought."""
        places = [place for _, _, _, place, _ in detections if isinstance(place, Position)]
        if self._was_optical or any(z > abs(x) for x, _, z in places):
            is_unknown = self._optical_detector is None and not self._is_base
            self._was_optical = self._is_optical_in_body(turn, detections, may_guess=is_unknown)
        return self._was_optical

    def _is_optical_in_body(
        self, turn: Array, detections: Sequence[Detection], may_guess: bool = True
    ) -> bool:
        points = {
            tag: np.array(place)
            for _, _, tag, place, _ in detections
            if isinstance(place, Position) and math.hypot(*place) < 1e6
        }
        self._vote.add(turn, points, self._frames.driven)
        # A body frame's y axis is level, and optical positions lie nearer to z than to x.
        presumed = False if abs(turn[2, 1]) > 0.35 or not may_guess else self._presumed
        if all(abs(x) > z for x, _, z in points.values()) and self._camera.axes == "auto":
            presumed = False
        is_optical = self._vote.is_optical(presumed)
        self._guess = ""
        if presumed is None and not self._vote.is_known:
            taken = "optical, from a camera that looks along its x" if is_optical else "as tf has that frame"
            self._guess = (
                f"positions in {self._frame!r} are assumed to be {taken}, which nothing has yet borne out; "
                f"drive a metre, or set camera.axes: optical or {'tf' if self._path else 'body'}"
            )
        return is_optical


def _is_optical_turn(pose: Array) -> bool:
    return bool(np.abs(pose[:3, :3] - OPTICAL).max() < 0.1)
