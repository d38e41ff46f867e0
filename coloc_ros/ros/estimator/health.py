"""What others can stop a robot on: its health in a word, and a heartbeat that says whether to halt."""

import math

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.status import Health
from coloc_ros.core.events import PoseEstimate
from coloc_ros.diagnosis.halt import INACTIVE, MAY_DRIVE, judge, largest_sigma
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.estimator.diagnostics import ACTIVE
from coloc_ros.ros.runtime.base import LATCHED, Outlet
from coloc_ros.ros.runtime.lifecycle import ManagedNode

HEALTH = Topic("health", "std_msgs/String")
HALT = Topic("halt", "std_msgs/Bool")
HEARTBEAT = 0.2  # seconds


class HealthOutputs:
    """They last as long as the node, so that one which is not active still says so."""

    def __init__(self, node: ManagedNode) -> None:
        self._node = node
        self._health = Outlet(node, HEALTH, LATCHED)
        self._halt = Outlet(node, HALT, 1)  # not latched: an old "go on" must reach nobody
        self._agent: Agent | None = None
        self._newest: tuple[float, PoseEstimate] | None = None  # with the time when it was published
        self._word = ""
        node.create_wall_timer(HEARTBEAT, self.send)

    def follow(self, agent: Agent | None) -> None:
        self._agent, self._newest = agent, self._newest if agent else None
        self.send()

    def note_pose(self, estimate: PoseEstimate) -> None:
        self._newest = self._node.now(), estimate
        if self._judge() != self._word:  # every pose counts, as it does in a result's time halted
            self.send()

    def newest(self) -> tuple[str, PoseEstimate | None]:
        """The word as it stands now, and the newest pose."""
        return self._judge(), self._newest[1] if self._newest else None

    def send(self) -> None:
        if (word := self._judge()) != self._word:
            self._word = word
            self._health.send(make_plain(HEALTH.type, data=word))
        if self._halt.listeners:
            self._halt.send(make_plain(HALT.type, data=word not in MAY_DRIVE))

    def _judge(self) -> str:
        if self._agent is None or self._node.state != ACTIVE:
            return INACTIVE
        health = self._agent.health.value
        if self._newest is None:
            return Health.WAITING.value if health in MAY_DRIVE else health
        sent, (_, _, P) = self._newest
        sigma = largest_sigma(P[0, 0], P[0, 1], P[1, 1])
        if self._agent.is_remembering and health == Health.WAITING:
            health, sigma = Health.DEAD_RECKONING.value, math.inf
        return judge(health, abs(self._node.now() - sent), sigma, self._word, self._agent.settings)
