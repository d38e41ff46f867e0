"""Reading graph files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.analysis.graph import LANDMARK, MOST_ROBOTS, OWN_WEIGHT, Graph, Noise
from coloc_ros.config.fields import Schema, closed_mapping, version_schema
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.core.se2 import Array
from coloc_ros.errors import suggestion

VERSION = 1
MOST_EDGES = 10_000  # in each list
UNSEEN_MOTION = 100  # a step's variance over its odometry's, if odometry is good to a tenth


def graph_schema() -> Schema:
    def number(low: float, high: float, unit: str) -> Schema:
        title = f"a number from {low:g} to {high:g}{unit}"
        return {"type": "number", "minimum": low, "maximum": high, "title": title}

    def listed(items: Schema, least: int, most: int, title: str) -> Schema:
        kind = "array" if least else ["array", "null"]
        return {"type": kind, "minItems": least, "maxItems": most, "items": items, "title": title}

    def edges(ends: str) -> Schema:
        pair = listed(name, 2, 2, f"a pair [{ends}]")
        return listed(pair, 0, MOST_EDGES, f"a list of up to {MOST_EDGES} pairs [{ends}]")

    name = {
        "type": ["string", "integer"],
        "pattern": r"^\w[\w ./-]{0,63}\Z",
        "title": "a name of up to 64 letters and digits (in quotes, if it is a word such as no or on)",
    }
    names = listed(name, 1, MOST_ROBOTS, f"a list of 1 to {MOST_ROBOTS} names")
    links = {"sees": edges("observer, target"), "sends": edges("sender, receiver")}
    angle, variance = number(0, 1, " (radians)"), number(1e-10, 100, " (m^2)")
    noise = {"range": number(1e-6, 100, " (m)"), "bearing": angle, "compass": angle}
    noise["max_range"] = number(1e-3, 1e4, " (m)")
    variances = variance | {"type": ["number", "object"], "additionalProperties": variance}
    variances["title"] = f"{variance['title']}, or one for each robot by name"
    keys = {
        "version": version_schema(VERSION),
        "robots": names | {"title": f"{names['title']} (this must be a graph file, not a team file)"},
        "landmarks": names,
        **links,
        "possible": closed_mapping(links),
        "noise": closed_mapping(noise) | {"type": "object", "required": list(noise)},
        "step_variance": variances,
        "teammate_variance": variances,
        "own_weight": number(0.01, 0.99, ""),
    }
    required = ["version", "robots", "noise", "step_variance"]
    return closed_mapping(keys) | {"type": "object", "required": required}


def load_graph(path: str | Path) -> Graph:
    """Reads a graph file, or raises ColocError naming the line and the key that are wrong."""
    file = YamlFile(Path(path), graph_schema())
    content = file.content
    robots, landmarks = (tuple(map(str, content.get(key, [LANDMARK]))) for key in ("robots", "landmarks"))
    nodes = robots + landmarks
    for k, name in enumerate(nodes):
        if name in nodes[:k]:
            both = name in robots and name in landmarks
            cause = "names both a robot and a landmark" if both else "is listed twice"
            raise file.error(["robots" if name in robots else "landmarks"], f"{name!r} {cause}")

    def edges(section: dict[str, Any], *keys: str) -> Array:
        return _matrix(file, keys, section.get(keys[-1]) or [], robots, nodes if "sees" in keys else robots)

    possible, step = content.get("possible") or {}, _for_each(file, "step_variance", robots)
    key = "teammate_variance"
    unseen = _for_each(file, key, robots) if key in content else UNSEEN_MOTION * step
    return Graph(
        robots=robots,
        landmarks=landmarks,
        sees=edges(content, "sees"),
        sends=edges(content, "sends"),
        noise=Noise(**content["noise"]),
        step_variance=step,
        teammate_variance=unseen,
        own_weight=content.get("own_weight", OWN_WEIGHT),
        could_see=edges(possible, "possible", "sees") if "sees" in possible else None,
        could_send=edges(possible, "possible", "sends") if "sends" in possible else None,
    )


def _matrix(
    file: YamlFile, keys: Sequence[str], pairs: list[Any], robots: Sequence[str], targets: Sequence[str]
) -> Array:
    matrix = np.zeros((len(robots), len(targets)))
    for k, pair in enumerate(pairs):
        place: list[str | int] = [*keys, k]
        first, second = map(str, pair)
        if first in targets and first not in robots:
            raise file.error(place, f"a landmark sees nothing; the observer comes first: [{second}, {first}]")
        for name, valid in ((first, robots), (second, targets)):
            if name not in valid:
                kind = "robot" if valid == robots else "robot or landmark"
                raise file.error(place, f"there is no {kind} {name!r}; {suggestion(name, valid)}")
        if first == second:
            raise file.error(place, f"an edge cannot join {first!r} to itself")
        edge = robots.index(first), targets.index(second)
        if matrix[edge]:
            hint = "" if second in robots else "; name several landmarks under `landmarks`"
            raise file.error(place, f"[{first}, {second}] is listed twice{hint}")
        matrix[edge] = 1.0
    return matrix


def _for_each(file: YamlFile, key: str, robots: Sequence[str]) -> Array:
    values = file.content[key]
    if not isinstance(values, dict):
        return np.full(len(robots), float(values))
    for name in values:
        if name not in robots:
            raise file.error([key, name], f"there is no such robot; {suggestion(name, robots)}")
    for name in robots:
        if name not in values:
            raise file.error([key], f"the robot {name!r} has no value")
    return np.array([values[name] for name in robots], dtype=float)
