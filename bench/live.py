"""Feeding real node processes a recording at real time, and measuring what each one costs."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from harness import ROOT
from rclpy.qos import QoSProfile, ReliabilityPolicy

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.team_file import save_team
from coloc_ros.core.events import Odometry
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.poses import read_estimate
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, POSE, Topic
from coloc_ros.ros.estimator.diagnostics import DIAGNOSTICS, Report, read_reports
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.startup.plan import NodeSpec, local_environment
from coloc_ros.ros.startup.supervisor import command
from coloc_ros.sources.recording import Recording, truth_at
from coloc_ros.sources.simulator import simulate

DOMAIN = "76"
PATIENCE = 180.0  # seconds for the nodes to start
WARM_UP = 5.0  # seconds of the recording that are played but not measured
DEEP = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Cost(NamedTuple):
    cpu: float  # a share of one core, with DDS's threads
    memory: float  # MB, at the peak
    latencies: Any  # ms from publishing the odometry that makes a pose due, to publishing that pose
    errors: Any  # metres


class Measured(NamedTuple):
    costs: dict[str, Cost]
    reports: dict[str, Report]  # each estimator's last
    odometry_sent: dict[str, int]


def busy_demo(robots: int, duration: float, **changes: float) -> Recording:
    """The demo, with no image empty: a camera that would see nothing gets one tag from outside its view."""
    scenario = Scenario(**changes)
    demo = simulate(robots, duration, scenario=scenario)
    all_round = simulate(robots, duration, scenario=replace(scenario, field_of_view=math.tau, missed=0.0))
    logs = {}
    for name, log in demo.logs.items():
        frames = {
            frame.t: frame._replace(sightings=frame.sightings[:1]) for frame in all_round.logs[name].frames
        }
        frames |= {frame.t: frame for frame in log.frames}
        logs[name] = replace(log, frames=list(frames.values()), compass=log.compass[:0])
    return replace(demo, logs=logs)


def measure(
    recording: Recording, others: dict[str, tuple[str, list[str]]], background: Collection[str] = ()
) -> Measured:
    """Runs an estimator for each robot, and `others`: by name, the robot that it shadows, and its command.

    The robots in `background` stand for other computers, and so give way to the rest.
    """
    os.environ |= local_environment() | {"ROS_DOMAIN_ID": DOMAIN}
    shadowed = {name: name for name in recording.team.robots} | {
        name: other[0] for name, other in others.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        save_team(recording.team, team := Path(folder, "team.yaml"))
        commands = {name: estimator(team, name) for name in recording.team.robots}
        commands |= {name: words for name, (_, words) in others.items()}
        with running(commands) as processes, driver() as node:
            player = _Player(node, recording, list(shadowed))
            player.wait_for_nodes()
            for name in background:
                os.setpriority(os.PRIO_PROCESS, processes[name], 10)
            cpu = player.play(processes)
            costs = {
                name: Cost(cpu[name], _peak_memory(processes[name]), *player.judge(name, robot))
                for name, robot in shadowed.items()
            }
            return Measured(costs, player.reports, {name: len(sent) for name, sent in player.sent.items()})


def estimator(team: Path, robot: str) -> list[str]:
    spec = NodeSpec("estimator", {"team": str(team), "robot": robot, "state_dir": str(team.parent)}, robot)
    return command(spec, ROOT / "scripts/entry")


def latency(milliseconds: Any) -> str:
    median, worst = np.percentile(milliseconds, (50, 99))
    return f"odometry in to pose out {median:.2f} ms at the median, {worst:.2f} ms at the 99th percentile"


class _Player:
    """The messages are serialized beforehand, and replies wait in their queues, so that it costs little."""

    def __init__(self, node: Any, recording: Recording, names: list[str]) -> None:
        self._node, self._recording = node, recording
        robots = recording.team.robots
        writers = {name: SensorWriter(make_plain, name, robot, ALVAR_TAGS) for name, robot in robots.items()}
        self._publishers = {
            (name, topic): node.create_publisher(cdr.message_class(topic.type), topic.of(name), DEEP)
            for name, writer in writers.items()
            for topic in writer.topics
        }
        self._items = []
        for name, reading in recording.readings():
            topic, message = writers[name].write(reading)
            self._items.append((name, reading, self._publishers[name, topic], cdr.pack(topic.type, message)))
        self._poses = {name: self._subscribe(POSE, name) for name in names}
        self._diagnostics = self._subscribe(DIAGNOSTICS, "")
        self.sent: dict[str, list[tuple[float, float]]] = defaultdict(list)  # odometry's stamp and wall time
        self._heard: dict[str, list[tuple[bytes, float]]] = defaultdict(list)
        self.reports: dict[str, Report] = {}

    def wait_for_nodes(self) -> None:
        end = time.monotonic() + PATIENCE
        while not (
            self.reports.keys() >= self._recording.team.robots.keys()
            and all(publisher.get_subscription_count() for publisher in self._publishers.values())
            and all(self._node.count_publishers(POSE.of(name)) for name in self._poses)
        ):
            if time.monotonic() > end:
                sys.exit("the nodes did not start")
            self._rest(0.5)
        self._rest(2.0)

    def play(self, processes: dict[str, int]) -> dict[str, float]:
        """Returns each process's share of a core."""
        origin, collect_at = time.monotonic() - self._recording.start, self._recording.start + WARM_UP
        before: dict[str, float] = {}
        for name, reading, publisher, data in self._items:
            if reading.t >= collect_at:
                if not before:
                    began = time.monotonic()
                    before = {name: _cpu_time(pid) for name, pid in processes.items()}
                collect_at += 1.0
                self._collect()
            time.sleep(max(origin + reading.t - time.monotonic(), 0.0))
            if isinstance(reading, Odometry):
                self.sent[name].append((reading.t, time.time()))
            publisher.publish(data)
        elapsed = time.monotonic() - began
        shares = {name: (_cpu_time(pid) - before[name]) / elapsed for name, pid in processes.items()}
        if (lag := time.monotonic() - origin - self._recording.end) > 1.0:
            print(f"NOT REAL TIME: the player fell {lag:.0f} s behind, so this computer is too busy")
        self._rest(1.5)  # for the last reports
        return shares

    def judge(self, name: str, robot: str) -> tuple[Any, Any]:
        """The latencies and errors of that node's poses."""
        estimates = [(read_estimate(cdr.unpack(POSE.type, data)), wall) for data, wall in self._heard[name]]
        rows = np.array([(estimate.t, *estimate.pose[:2], wall) for estimate, wall in estimates])
        rows = rows[rows[:, 0] >= self._recording.start + WARM_UP]
        stamps, sent = np.array(self.sent[robot]).T
        causes = np.searchsorted(np.maximum.accumulate(stamps), rows[:, 0] - 2e-6)
        covered, truth = truth_at(self._recording.logs[robot].truth, rows[:, 0])
        return 1e3 * (rows[:, 3] - sent[causes]), np.hypot(*(rows[covered, 1:3] - truth[:, :2]).T)

    def _subscribe(self, topic: Topic, name: str) -> Any:
        kind = cdr.message_class(topic.type)
        return self._node.create_subscription(kind, topic.of(name), lambda _: None, DEEP, raw=True)

    def _rest(self, seconds: float) -> None:
        time.sleep(seconds)
        self._collect()

    def _collect(self) -> None:
        for name, subscription in self._poses.items():
            self._heard[name] += _take_all(subscription)
        for data, _ in _take_all(self._diagnostics):
            self.reports |= {
                report.robot: report for report in read_reports(cdr.unpack(DIAGNOSTICS.type, data))
            }


def _take_all(subscription: Any) -> Iterator[tuple[bytes, float]]:
    """Each message, with the wall time at which DDS says that it was published."""
    while taken := subscription.handle.take_message(subscription.msg_type, True):
        yield taken[0], taken[1]["source_timestamp"] * 1e-9


def _cpu_time(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_memory(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


@contextmanager
def driver() -> Iterator[Any]:
    rclpy.init(args=[])
    node = rclpy.create_node("bench")
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


@contextmanager
def running(commands: dict[str, list[str]]) -> Iterator[dict[str, int]]:
    quiet = ["--ros-args", "--log-level", "error"]  # recorded stamps draw a warning from each node
    processes = {name: subprocess.Popen([*words, *quiet]) for name, words in commands.items()}
    try:
        yield {name: process.pid for name, process in processes.items()}
    finally:
        for process in processes.values():
            process.terminate()
        for process in processes.values():
            process.wait()
