"""The late sensors that a scenario file may list."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting


@dataclass(frozen=True)
class LateSensor:
    sensor: str | None = setting(
        None, "Which one is late. Required.", choices=("camera", "odometry", "compass", "ranges", "fix")
    )
    robot: str | None = setting(None, "Whose it is. By default, every robot's.")
    latency: float = setting(0.0, "From each reading until it arrives.", "s", 0, 10)
    jitter: float = setting(0.0, "Up to this much more, at random. Readings stay in order.", "s", 0, 10)
    stamp_error: float = setting(0.0, "Added to each stamp. A negative one makes stamps early.", "s", -10, 10)
