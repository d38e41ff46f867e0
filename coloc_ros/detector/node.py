"""The tag_detector node: AprilTags from any camera's Image and CameraInfo, simulated or real."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from coloc_ros.config.fields import setting
from coloc_ros.core.se2 import Array
from coloc_ros.detector.apriltags import FAMILIES, Finder, Lens, draw, read_grey
from coloc_ros.detector.detections import best_of, write_detections
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import make_plain, seconds
from coloc_ros.messages.poses import RANKING
from coloc_ros.messages.topics import CAMERA_INFO, IMAGE, NATIVE_TAGS, Topic
from coloc_ros.ros.runtime.base import NEWEST, QUEUE, BaseNode, Outlet, message_class

PICTURE = Topic("tag_image", IMAGE.type)
RECORDERS = ("bag_recorder", "rosbag2_recorder")
RANKING_LIFE = 2.0  # seconds, by the images' stamps


@dataclass(frozen=True)
class DetectorOptions:
    tag_size: float = setting(0.16, "The side of a tag's black square.", "m", 0.001, 10)
    family: str = setting(FAMILIES[0], "The AprilTag family.", choices=FAMILIES)
    decimate: int = setting(1, "Look for outlines in an image this many times smaller.", "", 1, 4)
    rectified: bool = setting(False, "The images are already rectified.")
    reliable: bool = setting(False, "Take images reliably, from a driver that sends them so.")
    ranking: bool = setting(False, "Locate only the tags that the estimator ranks best.")


class TagDetectorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("tag_detector")
        self._options = options = self.declare_options(kind=DetectorOptions)
        self._finder = Finder(options.family, options.decimate)
        self._info: Any = None
        self._ranking: Any = None
        self._ranked_at: float | None = None  # the stamp of the first image after the ranking came
        self._is_recorded = False
        self._work: Counter[str] = Counter()
        self._tags = Outlet(self, NATIVE_TAGS, QUEUE)
        self._picture = Outlet(self, PICTURE, 1)
        # A detector that falls behind should skip frames, not grow late.
        newest = QoSProfile(depth=1) if options.reliable else NEWEST
        self.subscribe(CAMERA_INFO, self._on_info, NEWEST)
        self.subscribe_to_bytes(IMAGE, self._on_image, newest)
        if options.ranking:
            self.subscribe(RANKING, self._on_ranking, NEWEST)
            self.create_timer(0.5, self._look_for_recorder)  # at every frame, it would cost what is saved

    def run(self, stopped: Callable[[], bool]) -> None:
        super().run(stopped)
        work = self._work
        if frames := work["frames"]:
            print(
                f"{self.get_namespace().strip('/') or self.get_name()}: located {work['located']} of "
                f"{work['found']} tags in {frames} frames; each frame took "
                f"{work['finding'] / frames / 1e6:.1f} ms to search and "
                f"{work['locating'] / frames / 1e6:.2f} ms to locate",
                flush=True,
            )

    def _on_info(self, message: Any) -> None:
        self._info = message

    def _on_ranking(self, message: Any) -> None:
        self._ranking, self._ranked_at = message, None

    def _on_image(self, data: bytes) -> None:
        image = deserialize_message(data, message_class(IMAGE.type))  # too large for `subscribe`
        self._work["images"] += 1
        if self._info is None:
            if self._work["images"] > 10:
                self.warn("info", f"no messages on {self.resolve_topic_name(CAMERA_INFO.name)}")
            return
        try:
            grey, lens = read_grey(image), Lens(self._info, self._options.rectified)
            if lens.shape != grey.shape:
                raise BadMessage(f"the calibration is for {lens.shape[1]} x {lens.shape[0]} pixels")
        except BadMessage as error:
            self.warn("image", f"skipped an image: {error}")
        else:
            self._detect(image.header, grey, lens)

    def _detect(self, header: Any, grey: Array, lens: Lens) -> None:
        began = time.thread_time_ns()
        found = self._finder.find(grey)
        searched = time.thread_time_ns()
        wanted = self._wanted([tag for tag, _ in found], seconds(header.stamp))
        size = self._options.tag_size
        tried = [(tag, lens.locate(corners, size)) for tag, corners in found if tag in wanted]
        located = [(tag, pose) for tag, pose in tried if pose]
        self._work.update(finding=searched - began, locating=time.thread_time_ns() - searched)
        self._work.update(frames=1, found=len(found), located=len(located))

        # The poses are in optical axes, whatever the driver calls its frame.
        self._tags.send(write_detections(header, located))
        if self._picture.listeners:
            (height, width), pixels = grey.shape, draw(grey, found, dict(located)).ravel()
            layout = {"height": height, "width": width, "encoding": "bgr8", "step": 3 * width}
            self._picture.send(make_plain(PICTURE.type, header=header, data=pixels, **layout))

    def _wanted(self, seen: list[int], t: float) -> set[int]:
        ranking = self._ranking
        if self._ranked_at is None:
            self._ranked_at = t
        if ranking is None or self._is_recorded or abs(t - self._ranked_at) > RANKING_LIFE:
            return set(seen)
        return best_of(seen, ranking.tags, ranking.budget)

    def _look_for_recorder(self) -> None:
        """A bag must hold every tag, or it could not be replayed with another budget or selector."""
        listeners = self.get_subscriptions_info_by_topic(self._tags.publisher.topic_name)
        self._is_recorded = any(info.node_name.startswith(RECORDERS) for info in listeners)


NODE = TagDetectorNode
