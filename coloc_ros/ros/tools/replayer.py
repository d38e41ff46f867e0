"""The replayer node: plays a bag, a UTIAS folder or the simulation, with /clock."""

import heapq
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Empty

from coloc_ros.config.options import RunOptions
from coloc_ros.errors import ColocError
from coloc_ros.messages.common import make_plain, write_stamp
from coloc_ros.messages.poses import write_truth
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, GROUND_TRUTH, NATIVE_TAGS, Topic
from coloc_ros.ros.runtime.base import LATCHED, QUEUE, REPLAY_FINISHED, BaseNode, Outlet, is_installed
from coloc_ros.ros.runtime.graph import CLOCK, topic_of
from coloc_ros.sources.loading import open_source

CLOCK_PERIOD = 0.05  # of source time; every node pays for every tick
SUBSCRIBER_TIMEOUT = 120.0  # seconds to wait for subscribers
SETTLING = 0.5  # seconds; a subscriber may learn of a match a little later than the publisher
CHECK_PERIOD = 1.0  # seconds between looks for another /clock, which DDS may discover late
MOST_LAG = 0.2  # seconds behind schedule, beyond which it slows down rather than flood the subscribers

Item = tuple[float, Outlet, Any]  # when, where and what to publish


class ReplayerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("replayer")
        options: RunOptions = self.declare_options()
        awaited = self.declare_parameter("wait_for_recorder", False).value
        if options.tags == "alvar" and not is_installed(ALVAR_TAGS):
            raise ColocError("ar_track_alvar_msgs is not installed; use native tags")
        tags = ALVAR_TAGS if options.tags != "native" and is_installed(ALVAR_TAGS) else NATIVE_TAGS
        self._speed = options.speed
        self._recording = open_source(options)

        robots, frame = self._recording.team.robots, self._recording.team.map.map_frame
        self._writers = {
            name: SensorWriter(make_plain, name, robot, tags, frame, len(self._recording.logs[name].gyro) > 0)
            for name, robot in robots.items()
        }
        self._sensors = {
            (name, topic): self._outlet(name, topic)
            for name in robots
            for topic in self._writers[name].topics
        }
        # A reference is not ground truth, and must not be published as that.
        self._truth = {name: self._outlet(name, GROUND_TRUTH) for name in robots if not options.reference}
        self._clock_outlet = Outlet(self, CLOCK, 10)
        self._finished = self.create_publisher(Empty, REPLAY_FINISHED, LATCHED)
        self._awaited = [outlet.publisher for outlet in self._sensors.values()]
        self._awaited += [self._finished] if awaited else []

    def run(self, stopped: Callable[[], bool]) -> None:
        self._wait_for_subscribers(stopped)
        origin = check_at = time.monotonic()
        start = self._recording.start
        for t, outlet, message in self._items():
            while (wait := origin + (t - start) / self._speed - time.monotonic()) > 0.002 and not stopped():
                time.sleep(min(wait, 0.1))
            if stopped():
                return
            if time.monotonic() >= check_at:
                self.require_sole_clock()
                check_at = time.monotonic() + CHECK_PERIOD
            origin += max(-wait - MOST_LAG, 0.0)
            outlet.send(message)
        self._finished.publish(Empty())
        self._finished.wait_for_all_acked(Duration(seconds=5))
        time.sleep(SETTLING)  # best-effort subscribers lose what they have not read when we exit

    def _outlet(self, name: str, topic: Topic) -> Outlet:
        return Outlet(self, topic_of(name, topic), QUEUE)

    def _wait_for_subscribers(self, stopped: Callable[[], bool]) -> None:
        began = time.monotonic()
        while not stopped() and (unheard := [p for p in self._awaited if not p.get_subscription_count()]):
            waited = time.monotonic() - began
            if waited > SUBSCRIBER_TIMEOUT:
                raise ColocError(
                    f"nothing subscribed to {unheard[0].topic_name} within {SUBSCRIBER_TIMEOUT:.0f} s"
                )
            if waited > 10:
                self.warn("waiting", f"waiting for a subscriber to {unheard[0].topic_name}")
            time.sleep(0.05)
        time.sleep(SETTLING)

    def _items(self) -> Iterator[Item]:
        recording = self._recording

        def sensors() -> Iterator[Item]:
            for arrival, (name, reading) in recording.arrivals():
                topic, message = self._writers[name].write(reading)
                yield arrival, self._sensors[name, topic], message

        def truth(name: str) -> Iterator[Item]:
            for row in recording.logs[name].truth:
                yield row[0], self._truth[name], write_truth(make_plain, row, recording.team.map.map_frame)

        def clock() -> Iterator[Item]:
            for t in np.arange(recording.start, recording.end + CLOCK_PERIOD, CLOCK_PERIOD).tolist():
                yield t, self._clock_outlet, make_plain(CLOCK.type, clock=write_stamp(make_plain, t))

        # Truth is as dense as odometry, and usually nobody listens.
        wanted = [name for name, outlet in self._truth.items() if outlet.listeners]
        return heapq.merge(sensors(), *map(truth, wanted), clock(), key=lambda item: item[0])


NODE = ReplayerNode
