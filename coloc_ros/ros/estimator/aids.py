"""What the ROS graph says of a robot's topics of fixes and of ranges."""

import math
from collections.abc import Callable, Iterator, Mapping

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Notice
from coloc_ros.ros.estimator.flows import Meter
from coloc_ros.ros.estimator.publishers import Publishers, nodes_on
from coloc_ros.ros.runtime.base import LATCHED, SENSOR, BaseNode

SILENCE = 5.0  # seconds


class Aids:
    def __init__(
        self, node: BaseNode, robot: RobotSettings, publishers: Publishers, meters: Mapping[str, Meter]
    ) -> None:
        self._node, self._publishers, self._meters = node, publishers, meters
        self._owns_transform = robot.fix.owns_transform
        self.fix_topic = node.resolve_topic_name(robot.fix.topic) if robot.fix.topic else ""

    def is_fed_back(self) -> bool:
        """Whether an estimator publishes on the topic of fixes, as after a remapping."""
        return len(nodes_on(self._node, self.fix_topic)) > len(self._publishers.others_on(self.fix_topic))

    def fix_qos(self) -> QoSProfile:
        """AMCL keeps its last pose for whoever asks, and sends no other until the robot moves."""
        offers = [info.qos_profile for info in self._node.get_publishers_info_by_topic(self.fix_topic)]
        kept = DurabilityPolicy.TRANSIENT_LOCAL, ReliabilityPolicy.RELIABLE
        return LATCHED if all((qos.durability, qos.reliability) == kept for qos in offers) else SENSOR

    def problems(self, cure_of: Callable[[str], str]) -> Iterator[Notice]:
        """`cure_of` tells what the graph suggests for a kind of input that is silent."""
        ranges, fixes = self._meters.get("ranges"), self._meters.get("fixes")
        if ranges and ranges.silence > SILENCE:
            cure = cure_of("ranges") or "start the radio's driver, or set ranges.topic or ranges.pair_topic"
            yield Notice("ranges.silent", f"no ranges on {ranges.topic.partition(' ')[0]}; {cure}")
        if fixes and self.is_fed_back():
            text = f"{self.fix_topic} is an estimator's own output, and is refused as a fix; change fix.topic"
            yield Notice("fixes.fed_back", text)
        # A localizer that has spoken, and is still there, may only be waiting for the robot to move.
        elif (
            fixes
            and fixes.silence > SILENCE
            and (fixes.age == math.inf or not self._node.count_publishers(self.fix_topic))
        ):
            cure = cure_of("fixes") or "start its source, or change fix.topic"
            harm = ", whose source is to send map -> odom" if self._owns_transform else ""
            yield Notice("fixes.silent", f"no fixes on {self.fix_topic}{harm}; {cure}")
