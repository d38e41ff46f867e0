"""The whole team in one process, as fast as it goes."""

import heapq
import math
from collections.abc import Callable, Collection
from dataclasses import replace

from coloc_ros.agent.agent import Agent
from coloc_ros.config.options import RunOptions
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Notice, Output, PoseEstimate, Reading, Tick
from coloc_ros.core.landmarks import LandmarkMap
from coloc_ros.estimators.catalog import estimator_named
from coloc_ros.messages.maps import relayed
from coloc_ros.network.link import Inbox
from coloc_ros.offline.hindsight import late_starts, with_hindsight
from coloc_ros.results.maps import conclude_mapping
from coloc_ros.results.result import Result
from coloc_ros.sources.recording import Recording


def run_offline(
    recording: Recording, options: RunOptions, progress: Callable[[float], None] = lambda t: None
) -> Result:
    team = OfflineTeam(recording, options, progress)
    for arrival, (name, reading) in recording.arrivals():
        team.feed(name, reading, arrival)
    return team.finish()


class OfflineTeam:
    """Agents, their timers and the link between them. It is also the Radio of team-level estimators.

    It keeps true time, as its result does. Each agent knows only its robot's clock.
    """

    def __init__(
        self, recording: Recording, options: RunOptions, progress: Callable[[float], None] = lambda t: None
    ) -> None:
        self._team = team = recording.team
        self._recording, self._options, self._progress = recording, options, progress
        self._result = Result.expected_from(recording, options.source_name)
        self._now = recording.start
        self._inboxes = {name: Inbox(team, name, options, self._now) for name in team.robots}
        self._listeners: dict[str, set[str]] = {name: set() for name in team.robots}
        self._senders: dict[str, set[str]] = {name: set() for name in team.robots}
        self._shared = {
            name: make(team, self)
            for name in {robot.estimator for robot in team.robots.values()}
            if (make := estimator_named(name).make_team)
        }
        # An estimator that holds the whole team has one clock.
        self._clocks = {
            name: 0.0 if robot.estimator in self._shared else recording.clocks.get(name, 0.0)
            for name, robot in team.robots.items()
        }
        self.agents: dict[str, Agent] = {}
        self._timers: dict[float, list[str]] = {}  # the robots with each pose rate
        for name, robot in team.robots.items():
            self.start(name, options.seed)
            self._timers.setdefault(robot.pose_rate, []).append(name)
        beats = {rate: math.ceil(self._now * rate) for rate in self._timers}
        self._ticks = sorted((beat / rate, beat, rate) for rate, beat in beats.items())

    def start(self, name: str, seed: int) -> None:
        """Gives a robot a new agent, as starting its node would."""
        shared = self._shared.get(self._team.robots[name].estimator)
        is_shared = self._recording.shared_clock or shared is not None
        agent = self.agents[name] = Agent(self._team, name, seed, is_shared, shared.join if shared else None)
        agent.explains = False
        self._subscribe(name)
        self._note_health(name, self._now)

    def feed(self, name: str, reading: Reading, arrival: float | None = None) -> None:
        """Readings must come in order of arrival, which by default is at their stamps."""
        t = reading.t if arrival is None else arrival
        if t > self._ticks[0][0]:
            self._tick_until(t)
        self._now = t
        if ahead := self._clocks[name]:
            reading = reading._replace(t=reading.t + ahead)
        if self._inboxes[name].next_arrival <= t:
            self._deliver(name)
        if outputs := self.agents[name].handle(reading):
            self._take(name, outputs)

    def finish(self) -> Result:
        self._tick_until(math.nextafter(self._now, math.inf))
        result, learned = self._result, {}
        for name, agent in self.agents.items():
            status, robot = agent.status(), result.robots[name]
            robot.verdicts, robot.saw = status.verdicts, status.saw
            if agent.settings.mapping:
                robot.note_map(self._now, agent.landmarks())
            robot.heard = {sender: peer.fused for sender, peer in status.peers.items() if peer.fused}
            robot.fit, learned[name], ahead = agent.fit(), agent.settings, self._clocks[name]
            robot.faults = [
                fault._replace(start=fault.start - ahead, end=fault.end and fault.end - ahead)
                for fault in agent.faults()
            ]
            robot.tally.problems = [problem.text for problem in status.problems]
            robot.tally.innovations = status.innovations
        result.team = replace(result.team, robots=learned)
        result.notes += late_starts(self._recording)
        conclude_mapping(result)
        if self._shared.keys() - {"central"} and (self._options.delay or self._options.jitter):
            result.notes.append(
                "This estimator's exchanges are instant: delay and jitter do not apply to it."
            )
        if any(ahead != self._clocks[name] for name, ahead in self._recording.clocks.items()):
            result.notes.append("This estimator has one clock for the team: offsets do not apply to it.")
        return result

    def send(self, sender: str, receivers: Collection[str], size: int) -> set[str]:
        self._count(sender, size)
        position = self._inboxes[sender].position
        return {name for name in receivers if self._inboxes[name].hears(self._now, sender, position)}

    def _tick_until(self, end: float) -> None:
        while self._ticks[0][0] < end:
            self._now, beat, rate = self._ticks[0]
            heapq.heapreplace(self._ticks, ((beat + 1) / rate, beat + 1, rate))
            for name in self._timers[rate]:
                if self._inboxes[name].next_arrival <= self._now:
                    self._deliver(name)
                if outputs := self.agents[name].handle(Tick(self._now + self._clocks[name])):
                    self._take(name, outputs)
            self._progress(self._now)

    def _deliver(self, name: str) -> None:
        for belief in self._inboxes[name].receive(self._now):
            if outputs := self.agents[name].handle(belief):
                self._take(name, outputs)

    def _take(self, name: str, outputs: list[Output]) -> None:
        for output in outputs:
            if isinstance(output, PoseEstimate):
                if ahead := self._clocks[name]:
                    output = output._replace(t=output.t - ahead)
                self._result.robots[name].add(output)
                self._inboxes[name].note(output)
                self._note_health(name, output.t)
            elif isinstance(output, Belief):
                self._broadcast(output)
            elif isinstance(output, Notice):
                notice = with_hindsight(output, self._now, self._recording)
                self._result.robots[name].tally.add(notice, self._now)

    def _broadcast(self, belief: Belief) -> None:
        size, received = relayed(belief)
        self._count(belief.sender, size)
        if belief.support is not None:
            self._result.robots[belief.sender].note_map(self._now, LandmarkMap(belief.frame, {}))
        for name in self._listeners[belief.sender]:
            self._inboxes[name].send(self._now, received)
        self._subscribe(belief.sender)

    def _subscribe(self, name: str) -> None:
        """As on DDS, a robot gets beliefs only from those that it asks for."""
        before, after = self._senders[name], self.agents[name].neighbours()
        if before == after:
            return
        for sender in before - after:
            self._listeners[sender].remove(name)
        for sender in after - before:
            self._listeners[sender].add(name)
        self._senders[name] = after

    def _count(self, sender: str, size: int) -> None:
        robot = self._result.robots[sender]
        robot.belief_bytes += size
        robot.messages += 1

    def _note_health(self, name: str, t: float) -> None:
        changes, health = self._result.robots[name].health, self.agents[name].health
        if not changes or changes[-1][1] != health:
            changes.append((t, health.value))
