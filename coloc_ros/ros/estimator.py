"""The estimator node: one Agent, with topics for its inputs and outputs."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException, InvalidParameterValueException

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.ledger import Input
from coloc_ros.config.fields import schema_of, settings_of
from coloc_ros.config.options import LINK_OPTIONS
from coloc_ros.config.team import RobotSettings
from coloc_ros.config.team_file import load_team
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Event, Notice, Output, PoseEstimate, Selection, Tick
from coloc_ros.errors import BadMessage, ColocError
from coloc_ros.evaluation.link import Inbox
from coloc_ros.messages import topics
from coloc_ros.messages.beliefs import read_belief, write_belief
from coloc_ros.messages.common import write_header
from coloc_ros.messages.poses import read_initial_pose, write_estimate, write_selection
from coloc_ros.messages.sensors import SensorReader
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.base import (
    DIAGNOSTICS,
    LATCHED,
    NEWEST,
    SENSOR,
    BaseNode,
    is_installed,
    make,
    message_class,
)
from coloc_ros.ros.diagnostics import RUNNING, Status, write_status

SILENCE = 4  # seconds without odometry or compass before the node says so
CLOCK_SILENCE = 20  # the same for /clock, whose player may be slow to start
INPUTS: dict[Topic, Input] = {
    topics.ODOMETRY: "odometry",
    topics.IMU: "compass",
    topics.ALVAR_TAGS: "tags",
    topics.NATIVE_TAGS: "tags",
    topics.INITIAL_POSE: "initialpose",
}


class EstimatorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("estimator")
        options = self.declare_options("team", *LINK_OPTIONS)
        name = self.declare_fixed("robot", "This robot's name in the team file. By default, the namespace.")
        name = str(name or self.get_namespace().strip("/"))
        if options.team is None:
            raise ColocError("the parameter `team` must name a team file")
        team = load_team(options.team)
        self._agent = Agent(team, name, seed=secrets.randbits(64))
        self._inbox = Inbox(name, options.loss, options.delay, options.seed)
        self._map_frame = team.map.map_frame
        self._declare_budget()

        self._pose = self._publisher(topics.POSE, LATCHED)
        self._selection = self._publisher(topics.SELECTION, 10)
        # Absolute, because teammates look for it there wherever this node runs.
        self._belief = self.create_publisher(
            message_class(topics.BELIEF.type), topics.BELIEF.of(name), NEWEST
        )
        self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, 10)

        for teammate in team.robots.keys() - {name}:
            topic = topics.BELIEF
            self.subscribe(message_class(topic.type), topic.of(teammate), self._on_belief, NEWEST)
        readers: dict[Topic, Callable[[Any], Event]] = dict(SensorReader(team.robots[name]).readers)
        readers[topics.INITIAL_POSE] = partial(read_initial_pose, map_frame=self._map_frame)
        if not is_installed(topics.ALVAR_TAGS):
            del readers[topics.ALVAR_TAGS]
            self.get_logger().info("ar_track_alvar_msgs is not installed, so tags are read only from `tags`")
        for topic, read in readers.items():
            self.subscribe(
                message_class(topic.type), topic.name, partial(self._on_input, topic, read), SENSOR
            )

        self._silence = {topic: 0 for topic in (topics.ODOMETRY, topics.IMU) if topic in readers}
        self._reports, self._reported_at = 0, 0.0
        self.create_timer(1 / team.robots[name].pose_rate, lambda: self.guard("timer", self._on_tick))
        self.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _publisher(self, topic: Topic, qos: Any) -> Any:
        return self.create_publisher(message_class(topic.type), topic.name, qos)

    def _declare_budget(self) -> None:
        about = settings_of(RobotSettings)["budget"].about
        limits = IntegerRange(from_value=int(about.low), to_value=int(about.high), step=1)
        descriptor = ParameterDescriptor(description=about.text, integer_range=[limits])
        try:
            self._agent.budget = self.declare_parameter("budget", self._agent.budget, descriptor).value
        except (InvalidParameterTypeException, InvalidParameterValueException):
            raise ColocError(f"budget: expected {schema_of(int, about)['title']}") from None
        self.add_on_set_parameters_callback(self._on_parameters)

    def _on_parameters(self, parameters: list[Any]) -> Any:
        for parameter in parameters:  # rclpy has checked the type and range, but lets a value be unset
            if parameter.name == "budget":
                if parameter.value is None:
                    return SetParametersResult(successful=False, reason="the budget cannot be unset")
                self._agent.budget = parameter.value
        return SetParametersResult(successful=True)

    def _on_input(self, topic: Topic, read: Callable[[Any], Event], message: Any) -> None:
        if topic in self._silence:
            self._silence[topic] = 0
        try:
            event = read(message)
        except BadMessage as error:
            self._send(self._agent.refuse(INPUTS[topic], str(error)))
        else:
            self._send(self._agent.handle(event))

    def _on_belief(self, message: Any) -> None:
        now = self._now()
        try:
            self._inbox.send(now, read_belief(message))
        except BadMessage as error:
            self._send(self._agent.refuse("beliefs", str(error)))
        self._deliver(now)

    def _on_tick(self) -> None:
        now = self._now()
        self._deliver(now)
        self._send(self._agent.handle(Tick(now)))

    def _deliver(self, now: float) -> None:
        for belief in self._inbox.receive(now):
            self._send(self._agent.handle(belief))

    def _send(self, outputs: list[Output]) -> None:
        for output in outputs:
            match output:
                case PoseEstimate():
                    self._pose.publish(write_estimate(make, output, self._map_frame))
                case Belief():
                    self._belief.publish(write_belief(make, output))
                case Selection():
                    self._selection.publish(write_selection(make, output))
                case Notice():
                    self.warn(*output)

    def _report(self) -> None:
        now = self._now()
        self._reports += 1
        if now != self._reported_at:  # a replay that is paused, or yet to start, is not a silent sensor
            self._silence = {topic: seconds + 1 for topic, seconds in self._silence.items()}
        self._reported_at = now
        problem = self._problem()
        if problem:
            self.warn(problem, problem)
        listeners = self._belief.get_subscription_count()
        status = Status(self._agent.name, problem or RUNNING, listeners, self._agent.verdicts)
        self._diagnostics.publish(
            DiagnosticArray(header=write_header(make, now, ""), status=[write_status(status)])
        )

    def _problem(self) -> str:
        if not self._reported_at and self._reports >= CLOCK_SILENCE:
            return "use_sim_time is set, but there are no messages on /clock"
        for topic, seconds in self._silence.items():
            if seconds >= SILENCE:
                return f"no messages on {self.resolve_topic_name(topic.name)}"
        if self._agent.odometry_is_stuck:
            return f"{self.resolve_topic_name(topics.ODOMETRY.name)} is unusable; do its stamps advance?"
        if not self._agent.has_pose and "odometry" in self._agent.verdicts:
            return (
                f"no pose yet: set `start` in the team file, or send {self.resolve_topic_name('initialpose')}"
            )
        return ""

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9


NODE = EstimatorNode
