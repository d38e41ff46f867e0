"""Faults, innovations and corrections as text: what a result says of itself with no ground truth."""

from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.reports.summary import Columns, Table, table, with_team

ENOUGH_SAMPLES, HIGH_NIS = 10, 2.0  # of a source that is called a misfit
MOST_SOURCES = 40
INNOVATIONS: Columns = {
    "samples": ("samples", ",d"),
    "mean": ("mean", "+.3f"),
    "rms": ("RMS", ".3f"),
    "nis": ("NIS", ".2f"),
    "outliers": ("outliers", ".1%"),
}
CORRECTIONS: Columns = {
    "position_rms": ("RMS (m)", ".3f"),
    "largest_position": ("largest (m)", ".3f"),
    "yaw_rms": ("RMS (rad)", ".3f"),
    "largest_yaw": ("largest (rad)", ".3f"),
    "jumps": ("heading jumps", ",d"),
}


def has_fit(metrics: dict[str, Any]) -> bool:
    return bool(metrics["innovations"])


def overview(team: Team, metrics: dict[str, Any]) -> Table:
    """One row for each robot, and last the team's."""
    columns = {f"nis {quantity}": (f"{quantity} NIS", ".2f") for quantity in metrics["innovations"]}
    columns |= {"position_rms": ("corrections (m)", ".3f"), "yaw_rms": ("(rad)", ".3f")}
    columns |= {"misfit": ("misfit", "s"), "faults": ("faults", "d")}

    def cells(figures: dict[str, Any]) -> dict[str, Any]:
        nis = {f"nis {quantity}": each["nis"] for quantity, each in figures["innovations"].items()}
        misfit = next(
            (source for source, nis in _worst_first(figures, ENOUGH_SAMPLES) if nis > HIGH_NIS), None
        )
        faults = sum(len(robot["faults"]) for robot in figures.get("robots", {"": figures}).values())
        return dict.fromkeys(columns) | nis | figures["corrections"] | {"misfit": misfit, "faults": faults}

    return table("robot", columns, [(name, cells(figures)) for name, figures in with_team(team, metrics)])


def by_sensor(team: Team, metrics: dict[str, Any]) -> Table:
    rows = [
        (f"{name}: {quantity}", each)
        for name, figures in with_team(team, metrics)
        for quantity, each in figures["innovations"].items()
    ]
    return table("robot and quantity", INNOVATIONS, rows)


def by_source(metrics: dict[str, Any]) -> Table:
    """Over the whole team."""
    rows = [
        (f"{source}: {quantity}", each)
        for source, _ in _worst_first(metrics, 1)[:MOST_SOURCES]
        for quantity, each in metrics["innovations_by_source"][source].items()
    ]
    return table("source and quantity", INNOVATIONS, rows)


def corrections(team: Team, metrics: dict[str, Any]) -> Table:
    rows = [(name, figures["corrections"]) for name, figures in with_team(team, metrics)]
    return table("robot", CORRECTIONS, rows)


def fault_lines(metrics: dict[str, Any]) -> list[str]:
    """In order of time. A fault that came and went has one line, with its latest text."""
    spells: dict[tuple[str, str, str], list[dict[str, Any]]] = {}
    for name, robot in metrics["robots"].items():
        for fault in robot["faults"]:
            spells.setdefault((name, fault["kind"], fault["subject"]), []).append(fault)
    lines = []
    for (name, kind, _), faults in sorted(spells.items(), key=lambda item: item[1][0]["start"]):
        first, last = faults[0], faults[-1]
        times = f"{len(faults)} times " if len(faults) > 1 else ""
        until = "on" if last["end"] is None else f"to {last['end']:.0f} s"
        lines.append(f"{name}, {kind}, {times}from {first['start']:.0f} s {until}: {last['text']}")
    return lines


def _worst_first(figures: dict[str, Any], least_samples: int) -> list[tuple[str, float]]:
    nis = {
        source: max(each["nis"] for each in quantities.values())
        for source, quantities in figures["innovations_by_source"].items()
        if any(each["samples"] >= least_samples for each in quantities.values())
    }
    return sorted(nis.items(), key=lambda item: -item[1])
