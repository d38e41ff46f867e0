"""Guessing where one robot's odometry and cameras are, from its topics and frames."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from statistics import median

from coloc_ros.errors import BadMessage
from coloc_ros.messages.cameras import TOPICS
from coloc_ros.messages.detectors import Detection, Polar, Position, TagFrames
from coloc_ros.messages.frames import Frames, is_base
from coloc_ros.messages.generic import read_generic
from coloc_ros.messages.topics import ODOMETRY, TF, TF_STATIC
from coloc_ros.sources.bags.robot import BagRobot
from coloc_ros.sources.drafting.robots import Draft, Guess

MOST_DETECTIONS, MOST_TRANSFORMS = 2000, 100_000  # that are looked at

Places = dict[str, list[Position | Polar]]  # of detections, by their frame


def guess_odometry(draft: Draft) -> Iterator[Guess]:
    first, *others = draft.odometry
    why = f"the only {ODOMETRY.type}" if not others else f"the likeliest; there is also {', '.join(others)}"
    if others or draft.as_setting(first) != ODOMETRY.name:
        yield Guess("odometry.topic", draft.as_setting(first), why)
    has_tf = any(f"/{draft.name}{tf.name}" in draft.topics for tf in (TF, TF_STATIC))
    if has_tf and draft.namespace == f"/{draft.name}/":
        yield Guess("node.namespaced_tf", True, "it has a tf of its own")


def guess_cameras(draft: Draft, robot: BagRobot, detectors: Mapping[str, str]) -> Iterator[Guess]:
    """`robot` has read the bag's transforms. `detectors` are those of the bag's topics of tags."""
    frames, bag = robot.reader.frames, draft.bag
    topics = sorted((name for name in draft.topics if name in detectors), key=lambda name: -bag.counts[name])
    sources = [(topic, detectors[topic], _by_frame(_detections(draft, topic))) for topic in topics]
    if TF in robot.names and not any(places for *_, places in sources):
        on_tf = _by_frame(_on_tf(draft, robot.names[TF], frames))
        sources = [(robot.names[TF], "apriltag", on_tf)] if on_tf else sources
    if not sources:
        yield Guess("camera.detector", "auto", "no tags were found: is a detector running, with one in view?")
    taken: list[str] = []  # frames
    for topic, detector, places in sources:
        if taken and not places.keys() - taken:
            yield Guess("camera.topic", draft.as_setting(topic), f"{detector} reports the same camera", False)
            continue
        # tf tells apart the cameras that share a topic, where it knows them.
        unjoined = [frame for frame in places if not is_base(frame) and frames.follow(frame) is None]
        joined = [frame for frame in places if frame not in unjoined]
        for frame in [*joined[:1], *unjoined] or [""]:
            key = f"cameras.camera{len(taken) + 1}" if taken else "camera"
            yield Guess(f"{key}.detector", detector, f"{topic} holds {bag.types[topic]}")
            if detector != "apriltag" and (
                detector == "generic" or draft.as_setting(topic) != TOPICS[detector].name
            ):
                yield Guess(f"{key}.topic", draft.as_setting(topic), "where the tags are")
            if frame in unjoined:
                yield from _unjoined(key, frame, places[frame])
            elif frame and not is_base(frame):
                yield Guess(f"{key}.frame", frame, "tf joins it to the base, so it needs no mount")
            taken.append(frame)
        taken += joined[1:]


def _unjoined(key: str, frame: str, places: list[Position | Polar]) -> Iterator[Guess]:
    yield Guess(f"{key}.frame", frame, "the frame of the detections")
    if leads := [abs(place.z) - abs(place.x) for place in places if isinstance(place, Position)]:
        axes, ahead = ("optical", "z") if median(leads) > 0 else ("body", "x")
        yield Guess(f"{key}.axes", axes, f"the tags lie along {ahead}")
    why = "x, y, z, roll, pitch, yaw; tf lacks it, so it is taken to be all zeros"
    yield Guess(f"{key}.mount", [0.1, 0, 0.2, 0, 0, 0], why, is_set=False)


def _by_frame(detections: Iterator[Detection]) -> Places:
    places = defaultdict(list)
    for detection in islice(detections, MOST_DETECTIONS):
        places[detection.frame].append(detection.place)
    return dict(sorted(places.items(), key=lambda item: -len(item[1])))


def _detections(draft: Draft, topic: str) -> Iterator[Detection]:
    for _, message in draft.bag.decoded(topic):
        with suppress(BadMessage):
            yield from read_generic(message)


def _on_tf(draft: Draft, topic: str, frames: Frames) -> Iterator[Detection]:
    tags = TagFrames({}, with_markers=True)
    for _, message in islice(draft.bag.decoded(topic), MOST_TRANSFORMS):
        for detection in tags.read(message):
            with suppress(BadMessage):
                if draft.is_alone or frames.is_own(detection.frame):
                    yield detection
