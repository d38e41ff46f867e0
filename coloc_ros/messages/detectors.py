"""Where each tag detector puts a tag's id, position, frame and stamp.

A tag's orientation flips when it is seen head-on, so none is read.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from coloc_ros.messages.common import seconds

# apriltag_ros names a tag's frame "tag36h11:7", and its older releases "36h11:7". People often set "tag_7".
TAG_FRAME = re.compile(r"(?:.*/)?(?:\w*\d+h\d+:|tag_?)(\d{1,9})", re.ASCII)


class Detection(NamedTuple):
    t: float
    frame: str
    tag: int
    position: Any  # with x, y and z


def _detection(header: Any, tag: int, position: Any) -> Detection:
    return Detection(seconds(header.stamp), header.frame_id.strip("/"), int(tag), position)


def read_native(message: Any) -> Iterator[Detection]:
    return (_detection(message.header, tag.id, tag.position) for tag in message.detections)


def read_aruco(message: Any) -> Iterator[Detection]:
    return (_detection(message.header, marker.marker_id, marker.pose.position) for marker in message.markers)


def read_alvar(message: Any) -> Iterator[Detection]:
    for marker in message.markers:
        # Alvar fills only the marker's own header; other senders may fill either of the others.
        headers = (marker.header, marker.pose.header, message.header)
        t = next(filter(None, (seconds(header.stamp) for header in headers)), 0.0)
        frame = next(filter(None, (header.frame_id for header in headers)), "")
        yield Detection(t, frame.strip("/"), int(marker.id), marker.pose.pose.position)


class AprilTags:
    """Picks the tags out of /tf. `named` gives the ids of those whose frames were given other names."""

    def __init__(self, named: Mapping[str, int]) -> None:
        self._named = named
        endings = [rb"h\d+:\d+", rb"tag_?\d+", *(re.escape(name.encode()) for name in named)]
        self._sign = re.compile(b"|".join(ending + b"\0" for ending in endings))

    def may_be_in(self, data: bytes) -> bool:
        """Judges a serialized message, at a hundredth of the cost of decoding it."""
        return self._sign.search(data) is not None

    def read(self, message: Any) -> Iterator[Detection]:
        for entry in message.transforms:
            child = entry.child_frame_id.strip("/")
            tag = self._named.get(child, self._named.get(child.rpartition("/")[2]))
            if tag is None and (match := TAG_FRAME.fullmatch(child)):
                tag = int(match[1])
            if tag is not None:
                yield _detection(entry.header, tag, entry.transform.translation)
