"""What all our nodes share: message types, quality of service, options, and a loop that survives."""

import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import Options, RunOptions, parse_as
from coloc_ros.core.events import Notice
from coloc_ros.errors import BadMessage, ColocError, one_line
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.runtime.cdr import message_class as message_class
from coloc_ros.ros.runtime.graph import CLOCK
from coloc_ros.ros.runtime.loop import Loop
from coloc_ros.ros.runtime.parameters import UNSET, misspelt, unmatched_files

QUEUE = 200  # messages; rides out a few seconds on a busy computer
SENSOR = QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches every driver
POLLED = QoSProfile(depth=400, reliability=ReliabilityPolicy.BEST_EFFORT)  # 4 kHz, between idle turns
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

REPLAY_FINISHED = "/replay_finished"
QUIET_TIME = 30.0  # seconds before one warning is repeated
MOST_WARNINGS = 256  # kinds that are remembered
LARGEST_MESSAGE = 256 * 1024  # bytes; three times a belief with as many robots as the settings allow


def is_installed(topic: Topic) -> bool:
    try:
        message_class(topic.type)
    except (ImportError, AttributeError, ValueError):  # no such package, no such message, or an action's
        return False
    return True


def decode(type_name: str, data: bytes) -> Any:
    if len(data) > LARGEST_MESSAGE:
        raise BadMessage(f"a {type_name} of {len(data)} bytes is too large to read")
    return cdr.unpack(type_name, data)


class Outlet:
    """A publisher of messages that were made with `make_plain`."""

    def __init__(self, node: Node, topic: Topic, qos: Any) -> None:
        self._type = topic.type
        self.publisher = node.create_publisher(message_class(topic.type), topic.name, qos)

    @property
    def listeners(self) -> int:
        return self.publisher.get_subscription_count()

    def send(self, message: Any) -> bytes:
        data = cdr.pack(self._type, message)
        self.publisher.publish(data)
        return data


class BaseNode(Node):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._warned: dict[str, float] = {}

    def declare_fixed(self, name: str, description: str) -> Any:
        """A parameter of any type, or None, that is read once. People write `speed:=2` for 2.0."""
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, "", descriptor).value
        return None if value in UNSET else value

    def parameter_problems(self) -> list[Notice]:
        """Call it once all parameters are declared."""
        name = f"{self.get_namespace().rstrip('/')}/{self.get_name()}"
        declared = list(self.get_parameters_by_prefix(""))
        return [*unmatched_files(sys.argv, name, declared), *misspelt(self._parameter_overrides, declared)]

    def parameters_in_force(self) -> str:
        """Those that are set, and those that were given in vain."""
        values = {name: each.value for name, each in sorted(self.get_parameters_by_prefix("").items())}
        text = ", ".join(f"{name}={value}" for name, value in values.items() if value not in (None, *UNSET))
        unknown = sorted(self._parameter_overrides.keys() - values.keys())
        return text + (f"; not its own, and so ignored: {', '.join(unknown)}" if unknown else "")

    def declare_options(self, *names: str, kind: type[Options] = RunOptions) -> Options:  # type: ignore[assignment]
        """These run options as parameters; by default, all that ROS does not declare itself."""
        declared = settings_of(kind)
        names = names or tuple(name for name in declared if not self.has_parameter(name))
        texts = {name: self.declare_fixed(name, declared[name].about.text) for name in names}
        return parse_as(kind, texts)

    def now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def warn(self, key: str, text: str) -> None:
        now = time.monotonic()
        if now - self._warned.get(key, -QUIET_TIME) < QUIET_TIME:
            return
        self._warned = {key: then for key, then in self._warned.items() if now - then < QUIET_TIME}
        if len(self._warned) < MOST_WARNINGS:
            self._warned[key] = now
            self.get_logger().warning(text)

    def subscribe(self, topic: Topic, callback: Callable[[Any], None], qos: Any) -> Any:
        """The callback gets the message's fields as a named tuple."""
        return self.subscribe_to_bytes(topic, lambda data: callback(decode(topic.type, data)), qos)

    def subscribe_to_bytes(self, topic: Topic, take: Callable[[bytes], None], qos: Any, **more: Any) -> Any:
        return self.create_subscription(message_class(topic.type), topic.name, take, qos, raw=True, **more)

    def poll_bytes(self, topic: Topic, callback: Callable[[bytes], None]) -> Any:
        """For a busy topic. Its messages do not wake the node, which costs more than reading one."""
        subscription = self.subscribe_to_bytes(topic, callback, POLLED)
        subscription.polled_depth = POLLED.depth
        return subscription

    def endpoints(self) -> set[Any]:
        """Its publishers and subscriptions, but for that to /clock, which rclpy makes and destroys."""
        return {*self.publishers, *(each for each in self.subscriptions if each.raw)}

    def destroy_endpoints(self, endpoints: Iterable[Any]) -> None:
        for each in endpoints:
            (self.destroy_publisher if isinstance(each, Publisher) else self.destroy_subscription)(each)

    def create_wall_timer(self, period: float, callback: Callable[[], None]) -> Any:
        """It runs on while a simulated clock stands still."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def require_sole_clock(self) -> None:
        """For a node that publishes /clock."""
        if self.count_publishers(CLOCK.name) > 1:
            raise ColocError("something else publishes /clock; stop it, or choose another ROS_DOMAIN_ID")

    def guard(self, label: str, work: Callable[..., Any], *arguments: Any) -> None:
        """One message, or one bug, must not cost a robot its localization."""
        try:
            work(*arguments)
        except Exception as error:
            self.on_failure(label, error)

    def on_failure(self, label: str, error: Exception) -> None:
        self.warn(label, f"{label}: skipped after {type(error).__name__}: {one_line(error)}")

    def run(self, stopped: Callable[[], bool]) -> None:
        loop = Loop(self, self.guard)
        try:
            while not stopped():
                loop.turn()
        finally:
            loop.close()
