"""The demo's robots once more with no cooperation, for its report to set beside the team."""

from dataclasses import replace

from coloc_ros.config.options import DEMO, RunOptions
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.notes import UNAIDED
from coloc_ros.results.result import Result
from coloc_ros.sources.loading import open_source

MOST_ROBOT_SECONDS = 3000  # five times the default demo; a larger run is not made twice


def run_alone(result: Result, options: RunOptions) -> Result | None:
    """None unless `result` is of a small demo whose robots cooperated, and is to have a report."""
    robots = result.team.robots.values()
    cooperates = len(robots) > 1 and any(robot.estimator not in UNAIDED for robot in robots)
    is_small = len(robots) * (result.end - result.start) <= MOST_ROBOT_SECONDS
    if options.source != DEMO or options.no_report or not (cooperates and is_small):
        return None
    options = replace(options, estimator="solo")
    return run_offline(open_source(options), options)
