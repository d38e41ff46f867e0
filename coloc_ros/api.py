"""The public Python interface, which needs no ROS. Every other module may change between releases."""

from typing import Any, NamedTuple

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.faults import Fault
from coloc_ros.agent.status import Health, Status
from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import RunOptions, parse_options
from coloc_ros.config.team import Team
from coloc_ros.config.team_file import load_team
from coloc_ros.config.team_mapping import as_team_file
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import (
    Fix,
    Frame,
    Heading,
    InitialPose,
    Notice,
    Odometry,
    PosedSighting,
    PoseEstimate,
    Range,
    Reset,
    Selection,
    Sighting,
    TagPose,
    Tick,
    TurnRate,
    Verdict,
)
from coloc_ros.core.factors import Factor, Innovation
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError, suggestion
from coloc_ros.estimators.catalog import Kind
from coloc_ros.estimators.pose_ci import PoseCi
from coloc_ros.estimators.protocol import Estimator, Positions, SharingEstimator, Start
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.metrics import metrics_of
from coloc_ros.selection.protocol import Candidate, Choice, best_first
from coloc_ros.sources.loading import open_runnable

__all__ = [
    "Agent",
    "Belief",
    "Candidate",
    "Choice",
    "ColocError",
    "Estimator",
    "Factor",
    "Fault",
    "Fix",
    "Frame",
    "Heading",
    "Health",
    "InitialPose",
    "Innovation",
    "Kind",
    "Notice",
    "Odometry",
    "PoseCi",
    "PoseEstimate",
    "PosedSighting",
    "Positions",
    "Range",
    "Reset",
    "Run",
    "Selection",
    "SharingEstimator",
    "Sighting",
    "Start",
    "Status",
    "TagPose",
    "Team",
    "Tick",
    "TurnRate",
    "Verdict",
    "best_first",
    "load_team",
    "run",
]

_NOT_OFFLINE = {"source", "out", "no_report", "speed", "tags", "use_sim_time"}


class Run(NamedTuple):
    metrics: dict[str, Any]  # as in metrics.json
    tracks: dict[str, Array]  # each robot's rows, as in <name>.csv


def run(source: object = "demo", **options: object) -> Run:
    """What `coloc run` does, but with no files written. Options are its flags: `blind="3,4,5", loss=0.5`."""
    allowed = [name for name in settings_of(RunOptions) if name not in _NOT_OFFLINE]
    for name in options:
        if name not in allowed:
            raise ColocError(f"{name}: unknown option; {suggestion(name, allowed)}")
    with as_team_file(options.get("team")) as team:
        parsed = parse_options({**options, "source": source, "team": team})
        recording = open_runnable(parsed)
    result = run_offline(recording, parsed)
    return Run(metrics_of(result) | parsed.link, {name: robot.track for name, robot in result.robots.items()})
