"""What an estimator publishes on its own topics. What only people read is made only if they do."""

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.schedule import Schedule
from coloc_ros.config.team import Team
from coloc_ros.core.belief import MAP_FRAME, Belief
from coloc_ros.core.events import Fix, Frame, PoseEstimate, Range, Selection
from coloc_ros.messages.beliefs import write_belief
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.markers import MARKERS, Scene, write_markers
from coloc_ros.messages.poses import RANKING, pose_topic, write_estimate, write_ranking, write_selection
from coloc_ros.messages.topics import BELIEF, SELECTION
from coloc_ros.ros.estimator.rays import Rays
from coloc_ros.ros.runtime.base import LATCHED, NEWEST, BaseNode, Outlet
from coloc_ros.ros.runtime.graph import topic_of

MARKER_RATE = 4.0  # Hz


class Outputs:
    def __init__(self, node: BaseNode, team: Team, agent: Agent) -> None:
        self._node, self._agent, self._world = node, agent, team.map
        self.pose = Outlet(node, pose_topic(team, agent.name), LATCHED)
        self._selection = Outlet(node, SELECTION, 10)
        self._ranking = Outlet(node, RANKING, NEWEST)
        self._markers = Outlet(node, MARKERS, 1)
        # Absolute, because teammates look for it there wherever this node runs.
        self.belief = Outlet(node, topic_of(agent.name, BELIEF), NEWEST)
        self._marker_times = Schedule(MARKER_RATE)
        self._rays = Rays(team)

    def note_frame(self, frame: Frame) -> None:
        """Call it before the agent gets the frame."""
        self._agent.explains = bool(self._selection.listeners or self._markers.listeners)
        self._rays.note(frame)

    def note_aid(self, reading: Range | Fix) -> None:
        self._rays.note(reading)

    def send_selection(self, selection: Selection) -> None:
        self._rays.note(selection)
        self._selection.send(write_selection(make_plain, selection))

    def send_belief(self, belief: Belief) -> None:
        if belief.frame == MAP_FRAME:  # a Belief cannot say that it is in any other
            self.belief.send(write_belief(make_plain, belief.only(belief.robots)))

    def send_estimate(self, estimate: PoseEstimate) -> None:
        agent, frame = self._agent, self._world.map_frame
        self.pose.send(write_estimate(make_plain, estimate, frame))
        if self._ranking.listeners:
            self._ranking.send(write_ranking(make_plain, estimate.t, agent.budget, agent.ranking()))
        if self._marker_times.due(estimate.t) is not None and self._markers.listeners:
            rays = self._rays.seen_from(estimate, agent.settings)
            teammates = agent.teammates()
            rays += self._rays.ranges(estimate.t, teammates | {agent.name: estimate})
            health, mapped = agent.health.value, agent.landmarks().landmarks
            scene = Scene(agent.name, health, estimate, teammates, rays, self._rays.fix, mapped)
            self._markers.send(write_markers(make_plain, scene, self._world))
