"""Every setting of a team, with its type, unit, range, default and description."""

import zlib
from dataclasses import dataclass, field
from statistics import fmean

from coloc_ros.config.fields import setting

ESTIMATORS = ("pose-ci", "gs-ci", "solo", "dead-reckoning")
SELECTORS = ("algorithm1", "all")

Point = tuple[float, float]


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
class CameraSettings:
    frame: str = setting("camera_link", "The frame that the tag detector reports in.")
    axes: str = setting(
        "auto",
        "That frame's axes: `body` is x forward, `optical` is z forward; `auto` goes by its name.",
        choices=("auto", "body", "optical"),
    )
    mount: tuple[float, float, float, float, float, float] = setting(
        (0.0,) * 6,
        "x, y, z, roll, pitch, yaw of the camera's body axes in the base frame.",
        "m, rad",
        -7,
        7,
    )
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


@dataclass(frozen=True)
class CompassSettings:
    enabled: bool = setting(False, "Take heading from `imu`. Without a magnetometer, an IMU has none.")
    mount: tuple[float, float, float] = setting(
        (0.0,) * 3, "Roll, pitch, yaw of the IMU in the base frame.", "rad", -7, 7
    )
    offset: float = setting(0.0, "Added to the compass heading to give heading in the map.", "rad", -7, 7)
    sigma: float = setting(0.05, "Heading error of one reading.", "rad", 1e-4, 1)
    synthetic: bool = setting(False, "Labels results: these readings were made from ground truth.")


@dataclass(frozen=True)
class RobotSettings:
    tags: dict[int, Point] = setting(
        dict, "The tags that it carries: x, y in its base frame.", "m", -100, 100
    )
    start: tuple[float, float, float] | None = setting(
        None,
        "x, y, yaw at its first odometry message. Without it, the robot waits for `initialpose`.",
        "m, rad",
    )
    start_sigma: tuple[float, float] = setting(
        (0.1, 0.05), "Doubt about the start: position, heading.", "m, rad", 1e-4, 100
    )
    estimator: str = setting("pose-ci", "The filter.", choices=ESTIMATORS)
    selector: str = setting("algorithm1", "How the tags of a frame are picked.", choices=SELECTORS)
    budget: int = setting(3, "The most tags processed in one frame.", "", 0, 1000)
    blind: bool = setting(False, "Ignore landmarks.")
    belief_rate: float = setting(1.0, "How often the belief is sent.", "Hz", 0.01, 50)
    pose_rate: float = setting(10.0, "How often the pose is published.", "Hz", 0.1, 100)
    teammate_speed: float = setting(0.2, "How fast teammates usually drive.", "m/s", 1e-3, 100)
    teammate_persistence: float = setting(5.0, "gs-ci: how long teammates hold a course.", "s", 1e-3, 1000)
    odometry: OdometrySettings = setting(OdometrySettings, "How reported motion relates to true motion.")
    camera: CameraSettings = setting(CameraSettings, "How reported tags relate to true ones.")
    compass: CompassSettings = setting(CompassSettings, "An absolute heading sensor.")


@dataclass(frozen=True)
class MapSettings:
    landmarks: dict[int, Point] = setting(dict, "Fixed tags: x, y in the map frame.", "m")
    map_frame: str = setting("map", "The frame that landmarks and poses are in.")


@dataclass(frozen=True)
class Team:
    """One team file: the map, and every robot's settings with the defaults already applied."""

    robots: dict[str, RobotSettings]
    map: MapSettings = field(default_factory=MapSettings)
    defaults: RobotSettings = field(default_factory=RobotSettings)

    @property
    def origin(self) -> Point:
        """The mean landmark. Filters work about it, so that a map in UTM costs them no precision."""
        if self.map.landmarks:
            x, y = map(fmean, zip(*self.map.landmarks.values()))
            return x, y
        # With no landmarks, a start; rounded, so that it hardly matters whose.
        x, y, _ = next((robot.start for robot in self.robots.values() if robot.start), (0.0, 0.0, 0.0))
        return round(x, -4) + 0.0, round(y, -4) + 0.0

    @property
    def map_hash(self) -> int:
        """Equal for robots that hold the same landmarks, to a millimetre."""
        rows = sorted((tag, round(x * 1000), round(y * 1000)) for tag, (x, y) in self.map.landmarks.items())
        return zlib.crc32(repr(rows or self.origin).encode())
