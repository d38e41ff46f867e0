"""What a tag sensor reports, and which tags are worth locating."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from coloc_ros.core.se2 import Array
from coloc_ros.messages.common import make_plain, write_tag
from coloc_ros.messages.topics import NATIVE_TAGS


class Located(NamedTuple):
    """A tag in the optical frame."""

    position: Array
    axes: Array  # as columns: to the right of its picture, up it, and out of it


def write_detections(header: Any, located: Iterable[tuple[int, Located]]) -> Any:
    detections = [
        make_plain("coloc_ros/TagDetection", id=tag, **write_tag(make_plain, *pose)) for tag, pose in located
    ]
    return make_plain(NATIVE_TAGS.type, header=header, detections=detections)


def best_of(seen: Iterable[int], ranking: Sequence[int], budget: int) -> set[int]:
    """Unranked tags come last. An empty ranking means that the robot is not tracking, and needs them all."""
    if not ranking:
        return set(seen)
    place = {tag: n for n, tag in enumerate(ranking)}
    return set(sorted(set(seen), key=lambda tag: (place.get(tag, len(ranking)), tag))[:budget])
