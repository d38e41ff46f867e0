"""bare_node.py ROBOT TEAMMATE...: an ordinary rclpy node with an estimator's traffic, and no other work.

It receives the robot's odometry and tags and its teammates' beliefs. It publishes a pose and a transform at
10 Hz, and a belief and diagnostics at 1 Hz. Each of those is built once.
"""

from contextlib import suppress
from typing import Any

import rclpy
from ar_track_alvar_msgs.msg import AlvarMarkers
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage

from coloc_ros.msg import Belief

SENSOR = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Bare(Node):
    def __init__(self, robot: str, *teammates: str) -> None:
        super().__init__("bare", namespace="bare")
        self._pose, self._belief = PoseWithCovarianceStamped(), Belief()
        self._transform = TFMessage(transforms=[TransformStamped()])
        values = [KeyValue(key="peer.robot2.clock_offset", value="0.0") for _ in range(50)]
        self._report = DiagnosticArray(status=[DiagnosticStatus(name="bare", values=values)])
        self._poses = self.create_publisher(PoseWithCovarianceStamped, "pose", LATCHED)
        self._transforms = self.create_publisher(TFMessage, "tf", 100)
        self._beliefs = self.create_publisher(Belief, "own_belief", NEWEST)
        self._reports = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._beat = 0
        self.create_subscription(Odometry, f"/{robot}/odom", self._on_odometry, SENSOR)
        self.create_subscription(AlvarMarkers, f"/{robot}/ar_pose_marker", lambda _: None, SENSOR)
        for teammate in teammates:
            self.create_subscription(Belief, f"/{teammate}/belief", self._on_belief, NEWEST)
        self.create_timer(1.0, self._on_second)

    def _on_odometry(self, message: Any) -> None:
        beat = message.header.stamp.sec * 10 + (message.header.stamp.nanosec + 1000) // 10**8
        if beat > self._beat:
            self._beat, stamp = beat, self._pose.header.stamp
            stamp.sec, stamp.nanosec = beat // 10, beat % 10 * 10**8
            self._poses.publish(self._pose)
            self._transforms.publish(self._transform)

    def _on_belief(self, message: Any) -> None:
        self._belief = message

    def _on_second(self) -> None:
        self._beliefs.publish(self._belief)
        self._reports.publish(self._report)


if __name__ == "__main__":
    rclpy.init()
    node = Bare(*rclpy.utilities.remove_ros_args()[1:])
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
