"""The sensor models: how what wheels and cameras report relates to the truth, and how noisy it is."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting


@dataclass(frozen=True)
class OdometrySettings:
    """The default noise suits an uncalibrated hobby robot."""

    delay: float = setting(0.0, "How long after its stamp the reported motion happens.", "s", 0, 2)
    speed_gain: float = setting(1.0, "True distance for each reported metre.", "", 0.1, 10)
    turn_gain: float = setting(1.0, "True turn for each reported radian.", "", 0.1, 10)
    turn_slip: float = setting(0.0, "Distance lost by turning while driving.", "m/rad", 0, 1)
    turn_drift: float = setting(0.0, "Unreported turn to the left while driving.", "rad/m", -1, 1)
    sigma_along: float = setting(0.15, "Error along the path after one metre.", "m/√m", 0, 10)
    sigma_across: float = setting(0.04, "Error across the path after one metre.", "m/√m", 0, 10)
    sigma_drift: float = setting(0.07, "Heading error after one metre.", "rad/√m", 0, 10)
    sigma_turn: float = setting(0.1, "Heading error after turning one radian.", "rad/√rad", 0, 10)
    sigma_idle: float = setting(
        0.004, "Position and heading error after one second.", "m/√s, rad/√s", 1e-5, 1
    )
    max_speed: float = setting(5.0, "A faster step is taken for a reset of the driver.", "m/s", 0.01, 100)
    timeout: float = setting(2.0, "Output stops after this long without odometry.", "s", 0.1, 10)


@dataclass(frozen=True)
class CameraModel:
    range: str = setting(
        "distance",
        "Whether a reported range is the distance to the tag, or its depth along the camera's axis.",
        choices=("distance", "depth"),
    )
    range_scale: float = setting(1.0, "True range for each reported metre.", "", 0.1, 10)
    range_offset: float = setting(0.0, "Added to the scaled range.", "m", -10, 10)
    bearing_scale: float = setting(1.0, "True bearing for each reported radian.", "", 0.1, 10)
    bearing_offset: float = setting(0.0, "Added to the scaled bearing.", "rad", -1, 1)
    sigma_range: float = setting(0.05, "Range error close to the camera.", "m", 1e-4, 10)
    sigma_range_growth: float = setting(0.04, "Further range error for each metre.", "m/m", 0, 1)
    sigma_bearing: float = setting(0.04, "Bearing error.", "rad", 1e-4, 1)
