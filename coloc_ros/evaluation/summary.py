"""The table of errors, as the terminal and the report both show it."""

from typing import Any

from coloc_ros.config.team import Team

FIGURES = {
    "rmse": ("RMSE (m)", ".3f"),
    "yaw_rmse": ("yaw (rad)", ".3f"),
    "nees": ("NEES", ".2f"),
    "inside_99": ("in 99% ellipse", ".1%"),
    "coverage": ("coverage", ".1%"),
}
HEADINGS = ["robot", *(heading for heading, _ in FIGURES.values())]


def title(team: Team, metrics: dict[str, Any]) -> str:
    estimators = ", ".join(dict.fromkeys(robot.estimator for robot in team.robots.values()))
    return f"{estimators} on {metrics['source']}, {metrics['duration']:.0f} s"


def rows(team: Team, metrics: dict[str, Any]) -> list[list[str]]:
    """One row for each robot, and last the team's."""

    def row(label: str, figures: dict[str, Any]) -> list[str]:
        cells = (
            "-" if figures[key] is None else format(figures[key], form) for key, (_, form) in FIGURES.items()
        )
        return [label, *cells]

    labels = {name: f"{name} (blind)" if robot.blind else name for name, robot in team.robots.items()}
    return [*(row(label, metrics["robots"][name]) for name, label in labels.items()), row("team", metrics)]


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer a terminal."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)
