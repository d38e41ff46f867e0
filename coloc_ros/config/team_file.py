"""Reading and writing team files."""

import json
import re
from os.path import expanduser
from pathlib import Path

import yaml

from coloc_ros.config import plugins
from coloc_ros.config.fields import (
    MOST_ROBOTS,
    NAME,
    Schema,
    closed_mapping,
    plain,
    section_schema,
    settings_of,
    updated,
    version_schema,
)
from coloc_ros.config.parsing.text_file import LARGEST_TEXT, decode
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.config.team_checks import map_faults, team_faults
from coloc_ros.errors import ColocError

VERSION = 1
YAML_SUFFIXES = (".yaml", ".yml", ".json")
SCHEMA_FILE = Path(__file__).with_name("team.schema.json")
TEAM_FILE = "team.yaml"  # its name in a bag or a result folder
METRICS = "metrics.json"  # beside it in a result folder, which it marks as one


def team_schema() -> Schema:
    robot = section_schema(RobotSettings)
    map_keys = section_schema(MapSettings)["properties"]
    landmarks = map_keys["landmarks"]
    landmarks |= {
        "type": [*landmarks["type"], "string"],
        "pattern": r"\.([cCtT][sS][vV]|[tT][xX][tT])$",
        "title": landmarks["title"] + ", or the name of a .csv file",
    }
    keys = {
        "version": version_schema(VERSION),
        **map_keys,
        "mapping": robot["properties"]["mapping"],
        "defaults": robot,
        "robots": {
            "type": "object",
            "minProperties": 1,
            "maxProperties": MOST_ROBOTS,
            "propertyNames": NAME,
            "additionalProperties": robot,
            "title": "a mapping from each robot's name to its settings",
        },
    }
    return {**closed_mapping(keys), "type": "object", "required": ["version", "robots"]}


def published_schema() -> str:
    """What SCHEMA_FILE must hold: the same schema, with each repeated section written once."""
    schema = team_schema()
    keys = schema["properties"]
    robot = keys["defaults"]
    camera = robot["properties"]["cameras"]["additionalProperties"]
    keys["defaults"] = keys["robots"]["additionalProperties"] = {"$ref": "#/definitions/robot"}
    robot["properties"]["camera"] = {"$ref": "#/definitions/camera"}
    robot["properties"]["cameras"]["additionalProperties"] = {"$ref": "#/definitions/camera"}
    for choice in map(robot["properties"].get, plugins.GROUPS):  # an editor cannot know what is installed
        choice["anyOf"] = [{"enum": choice.pop("enum")}, {"type": "string", "pattern": f"^{plugins.NAME}$"}]
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "description": "A coloc_ros team file"}
    return json.dumps(head | schema | {"definitions": {"robot": robot, "camera": camera}}, indent=1) + "\n"


def load_team(path: str | Path, is_shipped: bool = False) -> Team:
    """Reads a team file, or raises ColocError naming the line and the key that are wrong.

    The package's own files are checked against the schema by its tests, not at each run.
    """
    file = YamlFile(Path(path), None if is_shipped else team_schema())
    content = file.content
    defaults = updated(RobotSettings(mapping=content.get("mapping", False)), content.get("defaults"))
    robots = {name: updated(defaults, values) for name, values in content["robots"].items()}
    team = Team(robots, _map_of(file), defaults)
    for keys, cause in team_faults(team):
        raise file.error(keys, cause)
    return team


def is_yaml(path: Path) -> bool:
    """By its ending, or else by the `version:` that each of our YAML files has, as in team.yaml.bak."""
    if path.suffix.lower() in YAML_SUFFIXES:
        return True
    if not path.is_file():  # a pipe can be read only once
        return False
    with path.open("rb") as file:
        return bool(re.search(r"(?m)^version: *\d+ *(#|$)", decode(file.read(LARGEST_TEXT))))


def load_map(path: str | Path) -> MapSettings:
    """From a table, another tool's map, or a team file, of which only the map is needed."""
    from coloc_ros.config.parsing.other_maps import read_other_map

    path = Path(path)
    if not is_yaml(path):
        return MapSettings(_read_table(path))
    if found := read_other_map(path):
        return found
    found = _map_of(YamlFile(path, team_schema() | {"required": []}))
    if not found.landmarks and not found.beacons:
        raise ColocError(f"{path}: it holds no landmarks")
    return found


def load_landmarks(path: str | Path) -> dict[int, Point]:
    return load_map(path).landmarks


def _read_table(path: Path) -> dict[int, Point]:
    from coloc_ros.config.parsing.landmarks_csv import read_landmarks_csv  # most team files name none

    return read_landmarks_csv(path)


def _map_of(file: YamlFile) -> MapSettings:
    values = {key: file.content[key] for key in settings_of(MapSettings) if key in file.content}
    if isinstance(table := values.get("landmarks"), str):
        values["landmarks"] = _read_table(file.path.parent / expanduser(table.replace("\\", "/")))
    found: MapSettings = updated(MapSettings(), values)
    for keys, cause in map_faults(found):
        raise file.error(keys, cause)
    return found


def save_team(team: Team, path: Path, in_full: bool = False) -> None:
    path.write_text(team_text(team, in_full), encoding="utf-8")


def team_text(team: Team, in_full: bool = False) -> str:
    """Only what differs from the defaults; or `in_full`, every setting, as the record of a run."""
    defaults = plain(team.defaults, unless_as_in=None if in_full else RobotSettings())
    content = {
        "version": VERSION,
        **plain(team.map, unless_as_in=None if in_full else MapSettings()),
        **({"defaults": defaults} if defaults else {}),
        "robots": {name: plain(robot, unless_as_in=team.defaults) for name, robot in team.robots.items()},
    }
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False)


class _Dumper(yaml.SafeDumper):
    """Writes each point on one line, and in full where it repeats."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(
    tuple,
    lambda dumper, numbers: dumper.represent_sequence("tag:yaml.org,2002:seq", numbers, flow_style=True),
)
