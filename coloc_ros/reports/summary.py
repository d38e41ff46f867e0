"""Metrics as rows of text, for the terminal and the reports. Each table's first row holds its headings."""

from collections.abc import Iterable, Mapping
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.core.events import Verdict
from coloc_ros.wording import counted, listed, printable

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


def headline(team: Team, metrics: dict[str, Any], alone: dict[str, Any] | None) -> str:
    """What happened, in a sentence. `alone` has the metrics of the same robots with no cooperation."""
    robots = metrics["robots"]
    blind = sum(team.robots[name].blind for name in robots)
    faults = sum(len(robot["faults"]) for robot in robots.values())
    text = f"{counted(len(robots), 'robot')} ran for {metrics['duration']:.0f} s"
    if blind:
        text += f", {blind} of them blind to landmarks"
    if metrics["rmse"] is not None:
        against = f" from {metrics['reference']}" if metrics["reference"] else ""
        text += f", with a position error of {_length(metrics['rmse'])}{against}"
    if alone and (names := _unplaced(alone)):  # then its error would be of the others only
        text += f"; without cooperation {names} would never have had a pose"
    elif alone and alone["rmse"] is not None:
        text += f"; without cooperation it would have been {_length(alone['rmse'])}"
    if names := _unplaced(metrics):
        text += f"; {names} never had a pose"
    if faults:
        text += f"; {counted(faults, 'fault')} {'was' if faults == 1 else 'were'} named"
    return printable(text + ".")


def _unplaced(metrics: dict[str, Any]) -> str:
    return listed((name for name, robot in metrics["robots"].items() if robot["first_fix"] is None), 3)


def _length(metres: float) -> str:
    return f"{100 * metres:.1f} cm" if metres < 1 else f"{metres:.2f} m"


def label(team: Team, name: str) -> str:
    return f"{name} (blind)" if team.robots[name].blind else name


def table(heading: str, columns: Columns, rows: Iterable[tuple[str, Mapping[str, Any]]]) -> Table:
    def cells(figures: Mapping[str, Any]) -> list[str]:
        return ["-" if figures[key] is None else format(figures[key], to) for key, (_, to) in columns.items()]

    headings = [heading, *(text for text, _ in columns.values())]
    return [headings, *([name, *cells(figures)] for name, figures in rows)]


def with_team(team: Team, metrics: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Each robot's label and figures, and last the team's."""
    return [*((label(team, name), figures) for name, figures in metrics["robots"].items()), ("team", metrics)]


def scores(team: Team, metrics: dict[str, Any]) -> Table:
    return table("robot", SCORES, with_team(team, metrics))


def accuracy(team: Team, metrics: dict[str, Any], alone: dict[str, Any] | None) -> Table:
    """The scores that need no statistics to read."""
    columns = {"rmse": ("position error (m)", ".3f"), "alone": ("without cooperation (m)", ".3f")}
    columns |= {"yaw_rmse": ("heading error (rad)", ".3f"), "coverage": ("time with a pose", ".1%")}
    rows = with_team(team, metrics)
    if alone:
        pairs = zip(rows, with_team(team, alone))
        rows = [(name, figures | {"alone": other["rmse"]}) for (name, figures), (_, other) in pairs]
    else:
        del columns["alone"]
    return table("robot", columns, rows)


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
