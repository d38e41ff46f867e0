"""The watch node: listens to each robot's status, borrows the map from one of them, and serves the page."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coloc_ros.config.fields import MOST_ROBOTS
from coloc_ros.config.team_file import load_team
from coloc_ros.messages.maps import LANDMARKS, read_landmarks
from coloc_ros.messages.topics import BELIEF
from coloc_ros.ros.estimator.status import FLEET_STATUS
from coloc_ros.ros.runtime.base import LATCHED, SENSOR, BaseNode
from coloc_ros.ros.runtime.graph import belief_senders, topic_of
from coloc_ros.watch.fleet import Fleet
from coloc_ros.watch.occupancy import load_occupancy
from coloc_ros.watch.options import WatchOptions
from coloc_ros.watch.server import PageServer

GRAPH_PERIOD = 3.0  # seconds between looks at the graph, which DDS holds anyway
MAP_PATIENCE = 10.0  # seconds before the map is asked for again
MAP_BYTES_PER_S = 25  # what keeping up with a robot that maps may cost it
BYTES_PER_LANDMARK, BYTES_PER_REQUEST = 36, 1000


class WatchNode(BaseNode):
    def __init__(self, options: WatchOptions | None = None) -> None:
        super().__init__("coloc_watch")
        options = options or self.declare_options("port", "host", "team", "map", kind=WatchOptions)
        team = load_team(options.team) if options.team else None
        self._fleet = Fleet(team, load_occupancy(Path(options.map)) if options.map else None)
        self._server = PageServer(self._fleet, options.host, options.port)
        self._map_hash = team.map_hash if team else None
        self._map_stale_at = self._ask_again_at = -math.inf
        self._map_request: Any = None
        self.subscribe(FLEET_STATUS, lambda message: self._fleet.hear(message, time.monotonic()), SENSOR)
        self.create_wall_timer(GRAPH_PERIOD, self._look_at_graph)
        self.create_wall_timer(0.5, self._review_map)

    def run(self, stopped: Callable[[], bool]) -> None:
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        print(f"Watch the fleet at {self._server.url}", flush=True)
        try:
            super().run(stopped)
        finally:
            self._server.shutdown()
            self._server.server_close()

    def _look_at_graph(self) -> None:
        senders = belief_senders(self.get_topic_names_and_types())[:MOST_ROBOTS]
        present = [name for name in senders if self.count_publishers(BELIEF.of(name))]
        tf_topics = {f"/{name}/tf" for name in present}
        self._fleet.note_graph(present, set(filter(self.count_publishers, tf_topics)))

    def _review_map(self) -> None:
        """A robot that maps sends all its landmarks again and again, so each subscription is for one copy."""
        now = time.monotonic()
        if now < self._ask_again_at or (holder := self._fleet.map_holder(now)) is None:
            return
        self._drop_request()
        if holder.details.map_hash != self._map_hash or (holder.details.mapped and now > self._map_stale_at):
            self._ask_again_at = now + MAP_PATIENCE
            self._map_request = self.subscribe(topic_of(holder.robot, LANDMARKS), self._on_landmarks, LATCHED)

    def _on_landmarks(self, message: Any) -> None:
        self._drop_request()
        self._map_hash, known, mapped = read_landmarks(message)
        landmarks = known | {tag: each.point for tag, each in mapped.landmarks.items()}
        self._fleet.note_landmarks(landmarks)
        cost = BYTES_PER_REQUEST + BYTES_PER_LANDMARK * len(landmarks)
        self._map_stale_at = time.monotonic() + (cost / MAP_BYTES_PER_S if mapped.landmarks else 0.0)

    def _drop_request(self) -> None:
        if self._map_request is not None:
            self.destroy_subscription(self._map_request)
            self._map_request = None


NODE = WatchNode
