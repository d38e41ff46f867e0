"""Decoding a bag's messages, whichever release of ROS or of a package defined them."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from coloc_ros.errors import BadMessage
from coloc_ros.messages.topics import full_name
from coloc_ros.sources.bags.storage import Channel, UnknownType
from coloc_ros.sources.bags.typestore import newest_typestore, typestore, typestore_with

TYPE_NAME = re.compile(r"\w+/msg/\w+", re.ASCII)
# Humble's recorder stores no definitions, and ros2_aruco is seldom installed where its bags are read.
KNOWN = {
    "ros2_aruco_interfaces/msg/ArucoMarkers": (
        "std_msgs/Header header\nint64[] marker_ids\ngeometry_msgs/Pose[] poses"
    ),
    "coloc_ros/msg/TagDetections": (  # as in 0.2, with no orientations
        f"std_msgs/Header header\nTagDetection[] detections\n{'=' * 80}\n"
        "MSG: coloc_ros/TagDetection\nuint32 id\ngeometry_msgs/Point position"
    ),
}

Read = Callable[[bytes], Any]


class Decoder:
    """Takes the first definition that fits a message.

    The bag's own come first, then a .msg file beside it or in a sourced workspace, then the standard ones.
    """

    def __init__(self, channels: Iterable[Channel], folder: Path) -> None:
        self._channels, self._folder = list(channels), folder
        self._readers: dict[str, tuple[list[Read], Iterator[Read]]] = {}  # those made so far, and the rest

    def __call__(self, type_name: str, data: bytes) -> Any:
        if type_name not in self._readers:
            self._readers[type_name] = [], self._make_readers(type_name)
        made, rest = self._readers[type_name]
        for k, read in enumerate(chain(made, rest)):
            if k == len(made):
                made.append(read)
            try:
                return read(data)
            except Exception:  # whatever the bytes led the decoder into
                continue
        if made:
            raise BadMessage(f"damaged, or by a definition of {type_name} that is not at hand")
        raise UnknownType(
            f"the bag does not define {type_name}; source the workspace that has it, "
            "or put its .msg files beside the bag's"
        )

    def _make_readers(self, type_name: str) -> Iterator[Read]:
        name = full_name(type_name)
        stored = [(each.definition, each.is_ros1) for each in self._channels if each.kind == type_name]
        texts = chain(dict.fromkeys(stored), ((text, False) for text in self._outside(name)))
        for text, is_ros1 in texts:
            with suppress(Exception):  # a part was not found, or the parser has refused it
                if text:
                    store = typestore_with(name, text, lambda part: next(self._outside(part), ""))
                    yield partial(store.deserialize_ros1 if is_ros1 else store.deserialize_cdr, typename=name)
        for standard in (typestore, newest_typestore):
            if name in standard().types:
                yield partial(standard().deserialize_cdr, typename=name)

    def _outside(self, name: str) -> Iterator[str]:
        if TYPE_NAME.fullmatch(name):
            prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
            files = [Path(prefix, "share", f"{name}.msg") for prefix in prefixes]
            if name not in typestore().types:  # its Point.msg need not be geometry_msgs's
                files.insert(0, self._folder / f"{Path(name).name}.msg")
            yield from (file.read_text("utf-8-sig", "replace") for file in files if file.is_file())
        if name in KNOWN:
            yield KNOWN[name]
