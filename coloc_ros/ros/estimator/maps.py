"""The topics that carry landmarks. A robot that does not map has none, unless a teammate's map differs."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from coloc_ros.agent.agent import Agent
from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import Belief
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.maps import LANDMARKS, MAP_BELIEF, read_landmarks, write_landmarks, write_map_belief
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.runtime.base import LATCHED, NEWEST, BaseNode, Outlet
from coloc_ros.ros.runtime.graph import topic_of

LISTING_PERIOD = 5.0  # seconds between lists of the same landmarks, as their places improve
MISSED = 10  # plain beliefs in a row, after which a teammate is taken to have stopped mapping
MOST_MAPS = 16


class MapTopics:
    def __init__(
        self, node: BaseNode, team: Team, agent: Agent, on_belief: Callable[[str, bytes], None]
    ) -> None:
        """`on_belief` gets each MapBelief, after the robot whose topic it came on."""
        self._node, self._team, self._agent, self._on_belief = node, team, agent, on_belief
        self._hash, self._maps = team.map_hash, agent.settings.mapping
        self._belief = Outlet(node, topic_of(agent.name, MAP_BELIEF), NEWEST) if self._maps else None
        self._listing: Outlet | None = None
        self._listed: object = None
        self._listed_at = -math.inf
        self._subscriptions: dict[Topic, Any] = {}
        self._hashes: dict[str, int] = {}  # each sender's
        self._known: dict[int, dict[int, Point]] = {self._hash: team.map.landmarks}  # by hash
        self._plain: dict[str, int] = {}  # beliefs from each sender since its last that had landmarks

    def send(self, belief: Belief) -> None:
        if self._belief:
            self._belief.send(write_map_belief(make_plain, belief))

    def admit(self, belief: Belief) -> bool:
        """Adds the landmarks behind its hash. A mapping teammate's plain copy of a belief is not wanted."""
        sender = belief.sender
        self._hashes[sender], belief.known = belief.map_hash, self._known.get(belief.map_hash)
        self._plain[sender] = self._plain.get(sender, MISSED) + 1 if belief.support is None else 0
        return not 0 < self._plain[sender] <= MISSED

    def review(self, senders: Collection[str], uptime: float) -> None:
        self._hashes = {name: self._hashes[name] for name in senders if name in self._hashes}
        self._plain = {name: self._plain[name] for name in self._hashes}
        self._subscribe(
            {topic_of(name, MAP_BELIEF) for name in senders if self._maps}
            | {topic_of(name, LANDMARKS) for name, seen in self._hashes.items() if seen not in self._known}
        )
        topic = topic_of(self._agent.name, LANDMARKS)
        if self._listing is None and (self._maps or self._node.count_subscribers(topic.name)):
            self._listing = Outlet(self._node, topic, LATCHED)
        if self._listing is not None:
            mapped = self._agent.landmarks()
            content = mapped.frame, mapped.landmarks.keys()
            if content != self._listed or (mapped.landmarks and uptime - self._listed_at >= LISTING_PERIOD):
                self._listed, self._listed_at = content, uptime
                self._listing.send(write_landmarks(make_plain, self._node.now(), self._team, mapped))

    def _subscribe(self, wanted: set[Topic]) -> None:
        for topic in self._subscriptions.keys() - wanted:
            self._node.destroy_subscription(self._subscriptions.pop(topic))
        for topic in wanted - self._subscriptions.keys():
            if topic.type == MAP_BELIEF.type:
                callback = partial(self._on_belief, topic.name.split("/")[1])
                self._subscriptions[topic] = self._node.subscribe_to_bytes(topic, callback, NEWEST)
            else:
                self._subscriptions[topic] = self._node.subscribe(topic, self._on_listing, LATCHED)

    def _on_listing(self, message: Any) -> None:
        listing = read_landmarks(message)
        if len(self._known) >= MOST_MAPS:
            self._known = {
                seen: self._known[seen] for seen in {self._hash, *self._hashes.values()} & {*self._known}
            }
        self._known.setdefault(listing.map_hash, listing.known)
