"""One robot's Agent, joined to its topics. It lasts from the node's `configure` to its `cleanup`."""

import json
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.status import Health
from coloc_ros.config.fields import plain
from coloc_ros.config.options import RunOptions
from coloc_ros.config.tag_poses import pose_numbers
from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Event, Fix, Frame, Notice, Output, PoseEstimate, Range, Selection, Tick
from coloc_ros.errors import BadMessage
from coloc_ros.estimators.catalog import estimator_named
from coloc_ros.messages.beliefs import check_serialized, read_belief
from coloc_ros.messages.inputs import Refusal
from coloc_ros.messages.maps import MAP_BELIEF, read_map_belief
from coloc_ros.messages.poses import read_initial_pose
from coloc_ros.messages.topics import BELIEF, INITIAL_POSE, TF
from coloc_ros.network.link import Inbox
from coloc_ros.ros.estimator.diagnostics import ACTIVE, Report
from coloc_ros.ros.estimator.flows import Meter, Uptime
from coloc_ros.ros.estimator.health import HealthOutputs
from coloc_ros.ros.estimator.history import FitExcerpts, recent_faults
from coloc_ros.ros.estimator.initial_pose import InitialPoses
from coloc_ros.ros.estimator.maps import MapTopics
from coloc_ros.ros.estimator.neighbours import Neighbours
from coloc_ros.ros.estimator.outputs import Outputs
from coloc_ros.ros.estimator.publishers import rivals
from coloc_ros.ros.estimator.refusals import Refusals
from coloc_ros.ros.estimator.sensors import NO_ODOMETRY, Sensors
from coloc_ros.ros.estimator.transform import Transform
from coloc_ros.ros.runtime.base import NEWEST, decode, is_installed
from coloc_ros.ros.runtime.graph import topic_of
from coloc_ros.ros.runtime.lifecycle import ManagedNode
from coloc_ros.wording import reason_in

LEAST_TICK_RATE = 2.0  # Hz
POSE_WAIT = 4.0  # seconds that finding itself may take before the node says that it has no pose
LONGEST_TEXT = 400  # characters; a reason may quote a message


class Robot:
    """While the node is inactive, it keeps track of the robot but publishes nothing."""

    def __init__(
        self,
        node: ManagedNode,
        team: Team,
        name: str,
        settings: RobotSettings,
        link: RunOptions,
        health: HealthOutputs,
        on_health: Callable[[], None],
    ) -> None:
        """`settings` has the models that it starts from. `on_health` is called when the health changes."""
        self._node, self.team, self._on_health = node, team, on_health
        team = replace(team, robots=team.robots | {name: settings})
        is_simulated = node.get_parameter("use_sim_time").value
        self.agent = Agent(team, name, secrets.randbits(64), sim_time=is_simulated)
        self._health, self._health_outputs = self.agent.health, health
        self._inbox = Inbox(team, name, link)
        self._uptime = Uptime()
        self._refusals, self._fit_excerpts = Refusals(), FitExcerpts()
        self._sensors = Sensors(node, team, name, self._uptime, self.handle)
        self._meters = self._sensors.meters | {"beliefs": Meter(BELIEF.of("*"), self._uptime)}
        self._outputs = Outputs(node, team, self.agent)
        wants_tf = settings.node.publish_tf and not settings.fix.owns_transform and is_installed(TF)
        self._transform = Transform(node, self.agent, self._sensors, self._uptime) if wants_tf else None
        self._neighbours = Neighbours(node, name, team.robots, self._listen)
        self._maps = MapTopics(node, team, self.agent, partial(self._on_belief, has_landmarks=True))
        self._initial_pose = InitialPoses(node, self._on_initial_pose)
        self.timer = node.create_timer(1 / max(team.robots[name].pose_rate, LEAST_TICK_RATE), self._on_tick)
        self._reviewed_at = 0.0
        self.review()

    def handle(self, event: Event | Refusal) -> None:
        if isinstance(event, Refusal):
            self._send(self.agent.refuse(*event))
            return
        if isinstance(event, Frame):
            self._outputs.note_frame(event)
        elif isinstance(event, Range | Fix):
            self.agent.remount(self._sensors.reader.mounted)
            self._outputs.note_aid(event)
        self._send(self.agent.handle(event))
        if self.agent.health != self._health:
            self._health = self.agent.health
            self._health_outputs.send()
            self._on_health()

    def review(self) -> None:
        """Brings the subscriptions into line with what the agent needs."""
        self._reviewed_at = self._uptime.seconds
        self._neighbours.follow(self.agent.neighbours(), self._uptime.seconds)
        self._maps.review(self._neighbours.names, self._uptime.seconds)
        self._sensors.review()

    def report(self) -> tuple[Report, list[Notice]]:
        """Its problems come beside it, each under a key that outlasts its numbers."""
        status, tf, now = self.agent.status(), self._transform, self._uptime.seconds
        problems = self._sensors.problems()
        is_stalled = any(problem.key == NO_ODOMETRY for problem in problems)
        if self.agent.odometry_is_stuck:
            text = f"{self._meters['odometry'].topic} is unusable; do its stamps advance?"
            problems.append(Notice("odometry.stuck", text))
        elif self.agent.is_remembering:
            verb = "readings contradict" if status.health == Health.LOST else "nothing has confirmed"
            cure = self._ways_to_a_pose() if status.health == Health.LOST else "show it a landmark"
            problems.append(Notice(f"remembered.{verb}", f"{verb} the pose that it remembers; {cure}"))
        elif status.health == Health.WAITING and not is_stalled and now > POSE_WAIT:
            problems.append(Notice("waiting", f"no pose yet; {self._ways_to_a_pose()}"))
        reader = self._sensors.reader
        problems += tf.problems() if tf else []
        for key, text in rivals(self._node, [self._outputs.pose.publisher.topic_name]):
            problems.append(Notice(key, f"{text}, or take the other's as fixes with fix.topic: pose"))
        problems += map(self._with_topic, [*reader.problems(), *status.problems])
        learned = plain(self.agent.settings, unless_as_in=self.team.robots[self.agent.name])
        return Report(
            self.agent.name,
            self._node.now(),
            self._node.state,
            status.health,
            is_stalled,
            assumptions=[text[:LONGEST_TEXT] for text in (*reader.assumptions(), *self._sensors.unread)],
            refusals=self._refusals.recent(now),
            inputs={kind: meter.sample() for kind, meter in self._meters.items()},
            verdicts=status.verdicts,
            saw=status.saw,
            peers=status.peers,
            innovations=status.innovations,
            sources=status.sources,
            faults=recent_faults(self.agent.faults(), self._node.now()),
            fit=self._fit_excerpts.next(self.agent.fit()),
            listens_to=self._neighbours.names,
            listeners=self._outputs.belief.listeners,
            tf_topic=tf.topic if tf else "",
            odom_frame=self._sensors.odom_frame[:LONGEST_TEXT],
            learned=json.dumps(learned) if learned else "",
        ), problems

    @property
    def _needed_tags(self) -> str:
        has_poses = any(map(pose_numbers, self.team.map.landmarks.values()))
        return "a landmark from close by," if has_poses else "two landmarks"

    def _ways_to_a_pose(self) -> str:
        by_hand = f"set `start` in the team file, or send {self._initial_pose.topic}"
        finds_itself = estimator_named(self.agent.settings.estimator).finds_itself
        if finds_itself and not self.agent.settings.expects_tags:
            return f"drive it a few metres with fixes, or near three beacons or located teammates, {by_hand}"
        return f"show it {self._needed_tags} or located teammates, {by_hand}" if finds_itself else by_hand

    def _listen(self, robot: str) -> Any:
        return self._node.subscribe_to_bytes(topic_of(robot, BELIEF), partial(self._on_belief, robot), NEWEST)

    def _on_belief(self, owner: str, data: bytes, has_landmarks: bool = False) -> None:
        now, meter = self._node.now(), self._meters["beliefs"]
        topic, read = (MAP_BELIEF, read_map_belief) if has_landmarks else (BELIEF, read_belief)
        meter.mark(meter.topic)
        try:
            check_serialized(owner, data)
            belief = read(decode(topic.type, data))
            if belief.sender != owner:  # a policy of SROS 2 can say only who may publish a topic
                raise BadMessage(f"{owner} speaks in the name of {belief.sender}, on {topic.of(owner)}")
            if self._maps.admit(belief):
                self._inbox.send(now, belief)
        except BadMessage as error:
            self._send(self.agent.refuse("beliefs", str(error)))
        self._deliver(now)

    def _on_initial_pose(self, data: bytes) -> None:
        try:
            self.handle(read_initial_pose(decode(INITIAL_POSE.type, data), self.team.map.map_frame))
        except BadMessage as error:
            self._send(self.agent.refuse("initialpose", str(error)))

    def _on_tick(self) -> None:
        now = self._node.now()
        self._uptime.advance(now)
        self._deliver(now)
        self.handle(Tick(now))
        if self._uptime.seconds - self._reviewed_at >= 1.0:
            self.review()

    def _deliver(self, now: float) -> None:
        for belief in self._inbox.receive(now):
            self.handle(belief)

    def _send(self, outputs: list[Output]) -> None:
        for output in outputs:
            if isinstance(output, Notice):
                self._tell(self._with_topic(output))
            elif self._node.state != ACTIVE:
                continue
            elif isinstance(output, PoseEstimate):
                self._outputs.send_estimate(output)
                if self._transform:
                    self._transform.send(output.t)
                self._inbox.note(output)
                self._health_outputs.note_pose(output)
            elif isinstance(output, Belief):
                self._maps.send(output)
                self._outputs.send_belief(output)
            elif isinstance(output, Selection):
                self._outputs.send_selection(output)

    def _tell(self, notice: Notice) -> None:
        # Being lost is a problem while it lasts, and must not stay in the diagnostics afterwards.
        if notice.key == Health.LOST or self._refusals.add(notice, self._uptime.seconds):
            self._node.warn(reason_in(notice.text), notice.text)

    def _with_topic(self, notice: Notice) -> Notice:
        """The agent knows an input by its kind, and people know it by its topic."""
        kind, colon, reason = notice.text[:LONGEST_TEXT].partition(": ")
        meter = self._sensors.meters.get(kind)
        return Notice(notice.key, f"{kind} on {meter.topic}: {reason}" if meter else kind + colon + reason)
