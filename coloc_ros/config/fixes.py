"""How fixes from another localizer or a GNSS receiver are read, and how they err."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting
from coloc_ros.config.inputs import stamps_setting


@dataclass(frozen=True)
class FixSettings:
    topic: str = setting("", "A topic of poses, points or `NavSatFix`, such as `amcl_pose`.")
    antenna: tuple[float, float] = setting(
        (0.0, 0.0),
        "x, y in the base frame of the point that a fix locates. All zeros defers to tf.",
        "m",
        -100,
        100,
    )
    delay: float = setting(
        0.0, "How long after a fix is measured it is stamped, by the odometry's clock.", "s", -10, 10
    )
    heading: bool = setting(True, "Use a pose's heading too, unless its covariance says that it has none.")
    least_sigma: tuple[float, float] = setting(
        (0.05, 0.035), "No fix is taken to be better than this: position, heading.", "m, rad", 1e-4, 100
    )
    unknown_sigma: tuple[float, float] = setting(
        (0.25, 3.0), "Position error where the covariance is zero: with a heading, without.", "m", 1e-4, 1000
    )
    persistence: float | None = setting(
        None, "How long an error lasts. By default 10 s with a heading, and 60 s without.", "s", 0, 10000
    )
    longest_jump: float = setting(
        90.0, "After disagreeing for this long, the fix is believed over the robot's pose.", "s", 1, 86400
    )
    sends_tf: bool | None = setting(
        None, "Its source publishes map -> odom, so this robot does not. By default, true for `amcl_pose`."
    )
    stamps: str = stamps_setting()
    synthetic: bool = setting(False, "Labels results: these fixes were made from ground truth.")

    @property
    def is_amcl(self) -> bool:
        return self.topic.rpartition("/")[2] == "amcl_pose"

    @property
    def owns_transform(self) -> bool:
        return self.is_amcl if self.sends_tf is None else self.sends_tf
