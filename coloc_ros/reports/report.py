"""report.html: one file, with no links to anything outside it."""

from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.agent.fit import JUMP
from coloc_ros.config.options import RunOptions, flags_of
from coloc_ros.diagnosis.halt import REASONS
from coloc_ros.reports import fit_tables, summary
from coloc_ros.reports.error_figures import draw_errors, draw_nees
from coloc_ros.reports.map_figure import draw_mapped, draw_maps, trails_of
from coloc_ros.reports.mapped_landmarks import map_table
from coloc_ros.reports.page import embedded, paper_style, render_page
from coloc_ros.reports.replay import replay_of
from coloc_ros.reports.team_figures import draw_contacts, draw_traffic
from coloc_ros.reports.timeline import draw_timeline
from coloc_ros.results.metrics import Errors, metrics_of
from coloc_ros.results.result import Result

TEMPLATE = Path(__file__).with_name("report.html.j2")
MOST_PANELS = 6  # robots that get one each


@paper_style()
def render_report(
    result: Result, errors: dict[str, Errors], metrics: dict[str, Any], options: RunOptions, team_file: str
) -> str:
    team, trails, shown = result.team, trails_of(result), _representatives(result, metrics)
    maps = {summary.label(team, name): [trail] for name, trail in zip(result.robots, trails)}
    panels = maps if len(maps) <= MOST_PANELS else {"": trails}
    has_truth, has_health = metrics["rmse"] is not None, any(robot.health for robot in result.robots.values())
    alone = metrics_of(result.alone) if result.alone else None
    return render_page(
        TEMPLATE,
        title=summary.title(team, metrics),
        metrics=metrics,
        headline=summary.headline(team, metrics, alone),
        accuracy=summary.accuracy(team, metrics, alone),
        scores=summary.scores(team, metrics),
        activity=summary.activity(team, metrics),
        verdicts=summary.verdicts(metrics),
        trajectories=embedded(draw_maps(team.map.landmarks, panels, team.map.beacons.values())),
        mapped=result.mapped and map_table(result.mapped),
        landmarks=result.mapped and embedded(draw_mapped(team.map.landmarks, result.mapped, trails)),
        replay=replay_of(result),
        errors=shown and embedded(draw_errors(result, errors, shown)),
        is_sample=len(shown) < sum(robot.span is not None for robot in result.robots.values()),
        nees=has_truth and embedded(draw_nees(list(errors.values()), result.start)),
        contacts=embedded(draw_contacts(result, metrics)),
        health=has_health and embedded(draw_timeline(result)),
        halts=summary.halts(team, metrics),
        reasons=REASONS,
        gaps=summary.gaps(metrics),
        faults=fit_tables.fault_lines(metrics),
        fit=fit_tables.has_fit(metrics) and fit_tables.overview(team, metrics),
        by_sensor=fit_tables.by_sensor(team, metrics),
        by_source=fit_tables.by_source(metrics),
        corrections=fit_tables.corrections(team, metrics),
        limits={"jump": JUMP, "sources": fit_tables.MOST_SOURCES},
        traffic=embedded(draw_traffic(metrics)),
        flags=flags_of(options),
        team_file=team_file,
    )


def _representatives(result: Result, metrics: dict[str, Any]) -> list[str]:
    """The robots that have estimates; or of too many, some that span the range from best to worst."""
    names = [name for name, robot in result.robots.items() if robot.span]
    if len(names) <= MOST_PANELS:
        return names
    names = [name for name in names if metrics["robots"][name]["rmse"] is not None] or names
    names.sort(key=lambda name: metrics["robots"][name]["rmse"] or 0.0)
    return [names[k] for k in np.unique(np.linspace(0, len(names) - 1, MOST_PANELS).round().astype(int))]
