"""Each robot's health over the run, and beneath it the faults that it named."""

from collections import defaultdict

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from coloc_ros.agent.status import Health
from coloc_ros.diagnosis.halt import STALLED, UNCERTAIN
from coloc_ros.reports.page import add_legend, new_figure
from coloc_ros.reports.team_figures import MOST_LABELS, Bar, add_bars, name_rows, rows_height
from coloc_ros.results.halts import spells_of
from coloc_ros.results.result import Result

FAULT = "fault"
INKS = {
    Health.WAITING.value: "#cccccc",
    Health.TRACKING.value: "#009e73",
    Health.DEAD_RECKONING.value: "#f0c75e",
    UNCERTAIN: "#d55e00",
    STALLED: "#555555",
    Health.LOST.value: "#b3230e",
    FAULT: "#332288",
}
NARROWEST = 0.003  # of the run, so that a brief fault shows


def draw_timeline(result: Result) -> Figure:
    rows: list[str] = []
    bars: defaultdict[str, list[Bar]] = defaultdict(list)
    duration = max(result.end - result.start, 1)
    for name, robot in result.robots.items():
        last = robot.span[1] if robot.span else result.end
        for t, end, health in spells_of(result, name):
            bars[health].append((len(rows), t - result.start, end - result.start))
        rows.append(name)
        kinds = list(dict.fromkeys(fault.kind for fault in robot.faults))
        for kind, _, t, ended, _ in robot.faults:
            end = max(last if ended is None else ended, t + NARROWEST * duration)
            bars[FAULT].append((len(rows) + kinds.index(kind), t - result.start, end - result.start))
        rows += [f"{name}: {kind}" for kind in kinds]
    figure = new_figure(rows_height(len(rows)))
    axes = figure.subplots()
    for state, ink in INKS.items():
        add_bars(axes, bars[state], ink)
    axes.set(xlabel="time (s)", xlim=(0, duration))
    name_rows(axes, rows, longest=36 if len(rows) <= MOST_LABELS else 28)
    add_legend(figure, {state: Patch(color=ink) for state, ink in INKS.items()})
    return figure
