"""The drawing of `coloc analyze`: sightings, messages, and who can bound whom."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from coloc_ros.analysis.answers import Answers
from coloc_ros.analysis.boundedness import bounded, tied
from coloc_ros.analysis.graph import Graph, edges_of
from coloc_ros.core.se2 import Array
from coloc_ros.reports.page import add_legend, color, image_of, literal, new_figure, paper_style

BOUNDED, UNBOUNDED, ADVICE = color(0), color(1), color(2)
MOST_LABELS, MOST_ARROWS = 30, 300
LONGEST = 12  # letters of a name


@paper_style()
def save_drawing(graph: Graph, found: Answers, path: Path) -> None:
    image = image_of(draw_graph(graph, found), path.suffix[1:].lower())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(image)


def draw_graph(graph: Graph, found: Answers) -> Figure:
    figure = new_figure(2.7)
    sees, sends, grid = figure.subplots(1, 3, gridspec_kw={"width_ratios": [3, 3, 2]})
    best = [[option["edge"] for option in (found[key] or [])[:1]] for key in ("best_sightings", "best_links")]
    if "add" in found:
        best[0] = found["add"]["sees"]
    finite = bounded(graph)
    _network(sees, graph.nodes, graph.sees, tied(graph.sees), best[0])
    _network(sends, graph.nodes, graph.sends, finite.diagonal(), best[1])
    sees.set_title("Who sees whom (central filter)")
    sends.set_title("Who sends to whom (GS-CI)")

    grid.imshow(finite, cmap=ListedColormap([UNBOUNDED, BOUNDED]), vmin=0, vmax=1, interpolation="nearest")
    labels = [literal(name, LONGEST) for name in graph.robots] if len(finite) <= MOST_LABELS // 2 else []
    grid.set_xticks(range(len(labels)), labels, rotation=90 * (len("".join(labels)) > 12), fontsize=7)
    grid.set_yticks(range(len(labels)), labels, fontsize=7)
    for line in np.arange(len(labels) + 1) - 0.5:
        grid.axhline(line, color="white")
        grid.axvline(line, color="white")
    grid.set(title="Who bounds whom (GS-CI)", xlabel="estimate of", ylabel="held by", frame_on=False)

    for axes in figure.axes:
        axes.set_anchor("N")
    keys = {
        "bounded": Line2D([], [], color=BOUNDED, marker="o", ls=""),
        "unbounded": Line2D([], [], color=UNBOUNDED, marker="s", ls=""),
        "landmark": Line2D([], [], color="black", marker="^", ls=""),
        "would help most": Line2D([], [], color=ADVICE, lw=1.8),
    }
    add_legend(figure, keys)
    return figure


def _network(
    axes: Axes, nodes: Sequence[str], rates: Array, finite: Array, advice: Sequence[Sequence[str]]
) -> None:
    """The nodes stand on a circle, in the same places in both panels. A rarer edge is fainter."""
    angles = np.pi / 2 - 2 * np.pi * (np.arange(len(nodes)) + 1) / len(nodes)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    edges, size = edges_of(rates), min(60, 900 / len(nodes))
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.1", "mutation_scale": 8}
    arrow |= dict.fromkeys(["shrinkA", "shrinkB"], 1 + size**0.5 / 2)
    if len(edges) > MOST_ARROWS:
        axes.add_collection(LineCollection(list(places[np.array(edges)]), colors="0.3", lw=0.2, alpha=0.3))
    else:
        for i, j in edges:
            shade = str(0.75 - 0.55 * min(rates[i, j], 1.0) ** 0.5)
            axes.add_patch(FancyArrowPatch(places[i], places[j], color=shade, lw=0.7, **arrow))
    for edge in advice:
        ends = places[[nodes.index(name) for name in edge]]
        axes.add_patch(FancyArrowPatch(*ends, color=ADVICE, lw=1.8, zorder=2, **arrow))

    robots, landmarks = places[: len(finite)], places[len(finite) : rates.shape[1]]
    for points, shade, marker in (
        (robots[finite], BOUNDED, "o"),
        (robots[~finite], UNBOUNDED, "s"),
        (landmarks, "black", "^"),
    ):
        axes.scatter(points[:, 0], points[:, 1], s=size, color=shade, marker=marker, lw=0, zorder=3)
    if len(nodes) <= MOST_LABELS:
        for name, (x, y) in zip(nodes[: rates.shape[1]], places):
            side = "center" if abs(x) < 0.3 else "left" if x > 0 else "right"
            label = literal(name, LONGEST)
            axes.text(1.13 * x, 1.2 * y, label, ha=side, va="center", fontsize=8 if len(nodes) < 12 else 6)
    axes.set(xlim=(-1.55, 1.55), ylim=(-1.4, 1.4), aspect="equal")
    axes.set_axis_off()
