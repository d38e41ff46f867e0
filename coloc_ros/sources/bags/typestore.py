"""`rosbags`, which needs no ROS, taught the message types in our bags."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from coloc_ros.messages.topics import full_name
from coloc_ros.sources.bags.storage import bag_libraries

with bag_libraries():
    from rosbags.rosbag2 import Writer
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    from rosbags.typesys.store import Typestore

# A wheel has no msg/ or compat/ folder, so the definitions stand here too. A test keeps them equal.
DEFINITIONS = {
    "coloc_ros/msg/TagDetection": (
        "uint32 id\ngeometry_msgs/Point position\ngeometry_msgs/Quaternion orientation"
    ),
    "coloc_ros/msg/TagDetections": "std_msgs/Header header\nTagDetection[] detections",
    "coloc_ros/msg/RangeMeasurement": "std_msgs/Header header\nuint32 radio\nuint32 other\nfloat32 distance",
    "ar_track_alvar_msgs/msg/AlvarMarker": (
        "std_msgs/Header header\nuint32 id\nuint32 confidence\ngeometry_msgs/PoseStamped pose"
    ),
    "ar_track_alvar_msgs/msg/AlvarMarkers": "std_msgs/Header header\nAlvarMarker[] markers",
    "aruco_opencv_msgs/msg/MarkerPose": "uint16 marker_id\ngeometry_msgs/Pose pose",
    "aruco_opencv_msgs/msg/BoardPose": "string board_name\ngeometry_msgs/Pose pose",
    "aruco_opencv_msgs/msg/ArucoDetection": (
        "std_msgs/Header header\nMarkerPose[] markers\nBoardPose[] boards"
    ),
}


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, name))
    return store


@cache
def newest_typestore() -> Typestore:
    return get_typestore(Stores.LATEST)


def typestore_with(name: str, text: str, definition_of: Callable[[str], str]) -> Typestore:
    """One with this type alone. Parts that its text leaves out are asked for, or else are standard."""
    found, wanted = get_types_from_msg(text, name), [name]
    parts: dict[str, Any] = {}
    while wanted:
        if (name := wanted.pop()) not in parts:
            if name not in found and (text := definition_of(name)):
                found = get_types_from_msg(text, name) | found
            parts[name] = found.get(name) or typestore().fielddefs[name]
            wanted += re.findall(r"\w+/msg/\w+", repr(parts[name][1]))
    store = Typestore()
    store.register(parts)
    return store


def new_bag(folder: Path) -> Writer:
    return Writer(folder, version=8)  # Humble cannot open version 9


def make_for_bag(type_name: str, **fields: Any) -> Any:
    return typestore().types[full_name(type_name)](**fields)
