"""The recorder node: listens to a team, shows progress, and writes the result folder."""

import dataclasses
import json
import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from coloc_ros.config.fields import updated
from coloc_ros.config.options import LIVE, RunOptions
from coloc_ros.core.events import Notice
from coloc_ros.errors import ColocError
from coloc_ros.messages.common import seconds
from coloc_ros.messages.maps import LANDMARKS, MAP_BELIEF, read_landmarks
from coloc_ros.messages.poses import pose_topic, read_estimate, read_truth
from coloc_ros.messages.topics import BELIEF, GROUND_TRUTH, Topic
from coloc_ros.offline.alone import run_alone
from coloc_ros.reports.console import progress
from coloc_ros.reports.result_folder import check_out_folder, finish_run
from coloc_ros.results.maps import conclude_mapping
from coloc_ros.results.result import Result, RobotResult
from coloc_ros.ros.estimator.diagnostics import ACTIVE, DIAGNOSTICS, Report, read_reports
from coloc_ros.ros.estimator.history import joined_faults, joined_fit
from coloc_ros.ros.runtime.base import LATCHED, QUEUE, REPLAY_FINISHED, SENSOR, BaseNode
from coloc_ros.ros.runtime.graph import topic_of
from coloc_ros.sources.loading import live_team, open_source

LINGER = 1.5  # seconds after the end, in which each estimator reports its final counts
PATIENCE = 10.0  # further seconds for an estimator that is behind at the end of a replay
CLOCK_STEP = 10.0  # seconds between one robot's poses; more is a step of its clock, or an outage


class RecorderNode(BaseNode):
    """Ends with the replay. On running robots it ends after `duration`, or when it is stopped."""

    def __init__(self) -> None:
        super().__init__("recorder")
        options: RunOptions = self.declare_options()
        self._options = options
        self._is_live = options.source == LIVE
        if self._is_live:
            team = live_team(options)
            label = str(self.declare_fixed("label", "What the result calls its source.") or LIVE)
            self._result = Result(label, team, {name: RobotResult() for name in team.robots}, 0.0, 0.0)
        else:
            recording = open_source(options)
            self._result = Result.expected_from(recording, options.source_name)
            self._odometry_played = sum(len(log.odometry) for log in recording.logs.values())
        robots = self._result.robots
        check_out_folder(options.out_folder, robots)

        self._truth: dict[str, list[tuple[float, ...]]] = {name: [] for name in robots}
        self._elapsed = dict.fromkeys(robots, 0.0)
        self._reports: dict[str, Report] = {}
        self._awaits_end = self._has_seen_replayer = self._is_complete = False
        self._leave_at = math.inf
        self._show_progress: Callable[[float], None] = lambda t: None
        for name in robots:
            self.subscribe(
                topic_of(name, pose_topic(self._result.team, name)), partial(self._on_pose, name), QUEUE
            )
            self.subscribe_to_bytes(topic_of(name, BELIEF), partial(self._on_belief, name), SENSOR)
            if self._result.team.robots[name].mapping:
                self.subscribe_to_bytes(topic_of(name, MAP_BELIEF), partial(self._on_belief, name), SENSOR)
                self.subscribe(topic_of(name, LANDMARKS), partial(self._on_landmarks, name), LATCHED)
            if self._is_live:
                on_truth = partial(self._on_truth, name)
                self.subscribe(topic_of(name, GROUND_TRUTH), on_truth, SENSOR)
        self.subscribe(DIAGNOSTICS, self._on_diagnostics, QUEUE)

    def run(self, stopped: Callable[[], bool]) -> None:
        def is_over() -> bool:
            return stopped() or time.monotonic() > self._leave_at + (PATIENCE if self._is_behind() else 0)

        if self._is_live:
            duration = self._options.duration
            with progress("Running", 0.0, duration) if duration else nullcontext() as show:
                self._show_progress = show or self._show_progress
                super().run(is_over)
            self._finish_live()
            return
        with progress("Replaying", self._result.start, self._result.end) as self._show_progress:
            super().run(is_over)
        if self._is_complete:  # a replay that was cut off must not replace a whole result
            self._finish_replay()
        elif not stopped():
            raise ColocError("the replayer left before the end, so there is no result")

    def _on_pose(self, name: str, message: Any) -> None:
        estimate, robot = read_estimate(message), self._result.robots[name]
        step = estimate.t - robot.span[1] if robot.span else 0.0
        note = f"{name}'s stamps jumped. Coverage and rates are off, and poses that went back are left out."
        if 0 <= step <= CLOCK_STEP:
            self._elapsed[name] += step
        elif note not in self._result.notes:
            self._result.notes.append(note)
        if self._is_live and self._elapsed[name] > (self._options.duration or math.inf):
            self._wind_up()
        else:
            robot.add(estimate)
            self._show_progress(self._elapsed[name] if self._is_live else estimate.t)

    def _on_belief(self, name: str, serialized: bytes) -> None:
        if self._leave_at == math.inf:
            self._result.robots[name].belief_bytes += len(serialized)
            self._result.robots[name].messages += 1

    def _on_landmarks(self, name: str, message: Any) -> None:
        self._result.robots[name].note_map(seconds(message.header.stamp), read_landmarks(message).mapped)

    def _on_truth(self, name: str, message: Any) -> None:
        self._truth[name].append(read_truth(message))

    def _on_diagnostics(self, message: Any) -> None:
        for report in read_reports(message):
            if report.robot in self._result.robots and report.state == ACTIVE:
                self._on_report(report)
        if not self._is_live:
            self._follow_replayer()

    def _on_report(self, report: Report) -> None:
        self._reports[report.robot] = report
        robot = self._result.robots[report.robot]
        robot.verdicts, robot.saw = report.verdicts, report.saw
        robot.faults = joined_faults(robot.faults, report.faults, report.t)
        robot.fit = joined_fit(robot.fit, report.fit)
        robot.heard |= {name: peer.fused for name, peer in report.peers.items() if peer.fused}
        if not report.is_stalled:  # as every robot is, once a replay has ended
            robot.tally.problems, robot.tally.innovations = report.problems, report.innovations
        for text in report.refusals:  # each begins with its kind of input
            robot.tally.add(Notice(text.partition(" ")[0].rstrip(":"), text), report.t, count=0)
        # Before its first odometry, a robot's clock need not be the source's.
        if "odometry" in report.verdicts and (not robot.health or robot.health[-1][1] != report.health.value):
            robot.health.append((max(report.t, self._result.start), report.health.value))

    def _is_connected(self) -> bool:
        """Whether each robot's beliefs reach this node, and each teammate that listens for them."""
        wanted = Counter(name for report in self._reports.values() for name in report.listens_to)
        reached = [report.listeners > wanted[name] for name, report in self._reports.items()]
        return sum(reached) == len(self._result.robots)

    def _is_behind(self) -> bool:
        """Whether the replay has ended, and some robot's counts are still from before that."""
        return self._is_complete and any(
            report.t < self._result.end - 0.1 for report in self._reports.values()
        )

    def _finish(self) -> None:
        team = self._result.team
        learned = {
            name: updated(team.robots[name], json.loads(report.learned))
            for name, report in self._reports.items()
            if report.learned
        }
        self._result.team = dataclasses.replace(team, robots=team.robots | learned)
        conclude_mapping(self._result)
        self._result.alone = run_alone(self._result, self._options)
        finish_run(self._result, self._options)

    def _follow_replayer(self) -> None:
        # DDS can take seconds to connect everyone. The replayer starts when it sees this subscription.
        if not self._awaits_end and self._is_connected():
            self.subscribe(Topic(REPLAY_FINISHED, "std_msgs/Empty"), self._on_finished, LATCHED)
            self._awaits_end = True
        if self.count_publishers(REPLAY_FINISHED):
            self._has_seen_replayer = True
        elif self._has_seen_replayer:
            self._wind_up()

    def _on_finished(self, message: Any) -> None:
        self._is_complete = True
        self._wind_up()

    def _wind_up(self) -> None:
        self._leave_at = min(self._leave_at, time.monotonic() + LINGER)

    def _finish_live(self) -> None:
        spans = [robot.span for robot in self._result.robots.values() if robot.span]
        if not spans:
            raise ColocError("no robot published a pose, so there is no result")
        self._result.start = min(first for first, _ in spans)
        self._result.end = max(last for _, last in spans)
        for name, rows in self._truth.items():
            self._result.robots[name].truth = np.array(sorted(rows)).reshape(-1, 4)
        self._finish()

    def _finish_replay(self) -> None:
        robots = self._result.robots.values()
        if not any(robot.span for robot in robots):
            raise ColocError("no robot published a pose during the replay")
        heard = sum(sum(robot.verdicts.get("odometry", {}).values()) for robot in robots)
        if (missed := 1 - heard / self._odometry_played) > 0.01:
            self._result.notes.append(
                f"The estimators missed {missed:.0%} of the odometry; try a lower speed."
            )
        self._finish()


NODE = RecorderNode
