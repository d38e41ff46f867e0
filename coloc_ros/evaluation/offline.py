"""The whole team in one process, as fast as it goes."""

import heapq
import math
from collections.abc import Callable, Iterator

from coloc_ros.agent.agent import Agent
from coloc_ros.config.options import RunOptions
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Event, Notice, PoseEstimate, Reading, Tick
from coloc_ros.evaluation.link import Inbox
from coloc_ros.evaluation.result import Result
from coloc_ros.messages.beliefs import read_belief, serialized_size, write_belief
from coloc_ros.messages.common import make_plain
from coloc_ros.sources.recording import Recording


def run_offline(
    recording: Recording, options: RunOptions, progress: Callable[[float], None] = lambda t: None
) -> Result:
    result = Result.expected_from(recording, options.source_name)
    agents = {name: Agent(recording.team, name, options.seed) for name in recording.team.robots}
    inboxes = {name: Inbox(name, options.loss, options.delay, options.seed) for name in agents}
    first_notices: dict[str, str] = {}

    def broadcast(t: float, belief: Belief) -> None:
        # By way of the message, so that teammates get the same rounding as over DDS.
        message = write_belief(make_plain, belief)
        result.robots[belief.sender].belief_bytes += serialized_size(message)
        received = read_belief(message)
        for name, inbox in inboxes.items():
            if name != belief.sender:
                inbox.send(t, received)

    def handle(t: float, name: str, event: Event) -> None:
        for output in agents[name].handle(event):
            if isinstance(output, PoseEstimate):
                result.robots[name].add(output)
            elif isinstance(output, Belief):
                broadcast(t, output)
            elif isinstance(output, Notice):
                first_notices.setdefault(
                    output.key, f"{name}, first at {t - result.start:.0f} s: {output.text}"
                )

    for name, event in _with_ticks(recording):
        for belief in inboxes[name].receive(event.t):
            handle(event.t, name, belief)
        handle(event.t, name, event)
        if isinstance(event, Tick):
            progress(event.t)

    for name, agent in agents.items():
        result.robots[name].verdicts = agent.verdicts
    result.notes += first_notices.values()
    return result


def _with_ticks(recording: Recording) -> Iterator[tuple[str, Reading | Tick]]:
    def ticks(name: str) -> Iterator[tuple[str, Reading | Tick]]:
        rate = recording.team.robots[name].pose_rate
        for beat in range(math.ceil(recording.start * rate), math.floor(recording.end * rate) + 1):
            yield name, Tick(beat / rate)

    return heapq.merge(recording.readings(), *map(ticks, recording.team.robots), key=lambda item: item[1].t)
