"""What a schema cannot check of a team. Each fault comes with the keys that lead to it in the team file."""

import re
from collections.abc import Iterator
from itertools import combinations

from coloc_ros.config.inputs import DETECTORS
from coloc_ros.config.tag_poses import LARGEST_ANGLE, pose_numbers
from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team

Keys = list[str | int]
Faults = Iterator[tuple[Keys, str]]

TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def map_faults(world: MapSettings) -> Faults:
    for tag in sorted(world.landmark_sigmas.keys() - world.landmarks.keys()):
        yield ["landmark_sigmas", tag], f"tag {tag} is not among the landmarks"
    yield from _angle_faults(["landmarks"], world.landmarks)


def team_faults(team: Team) -> Faults:
    for key in ("tags", "radios"):
        if getattr(team.defaults, key):
            yield ["defaults", key], f"{key} belong to one robot, so they cannot be a default"
    for name, robot in team.robots.items():
        for cause in _sensor_faults(robot):
            yield ["robots", name], cause
        yield from _angle_faults(["robots", name, "tags"], robot.tags)
    yield from _radio_and_fix_faults(team)
    for name, tag, owner in tag_clashes(team):
        yield ["robots", name, "tags", tag], f"tag {tag} is already on {owner}"


def tag_clashes(team: Team) -> Iterator[tuple[str, int, str]]:
    """Each robot's tag that is already on something else, and what that is."""
    owners = dict.fromkeys(team.map.landmarks, "a landmark")
    for name, robot in team.robots.items():
        for tag in robot.tags:
            if tag in owners:
                yield name, tag, owners[tag]
            owners[tag] = name


def _angle_faults(keys: Keys, places: dict[int, Point]) -> Faults:
    for tag, place in places.items():
        if abs(angle := max(pose_numbers(place)[1:], key=abs, default=0.0)) > LARGEST_ANGLE:
            yield [*keys, tag], f"an angle of {angle:g} is not in radians; is it in degrees?"


def _sensor_faults(robot: RobotSettings) -> Iterator[str]:
    cameras = robot.cameras_by_key
    for key, camera in cameras.items():
        if camera.topic and camera.detector == "auto":
            yield f"{key}.topic needs {key}.detector, which gives its type: one of {', '.join(DETECTORS)}"
        if camera.detector == "generic" and not camera.topic:
            yield f"{key}.detector: generic needs {key}.topic"
    if robot.compass.topic and robot.compass.source == "auto":
        yield "compass.topic needs compass.source, which gives its type: imu or mag"
    topics = {key: camera.topic for key, camera in cameras.items()}
    topics |= {"compass": robot.compass.topic, "gyro": robot.gyro.topic, "odometry": robot.odometry.topic}
    topics |= {"fix": robot.fix.topic, "ranges": robot.ranges.topic}
    for key, topic in topics.items():
        if topic and not TOPIC.fullmatch(topic):
            yield f"{key}.topic: {topic!r} is not a ROS topic name"
    if robot.ranges.pair_topic and not TOPIC.fullmatch(example := robot.ranges.topic_of_pair(1, 2)):
        yield f"ranges.pair_topic: {example!r}, for one, is not a ROS topic name"
    for (key, a), (other, b) in combinations(cameras.items(), 2):
        share_detector = a.detector == b.detector or "auto" in (a.detector, b.detector)
        if share_detector and (a.topic, a.frame) == (b.topic, b.frame):
            yield f"{key} and {other} cannot be told apart; give each its own frame or topic"


def _radio_and_fix_faults(team: Team) -> Faults:
    if team.map.datum and abs(team.map.datum[0]) > 90:
        yield ["datum"], "the latitude comes first, and is from -90 to 90"
    if team.map.datum and abs(team.map.datum[2]) > 7:
        yield ["datum"], "the third number is the map's yaw in radians, not an altitude"
    owners = dict.fromkeys(team.map.beacons, "a beacon")
    outputs = {f"{name}/{topic}" for name in team.robots for topic in ("pose", "estimator/pose")}
    for name, robot in team.robots.items():
        here: Keys = ["robots", name]
        for radio in robot.radios:
            if radio in owners:
                yield [*here, "radios", radio], f"radio {radio} is already on {owners[radio]}"
            owners[radio] = name
        pair, fix = robot.ranges.pair_topic, robot.fix.topic
        if pair and ("{other}" not in pair or (len(robot.radios) > 1 and "{radio}" not in pair)):
            yield here, "ranges.pair_topic needs {other} in it, and with several radios, {radio} too"
        if fix == "estimator/pose" or fix.lstrip("/") in outputs - {f"{name}/pose"}:
            yield here, f"fix.topic: {fix} is the team's own output, which would count as news if fed back"
        if fix.removeprefix(f"/{name}/") == (robot.odometry.topic or "odom").removeprefix(f"/{name}/"):
            yield here, f"fix.topic: {fix} is already its odometry"
