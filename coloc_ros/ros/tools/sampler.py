"""Listening to running robots for a while, into a bag in memory, for `coloc init --from live`."""

import time
from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from coloc_ros.config.options import LIVE
from coloc_ros.messages.topics import ODOMETRY, TF, TF_STATIC, Topic, short_name
from coloc_ros.ros.estimator.publishers import detector_of
from coloc_ros.ros.estimator.sensors import STATIC
from coloc_ros.ros.runtime.base import SENSOR, BaseNode, decode, is_installed
from coloc_ros.ros.tools.listening import listening
from coloc_ros.sources.bags.bag import Bag
from coloc_ros.sources.bags.storage import Channel

LONGEST_WAIT = 3.0  # times the duration, for the first odometry; DDS can be slow to connect
LOOK_PERIOD = 0.5  # seconds between looks for new topics


class Sample:
    """A bag's storage. A topic that is published is listed even if it has been silent."""

    damage = ""

    def __init__(self, topics: list[Topic], rows: list[tuple[int, int, bytes]]) -> None:
        counts, self._rows = Counter(key for _, key, _ in rows), rows
        self.channels = {key: Channel(*topic, "", max(counts[key], 1)) for key, topic in enumerate(topics)}

    def messages(self, channels: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        return (row for row in self._rows if row[1] in channels)

    def close(self) -> None:
        self._rows = []


class SamplerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("coloc_init")
        self.detectors: dict[str, str] = {}
        self._topics: list[Topic] = []
        self._rows: list[tuple[int, int, bytes]] = []
        self._first_odometry: float | None = None
        self.create_wall_timer(LOOK_PERIOD, self._look)

    def listen(self, duration: float) -> Sample:
        give_up = time.monotonic() + LONGEST_WAIT * duration
        self.run(
            lambda: time.monotonic() > (self._first_odometry + duration if self._first_odometry else give_up)
        )
        return Sample(self._topics, self._rows)

    def _look(self) -> None:
        known = {topic.name for topic in self._topics}
        for name, types in self.get_topic_names_and_types():
            if name not in known and self.count_publishers(name):
                self._topics.append(topic := Topic(name, short_name(types[0])))
                self.guard(name, self._follow, topic, len(self._topics) - 1)

    def _follow(self, topic: Topic, key: int) -> None:
        if detector := detector_of(topic):
            self.detectors[topic.name] = detector
        if (detector or topic.type in (ODOMETRY.type, TF.type)) and is_installed(topic):
            qos: Any = STATIC if topic.name.endswith(TF_STATIC.name) else SENSOR
            self.subscribe_to_bytes(topic, partial(self._on_bytes, key), qos)

    def _on_bytes(self, key: int, data: bytes) -> None:
        if self._topics[key].type == ODOMETRY.type:
            self._first_odometry = self._first_odometry or time.monotonic()
        self._rows.append((time.time_ns(), key, bytes(data)))


def sample_robots(duration: float) -> tuple[Bag, dict[str, str]]:
    """With the detector for each topic whose type can hold tags."""
    with listening(SamplerNode) as node:
        return Bag(Path(LIVE), {Path(LIVE): node.listen(duration)}, decode), node.detectors
