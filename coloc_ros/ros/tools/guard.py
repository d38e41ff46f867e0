"""The guard node: passes velocity commands on only while the estimator keeps saying that it may."""

import math
import time
from collections.abc import Callable
from typing import Any

from coloc_ros.diagnosis.halt import REASONS
from coloc_ros.messages.common import make_plain, write_header, write_twist
from coloc_ros.messages.topics import Topic, short_name
from coloc_ros.ros.estimator.health import HALT, HEALTH
from coloc_ros.ros.runtime.base import LATCHED, NEWEST, BaseNode, Outlet
from coloc_ros.ros.runtime.graph import node_name
from coloc_ros.ros.tools.way_out import SEARCH_RATE, GuardOptions, Mode, WayOut

COMMANDS = Topic("cmd_vel", "geometry_msgs/Twist")
GUARDED = Topic("cmd_vel_guarded", "geometry_msgs/Twist")
TYPES = STAMPED, PLAIN = "geometry_msgs/TwistStamped", COMMANDS.type  # either topic may have either
PERIOD = 0.1  # seconds between checks
GRAPH_PERIOD = 0.5  # seconds between looks at who sends commands, and who takes them
STOPS = 10  # zero commands at a halt. Then the topic is left to a joystick.


class GuardNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("guard")
        options = self.declare_options(kind=GuardOptions)
        self._timeout, self._way_out = options.timeout, WayOut(options)
        for problem in self.parameter_problems():
            self.get_logger().warning(problem.text)
        self._heard_until = -math.inf
        self._is_told_to_halt = self._has_base = False
        self._health, self._mode = "", Mode.HALT
        self._obstacle = self._reason = ""  # why some commands cannot pass; and what was last logged
        self._stops_due = 0
        self._type_in = self._type_out = self._frame = ""
        self._commands: Any = None
        self._outlet: Outlet | None = None
        self._halt = self.subscribe(HALT, self._on_halt, NEWEST)
        self.subscribe(HEALTH, self._on_health, LATCHED)
        self._connect()
        self.create_wall_timer(GRAPH_PERIOD, self._connect)
        self.create_wall_timer(PERIOD, self._review)

    def run(self, stopped: Callable[[], bool]) -> None:
        super().run(stopped)
        while self._stops_due:  # DDS can lose what is sent just before a process ends
            self._stop()
            time.sleep(PERIOD)

    def _on_halt(self, message: Any) -> None:
        self._is_told_to_halt, self._heard_until = message.data, time.monotonic() + self._timeout

    def _on_health(self, message: Any) -> None:
        self._health = message.data

    def _on_command(self, command: Any) -> None:
        if self._choose() not in (Mode.DRIVE, Mode.CREEP):
            return
        twist, header = (command.twist, command.header) if self._type_in == STAMPED else (command, None)
        self._frame = header.frame_id if header else self._frame
        linear, angular = ([each.x, each.y, each.z] for each in (twist.linear, twist.angular))
        if self._mode == Mode.CREEP:
            twist = write_twist(make_plain, *self._way_out.slowed(linear, angular))
        self._way_out.speed = math.hypot(twist.linear.x, twist.linear.y, twist.linear.z)
        self._send(twist, header)
        self._stops_due = STOPS

    def _choose(self) -> Mode:
        """The health says only what kind of halt it is. Whether anything may move is the heartbeat's word."""
        is_heard, before = time.monotonic() < self._heard_until, self._mode
        health = self._health if is_heard and self._has_base else ""
        self._mode = self._way_out.choose(self.now(), is_heard and not self._is_told_to_halt, health)
        if self._mode != before and (before == Mode.SEARCH or self._way_out.is_too_fast(self._mode)):
            self._stop()  # the next command may be long in coming
        return self._mode

    def _review(self) -> None:
        if (mode := self._choose()) == Mode.HALT:
            self._stop()
        elif mode == Mode.SEARCH:
            self._send(write_twist(make_plain, (0.0, 0.0, 0.0), (0.0, 0.0, SEARCH_RATE)))
            self._stops_due = STOPS
        reason = self._obstacle if mode == Mode.DRIVE else f"{mode.value}: {self._cause()}"
        if reason and reason != self._reason:
            self.get_logger().warning(reason)
        elif reason != self._reason:
            self.get_logger().info("passing commands on")
        self._reason = reason

    def _cause(self) -> str:
        topic = self._halt.topic_name
        if time.monotonic() >= self._heard_until:
            return f"no estimator is heard on {topic}"
        why = (
            f", since the robot is {self._health}: {REASONS[self._health]}" if self._health in REASONS else ""
        )
        return ". ".join(filter(None, [f"{topic} is true{why}", self._way_out.limit_reached(self._health)]))

    def _connect(self) -> None:
        """Each side follows the type of whoever is there now. DDS allows a node one type for each topic."""
        source, sink = map(self.resolve_topic_name, (COMMANDS.name, GUARDED.name))
        senders = _by_type(self.get_publishers_info_by_topic(source))
        takers = _by_type(self.get_subscriptions_info_by_topic(sink))
        type_in = _first_of([*(kind for kind in TYPES if kind in takers), self._type_in, *TYPES], senders)
        type_in = type_in or self._type_in
        if type_in != self._type_in:
            if self._commands is not None:
                self.destroy_subscription(self._commands)
            self._type_in = type_in
            self._commands = self.subscribe(COMMANDS._replace(type=type_in), self._on_command, NEWEST)
        if (type_out := _first_of([type_in, *TYPES], takers) or type_in) != self._type_out:
            if self._outlet is not None:
                self.destroy_publisher(self._outlet.publisher)
            self._type_out = type_out
            self._outlet = Outlet(self, GUARDED._replace(type=type_out), 1) if type_out else None
        obstacles = [
            f"{node} is not served: it has {kind} on {topic}, and the guard has {used or ' or '.join(TYPES)}"
            for topic, used, nodes in ((source, type_in, senders), (sink, type_out, takers))
            for kind, node in nodes.items()
            if kind != used
        ]
        obstacles += [] if senders else [f"no commands to pass on: nothing publishes {source}"]
        obstacles += [] if takers else [f"nothing subscribes to {sink}; remap the base's driver to it"]
        self._obstacle, self._has_base = ". ".join(obstacles), bool(takers and type_out)

    def _stop(self) -> None:
        """Many bases keep to the last command that they got."""
        if self._stops_due:
            self._stops_due -= 1
            self._send(make_plain(PLAIN))
            self._way_out.speed = 0.0

    def _send(self, twist: Any, header: Any = None) -> None:
        assert self._outlet is not None
        header = header or write_header(make_plain, self.now(), self._frame)
        is_stamped = self._type_out == STAMPED
        self._outlet.send(make_plain(STAMPED, header=header, twist=twist) if is_stamped else twist)


def _by_type(endpoints: list[Any]) -> dict[str, str]:
    """One node of each type."""
    return dict(sorted((short_name(each.topic_type), node_name(each)) for each in endpoints))


def _first_of(preferred: list[str], present: dict[str, str]) -> str:
    return next((kind for kind in preferred if kind in present), "")


NODE = GuardNode
