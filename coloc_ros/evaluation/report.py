"""report.html: one file, with no links to anything outside it."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from coloc_ros.evaluation import summary
from coloc_ros.evaluation.metrics import errors_of
from coloc_ros.evaluation.result import Result

TEMPLATE = Path(__file__).with_name("report.html.j2")
MOST_PANELS = 10
MOST_POINTS = 3000  # in one line; more only make the file large


def render_report(result: Result, metrics: dict[str, Any]) -> str:
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=summary.title(result.team, metrics),
        headings=summary.HEADINGS,
        rows=summary.rows(result.team, metrics),
        metrics=metrics,
        trajectories=_embedded(draw_trajectories(result)),
        errors=None if metrics["rmse"] is None else _embedded(draw_errors(result)),
        panels=MOST_PANELS,
    )


def draw_trajectories(result: Result) -> Figure:
    figure = Figure(figsize=(8, 6.5), constrained_layout=True)
    axes = figure.subplots()
    for k, (name, robot) in enumerate(result.robots.items()):
        track, truth = (rows[:: len(rows) // MOST_POINTS + 1] for rows in (robot.track, robot.truth))
        axes.plot(truth[:, 1], truth[:, 2], color="0.7", lw=2, zorder=1, label=None if k else "truth")
        axes.plot(track[:, 1], track[:, 2], color=f"C{k}", lw=0.9, label=name if k < MOST_PANELS else None)
        axes.plot(track[:1, 1], track[:1, 2], "o", color=f"C{k}")
    if landmarks := result.team.map.landmarks:
        axes.plot(*zip(*landmarks.values()), "k^", label="landmark")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_errors(result: Result) -> Figure:
    names = list(result.robots)[:MOST_PANELS]
    figure = Figure(figsize=(8, 0.6 + 1.2 * len(names)), constrained_layout=True)
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for k, (name, axes) in enumerate(zip(names, panels)):
        errors = errors_of(result.robots[name], result.start, result.end)
        axes.fill_between(errors.t - result.start, errors.sigma, color=f"C{k}", alpha=0.2, lw=0)
        axes.plot(errors.t - result.start, errors.position, color=f"C{k}", lw=0.9)
        axes.set(ylabel=f"{name} (m)", ylim=(0, None), xmargin=0)
    panels[-1].set_xlabel("time (s)")
    return figure


def _embedded(figure: Figure) -> str:
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "coloc"}):  # so that one result gives one file
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
