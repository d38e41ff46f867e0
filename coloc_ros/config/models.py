"""The sensor models: how what wheels and cameras report relates to the truth, and how noisy it is."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting


@dataclass(frozen=True)
class OdometrySettings:
    """The default noise suits an uncalibrated hobby robot."""

    topic: str = setting("", "The odometry's topic, if it is not `odom`.")
    source: str = setting(
        "auto",
        "The part of its messages to use. `auto` takes the twist only if the position never changes.",
        choices=("auto", "pose", "twist"),
    )
    delay: float = setting(0.0, "How long after its stamp the reported motion happens.", "s", 0, 2)
    speed_gain: float = setting(1.0, "True distance for each reported metre.", "", 0.1, 10)
    turn_gain: float = setting(1.0, "True turn for each reported radian.", "", 0.1, 10)
    turn_slip: float = setting(0.0, "Distance lost by turning while driving.", "m/rad", 0, 1)
    turn_drift: float = setting(0.0, "Unreported turn to the left while driving.", "rad/m", -1, 1)
    turn_limit: float = setting(0.0, "The fastest that the robot can turn; 0 for no limit.", "rad/s", 0, 100)
    tested_turn_rate: float = setting(
        0.0, "Faster turns than this were not calibrated, and are doubted; 0 doubts none.", "rad/s", 0, 100
    )
    sigma_along: float = setting(0.25, "Error along the path after one metre.", "m/√m", 0, 10)
    sigma_across: float = setting(0.04, "Error across the path after one metre.", "m/√m", 0, 10)
    sigma_drift: float = setting(0.1, "Heading error after one metre.", "rad/√m", 0, 10)
    sigma_turn: float = setting(0.15, "Heading error after turning one radian.", "rad/√rad", 0, 10)
    sigma_idle: float = setting(
        0.004, "Position and heading error after one second.", "m/√s, rad/√s", 1e-5, 1
    )
    max_speed: float = setting(5.0, "A faster step is taken for a reset of the driver.", "m/s", 0.01, 100)
    timeout: float = setting(2.0, "Output stops after this long without odometry.", "s", 0.1, 10)


@dataclass(frozen=True)
class CameraModel:
    """The noise is that of one sighting. The default suits an uncalibrated webcam."""

    range: str = setting(
        "distance",
        "Whether a reported range is the distance to the tag, or its depth along the camera's axis.",
        choices=("distance", "depth"),
    )
    delay: float = setting(
        0.0, "How long after an image is taken it is stamped, by the odometry's clock.", "s", -10, 10
    )
    range_scale: float = setting(1.0, "True range for each reported metre.", "", 0.1, 10)
    range_offset: float = setting(0.0, "Added to the scaled range.", "m", -10, 10)
    range_skew: float = setting(0.0, "Share added to the range for each radian to the left.", "1/rad", -1, 1)
    range_curve: float = setting(0.0, "The same for each squared radian.", "1/rad²", -1, 1)
    teammate_offset: float = setting(0.0, "Further added to the range of a teammate's tag.", "m", -10, 10)
    bearing_scale: float = setting(1.0, "True bearing for each reported radian.", "", 0.1, 10)
    bearing_offset: float = setting(0.0, "Added to the scaled bearing.", "rad", -1, 1)
    sigma_range: float = setting(0.04, "Range error close to the camera.", "m", 1e-4, 10)
    sigma_range_growth: float = setting(0.04, "Further range error for each metre.", "m/m", 0, 1)
    sigma_bearing: float = setting(0.04, "Bearing error.", "rad", 1e-4, 1)
    persistence: float = setting(
        5.0, "How long a tag's error lasts in a steady view; 0 makes sightings independent.", "s", 0, 1000
    )
    view_change: float = setting(
        0.05, "The change of bearing, or share of the range, that renews the error.", "rad", 1e-4, 10
    )
