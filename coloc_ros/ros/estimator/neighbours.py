"""Whose beliefs an estimator subscribes to. DDS sends each only to subscribers, so this bounds traffic."""

import math
import time
from collections.abc import Callable, Collection
from typing import Any

from coloc_ros.messages.topics import BELIEF
from coloc_ros.ros.runtime.graph import belief_senders

TRIALS = 2  # robots from outside the team file that are given a hearing at one time
TRIAL_TIME = 10.0  # seconds
LINGER = 3.0  # seconds for which a subscription outlasts its use; each change is told to the whole network
SCAN_PERIOD = 2.0  # seconds between looks at the graph, or one for each TOPICS_PER_SECOND that it has
TOPICS_PER_SECOND = 100


class Trials:
    """Newcomers take turns, so that any number of them costs the same. The unheard go first."""

    def __init__(self) -> None:
        self._began: dict[str, float] = {}
        self._current: list[str] = []

    def choose(self, candidates: Collection[str], now: float) -> list[str]:
        self._began = {name: self._began.get(name, -math.inf) for name in candidates}
        going = [name for name in self._current if now - self._began.get(name, -math.inf) < TRIAL_TIME]
        waiting = sorted(self._began.keys() - going, key=lambda name: (self._began[name], name))
        called = waiting[: TRIALS - len(going)]
        self._began |= dict.fromkeys(called, now)
        self._current = going + called
        return self._current


class Neighbours:
    def __init__(self, node: Any, name: str, roster: Collection[str], listen: Callable[[str], Any]) -> None:
        """`listen` subscribes to a robot's beliefs."""
        self._node, self._name, self._roster, self._listen = node, name, roster, listen
        self._subscriptions: dict[str, Any] = {}
        self._wanted_at: dict[str, float] = {}
        self._trials = Trials()
        self._strangers: set[str] = set()
        self._has_namesake = False
        self._scan_at = 0.0

    @property
    def names(self) -> list[str]:
        return sorted(self._subscriptions.keys() - {self._name})

    def follow(self, neighbours: set[str], now: float) -> None:
        """Listens to these, to newcomers, and to anyone who has taken this robot's name."""
        if time.monotonic() >= self._scan_at:
            self._scan()
        wanted = neighbours.union(self._trials.choose(self._strangers - neighbours, now))
        if self._has_namesake:
            wanted.add(self._name)
        self._wanted_at |= dict.fromkeys(wanted, now)
        for name in wanted - self._subscriptions.keys():
            self._node.guard(BELIEF.name, self._add, name)  # a stranger's name may not suit a topic
        for name in [name for name, then in self._wanted_at.items() if now - then > LINGER]:
            del self._wanted_at[name]
            if name in self._subscriptions:
                self._node.destroy_subscription(self._subscriptions.pop(name))

    def _add(self, name: str) -> None:
        self._subscriptions[name] = self._listen(name)

    def _scan(self) -> None:
        """DDS has discovered every publisher anyway, so noticing newcomers sends nothing."""
        topics = self._node.get_topic_names_and_types()
        self._scan_at = time.monotonic() + max(SCAN_PERIOD, len(topics) / TOPICS_PER_SECOND)
        strangers = [name for name in belief_senders(topics) if name not in self._roster]
        self._strangers = {name for name in strangers if self._node.count_publishers(BELIEF.of(name))}
        self._has_namesake = self._node.count_publishers(BELIEF.of(self._name)) > 1
