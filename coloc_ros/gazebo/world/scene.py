"""A room laid out around a team file. The same options give every node the same scene."""

import itertools
import math
import random
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from coloc_ros.config.tag_poses import PosedPoint, axes_of, place_from
from coloc_ros.config.team import Point, RobotSettings, Team
from coloc_ros.config.team_file import load_team
from coloc_ros.core import se2
from coloc_ros.core.se2 import Pose
from coloc_ros.errors import ColocError
from coloc_ros.gazebo.links import CAMERA_FRAME
from coloc_ros.gazebo.options import GazeboOptions
from coloc_ros.gazebo.world.hardware import (
    BODY_RADIUS,
    FOCAL_LENGTH,
    PLATE_SIZE,
    TAG_HEIGHT,
    TAG_IDS,
    TAG_SIZE,
)

PILLAR_RADIUS = 0.2
LANDMARK_MARGIN, START_MARGIN = 0.2, 1.0  # from the walls
SMALLEST_ROOM = 4.0
FARTHEST = 1000.0  # from the origin; Gazebo renders in single precision
GAP = 0.7  # between things that we place, so that a robot can pass
DOCKED = 1.2  # from a landmark to a robot that is put facing it
TAG_BOX = ((0.16, 0.0), (0.0, 0.16), (-0.16, 0.0), (0.0, -0.16))  # the tags of an added robot


class Disc(NamedTuple):
    x: float
    y: float
    radius: float


class Room(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def random_point(self, chance: random.Random, margin: float) -> Point:
        x = chance.uniform(self.west + margin, self.east - margin)
        return x, chance.uniform(self.south + margin, self.north - margin)


@dataclass(frozen=True)
class Scene:
    """A tag is a thin, upright plate. One with no facing in the team file has its print on both sides."""

    team: Team
    room: Room
    landmarks: dict[int, Pose]
    pillars: list[Disc]
    spawns: dict[str, Pose]

    @property
    def fixtures(self) -> list[Disc]:
        return self.pillars + _landmark_discs(self.team)

    @property
    def one_sided(self) -> set[int]:
        groups = self.team.map.landmarks, *(robot.tags for robot in self.team.robots.values())
        return {tag for group in groups for tag, place in group.items() if isinstance(place, PosedPoint)}


def plates_of(robot: RobotSettings) -> dict[int, Pose]:
    """In the base frame. By default they face outwards."""
    return {tag: _plate(place, math.atan2(place[1], place[0])) for tag, place in robot.tags.items()}


def _plate(place: Point, default: float) -> Pose:
    return *place, place.angles[2] if isinstance(place, PosedPoint) else default


def _upright(places: dict[int, Point]) -> dict[int, Point]:
    """As they are built. A tag that faces up or down keeps only its position."""

    def built(place: Point) -> Point:
        x, y, z = axes_of(place.angles)[:, 0] if isinstance(place, PosedPoint) else (0.0, 0.0, 1.0)
        return place_from(
            [*place, TAG_HEIGHT, round(math.atan2(y, x), 6)] if abs(z) < math.hypot(x, y) else place
        )

    return {tag: built(place) for tag, place in places.items()}


def radius_of(robot: RobotSettings) -> float:
    return max([BODY_RADIUS, *(math.hypot(x, y, PLATE_SIZE / 2) for x, y in robot.tags.values())])


def make_scene(options: GazeboOptions) -> Scene:
    path = options.team or _shipped_team()
    team = load_team(path)
    count = options.robots or len(team.robots)
    robots = {name: _as_simulated(robot) for name, robot in list(team.robots.items())[:count]}
    team = replace(
        team, robots=robots, map=replace(team.map, landmarks=_upright(team.map.landmarks), tag_size=TAG_SIZE)
    )
    room, chance = _room_around(team), random.Random(f"{options.seed} scene")
    if max(map(abs, room)) > FARTHEST:
        raise ColocError(f"{path}: Gazebo needs a map within {FARTHEST:.0f} m of its origin")

    taken = _landmark_discs(team)
    for name, robot in robots.items():
        if robot.start:
            disc = Disc(*robot.start[:2], radius_of(robot))
            if _clearance(disc, taken) < 0:
                raise ColocError(f"{path}: {name} would start inside another robot or a landmark")
            taken.append(disc)

    def place(radius: float, gap: float, what: str) -> Disc:
        for _ in range(2000):
            disc = Disc(*room.random_point(chance, radius + GAP), radius)
            if _clearance(disc, taken) > gap:
                taken.append(disc)
                return disc
        raise ColocError(f"the room has no space for {what}; spread the team file's landmarks wider")

    def spawn(robot: RobotSettings) -> Pose:
        x, y, _ = place(radius_of(robot), GAP / 2, f"{count} robots")
        return round(x, 3), round(y, 3), round(chance.uniform(-math.pi, math.pi), 3)

    def dock(robot: RobotSettings) -> Pose:
        """Facing a landmark that it can start from, if there is room before one."""
        for point in team.map.landmarks.values():
            x, y, yaw = se2.compose(_plate(point, 0.0), (DOCKED, 0.0, math.pi))
            disc = Disc(x, y, radius_of(robot))
            is_inside = min(x - room.west, room.east - x, y - room.south, room.north - y) > disc.radius
            if isinstance(point, PosedPoint) and is_inside and _clearance(disc, taken) > GAP / 2:
                taken.append(disc)
                return round(x, 3), round(y, 3), round(se2.wrap(yaw), 3)
        return spawn(robot)

    pillars = [place(PILLAR_RADIUS, GAP, f"{options.obstacles} obstacles") for _ in range(options.obstacles)]
    names = (name for n in itertools.count(len(robots) + 1) if (name := f"robot{n}") not in robots)
    while len(robots) < count:
        used = _tag_ids(team)
        tags = dict(zip((tag for tag in itertools.count(1) if tag not in used), TAG_BOX))
        robot = _as_simulated(replace(team.defaults, tags=tags))
        robots[next(names)] = replace(robot, start=spawn(robot))
    spawns = {name: robot.start or dock(robot) for name, robot in robots.items()}

    if options.tags == "camera" and (tag := max(_tag_ids(team), default=0)) >= TAG_IDS:
        raise ColocError(
            f"{path}: AprilTag ids end at {TAG_IDS - 1}; renumber tag {tag}, or use logical tags"
        )
    middle_x, middle_y = (room.west + room.east) / 2, (room.south + room.north) / 2
    landmarks = {
        tag: _plate(at, math.atan2(middle_y - at[1], middle_x - at[0]))
        for tag, at in team.map.landmarks.items()
    }
    return Scene(team, room, landmarks, pillars, spawns)


def _shipped_team() -> Path:
    beside = Path(__file__).resolve().parents[3] / "config" / "gazebo.yaml"  # in a checkout
    if beside.is_file():
        return beside
    try:
        from ament_index_python.packages import get_package_share_directory

        return Path(get_package_share_directory("coloc_ros"), "config", beside.name)
    except (ImportError, KeyError, OSError):
        raise ColocError(
            "Gazebo's default team comes with the ROS 2 package: source a workspace in which coloc_ros is "
            "built, or in a checkout run `make gazebo`"
        ) from None


def _as_simulated(robot: RobotSettings) -> RobotSettings:
    """Keeps mounts and sensor models, but reads the one camera and the compass that the simulation has."""
    x, y, z, roll, pitch, yaw = robot.camera.mount
    mount = (x, y, z if z > 0 else TAG_HEIGHT, roll, pitch, yaw)  # on a plane, a file can omit the height
    camera = replace(
        robot.camera, detector="native", topic="", frame=CAMERA_FRAME, axes="optical", mount=mount
    )
    camera = replace(camera, focal_length=round(FOCAL_LENGTH))
    compass = replace(robot.compass, topic="", hard_iron=(0.0, 0.0, 0.0))
    return replace(robot, tags=_upright(robot.tags), camera=camera, cameras={}, compass=compass)


def _room_around(team: Team) -> Room:
    discs = [Disc(x, y, LANDMARK_MARGIN) for x, y in team.map.landmarks.values()]
    for robot in team.robots.values():
        if robot.start:
            discs.append(Disc(*robot.start[:2], radius_of(robot) + START_MARGIN))

    def span(axis: int) -> Point:
        low = min((disc[axis] - disc.radius for disc in discs), default=0.0)
        high = max((disc[axis] + disc.radius for disc in discs), default=0.0)
        spare = max(SMALLEST_ROOM - (high - low), 0.0) / 2
        return low - spare, high + spare

    (west, east), (south, north) = span(0), span(1)
    return Room(west, south, east, north)


def _landmark_discs(team: Team) -> list[Disc]:
    return [Disc(x, y, PLATE_SIZE / 2) for x, y in team.map.landmarks.values()]


def _clearance(disc: Disc, others: list[Disc]) -> float:
    gaps = (math.dist(disc[:2], other[:2]) - disc.radius - other.radius for other in others)
    return min(gaps, default=math.inf)


def _tag_ids(team: Team) -> set[int]:
    return {*team.map.landmarks, *team.tag_owners}
