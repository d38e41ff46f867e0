"""Reading and writing team files."""

import re
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import yaml

from coloc_ros.config.fields import NAME, Schema, closed_mapping, plain, section_schema, settings_of, updated
from coloc_ros.config.inputs import DETECTORS
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.config.yaml_file import YamlFile

VERSION = 1
TEAM_FILE = "team.yaml"  # its name in a bag or a result folder
TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def team_schema() -> Schema:
    robot = section_schema(RobotSettings)
    keys = {
        "version": {"const": VERSION, "title": f"{VERSION}, the only version that this release reads"},
        **section_schema(MapSettings)["properties"],
        "defaults": robot,
        "robots": {
            "type": "object",
            "minProperties": 1,
            "propertyNames": NAME,
            "additionalProperties": robot,
            "title": "a mapping from each robot's name to its settings",
        },
    }
    return {**closed_mapping(keys), "type": "object", "required": ["version", "robots"]}


def load_team(path: str | Path) -> Team:
    """Reads a team file, or raises ColocError naming the line and the key that are wrong."""
    file = YamlFile(Path(path), team_schema())
    content = file.content
    defaults = updated(RobotSettings(), content.get("defaults"))
    if defaults.tags:
        raise file.error(["defaults", "tags"], "tags belong to one robot, so they cannot be a default")
    team = Team(
        robots={name: updated(defaults, values) for name, values in content["robots"].items()},
        map=updated(MapSettings(), {key: content[key] for key in settings_of(MapSettings) if key in content}),
        defaults=defaults,
    )
    owners = dict.fromkeys(team.map.landmarks, "a landmark")
    for name, robot in team.robots.items():
        for cause in _sensor_faults(robot):
            raise file.error(["robots", name], cause)
        for tag in robot.tags:
            if tag in owners:
                raise file.error(["robots", name, "tags", tag], f"tag {tag} is already on {owners[tag]}")
            owners[tag] = name
    return team


def _sensor_faults(robot: RobotSettings) -> Iterator[str]:
    cameras = {"camera": robot.camera} | {f"cameras.{name}": camera for name, camera in robot.cameras.items()}
    for key, camera in cameras.items():
        if camera.topic and camera.detector == "auto":
            yield f"{key}.topic needs {key}.detector, which gives its type: one of {', '.join(DETECTORS)}"
    if robot.compass.topic and robot.compass.source == "auto":
        yield "compass.topic needs compass.source, which gives its type: imu or mag"
    for key, sensor in [*cameras.items(), ("compass", robot.compass)]:
        if sensor.topic and not TOPIC.fullmatch(sensor.topic):
            yield f"{key}.topic: {sensor.topic!r} is not a ROS topic name"
    for (key, a), (other, b) in combinations(cameras.items(), 2):
        share_detector = a.detector == b.detector or "auto" in (a.detector, b.detector)
        if share_detector and (a.topic, a.frame) == (b.topic, b.frame):
            yield f"{key} and {other} cannot be told apart; give each its own frame or topic"


def save_team(team: Team, path: Path) -> None:
    """Writes every setting, so that the file keeps its meaning if a default ever changes."""
    content = {
        "version": VERSION,
        **plain(team.map),
        "defaults": plain(team.defaults),
        "robots": {name: plain(robot, unless_as_in=team.defaults) for name, robot in team.robots.items()},
    }
    path.write_text(yaml.dump(content, Dumper=_Dumper, sort_keys=False), encoding="utf-8")


class _Dumper(yaml.SafeDumper):
    """Writes each point on one line, and in full where it repeats."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(
    tuple,
    lambda dumper, numbers: dumper.represent_sequence("tag:yaml.org,2002:seq", numbers, flow_style=True),
)
