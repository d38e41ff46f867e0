"""Real nodes on separate computers, as far as the kernel can make them: UDP, lost packets, and crashes.

No robot has a start pose, their clocks disagree, and `c` sees no landmarks, so it depends on the network.
"""

import json
import os
import signal
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.config.team_file import save_team
from coloc_ros.ros.startup.plan import robot_plan
from coloc_ros.ros.startup.supervisor import command
from support.files import ROOT
from support.network import ON_THE_SWITCH, Network
from support.ros import EXECUTABLES, Process
from support.teams import small_team

pytestmark = pytest.mark.root

ENVIRONMENT = ON_THE_SWITCH | {"PYTHONPATH": f"{os.environ.get('PYTHONPATH', '')}:{ROOT / 'test'}"}
SENSORS = "from coloc_ros.ros.runtime.process import run_node; run_node('circling', 'support.circling')"
CLOSE = 0.15  # metres


class Robot:
    def __init__(self, name, host, folder, began):
        self._name, self._host, self._folder, self._began = name, host, folder, began
        self._lives = 0
        self.boot()

    def boot(self):
        self._lives += 1
        (spec,) = robot_plan(
            str(self._folder / "team.yaml"), self._name, state_dir=str(self._folder / "state")
        )
        estimator = command(replace(spec, remappings={"/diagnostics": "diagnostics"}), EXECUTABLES)
        sensors = [
            sys.executable,
            "-c",
            SENSORS,
            "--ros-args",
            "-r",
            f"__ns:=/{self._name}",
            "-p",
            f"began:={self._began}",
        ]
        self.estimator, self.sensors = self.processes = [
            Process(
                [*self._host.enter, *words], self._folder / f"{self._name}{self._lives}{k}.log", ENVIRONMENT
            )
            for k, words in enumerate((estimator, sensors))
        ]

    def kill(self):
        for process in self.processes:
            process.signal_all(signal.SIGKILL)
            process.popen.wait(30)

    def lines(self, key):
        return [
            json.loads(line) for line in self.sensors.output.split("\n")[:-1] if line.startswith(f'{{"{key}"')
        ]

    @property
    def track(self):
        """Rows of time and error, in this life."""
        return np.array([(line["t"], line["error"]) for line in self.lines("t")]).reshape(-1, 2)

    @property
    def report(self):
        return next(reversed(self.lines("health")), {"health": "", "ages": {}, "fused": 0})

    def is_well(self):
        hears_both = sum(age < 3 for age in self.report["ages"].values()) == 2
        recent = self.track[-30:, 1]
        return (
            hears_both and self.report["health"] == "tracking" and len(recent) == 30 and recent.max() < CLOSE
        )

    def has_kept_publishing(self):
        return self.estimator.popen.poll() is None and np.diff(self.track[:, 0]).max() < 2.0


class Field:
    def __init__(self, folder):
        team = small_team()
        robots = {name: replace(robot, start=None, blind=name == "c") for name, robot in team.robots.items()}
        save_team(replace(team, robots=robots), folder / "team.yaml")
        self.network, began = Network(robots), time.monotonic()
        self.robots = {name: Robot(name, host, folder, began) for name, host in self.network.hosts.items()}

    def until(self, condition):
        end = time.monotonic() + 240
        while not condition():
            logs = [
                f"{name}: {r.report} {r.track[-1:]}\n{r.estimator.output}" for name, r in self.robots.items()
            ]
            assert time.monotonic() < end, "\n".join(logs)
            time.sleep(0.5)

    def run(self, seconds, robot="a"):
        """Until that robot's poses have gone on for so long."""
        end = self.robots[robot].track[-1, 0] + seconds
        self.until(lambda: self.robots[robot].track[-1, 0] >= end)

    def converge(self):
        self.until(lambda: all(robot.is_well() for robot in self.robots.values()))
        assert all(robot.has_kept_publishing() for robot in self.robots.values())

    def lose(self, percent):
        for name in self.robots:
            self.network.lose(name, percent)

    def survive_loss(self, seconds):
        self.lose(50)
        self.run(seconds)
        self.converge()
        assert all(self.network.dropped(name) > seconds / 2 for name in self.robots)

    def survive_partition(self, seconds):
        c = self.robots["c"]
        self.network.plug("c", False)
        self.until(lambda: min(c.report["ages"].values()) > 5)
        fused = c.report["fused"]
        self.run(seconds, "c")
        # Nothing got round the cut, by shared memory or otherwise, so nothing confirmed its pose.
        assert c.report["fused"] == fused and c.report["health"] == "dead-reckoning"
        assert self.robots["a"].report["ages"]["c"] > seconds / 2
        assert all(self.robots[name].track[-10 * seconds :, 1].max() < CLOSE for name in "ab")
        self.network.plug("c", True)
        self.converge()

    def survive_crash(self, name, seconds):
        self.robots[name].kill()
        self.run(seconds, "b" if name == "a" else "a")
        self.robots[name].boot()
        self.converge()

    def close(self):
        for robot in self.robots.values():
            robot.kill()
        self.network.close()


@pytest.fixture
def field(tmp_path):
    field = Field(tmp_path)
    yield field
    field.close()
    assert not any("skipped after" in robot.estimator.output for robot in field.robots.values())


def test_the_team_outlasts_loss_a_partition_and_a_crash(field):
    field.converge()
    field.survive_loss(10)
    field.survive_partition(15)
    field.lose(0)  # DDS's discovery can take a minute through such loss; the long test waits for that
    field.survive_crash("c", 5)


@pytest.mark.soak
def test_it_does_so_again_and_again_with_half_of_all_packets_lost(field):
    field.lose(50)
    field.converge()
    for name in field.robots:
        field.survive_loss(120)
        field.survive_partition(200)  # long enough for DDS to give the robot up
        field.survive_crash(name, 30)
