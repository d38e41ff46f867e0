"""The recorder node: listens to a team, shows progress, and writes the result folder."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Empty

from coloc_ros.config.options import LIVE
from coloc_ros.errors import ColocError
from coloc_ros.evaluation.console import progress
from coloc_ros.evaluation.result import Result, RobotResult
from coloc_ros.evaluation.result_folder import check_out_folder, finish_run
from coloc_ros.messages.poses import read_estimate, read_truth
from coloc_ros.messages.topics import BELIEF, GROUND_TRUTH, POSE, Topic
from coloc_ros.ros.base import DIAGNOSTICS, LATCHED, QUEUE, REPLAY_FINISHED, SENSOR, BaseNode, message_class
from coloc_ros.ros.diagnostics import read_statuses
from coloc_ros.sources.loading import live_team, open_source

LINGER = 1.5  # seconds after the end, in which each estimator reports its final counts


class RecorderNode(BaseNode):
    """Ends with the replay. On running robots it ends after `duration`, or when it is stopped."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self._options = options = self.declare_options()
        check_out_folder(options.out_folder)
        self._is_live = options.source == LIVE
        self._truth: dict[str, list[tuple[float, ...]]] = {}
        self._odometry_played = 0
        self._first, self._latest = math.inf, -math.inf  # stamps of poses
        self._leave_at = math.inf
        self._show_progress: Callable[[float], None] = lambda t: None

        if self._is_live:
            team = live_team(options)
            self._result = Result(LIVE, team, {name: RobotResult() for name in team.robots}, 0.0, 0.0)
            for name in team.robots:
                self._truth[name] = []
                self._subscribe(GROUND_TRUTH, name, partial(self._on_truth, name), SENSOR)
        else:
            recording = open_source(options)
            self._result = Result.expected_from(recording, options.source_name)
            self._odometry_played = sum(len(log.odometry) for log in recording.logs.values())
        self._unconnected = set(self._result.robots)
        self._finish = None
        for name, robot in self._result.robots.items():
            self._subscribe(POSE, name, partial(self._on_pose, robot), QUEUE)
            self._subscribe(BELIEF, name, partial(self._on_belief, robot), SENSOR, raw=True)
        self.create_subscription(DiagnosticArray, DIAGNOSTICS, self._on_diagnostics, QUEUE)

    def run(self, stopped: Callable[[], bool]) -> None:
        def is_over() -> bool:
            return stopped() or time.monotonic() > self._leave_at

        if self._is_live:
            super().run(is_over)
            self._finish_live()
            return
        with progress("Replaying", self._result.start, self._result.end) as self._show_progress:
            super().run(is_over)
        if self._leave_at < math.inf:  # a replay that was cut off must not replace a whole result
            self._finish_replay()

    def _subscribe(
        self, topic: Topic, name: str, callback: Callable[[Any], None], qos: Any, raw: bool = False
    ) -> None:
        self.create_subscription(message_class(topic.type), topic.of(name), callback, qos, raw=raw)

    def _on_pose(self, robot: RobotResult, message: Any) -> None:
        estimate = read_estimate(message)
        self._first = min(self._first, estimate.t)
        if self._is_live and estimate.t > self._first + (self._options.duration or math.inf):
            self._wind_up()
        else:
            robot.add(estimate)
            self._latest = max(self._latest, estimate.t)
            self._show_progress(estimate.t)

    def _on_belief(self, robot: RobotResult, serialized: bytes) -> None:
        if self._leave_at == math.inf:
            robot.belief_bytes += len(serialized)

    def _on_truth(self, name: str, message: Any) -> None:
        self._truth[name].append(read_truth(message))

    def _on_diagnostics(self, message: Any) -> None:
        robots = self._result.robots
        for status in read_statuses(message):
            if status.robot in robots:
                robots[status.robot].verdicts = status.verdicts
                if status.listeners >= len(robots):  # each teammate, and this node
                    self._unconnected.discard(status.robot)
        # DDS can take seconds to connect everyone. The replayer starts when it sees this subscription.
        if not (self._is_live or self._unconnected or self._finish):
            self._finish = self.create_subscription(
                Empty, REPLAY_FINISHED, lambda _: self._wind_up(), LATCHED
            )

    def _wind_up(self) -> None:
        self._leave_at = min(self._leave_at, time.monotonic() + LINGER)

    def _finish_live(self) -> None:
        if self._first > self._latest:
            self.get_logger().warning("no robot published a pose, so there is no result")
            return
        self._result.start, self._result.end = self._first, self._latest
        for name, rows in self._truth.items():
            self._result.robots[name].truth = np.array(sorted(rows)).reshape(-1, 4)
        finish_run(self._result, self._options)

    def _finish_replay(self) -> None:
        if self._first > self._latest:
            raise ColocError("no robot published a pose during the replay")
        robots = self._result.robots.values()
        heard = sum(sum(robot.verdicts.get("odometry", {}).values()) for robot in robots)
        if (missed := 1 - heard / self._odometry_played) > 0.01:
            self._result.notes.append(
                f"The estimators missed {missed:.0%} of the odometry; try a lower speed."
            )
        finish_run(self._result, self._options)


NODE = RecorderNode
