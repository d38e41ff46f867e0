"""Which of a bag's topics could be inputs beside those that are read, and what each would need."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from coloc_ros.messages.topics import BELIEF, POSE, RANGES
from coloc_ros.messages.unread import NAVSAT, PAIR_TYPE, PIXELS, kind_of, setting_for
from coloc_ros.sources.bags.bag import Bag

IMAGES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")
WORLD_FRAMES = ("map", "world", "earth", "utm")
SOUNDS_LIKE_GNSS = re.compile("gps|gnss|navpvt|navsat", re.IGNORECASE)


class Candidate(NamedTuple):
    topic: str
    kind: str  # of input: odometry, compass, tags, ranges or fixes; or images
    obstacle: str = ""  # why no setting can read it, if none can


def candidates_in(bag: Bag, topics: Collection[str], detectors: Mapping[str, str]) -> Iterator[Candidate]:
    """`detectors` gives the `camera.detector` of each topic that holds tags with their places."""
    for topic in sorted(topic for topic in topics if "truth" not in topic):
        if found := ("tags", "") if detectors.get(topic) else _judged(bag, topic):
            yield Candidate(topic, *found)


def first_message(bag: Bag, topic: str) -> Any:
    return next((message for _, message in bag.decoded(topic)), None)


def frame_of(bag: Bag, topic: str) -> str:
    """Empty if that is not known."""
    header = getattr(first_message(bag, topic), "header", None)
    return header.frame_id.strip("/") if header else ""


def is_in_world(bag: Bag, topic: str) -> bool:
    return frame_of(bag, topic).rpartition("/")[2] in WORLD_FRAMES


def _judged(bag: Bag, topic: str) -> tuple[str, str] | None:
    type_name = bag.types[topic]
    kind = kind_of(topic, type_name)
    if type_name in IMAGES:
        return "images", "a bag's images are not searched; play them to a detector, and record its tags"
    if SOUNDS_LIKE_GNSS.search(type_name) and NAVSAT not in bag.types.values():
        return "fixes", f"{type_name} is not read; convert it to {NAVSAT}"
    if kind == "odometry" and is_in_world(bag, topic):
        return "fixes", ""
    if kind == "ranges" and type_name not in (RANGES.type, PAIR_TYPE):
        setting = setting_for(kind, topic, type_name)
        return kind, f"if its {type_name} holds ranges, give `radios` and `beacons`, and {setting}"
    return (kind, PIXELS if kind == "tags" else "") if kind and not _is_ours(bag, topic) else None


def _is_ours(bag: Bag, topic: str) -> bool:
    """An estimator that was recorded publishes on `pose`, or on `estimator/pose` if that is a fix's."""
    space, _, name = topic.rpartition("/")
    is_beside_belief = f"{space}/{BELIEF.name}" in bag.types and f"{space}/estimator/{name}" not in bag.types
    return name == POSE.name and (is_beside_belief or space.endswith("/estimator"))


def pair_pattern(topics: Collection[str]) -> str:
    """The `ranges.pair_topic` that fits these: their last number, or their last two if both differ."""
    parts = [re.split(r"(\d+)", topic) for topic in topics]
    first = parts[0]
    if len(first) < 3 or any(each[::2] != first[::2] for each in parts):
        return ""
    differing = [k for k in range(1, len(first), 2) if any(each[k] != first[k] for each in parts)]
    for k, name in zip(reversed(differing or [len(first) - 2]), ("{other}", "{radio}")):
        first[k] = name
    return "".join(first)
