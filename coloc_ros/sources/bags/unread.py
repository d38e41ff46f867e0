"""The topics of a bag that could be a robot's inputs, and that no robot reads."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from coloc_ros.errors import BadMessage
from coloc_ros.messages.cameras import detector_for
from coloc_ros.messages.unread import NAVSAT, PAIR_TYPE, likely_detector, setting_for
from coloc_ros.sources.bags.bag import Bag
from coloc_ros.sources.bags.passed_over import Candidate, candidates_in, pair_pattern
from coloc_ros.sources.bags.robot import BagRobot
from coloc_ros.sources.bags.storage import UnknownType
from coloc_ros.wording import listed

# None of these packages' types holds tags, and some are large.
STANDARD = re.compile(
    r"((std|geometry|nav|nav2|sensor|tf2|visualization|rosgraph|diagnostic|lifecycle)_msgs"
    r"|(rcl|rosbag2)_interfaces|coloc_ros)/"
)
MOST_SIZES = 20  # of one topic's messages that are tried; those that hold no tag are all of one size

# What a further topic may be, to a robot that has that kind of input already.
FURTHER = {
    "tags": "if it is another camera's, add it under `cameras`",
    "odometry": "a robot reads one, by odometry.topic",
    "compass": "a robot reads one, by compass.topic",
    "fixes": "a robot reads one, by fix.topic",
}


class Unread(NamedTuple):
    text: str
    is_minor: bool


def detectors_in(bag: Bag, topics: Collection[str]) -> dict[str, str]:
    """The `camera.detector` for each of these topics that holds tags."""
    found = {topic: detector_for(bag.types[topic]) for topic in topics}
    left = {topic for topic in topics if not found[topic] and not STANDARD.match(bag.types[topic])}
    tried: dict[str, set[int]] = defaultdict(set)
    for _, topic, kind, data in bag.messages([*left]):
        if topic in left and len(data) not in tried[topic]:
            tried[topic].add(len(data))
            with suppress(BadMessage):
                try:
                    found[topic] = detector_for(kind, bag.decode(kind, data))
                except UnknownType:
                    found[topic] = likely_detector(kind)
                    left.remove(topic)
            if found[topic] or len(tried[topic]) >= MOST_SIZES:
                left.discard(topic)
        if not left:
            break
    return {topic: detector for topic, detector in found.items() if detector}


def unread_notes(bag: Bag, robots: Sequence[BagRobot], team: Collection[str]) -> Iterator[Unread]:
    """For each robot's own topics, and for those that are nobody's."""
    unread = bag.types.keys() - {name for robot in robots for name in robot.names.values()}
    detectors = detectors_in(bag, unread)
    found = list(candidates_in(bag, unread, detectors))
    spaces = (*(robot.namespace for robot in robots), *(f"/{name}/" for name in team))
    nobodys = [each for each in found if not each.topic.startswith(spaces)]
    for robot in robots:
        own = [each for each in found if each.topic.startswith(robot.namespace)]
        own += [each for each in nobodys if each.kind in robot.lacking]
        yield from _of_robot(bag, robot, own, detectors)
    for kind in dict.fromkeys(each.kind for each in nobodys if each.kind != "images"):
        if not any(kind in robot.lacking for robot in robots):
            topics = listed(each.topic for each in nobodys if each.kind == kind)
            yield Unread(f"Nothing reads the {kind} on {topics}, which is in no robot's namespace.", False)


def _of_robot(
    bag: Bag, robot: BagRobot, found: list[Candidate], detectors: Mapping[str, str]
) -> Iterator[Unread]:
    has = {robot.reader.topics.get(topic) for topic in robot.names} - {*robot.lacking}
    has_tags = bool(robot.tags_seen)
    pairs = [each.topic.removeprefix(robot.namespace) for each in found if bag.types[each.topic] == PAIR_TYPE]
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for topic, kind, advice in found:
        name, type_name = topic.removeprefix(robot.namespace), bag.types[topic]
        if advice and has_tags and kind in ("tags", "images"):
            continue  # such as a detector's corners, beside its poses
        if not advice and kind in FURTHER and (has_tags if kind == "tags" else kind in has):
            advice = FURTHER[kind]
        elif not advice and kind == "fixes":
            advice = f"set fix.topic: {name}" + (", and the map's `datum`" if type_name == NAVSAT else "")
        elif not advice and type_name == PAIR_TYPE:
            pattern = pair_pattern(pairs) or "uwb/to_{other}"
            advice = f'if they are to radios, set ranges.pair_topic: "{pattern}", with `radios` and `beacons`'
        elif not advice and kind == "compass" and not robot.settings.compass.enabled:
            advice = f"if it has a magnetometer, add --compass, and {setting_for(kind, name, type_name)}"
        elif not advice and kind == "ranges" and not robot.settings.radios:
            advice = f"give its `radios`, and set ranges.topic: {name}"
        groups[kind, advice or setting_for(kind, name, type_name, detectors.get(topic, ""))].append(topic)
    for (kind, advice), topics in groups.items():
        # Most robots have spare ones of these.
        is_minor = kind in ("compass", "odometry") and kind not in robot.lacking
        yield Unread(f"{robot.name}: nothing reads the {kind} on {listed(topics)}; {advice}", is_minor)
