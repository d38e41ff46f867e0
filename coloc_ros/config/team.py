"""The settings of a team, with its type, unit, range, default and description."""

import zlib
from dataclasses import dataclass, field
from functools import lru_cache

from coloc_ros.config.fields import setting
from coloc_ros.config.fixes import FixSettings
from coloc_ros.config.inputs import CameraSettings, CompassSettings, GyroSettings
from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.papers import PAPER_ESTIMATORS, PaperSettings
from coloc_ros.config.ranges import Point3, RangeSettings
from coloc_ros.config.strays import median_of
from coloc_ros.config.tag_poses import TagPlace

ESTIMATORS = ("pose-ci", *PAPER_ESTIMATORS, "central", "solo", "dead-reckoning")
SELECTORS = ("algorithm1", "log-det", "own-trace", "nearest", "random", "all")

Point = tuple[float, float]


@dataclass(frozen=True)
class NodeSettings:
    """What only the ROS node needs to know."""

    publish_tf: bool = setting(True, "Publish map -> odom. Turn it off to run beside another localizer.")
    namespaced_tf: bool = setting(
        False, "Use `tf` and `tf_static` in the robot's namespace, as Nav2 does, and not the shared ones."
    )
    transform_tolerance: float = setting(1.0, "How far ahead map -> odom is dated.", "s", 0, 10)
    halt_sigma: float = setting(
        1.0, "`halt` is true while the position's largest standard deviation is over this.", "m", 0.01
    )


@dataclass(frozen=True)
class RobotSettings:
    tags: dict[int, TagPlace] = setting(
        dict, "The tags that it carries, in its base frame. Each is like a landmark.", "m, rad", -100, 100
    )
    radios: dict[int, Point3] = setting(
        dict, "The ranging radios that it carries: x, y, z in its base frame.", "m", -100, 100, ids="radio"
    )
    start: tuple[float, float, float] | None = setting(
        None,
        "x, y, yaw at its first odometry message. Without it, the robot finds itself.",
        "m, rad",
    )
    start_sigma: tuple[float, float] = setting(
        (0.1, 0.05), "Sigmas of the start: position, heading.", "m, rad", 1e-4, 100
    )
    estimator: str = setting("pose-ci", "The filter.", choices=ESTIMATORS)
    selector: str = setting("algorithm1", "How the tags of a frame are picked.", choices=SELECTORS)
    budget: int = setting(3, "The most tags used from one image.", "", 0, 1000)
    blind: bool = setting(False, "Ignore landmarks.")
    belief_rate: float = setting(1.0, "How often the belief is sent, while it has news.", "Hz", 0.01, 50)
    quiet_when_parked: bool = setting(
        True, "Without news, send only every fourth belief, but one at least every 4 s."
    )
    pose_rate: float = setting(10.0, "How often the pose is published.", "Hz", 0.1, 100)
    teammate_speed: float = setting(0.2, "How fast teammates usually drive.", "m/s", 1e-3, 100)
    max_tracked: int = setting(6, "The most robots in its belief, counting itself.", "", 1, 64)
    max_senders: int = setting(5, "The most teammates whose beliefs it fuses.", "", 1, 256)
    shared_clock: bool = setting(
        False, "All robots' clocks agree, so a late belief is not taken for a clock offset."
    )
    learn: bool = setting(True, "Calibrate the sensors while running, or else hold the team file's models.")
    mapping: bool = setting(False, "Map the tags that are not in the team file, and share them.")
    max_landmarks: int = setting(100, "The most tags that it maps.", "", 2, 500)
    odometry: OdometrySettings = setting(OdometrySettings, "How reported motion relates to true motion.")
    camera: CameraSettings = setting(CameraSettings, "How reported tags relate to true ones.")
    cameras: dict[str, CameraSettings] = setting(dict, "Further cameras, by name, each like `camera`.")
    gyro: GyroSettings = setting(GyroSettings, "A gyro, if it has one.")
    compass: CompassSettings = setting(CompassSettings, "An absolute heading sensor.")
    ranges: RangeSettings = setting(RangeSettings, "The ranges that its radios measure.")
    fix: FixSettings = setting(FixSettings, "Fixes from another localizer, or from GNSS.")
    node: NodeSettings = setting(NodeSettings, "Frames and topics of the ROS node.")
    papers: PaperSettings = setting(PaperSettings, "The papers' estimators.")

    @property
    def cameras_by_key(self) -> dict[str, CameraSettings]:
        """All of them, each by its key in a team file."""
        return {"camera": self.camera} | {f"cameras.{name}": each for name, each in self.cameras.items()}

    @property
    def expects_tags(self) -> bool:
        """With radios or fixes, a robot needs no camera, unless its settings name a detector."""
        return bool(self.camera.detector != "auto" or self.cameras or not (self.radios or self.fix.topic))


@dataclass(frozen=True)
class MapSettings:
    landmarks: dict[int, TagPlace] = setting(
        dict,
        "Fixed tags in the map frame: x, y; or x, y, z and the yaw that an upright one faces; "
        "or x, y, z, roll, pitch, yaw.",
        "m, rad",
    )
    map_frame: str = setting("map", "The frame that landmarks and poses are in.")
    landmark_sigmas: dict[int, float] = setting(
        dict, "How far each landmark may be from its place, on each axis. The rest are exact.", "m", 0, 1000
    )
    beacons: dict[int, Point3] = setting(dict, "Fixed radios: x, y, z in the map frame.", "m", ids="radio")
    datum: tuple[float, float, float] | None = setting(
        None,
        "For `NavSatFix`: latitude and longitude of the map's origin; its x axis, anticlockwise from east.",
        "°, °, rad",
        -180,
        180,
    )
    centre: tuple[float, float] | None = setting(
        None, "Roughly where a team with no landmarks or beacons works, if that is far from 0, 0.", "m"
    )
    tag_size: float = setting(
        0.16, "The side of a tag's black square, to judge its orientation by.", "m", 0.001, 10
    )


@dataclass(frozen=True)
class Team:
    """One team file: the map, and every robot's settings with the defaults already applied."""

    robots: dict[str, RobotSettings]
    map: MapSettings = field(default_factory=MapSettings)
    defaults: RobotSettings = field(default_factory=RobotSettings)

    @property
    def origin(self) -> Point:
        """The median landmark or beacon. Filters work about it, so that a map in UTM costs no precision."""
        if places := self._places:
            return _middle_of(places)
        if self.map.centre:
            return self.map.centre
        # With none of those, a start; rounded, so that it hardly matters whose.
        x, y, _ = next((robot.start for robot in self.robots.values() if robot.start), (0.0, 0.0, 0.0))
        return round(x, -4) + 0.0, round(y, -4) + 0.0

    @property
    def map_hash(self) -> int:
        """Equal for robots that hold the same landmarks, or else the same beacons, to a millimetre."""
        rows = _in_millimetres(tuple(self.map.landmarks), self._places) if self.map.landmarks else ""
        beacons = sorted([radio, *(round(v * 1000) for v in at)] for radio, at in self.map.beacons.items())
        # Beacons do not count beside landmarks, so that robots whose files lack them still cooperate.
        return zlib.crc32((rows or repr(beacons or self.origin)).encode())

    @property
    def tag_owners(self) -> dict[int, str]:
        """The robot that carries each tag."""
        return {tag: name for name, robot in self.robots.items() for tag in robot.tags}

    @property
    def radios(self) -> dict[int, tuple[str | None, Point3]]:
        """Every radio's robot, or None for a beacon, and its place on that or in the map."""
        carried = {radio: (name, at) for name, r in self.robots.items() for radio, at in r.radios.items()}
        return {**{radio: (None, at) for radio, at in self.map.beacons.items()}, **carried}

    @property
    def _places(self) -> tuple[Point, ...]:
        return tuple(self.map.landmarks.values() or [at[:2] for at in self.map.beacons.values()])


# Every agent of a simulated team asks for these. They go by content, since a map's dicts can be changed.
_middle_of = lru_cache(maxsize=4)(median_of)


@lru_cache(maxsize=4)
def _in_millimetres(tags: tuple[int, ...], places: tuple[Point, ...]) -> str:
    return repr(sorted((tag, round(x * 1000), round(y * 1000)) for tag, (x, y) in zip(tags, places)))
