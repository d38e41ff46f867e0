"""A real estimator and a real guard, between a planner's commands and a base."""

import signal
import sys

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, String
from std_srvs.srv import Empty

from coloc_ros.ros.startup.plan import NodeSpec
from support.puppet import Puppet

SPEED = 0.4


class Drive:
    """The planner keeps asking for SPEED, and the base keeps to the last command that it got."""

    def __init__(self, bench, kind, namespace):
        self.guard = bench.start_node(NodeSpec("guard", {}, namespace))
        self._planner, self._kind = bench.publisher(kind, f"/{namespace}/cmd_vel", 10), kind
        self.commands = []
        bench.node.create_subscription(kind, f"/{namespace}/cmd_vel_guarded", self.commands.append, 10)

    def command(self):
        message = self._kind()
        getattr(message, "twist", message).linear.x = SPEED
        if self._kind is TwistStamped:
            message.header.frame_id = "base_link"
        self._planner.publish(message)

    @property
    def speed(self):
        return getattr(self.commands[-1], "twist", self.commands[-1]).linear.x if self.commands else 0.0


def test_a_robot_drives_only_while_its_estimator_is_alive_and_sure(bench, tmp_path):
    words = []
    puppet, drive = Puppet(bench, tmp_path), Drive(bench, Twist, "a")
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    bench.node.create_subscription(String, "/a/health", lambda message: words.append(message.data), latched)

    def reaches(word, commanded, see=False, **motion):
        def each():
            drive.command()
            if see:
                puppet.see()

        puppet.until(lambda: words[-1] == word and drive.speed == commanded, each, **motion)

    bench.until(lambda: words)
    assert words == ["inactive"]
    puppet.renew(node={"halt_sigma": 0.3}, odometry={"sigma_along": 0.3}).start()
    reaches("tracking", SPEED, see=True)

    bench.call(Empty, "/a/estimator/reset")
    reaches("lost", 0.0)
    drive.commands.clear()
    puppet.drive(2.0, drive.command)
    assert not any(command.linear.x for command in drive.commands)
    reaches("tracking", SPEED, see=True)

    reaches("uncertain", 0.0, speed=0.5)
    reaches("tracking", SPEED, see=True)
    reaches("stalled", 0.0, odometry=False)
    reaches("tracking", SPEED, see=True)

    late = []
    bench.node.create_subscription(String, "/a/health", late.append, latched)
    bench.until(lambda: late)
    assert late[0].data == "tracking"

    def keep_commanding_until(speed):
        bench.until(lambda: drive.command() or drive.speed == speed)

    for sign, speed in [(signal.SIGSTOP, 0.0), (signal.SIGCONT, SPEED), (signal.SIGKILL, 0.0)]:
        puppet.process.signal_all(sign)
        keep_commanding_until(speed)
    assert "halting: /a/halt is true" in drive.guard.output
    assert "halting: no estimator is heard on /a/halt" in drive.guard.output


def test_stamped_commands_are_guarded_too_and_a_guard_that_ends_stops_the_robot(bench):
    drive = Drive(bench, TwistStamped, "b")
    halt = bench.publisher(Bool, "/b/halt")
    for _ in range(25):
        drive.command()
        bench.spin(0.02)
    assert not drive.commands

    bench.until(lambda: halt.publish(Bool(data=False)) or drive.command() or drive.speed == SPEED)
    drive.guard.signal_all(signal.SIGINT)
    bench.until(lambda: halt.publish(Bool(data=False)) or drive.speed == 0)
    assert drive.guard.finish() == 0
    assert drive.commands[-1].header.frame_id == "base_link" and drive.commands[-1].header.stamp.sec > 0


def test_commands_pass_as_their_senders_and_the_base_change_types(bench):
    guard, node = bench.start_node(NodeSpec("guard", {}, "d")), bench.node
    halt = bench.publisher(Bool, "/d/halt")
    bench.until(lambda: halt.publish(Bool(data=False)) or "nothing publishes /d/cmd_vel" in guard.output)
    assert "nothing subscribes to /d/cmd_vel_guarded" in guard.output and "passing" not in guard.output

    def passes(sent, taken):
        commands, command = [], sent()
        getattr(command, "twist", command).angular.z = SPEED
        planner = node.create_publisher(sent, "/d/cmd_vel", 10)
        base = node.create_subscription(taken, "/d/cmd_vel_guarded", commands.append, 10)

        def has_passed():
            halt.publish(Bool(data=False))
            planner.publish(command)
            return commands and getattr(commands[-1], "twist", commands[-1]).angular.z == SPEED

        bench.until(has_passed)
        return planner, base

    for sent, taken in [(Twist, TwistStamped), (TwistStamped, TwistStamped), (TwistStamped, Twist)]:
        planner, base = passes(sent, taken)
        node.destroy_publisher(planner)
        node.destroy_subscription(base)

    passes(Twist, Twist)
    script = "import rclpy, geometry_msgs.msg as m; rclpy.init(); node = rclpy.create_node('joystick'); "
    script += "node.create_publisher(m.TwistStamped, '/d/cmd_vel', 1); import signal; signal.pause()"
    joystick = bench.start(sys.executable, "-c", script)
    text = "/joystick is not served: it has geometry_msgs/TwistStamped on /d/cmd_vel"
    bench.until(lambda: halt.publish(Bool(data=False)) or text in guard.output)
    assert "skipped after" not in guard.output and joystick.popen.poll() is None


def test_a_timeout_that_a_heartbeat_cannot_meet_is_refused(bench):
    guard = bench.start_node(NodeSpec("guard", {"timeout": "soon"}, "c"))
    assert guard.finish() == 1 and "timeout: expected a number from 0.4" in guard.output
