"""Metrics as rows of text, for the terminal and the reports. Each table's first row holds its headings."""

from collections.abc import Iterable, Mapping
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.core.events import Verdict
from coloc_ros.wording import listed, printable

Table = list[list[str]]
Columns = Mapping[str, tuple[str, str]]  # by a metric's key, its heading and format

SCORES: Columns = {
    "rmse": ("RMSE (m)", ".3f"),
    "yaw_rmse": ("yaw (rad)", ".3f"),
    "nees": ("NEES", ".2f"),
    "inside_99": ("in 99% ellipse", ".1%"),
    "coverage": ("coverage", ".1%"),
}
ACTIVITY: Columns = {
    "first_fix": ("first fix (s)", ".1f"),
    "times_lost": ("times lost", "d"),
    "landmarks": ("landmark sightings", ",d"),
    "robots": ("robot sightings", ",d"),
    "beliefs": ("beliefs fused", ",d"),
    "bytes_per_s": ("sent (B/s)", ",.0f"),
}
GAPS: Columns = {
    "from": ("from", "s"),
    "to": ("to", "s"),
    "length": ("length (m)", ".1f"),
    "sigma": ("largest sigma (m)", ".2f"),
    "halted": ("halted", "s"),
    "passes": ("passes", "d"),
    "robots": ("robots", "s"),
}


def title(team: Team, metrics: dict[str, Any]) -> str:
    estimators = ", ".join(dict.fromkeys(robot.estimator for robot in team.robots.values()))
    return f"{'Smoothed paths' if metrics.get('smoothed') else estimators} on {subject(metrics)}"


def subject(metrics: dict[str, Any]) -> str:
    against = f", against the reference {metrics['reference']}" if metrics["reference"] else ""
    return printable(f"{metrics['source']}, {metrics['duration']:.0f} s{against}")


def label(team: Team, name: str) -> str:
    return f"{name} (blind)" if team.robots[name].blind else name


def table(heading: str, columns: Columns, rows: Iterable[tuple[str, Mapping[str, Any]]]) -> Table:
    def cells(figures: Mapping[str, Any]) -> list[str]:
        return ["-" if figures[key] is None else format(figures[key], to) for key, (_, to) in columns.items()]

    headings = [heading, *(text for text, _ in columns.values())]
    return [headings, *([name, *cells(figures)] for name, figures in rows)]


def scores(team: Team, metrics: dict[str, Any]) -> Table:
    """One row for each robot, and last the team's."""
    robots = [(label(team, name), figures) for name, figures in metrics["robots"].items()]
    return table("robot", SCORES, [*robots, ("team", metrics)])


def activity(team: Team, metrics: dict[str, Any]) -> Table:
    def with_totals(robot: dict[str, Any]) -> dict[str, Any]:
        counts = {**robot["saw"], "beliefs": robot["heard"]}
        return robot | {kind: sum(each.values()) for kind, each in counts.items()}

    rows = [(label(team, name), with_totals(robot)) for name, robot in metrics["robots"].items()]
    return table("robot", ACTIVITY, rows)


def halts(team: Team, metrics: dict[str, Any]) -> Table:
    """A column for each reason that occurred. With none, it is empty."""
    robots = metrics["robots"]
    words = dict.fromkeys(word for robot in robots.values() for word in robot["halts"])
    columns = {word: (word, ".1%") for word in ["halted", *words]}
    rows = [(label(team, name), words | robot | robot["halts"]) for name, robot in robots.items()]
    return table("robot", columns, rows) if words else []


def gaps(metrics: dict[str, Any]) -> Table:
    """With none, it is empty."""

    def row(gap: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        texts = {key: "({:.1f}, {:.1f})".format(*gap[key]) for key in ("at", "from", "to")}
        texts |= {"halted": "yes" if gap["halted"] else "no", "robots": listed(gap["robots"], 3)}
        return texts["at"], gap | texts

    return table("add one in view of", GAPS, map(row, metrics["tag_gaps"])) if metrics["tag_gaps"] else []


def verdicts(metrics: dict[str, Any]) -> Table:
    names = dict.fromkeys(verdict.value for verdict in Verdict)
    columns = {name: (name.replace("_", " "), ",d") for name in names}
    return table("input", columns, [(kind, names | counts) for kind, counts in metrics["verdicts"].items()])
