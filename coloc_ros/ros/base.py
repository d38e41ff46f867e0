"""What all our nodes share: message types, quality of service, options, and a loop that survives."""

import importlib
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import RunOptions, parse_options
from coloc_ros.errors import one_line
from coloc_ros.messages.topics import Topic

QUEUE = 200  # messages; rides out a few seconds on a busy computer
SENSOR = QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches every driver
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

DIAGNOSTICS = "/diagnostics"
REPLAY_FINISHED = "/replay_finished"
QUIET_TIME = 30.0  # seconds before one warning is repeated


@cache
def message_class(type_name: str) -> Any:
    package, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def is_installed(topic: Topic) -> bool:
    try:
        message_class(topic.type)
    except ImportError:
        return False
    return True


def make(type_name: str, **fields: Any) -> Any:
    return message_class(type_name)(**fields)


class BaseNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._warned: dict[str, float] = {}

    def declare_fixed(self, name: str, description: str) -> Any:
        """A parameter of any type, or None, that is read once. People write `speed:=2` for 2.0."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        return self.declare_parameter(name, None, descriptor).value

    def declare_options(self, *names: str) -> RunOptions:
        """These run options as parameters; by default, all that ROS does not declare itself."""
        declared = settings_of(RunOptions)
        names = names or tuple(name for name in declared if not self.has_parameter(name))
        return parse_options({name: self.declare_fixed(name, declared[name].about.text) for name in names})

    def warn(self, key: str, text: str) -> None:
        now = time.monotonic()
        if now - self._warned.get(key, -QUIET_TIME) >= QUIET_TIME:
            self._warned[key] = now
            self.get_logger().warning(text)

    def subscribe(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any) -> Any:
        """Takes bytes and decodes them itself, because an error in rclpy's own decoding freezes the node."""

        def on_bytes(data: bytes) -> None:
            self.guard(topic, lambda: callback(deserialize_message(data, kind)))

        return self.create_subscription(kind, topic, on_bytes, qos, raw=True)

    def guard(self, label: str, work: Callable[[], None]) -> None:
        """One message, or one bug, must not cost a robot its localization."""
        try:
            work()
        except Exception as error:
            self.warn(label, f"{label}: skipped after {type(error).__name__}: {one_line(error)}")

    def run(self, stopped: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        while not stopped():
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
