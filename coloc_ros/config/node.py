"""What only the ROS node needs to know."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting


@dataclass(frozen=True)
class NodeSettings:
    transform_tolerance: float = setting(1.0, "How far ahead map -> odom is dated.", "s", 0, 10)
