"""The sensors of a robot that drives in circles, as a node that stays on that robot's side of the network.

It prints a line of JSON for each pose and report of the robot's estimator.
"""

import cmath
import json
import math
import time

from coloc_ros.core import se2
from coloc_ros.messages.poses import read_estimate
from coloc_ros.messages.topics import NATIVE_TAGS, ODOMETRY, POSE
from coloc_ros.ros.estimator.diagnostics import DIAGNOSTICS, read_reports
from coloc_ros.ros.runtime.base import QUEUE, BaseNode, Outlet
from support.sensors import plain
from support.teams import LANDMARKS

SPEED_UP = 4.0
CENTRES = {"a": -1.5 + 0j, "b": 1.5 - 2j, "c": 1.5 + 1.5j}  # they carry tags 1, 2 and 3
CLOCKS = {"a": 1000.0, "b": 1030.0, "c": 400.0}  # what each robot's says at the start
RADIUS, TURN_RATE, STEP = 1.0, 0.2, 0.1
TURN_ERROR = 0.08  # of the wheels, which each robot has to learn


def pose_on(centre, turn):
    point = centre + RADIUS * cmath.exp(1j * turn)
    return point.real, point.imag, turn + math.pi / 2


class Circling(BaseNode):
    def __init__(self):
        super().__init__("sensors")
        self._name = self.get_namespace().strip("/")
        self._began = float(self.declare_fixed("began", "The monotonic time at which all started to drive."))
        self._steps = int(self._elapsed() / STEP)
        self._odometry, self._tags = Outlet(self, ODOMETRY, QUEUE), Outlet(self, NATIVE_TAGS, QUEUE)
        self._wheels = se2.IDENTITY
        self.subscribe(POSE, self._on_pose, QUEUE)
        self.subscribe(DIAGNOSTICS._replace(name="diagnostics"), self._on_diagnostics, QUEUE)
        self.create_timer(STEP / SPEED_UP, self._drive)

    def _elapsed(self):
        return (time.monotonic() - self._began) * SPEED_UP

    def _drive(self):
        while (t := (self._steps + 1) * STEP) <= self._elapsed():
            self._steps += 1
            stamp, turn = CLOCKS[self._name] + t, TURN_RATE * STEP
            x, y, yaw = self._wheels = se2.compose(
                self._wheels, se2.exp((RADIUS * turn, 0.0, turn * (1 + TURN_ERROR)))
            )
            self._odometry.send(plain.odometry(stamp, f"{self._name}/", x=x, y=y, yaw=yaw))
            if self._steps % 5 == 0:
                poses = {name: pose_on(centre, TURN_RATE * t) for name, centre in CENTRES.items()}
                tags = LANDMARKS | {
                    k: pose[:2] for k, (name, pose) in enumerate(poses.items(), 1) if name != self._name
                }
                seen = {
                    tag: (*se2.between(poses[self._name], (*point, 0.0))[:2], 0)
                    for tag, point in tags.items()
                }
                self._tags.send(plain.native(stamp, "camera_link", seen))

    def _on_pose(self, message):
        estimate = read_estimate(message)
        t = estimate.t - CLOCKS[self._name]
        error = math.dist(estimate.pose[:2], pose_on(CENTRES[self._name], TURN_RATE * t)[:2])
        print(json.dumps({"t": t, "error": error}), flush=True)

    def _on_diagnostics(self, message):
        for report in read_reports(message):
            ages = {name: peer.age for name, peer in report.peers.items()}
            fused = sum(peer.fused for peer in report.peers.values())
            print(json.dumps({"health": report.health.value, "ages": ages, "fused": fused}), flush=True)


NODE = Circling
