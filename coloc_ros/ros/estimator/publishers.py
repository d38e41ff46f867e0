"""What the ROS graph says of a robot's topics: who publishes them, with what type, and what lies unread."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.core.events import Notice
from coloc_ros.messages import cameras
from coloc_ros.messages.topics import ANY_TYPE, BELIEF, IMU, Topic, short_name
from coloc_ros.messages.unread import PIXELS, kind_of, likely_detector, setting_for
from coloc_ros.ros.runtime.base import BaseNode, is_installed
from coloc_ros.ros.runtime.cdr import message_class
from coloc_ros.ros.runtime.graph import node_name

MOST_NAMED = 3  # topics or nodes in one sentence
CONDITIONS = {
    "fixes": "to use it,",
    "odometry": "to use it instead,",
    "compass": "if it has a magnetometer, turn compass.enabled on, and",
    "ranges": "to use it, list the radios and beacons, and",
    "tags": "if it is another camera's, add it under `cameras`; to use it instead,",
}


def nodes_on(node: BaseNode, topic: str) -> list[str]:
    """The node of each of a topic's publishers."""
    return sorted(map(node_name, node.get_publishers_info_by_topic(topic)))


def rivals(node: BaseNode, topics: Iterable[str]) -> Iterator[Notice]:
    """For topics that must have one publisher."""
    for topic in topics:
        if node.count_publishers(topic) > 1:
            names = nodes_on(node, topic)
            text = f"{topic} has {len(names)} publishers, in {' and '.join(names[:MOST_NAMED])}"
            yield Notice(f"rival.{topic}", f"{text}; stop or remap all but one")


class Publishers:
    def __init__(self, node: BaseNode, team: Team, name: str) -> None:
        self._node = node
        teammates = {other: robot for other, robot in team.robots.items() if other != name}
        self._namespaces = tuple(f"/{other}/" for other in teammates)
        self._prefix = node.get_namespace().rstrip("/") + "/"
        self._teammates_topics: set[str] = set()
        for robot in teammates.values():
            self._teammates_topics |= {robot.odometry.topic, robot.compass.topic, robot.camera.topic}
            self._teammates_topics |= {camera.topic for camera in robot.cameras.values()}

    def others_on(self, topic: str) -> list[str]:
        """Those that are not estimators."""
        return [name for name in nodes_on(self._node, topic) if not self._is_estimator(name)]

    def installed_type(self, topic: str) -> str:
        return next((kind for kind in self._types_on(topic) if is_installed(Topic(topic, kind))), "")

    def mismatch(self, wanted: Mapping[str, str]) -> str:
        """Why a topic that is published cannot be heard. `wanted` gives each topic's type."""
        for topic, expected in wanted.items():
            for kind in self._types_on(topic):
                if expected in (kind, ANY_TYPE) and not is_installed(Topic(topic, kind)):
                    return f"{topic} holds {kind}, which is not installed; source the workspace that has it"
                if expected not in (kind, ANY_TYPE):
                    setting = detector_of(Topic(topic, kind)) and self._setting("tags", topic, kind)
                    return f"{topic} holds {kind}, not {expected}" + (f"; {setting}" if setting else "")
        return ""

    def unread(self, kind: str, read: Iterable[str]) -> str:
        """For an input that is silent: the topics that could be it, each with the setting that reads it."""
        found = []
        for topic, type_name in self._free_topics(read):
            fits = kind_of(topic, type_name) == kind or (kind, type_name) == ("gyro", IMU.type)
            if (fits or (kind == "tags" and detector_of(Topic(topic, type_name)))) and self.others_on(topic):
                setting = self._setting(kind, topic, type_name)
                found.append((setting == PIXELS, not topic.startswith(self._prefix), f"{topic}; {setting}"))
        return ". ".join(f"nothing reads the {kind} on {text}" for *_, text in sorted(found)[:MOST_NAMED])

    def passed_over(self, read: Iterable[str]) -> list[str]:
        """The robot's topics that could be further inputs, each with what would read it."""
        found: dict[str, list[str]] = {kind: [] for kind in CONDITIONS}
        for topic, type_name in self._free_topics(read):
            is_own = topic.startswith(self._prefix) or not self._namespaces
            # By names alone, since to judge a type's fields is to import its package.
            if is_own and (kind := kind_of(topic, type_name)) and self.others_on(topic):
                setting = self._setting(kind, topic, type_name)
                if type_name == IMU.type:
                    setting += f"; for its gyro, {self._setting('gyro', topic, type_name)}"
                if setting != PIXELS:
                    found[kind].append(f"nothing reads the {kind} on {topic}; {CONDITIONS[kind]} {setting}")
        return [text for texts in found.values() for text in texts[:MOST_NAMED]]

    def _free_topics(self, read: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Those that are neither read nor a teammate's, with their types."""
        taken = {*read, *self._teammates_topics}
        for topic, types in sorted(self._node.get_topic_names_and_types()):
            if topic not in taken and not topic.startswith(self._namespaces) and "truth" not in topic:
                yield topic, short_name(types[0])

    def _setting(self, kind: str, topic: str, type_name: str) -> str:
        detector = detector_of(Topic(topic, type_name)) if kind == "tags" else ""
        setting = setting_for(kind, topic.removeprefix(self._prefix), type_name, detector)
        if detector and not is_installed(Topic(topic, type_name)):
            return f"source the workspace that has {type_name}, and {setting}"
        return setting

    def _types_on(self, topic: str) -> list[str]:
        return sorted(
            {short_name(info.topic_type) for info in self._node.get_publishers_info_by_topic(topic)}
        )

    def _is_estimator(self, name: str) -> bool:
        namespace, _, last = name.rpartition("/")
        return last == self._node.get_name() and self._node.count_publishers(f"{namespace}/{BELIEF.name}") > 0


@lru_cache(maxsize=1024)
def detector_of(topic: Topic) -> str:
    if is_installed(topic):
        return cameras.detector_for(topic.type, _filled(topic.type))
    return likely_detector(topic.type)


def _filled(type_name: str) -> Any:
    """A message of that type with one item in each of its own sequences."""
    blank = message_class(type_name)()
    fields = {name: getattr(blank, name) for name in blank.get_fields_and_field_types()}
    for name, kind in blank.get_fields_and_field_types().items():
        if found := re.fullmatch(r"sequence<(.+?)(, \d+)?>", kind):
            fields[name] = [message_class(found[1])() if "/" in found[1] else 0]
    return SimpleNamespace(**fields)
