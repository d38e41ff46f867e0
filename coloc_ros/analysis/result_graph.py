"""The graph of a run: what was seen and heard in a result folder. A step is one second."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jsonschema
import numpy as np

from coloc_ros.analysis.graph import LANDMARK, MOST_ROBOTS, Graph, Noise
from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.config.team_file import METRICS, TEAM_FILE, load_team
from coloc_ros.errors import ColocError, one_line

MAX_RANGE = 5.0  # m; a result does not record how far its tags were


def _having(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "required": list(properties), "properties": properties}


COUNTS = {"type": "object", "additionalProperties": {"type": "integer", "minimum": 0, "maximum": 1e12}}
ROBOT = _having(saw=_having(landmarks=COUNTS, robots=COUNTS), heard=COUNTS, rmse={"type": ["number", "null"]})
SCHEMA = _having(
    duration={"type": "number", "minimum": 1e-3, "maximum": 1e12},
    robots={"type": "object", "minProperties": 1, "additionalProperties": ROBOT},
)


@dataclass(frozen=True)
class Run:
    graph: Graph
    rmse: dict[str, float | None]  # as measured, to set beside the bounds
    notes: list[str]


def load_run(folder: Path, max_range: float = MAX_RANGE) -> Run:
    metrics, team = _read_metrics(folder), load_team(folder / TEAM_FILE)
    counts, robots = metrics["robots"], tuple(metrics["robots"])
    if len(robots) > MOST_ROBOTS:
        raise ColocError(f"{folder}: it has {len(robots)} robots, and the most to analyze is {MOST_ROBOTS}")
    sees = [
        [*(one["saw"]["robots"].get(name, 0) for name in robots), sum(one["saw"]["landmarks"].values())]
        for one in counts.values()
    ]
    sends = [[counts[receiver]["heard"].get(sender, 0) for receiver in robots] for sender in robots]
    duration = metrics["duration"]
    graph = _graph(team, robots, np.divide(sees, duration), np.divide(sends, duration), max_range)
    notes = [
        "A step is one second, and each edge counts at its mean rate, so in long gaps errors will be larger.",
        f"Noise is from {TEAM_FILE}, with tags {max_range:g} m away (--max-range), and at teammate_speed.",
    ]
    if len(robots) > 1 and not graph.sends.any():
        notes.append("No beliefs were fused in this run, so GS-CI is judged with no radio links.")
    met = {name for one in counts.values() for name in (*one["saw"]["robots"], *one["heard"])}
    if strangers := sorted(met - set(robots)):
        notes.append(f"Left out, having no results here: {', '.join(strangers)}.")
    return Run(graph, {name: one["rmse"] for name, one in counts.items()}, notes)


def _read_metrics(folder: Path) -> dict[str, Any]:
    path = folder / METRICS
    if not path.is_file():
        inside = min(folder.glob(f"*/{METRICS}"), default=None)
        advice = f"name one such as {inside.parent}" if inside else "`coloc run` makes one"
        raise ColocError(f"{folder}: not a result folder, for it has no {METRICS}; {advice}")
    try:
        metrics = json.loads(path.read_bytes(), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise ColocError(f"{path}: not readable as JSON: {one_line(error)}") from None
    for violation in jsonschema.Draft7Validator(SCHEMA).iter_errors(metrics):
        place = "".join(f"{key}: " for key in violation.absolute_path)
        raise ColocError(f"{path}: not the metrics of one run: {place}{violation.message[-100:]}")
    return metrics


def _graph(team: Team, robots: tuple[str, ...], sees: Any, sends: Any, max_range: float) -> Graph:
    settings = [team.robots.get(name, team.defaults) for name in robots]
    sigma_range, bearing, compass, step, teammate = np.array([_noise(one, max_range) for one in settings]).T
    for rates in (sees, sends):
        np.fill_diagonal(rates, 0.0)
    landmark = LANDMARK if LANDMARK not in robots else "any landmark"
    noise = Noise(sigma_range, bearing, compass, max_range)
    return Graph(robots, (landmark,), sees, sends, noise, step, np.maximum(teammate, step))


def _noise(robot: RobotSettings, max_range: float) -> tuple[float, ...]:
    """Without a compass, its sigma stands for the error of the estimated heading."""
    camera, wheels, speed, compass = robot.camera, robot.odometry, robot.teammate_speed, robot.compass.sigma
    along, across = wheels.sigma_along**2 * speed, wheels.sigma_across**2 * speed + (speed * compass) ** 2
    return (
        camera.sigma_range + camera.sigma_range_growth * max_range,
        camera.sigma_bearing,
        compass,
        max(along, across) + wheels.sigma_idle**2,  # Kumar's eq. 11
        speed**2 * robot.papers.teammate_persistence,
    )
