"""One robot's cameras: from the tags in a detector's message to a Frame for each image."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Frame, Notice
from coloc_ros.errors import BadMessage
from coloc_ros.messages import detectors
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import Refusal, stamp_to_use
from coloc_ros.messages.detectors import Detection
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.generic import holds_tags, read_generic
from coloc_ros.messages.topics import ALVAR_TAGS, ANY_TYPE, ARUCO_MARKERS, ARUCO_TAGS, NATIVE_TAGS, TF, Topic
from coloc_ros.messages.viewpoints import Viewpoint
from coloc_ros.sensors.parameters import cameras_of

TOPICS = {
    "alvar": ALVAR_TAGS,
    "apriltag": TF,
    "aruco": ARUCO_TAGS,
    "native": NATIVE_TAGS,
    "ros2_aruco": ARUCO_MARKERS,
}
OPTICAL_TYPES = (TF.type, ARUCO_TAGS.type, ARUCO_MARKERS.type)  # whose detectors work in optical axes
REMEMBERED = 4096  # tags from /tf, to know one that comes again
MOST_VIEWPOINTS, MOST_WAITING = 64, 200
TF_WAIT = 0.5  # seconds for which an image waits for the transforms of its stamp
OTHER_DETECTOR = 30.0  # seconds after a tag, for which what is on /tf is taken for a copy or a teammate's


def topics_of(camera: CameraSettings) -> list[Topic]:
    if camera.detector == "generic":
        return [Topic(camera.topic, ANY_TYPE)]
    usual = [topic for name, topic in TOPICS.items() if camera.detector in ("auto", name)]
    return [topic._replace(name=camera.topic or topic.name) for topic in usual]


def detector_for(type_name: str, sample: Any = None) -> str:
    """The `camera.detector` that reads a topic of this type, if any does. `sample` is one with a tag."""
    known = (name for name, topic in TOPICS.items() if topic.type == type_name and topic != TF)
    return next(known, "generic" if holds_tags(sample) else "")


class Image(NamedTuple):
    viewpoint: Viewpoint
    t: float
    arrival: float
    detections: list[Detection]


class Cameras(Adapter):
    """An image from a moving camera may wait for /tf, and then comes out of `release`."""

    kind = "tags"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._cameras = cameras_of(robot)
        self._frames = frames
        self._served: dict[Topic, list[str]] = {}  # the cameras on each topic
        for name, camera in self._cameras.items():
            for topic in topics_of(camera):
                self._served.setdefault(topic, []).append(name)
        # A replay sends any camera's tags there. A topic has one type, so the team file's comes first.
        if not any(topic.name == NATIVE_TAGS.name and topic != NATIVE_TAGS for topic in self._served):
            self._served[NATIVE_TAGS] = list(
                dict.fromkeys([*self._served.get(NATIVE_TAGS, []), *self._cameras])
            )
        self.topics = list(self._served)
        self._tag_frames = detectors.TagFrames(
            {frame: tag for camera in self._cameras.values() for tag, frame in camera.tag_frames.items()},
            with_markers=any(camera.detector == "apriltag" for camera in self._cameras.values()),
        )
        self._readers: dict[str, Callable[[Any], Iterator[Detection]]] = {
            ALVAR_TAGS.type: detectors.read_alvar,
            ARUCO_TAGS.type: detectors.read_aruco,
            ARUCO_MARKERS.type: detectors.read_ros2_aruco,
            NATIVE_TAGS.type: detectors.read_native,
            TF.type: self._tag_frames.read,
            ANY_TYPE: read_generic,
        }
        self._seen: dict[tuple[float, str, int, float], None] = {}
        self._viewpoints: dict[tuple[Topic, str], Viewpoint] = {}
        self._waiting: list[Image] = []
        self._last_tag = -math.inf
        self.tags_on_tf = 0  # of its own, whether or not they could be used

    def may_be_tag(self, parent: str, child: str) -> bool:
        """Of a transform on /tf."""
        return self._tag_frames.id_of(child) is not None or self._is_unnamed_tag(parent, child)

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Frame | Refusal]:
        detections = list(self._readers[topic.type](message))
        images: dict[tuple[float, str], Image] = {}
        refusals = []
        for detection in detections:
            try:
                if topic == TF and not self._is_own(detection.frame, arrival):
                    continue
                if topic.type == TF.type and self._is_repeat(detection):
                    continue
                viewpoint = self._viewpoint(topic, detection.frame)
                t = stamp_to_use(detection.t, arrival, self._cameras[viewpoint.name].stamps, "camera")
            except BadMessage as error:
                refusals.append(Refusal("tags", str(error)))
            else:
                images.setdefault((t, detection.frame), Image(viewpoint, t, arrival, []))[3].append(detection)
        if images:
            self._last_tag = arrival
            self._waiting += images.values()
        if topic.type == TF.type:
            refusals += self._unnamed_tags(topic, message, arrival)
            self.tags_on_tf += len(images) + len(refusals)
        return [*self.release(arrival), *refusals]

    def release(self, now: float) -> list[Frame | Refusal]:
        """The images that tf has caught up with, or that have waited long enough."""
        waiting, self._waiting, found = self._waiting, [], []
        for k, image in enumerate(waiting):
            is_overdue = abs(now - image.arrival) > TF_WAIT or len(waiting) - k > MOST_WAITING
            if is_overdue or image.viewpoint.is_ready(image.t):
                found += _frame_of(image)
            else:
                self._waiting.append(image)
        return found

    def problems(self) -> list[Notice]:
        return list(dict.fromkeys(each for view in self._viewpoints.values() for each in view.problems()))

    def assumptions(self) -> list[str]:
        return list(dict.fromkeys(each for view in self._viewpoints.values() for each in view.assumptions()))

    def _viewpoint(self, topic: Topic, frame: str) -> Viewpoint:
        if (topic, frame) not in self._viewpoints:
            if len(self._viewpoints) >= MOST_VIEWPOINTS:
                del self._viewpoints[next(iter(self._viewpoints))]
            cameras = {name: self._cameras[name] for name in self._served[topic]}
            is_optical = None if topic.type == ANY_TYPE else topic.type in OPTICAL_TYPES
            self._viewpoints[topic, frame] = Viewpoint(self._frames, frame, cameras, is_optical)
        return self._viewpoints[topic, frame]

    def _has_tags(self, now: float) -> bool:
        return abs(now - self._last_tag) < OTHER_DETECTOR

    def _is_own(self, frame: str, now: float) -> bool:
        """A robot that has tags of its own takes a camera with a strange prefix for a stranger's."""
        try:
            return self._frames.is_own(frame)
        except BadMessage:
            if "/" in frame and self._has_tags(now):
                return False
            raise

    def _is_unnamed_tag(self, parent: str, child: str) -> bool:
        """Whether a camera seems to see it. Some drivers send their own frames on /tf."""
        declared = tuple(camera.frame.strip("/") for camera in self._cameras.values())
        is_camera = "optical" in parent or parent.endswith((*declared, "camera"))
        is_part = any(word in child for word in ("optical", "cam", "frame", "link", "imu"))
        return is_camera and not is_part and self._tag_frames.id_of(child) is None

    def _unnamed_tags(self, topic: Topic, message: Any, now: float) -> Iterator[Refusal]:
        for entry in () if self._has_tags(now) else message.transforms:
            parent, child = entry.header.frame_id.strip("/"), entry.child_frame_id.strip("/")
            with suppress(BadMessage):
                if not self._is_unnamed_tag(parent, child) or (
                    topic == TF and not self._frames.is_own(parent)
                ):
                    continue
            cure = "give its id in camera.tag_frames"
            if detectors.MARKER_FRAME.fullmatch(child.rpartition("/")[2]):
                cure = "to read such frames as tags, set camera.detector: apriltag"
            yield Refusal("tags", f"the camera sees {child!r}, which is not named like a tag; {cure}")

    def _is_repeat(self, detection: Detection) -> bool:
        """Relays send /tf again. One id at two places in an image is another matter, and the agent's."""
        key = (detection.t, detection.frame, detection.tag, detection.place[0])
        if detection.t and key in self._seen:
            return True
        self._seen[key] = None
        if len(self._seen) > REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return False


def _frame_of(image: Image) -> list[Frame | Refusal]:
    try:
        view = image.viewpoint.view(image.t, image.detections)
    except BadMessage as error:
        return [Refusal("tags", str(error))] * len(image.detections)
    sightings, refusals = [], []
    for detection in image.detections:
        try:
            sightings.append(view.sighting(detection.tag, detection.place, detection.orientation))
        except BadMessage as error:
            refusals.append(Refusal("tags", str(error)))
    frames = [Frame(image.t, tuple(sightings), image.viewpoint.name, view.mount)] if sightings else []
    return [*frames, *refusals]
