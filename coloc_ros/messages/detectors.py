"""Where each tag detector puts a tag's id, position, orientation, frame and stamp."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import seconds

# apriltag_ros names a tag's frame "tag36h11:7", and its older releases "36h11:7". People often set "tag_7".
TAG_FRAME = re.compile(r"(?:\w*\dh\d+[:_-](?:id)?|(?:\w*_)?(?:april)?tag[:_-]?)(\d{1,9})", re.ASCII | re.I)
# Alvar and the ArUco detectors send these beside their own topics, so they are read only on request.
MARKER_FRAME = re.compile(r"\w*(?:marker|aruco|fiducial)[:_-]?(\d{1,9})", re.ASCII | re.I)


class Position(NamedTuple):
    x: float
    y: float
    z: float


class Polar(NamedTuple):
    range: float
    bearing: float  # anticlockwise from straight ahead


class Detection(NamedTuple):
    t: float
    frame: str
    tag: int
    place: Position | Polar
    orientation: Any = None  # a geometry_msgs/Quaternion


def detection(tag: int, place: Position | Polar, orientation: Any, *headers: Any) -> Detection:
    """Its stamp and its frame are each from the first header that has one."""
    t = next(filter(None, (seconds(header.stamp) for header in headers)), 0.0)
    frame = next(filter(None, (header.frame_id for header in headers)), "")
    return Detection(t, frame.strip("/"), int(tag), place, orientation)


def _at(point: Any) -> Position:
    return Position(point.x, point.y, point.z)


def _posed(pose: Any) -> tuple[Position, Any]:
    return _at(pose.position), pose.orientation


def read_native(message: Any) -> Iterator[Detection]:
    for tag in message.detections:  # those in bags of 0.2 have no orientation
        yield detection(tag.id, _at(tag.position), getattr(tag, "orientation", None), message.header)


def read_aruco(message: Any) -> Iterator[Detection]:
    return (detection(tag.marker_id, *_posed(tag.pose), message.header) for tag in message.markers)


def read_ros2_aruco(message: Any) -> Iterator[Detection]:
    ids, poses = message.marker_ids, message.poses
    if len(ids) != len(poses):
        raise BadMessage(f"it has {len(ids)} ids for {len(poses)} poses")
    return (detection(tag, *_posed(pose), message.header) for tag, pose in zip(ids, poses))


def read_alvar(message: Any) -> Iterator[Detection]:
    """Alvar fills only the marker's own header; other senders may fill either of the others."""
    for tag in message.markers:
        yield detection(tag.id, *_posed(tag.pose.pose), tag.header, tag.pose.header, message.header)


class TagFrames:
    """Picks the tags out of /tf. `named` gives the ids of those whose frames were given other names."""

    def __init__(self, named: Mapping[str, int], with_markers: bool) -> None:
        self._named = named
        self._patterns = [TAG_FRAME, MARKER_FRAME] if with_markers else [TAG_FRAME]

    def id_of(self, frame: str) -> int | None:
        name = frame.rpartition("/")[2]
        if (tag := self._named.get(frame, self._named.get(name))) is not None:
            return tag
        return next((int(found[1]) for each in self._patterns if (found := each.fullmatch(name))), None)

    def read(self, message: Any) -> Iterator[Detection]:
        for entry in message.transforms:
            if (tag := self.id_of(entry.child_frame_id.strip("/"))) is not None:
                yield detection(tag, _at(entry.transform.translation), entry.transform.rotation, entry.header)
