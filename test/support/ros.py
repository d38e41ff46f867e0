"""Real nodes in real processes, and a plain rclpy node to talk to them."""

import os
import signal
import subprocess
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest

from support.files import COLOC, metrics

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

import rclpy
from ament_index_python.packages import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

from coloc_ros.ros.startup.supervisor import command

EXECUTABLES = Path(get_package_prefix("coloc_ros"), "lib", "coloc_ros")
BEST_EFFORT = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)


class Process:
    """In a process group of its own, as a terminal would start it."""

    def __init__(self, words, log, environment):
        self._log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                list(map(str, words)),
                stdout=file,
                stderr=file,
                env=os.environ | environment,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def members(self):
        """The command lines of the group's living processes, by id."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            try:
                if os.getpgid(int(folder.name)) == self.popen.pid:
                    found[int(folder.name)] = (folder / "cmdline").read_text()
            except OSError:
                continue
        return {pid: line for pid, line in found.items() if line}

    def signal_all(self, number):
        if self.members():
            os.killpg(self.popen.pid, number)

    def finish(self, timeout=180):
        """Its exit status, once it has left no traceback and no process."""
        status = self.popen.wait(timeout)
        assert "Traceback" not in self.output and not self.members(), self.output
        return status

    def interrupt(self):
        self.signal_all(signal.SIGINT)
        return self.finish()


class Bench:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        self._context = rclpy.Context()
        self._context.init()
        self.node = rclpy.create_node("bench", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients = {}
        self.heard = defaultdict(list)

    def start(self, *words, **environment):
        environment = {"ROS_HOME": str(self._folder / "ros_home")} | environment
        self._processes.append(Process(words, self._folder / f"{len(self._processes)}.log", environment))
        return self._processes[-1]

    def start_team(self, *words, **environment):
        return self.start(*COLOC, "team", *words, **environment)

    def replay(self, *words, speed, out, **environment):
        """A whole run of `coloc team`. If that says the computer was too slow, it is run again, slower."""
        for slower in (1, 3, 9):
            team = self.start_team(*words, "--speed", speed / slower, "--out", out, **environment)
            self.until(lambda team=team: team.popen.poll() is not None, timeout=300 * slower)
            assert team.finish() == 0, team.output
            if not any("try a lower speed" in note for note in metrics(out)["notes"]):
                return team
        pytest.fail(f"it misses messages at any speed\n{team.output}")

    def start_node(self, spec):
        return self.start(*command(spec, EXECUTABLES), **spec.environment)

    def listen(self, kind, topic):
        if topic not in self.heard:
            self.node.create_subscription(kind, topic, self.heard[topic].append, BEST_EFFORT)
        return self.heard[topic]

    def publisher(self, kind, topic, qos=BEST_EFFORT):
        """By default best effort, like the least obliging driver; returned once somebody subscribes."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, kind, service, request=None):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.until(client.service_is_ready)
        for _ in range(3):  # Fast DDS drops a reply if the server has not yet discovered the client
            reply, end = client.call_async(request or kind.Request()), time.monotonic() + 60
            self.until(lambda: reply.done() or time.monotonic() > end)  # noqa: B023 - called at once
            if reply.done():
                return reply.result()
        raise TimeoutError(f"{service} did not answer")

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def catch_up(self):
        """Takes all that has come on the topics that it listens to, however long that takes."""
        before = None
        while before != (before := sum(map(len, self.heard.values()))):
            for _ in range(len(self.heard) + 1):  # the executor takes one message at a time
                self._executor.spin_once(timeout_sec=0)

    def until(self, condition, timeout=180):
        end = time.monotonic() + timeout
        while not condition():
            outputs = "\n".join(process.output for process in self._processes)
            assert time.monotonic() < end and "Traceback" not in outputs, f"gave up waiting\n{outputs}"
            self.spin(0.02)

    def close(self):
        for process in self._processes:
            process.signal_all(signal.SIGTERM)  # a kill would leave DDS's shared memory behind
            with suppress(subprocess.TimeoutExpired):
                process.popen.wait(10)
            process.signal_all(signal.SIGKILL)
        time.sleep(0.2)  # Fast DDS can hang if we leave while it is still noting their departure
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()
