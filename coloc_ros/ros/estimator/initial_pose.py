"""The subscription to `initialpose`, which is often sent only once."""

import time
from collections.abc import Callable
from functools import partial

from rclpy.qos import QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks

from coloc_ros.messages.topics import INITIAL_POSE
from coloc_ros.ros.runtime.base import SENSOR, BaseNode

RELIABLE = QoSProfile(depth=10)
COPY_WAIT = 10.0  # seconds by which DDS may be late with a message that it had to send again
MOST_REMEMBERED = 100


class InitialPoses:
    """A reliable subscriber does not hear a best-effort publisher, and a best-effort one misses what is sent
    while DDS is still connecting. So there is one of each, and what both hear is passed on once."""

    def __init__(self, node: BaseNode, deliver: Callable[[bytes], None]) -> None:
        self._deliver, self.topic = deliver, node.resolve_topic_name(INITIAL_POSE.name)
        self._unpaired: list[tuple[float, int, bytes]] = []  # when, by which subscriber, and what was heard
        for k, qos in enumerate([RELIABLE, SENSOR]):
            # The default callbacks would warn that a best-effort publisher cannot be heard.
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.subscribe_to_bytes(INITIAL_POSE, partial(self._on_bytes, k), qos, event_callbacks=quiet)

    def _on_bytes(self, subscriber: int, data: bytes) -> None:
        now = time.monotonic()
        self._unpaired = [each for each in self._unpaired[-MOST_REMEMBERED:] if now - each[0] < COPY_WAIT]
        copy = next((each for each in self._unpaired if each[1] != subscriber and each[2] == data), None)
        if copy is None:
            self._unpaired.append((now, subscriber, data))
            self._deliver(data)
        else:
            self._unpaired.remove(copy)
