"""A shift with nobody's help: a robot is steered by its own map -> odom, through the guard.

The estimator and the guard are real, and have the deployment guide's settings. The robot's clock runs as fast
as they answer, except while the estimator is dead, since the guard notices that by the wall clock.
"""

import math
import random
import re
import time

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from geometry_msgs.msg import Twist
from std_msgs.msg import String

from coloc_ros.config.tag_poses import place_from
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core import se2
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.ros.runtime.base import LATCHED
from coloc_ros.ros.startup.plan import NodeSpec
from support.files import ROOT
from support.puppet import STEP, Puppet, messages

FACING = 0.0
DOCK = {1: place_from([-1.0, 0.5, 0.0, FACING])}  # behind the robot
FAR_END = {2: (25.0, 0.8), 3: (25.0, -0.8)}
WAYPOINTS = [(10.0, 0.5), (22.5, 0.0)]
TOP_SPEED, ARRIVED = 1.0, 0.08
SEES_M, SEES_RAD = 4.5, 0.6
WHEEL_GAIN, WHEEL_DRIFT = 1.02, 0.002  # the second in rad/m


class Shift:
    def __init__(self, bench, folder):
        guide = (ROOT / "docs/first_robot.md").read_text()
        settings = dict(re.findall(r"-p (\w+):=(\S+)", re.search("ros2 run coloc_ros guard .*", guide)[0]))
        self.creep_speed, self.bench = float(settings["creep_speed"]), bench
        self.guard = bench.start_node(NodeSpec("guard", settings | {"use_sim_time": True}, "a"))
        self.puppet = Puppet(bench, folder, state_dir=str(folder / "state"))
        self.puppet.renew(Team({"a": RobotSettings()}, MapSettings(DOCK | FAR_END)))
        self.words, self.speeds, self.saw, self._random = [], [], {}, random.Random(0)
        bench.node.create_subscription(
            String, "/a/health", lambda word: self.words.append(word.data), LATCHED
        )
        self._commands = bench.listen(Twist, "/a/cmd_vel_guarded")
        self._planner = bench.publisher(Twist, "/a/cmd_vel")
        self.waypoints = list(WAYPOINTS)

    def step(self, is_alive=True):
        """The base keeps to the last command that it got."""
        puppet, last = self.puppet, self._commands[-1] if self._commands else Twist()
        self.speeds.append(speed := last.linear.x)
        error = (WHEEL_GAIN - 1) * speed * STEP, 0.0, WHEEL_DRIFT * speed * STEP
        puppet.odometry = se2.compose(puppet.odometry, error)
        puppet.step(speed, last.angular.z, patience=0.01 if is_alive else STEP, connect=is_alive)
        self.saw = {
            tag: (x + self._random.gauss(0, 0.01), y + self._random.gauss(0, 0.01), z)
            for tag, (x, y, z) in puppet.in_view(DOCK | FAR_END).items()
            if math.hypot(x, y) < SEES_M and abs(math.atan2(y, x)) < SEES_RAD
        }
        frame = messages.native(puppet.t, "camera_link", self.saw)
        for detection in (each for each in frame.detections if each.id in DOCK):
            facing = FACING - puppet.pose[2] + self._random.gauss(0, 0.01)
            detection.orientation = messages.quaternion((math.pi / 2, 0.0, facing + math.pi / 2))
        puppet.publish("/a/tags", frame, connect=is_alive)
        self._steer()

    def until(self, condition, **how):
        end = self.puppet.t + 300
        while not condition():
            assert self.puppet.t < end, f"{self.words} at {self.puppet.pose}\n{self.guard.output}"
            self.step(**how)

    def _steer(self):
        command, heard = Twist(), len(self._commands)
        if self.puppet.transforms and self.waypoints:
            transform = self.puppet.transforms[-1].transforms[0].transform
            odom = transform.translation.x, transform.translation.y, yaw_of(transform.rotation)
            x, y, _ = se2.between(se2.compose(odom, self.puppet.odometry), (*self.waypoints[0], 0.0))
            distance, bearing = math.hypot(x, y), math.atan2(y, x)
            if distance < (ARRIVED if len(self.waypoints) == 1 else 1.0):
                self.waypoints.pop(0)
            command.linear.x = min(TOP_SPEED, distance) if abs(bearing) < 0.5 else 0.0
            command.angular.z = max(min(2 * bearing, 1.0), -1.0)
        self._planner.publish(command)
        end = time.monotonic() + STEP  # a guard that halts or searches gives no answer
        while len(self._commands) == heard and time.monotonic() < end:
            self.bench.spin(0.001)


def test_a_robot_gets_from_its_dock_to_its_goal_with_nobodys_help(bench, tmp_path):
    puppet = (shift := Shift(bench, tmp_path)).puppet
    shift.until(lambda: puppet.pose[0] > 2)
    assert "searching: /a/halt is true, since the robot is waiting" in shift.guard.output
    assert max(shift.speeds) == TOP_SPEED

    shift.until(lambda: puppet.pose[0] > 12)
    puppet.kill()
    shift.until(lambda: shift.speeds[-1] == 0, is_alive=False)
    puppet.revive()
    shift.speeds.clear()
    shift.until(lambda: shift.saw)
    assert puppet.pose[0] > 20 and max(shift.speeds) == pytest.approx(shift.creep_speed)
    assert "creeping: /a/halt is true, since the robot is uncertain" in shift.guard.output
    shift.until(lambda: not shift.waypoints)
    print(f"{math.dist(puppet.pose[:2], WAYPOINTS[-1]):.2f} m from its goal; {shift.words}")
    assert math.dist(puppet.pose[:2], WAYPOINTS[-1]) < 0.3 and shift.words[-1] == "tracking"

    shift.waypoints = [(24.5, 0.0)]
    shift.until(lambda: shift.speeds[-1] > 0.9)
    puppet.pose, carried = se2.compose(puppet.pose, (-2.0, 0.0, 0.0)), puppet.t
    shift.waypoints = [(40.0, 0.0)]  # so that the planner never slows down by itself
    shift.until(lambda: shift.speeds[-1] <= shift.creep_speed + 1e-9 or puppet.t > carried + 3)
    print(f"slowed {puppet.t - carried:.1f} s after it was carried; {shift.words}")
    assert puppet.t - carried <= 2.0 and "skipped after" not in puppet.log + shift.guard.output
