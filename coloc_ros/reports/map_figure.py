"""Trajectories and their covariance ellipses, over the landmarks."""

import math
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter, MaxNLocator

from coloc_ros.config.ranges import Point3
from coloc_ros.config.strays import strays
from coloc_ros.config.team import Point
from coloc_ros.core.landmarks import Landmark
from coloc_ros.core.se2 import Array
from coloc_ros.reports.page import WIDTH, add_legend, color, literal, new_figure
from coloc_ros.results.metrics import ellipses
from coloc_ros.results.result import Result

MOST_POINTS = 1500  # in one line; more only make the file large
MOST_TEAM_POINTS = 60_000
MOST_VECTORS = 30_000  # points in one figure; beyond this its lines become pixels
MOST_ELLIPSES = 24  # on one trajectory
TALLEST = 5.5  # inches for all panels
TRUTH_COLOR, GREY = "0.72", "0.25"
ELLIPSE_KEY = Line2D([], [], color="0.85", marker="o", ms=8, mec="0.1", mew=0.35, ls="")


class Trail(NamedTuple):
    color: str
    track: Array  # rows of result.COLUMNS
    truth: Array  # rows of t, x, y, yaw
    label: str = "truth"  # or "reference"


def trails_of(result: Result) -> list[Trail]:
    most = min(MOST_POINTS, MOST_TEAM_POINTS // len(result.robots))
    label = "reference" if result.reference else "truth"

    def thinned(rows: Array) -> Array:
        return rows[:: len(rows) // most + 1].copy()

    return [
        Trail(color(k), thinned(robot.track), thinned(robot.truth), label)
        for k, robot in enumerate(result.robots.values())
    ]


def extent(
    landmarks: Mapping[int, Point], trails: Sequence[Trail], beacons: Collection[Point3] = ()
) -> tuple[Array, Array]:
    """The lower corner and the size of a box with room for everything but stray landmarks."""
    paths = [rows[:, 1:3] for each in trails for rows in (each.track, each.truth)]
    fixed = dict(enumerate([*landmarks.values(), *(at[:2] for at in beacons)]))
    points = np.vstack([np.reshape([fixed[k] for k in fixed.keys() - strays(fixed).keys()], (-1, 2)), *paths])
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    size = 1.1 * np.maximum(high - low, max(1.0, (high - low).max() / 3))
    return (low + high - size) / 2, size


def draw_maps(
    landmarks: Mapping[int, Point], panels: Mapping[str, Sequence[Trail]], beacons: Collection[Point3] = ()
) -> Figure:
    """A panel for each title, all at one scale."""
    trails = [each for panel in panels.values() for each in panel]
    corner, size = extent(landmarks, trails, beacons)

    def scale(columns: int) -> float:
        return min((WIDTH - 0.6) / columns / size[0], TALLEST / math.ceil(len(panels) / columns) / size[1])

    def merit(columns: int) -> float:
        filled = len(panels) / (columns * math.ceil(len(panels) / columns))
        return scale(columns) * filled**2

    columns = max(range(1, len(panels) + 1), key=merit)
    rows = math.ceil(len(panels) / columns)
    titles = [textwrap.wrap(title, 110 // columns) for title in panels]
    figure = new_figure(rows * (scale(columns) * size[1] + 0.1 + 0.15 * max(map(len, titles))) + 0.6)
    is_dense = sum(len(each.track) + len(each.truth) for each in trails) > MOST_VECTORS
    for n, (title, panel) in enumerate(zip(titles, panels.values())):
        axes = figure.add_subplot(rows, columns, n + 1, aspect="equal", title="\n".join(map(literal, title)))
        axes.set(xlim=(corner[0], corner[0] + size[0]), ylim=(corner[1], corner[1] + size[1]))
        _draw_panel(axes, landmarks, panel, is_dense)
        if beacons:
            axes.plot(*zip(*(at[:2] for at in beacons)), "ks", ms=3.5, zorder=3)
        _mark(axes.xaxis, "x", corner[0], scale(columns) * size[0], is_outer=n + columns >= len(panels))
        _mark(axes.yaxis, "y", corner[1], scale(columns) * size[1], is_outer=n % columns == 0)
    _add_keys(
        figure, bool(landmarks), bool(beacons), next((each.label for each in trails if len(each.truth)), "")
    )
    return figure


def add_ellipses(axes: Axes, centres: Array, covariances: Array, ink: Any, is_dense: bool = False) -> None:
    """At 99%, from rows of x, y and of var_x, cov_xy, var_y. `ink` is one colour, or one for each."""
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 32, endpoint=False))
    major, minor, angle = (each[:, None] for each in ellipses(covariances))
    rims = np.exp(1j * angle) * (major * circle.real + 1j * minor * circle.imag)
    outlines = list(centres[:, None] + np.dstack([rims.real, rims.imag]))
    fills = PolyCollection(outlines, facecolors=ink, alpha=0.2, lw=0, zorder=0.5)
    edges = PolyCollection(outlines, facecolors="none", edgecolors="0.1", lw=0.35, zorder=2.5)
    for collection in (fills, edges):
        axes.add_collection(collection).set_rasterized(is_dense)


def draw_mapped(
    landmarks: Mapping[int, Point], mapped: Mapping[int, Landmark], trails: Sequence[Trail]
) -> Figure:
    """The landmarks that a run mapped, over its paths."""
    (left, bottom), (width, height) = extent(landmarks, trails)
    figure = new_figure(min(WIDTH * height / width, TALLEST))
    axes = figure.add_subplot(xlabel="$x$ (m)", ylabel="$y$ (m)", aspect="equal")
    axes.set(xlim=(left, left + width), ylim=(bottom, bottom + height))
    for trail in trails:
        axes.plot(*trail.track[:, 1:3].T, color=trail.color, lw=0.4, alpha=0.4, rasterized=True)
    axes.plot(*zip(*landmarks.values()), "k^", ms=3.5, zorder=3)
    points, covariances, _ = map(np.array, zip(*mapped.values()))
    add_ellipses(axes, points, covariances, GREY)
    for tag, each in mapped.items():
        axes.annotate(str(tag), each.point, (4, 2), textcoords="offset points", size=7)
    return figure


def _draw_panel(axes: Axes, landmarks: Mapping[int, Point], trails: Sequence[Trail], is_dense: bool) -> None:
    count = max(MOST_ELLIPSES // len(trails), 2)
    # A wider half axis would bury the map.
    largest = max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())) / 4
    rows, inks = [], []
    for ink, track, truth, _ in trails:
        axes.plot(*truth[:, 1:3].T, color=TRUTH_COLOR, lw=1.6, zorder=1, rasterized=is_dense)
        axes.plot(*track[:, 1:3].T, "-o", markevery=[0], ms=3.5, color=ink, lw=0.6, rasterized=is_dense)
        step = max(len(track) // count, 1)
        shown = track[step // 2 :: step]
        rows.append(shown[ellipses(shown[:, 4:7])[0] < largest])
        inks += [ink] * len(rows[-1])
    shown = np.vstack(rows)
    add_ellipses(axes, shown[:, 1:3], shown[:, 4:7], inks, is_dense)
    if landmarks:
        axes.plot(*zip(*landmarks.values()), "k^", ms=3.5 if len(landmarks) < 100 else 1.5, zorder=3)
    axes.spines[["top", "right"]].set_visible(True)


def _mark(axis: Axis, name: str, low: float, inches: float, is_outer: bool) -> None:
    offset = round(low, -2) if abs(low) > 1e4 else 0.0  # a map in UTM has too many digits for its ticks
    axis.set_major_locator(MaxNLocator(max(round(3 * inches), 2), steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: Formatter.fix_minus(f"{value - offset:g}") if is_outer else "")
    if is_outer:
        axis.set_label_text(f"${name} {-offset:+.0f}$ (m)" if offset else f"${name}$ (m)")


def _add_keys(figure: Figure, has_landmarks: bool, has_beacons: bool, truth: str) -> None:
    keys = {
        "estimate": Line2D([], [], color="0.2"),
        "start": Line2D([], [], color="0.2", marker="o", ms=3.5, ls=""),
        "99% ellipse": ELLIPSE_KEY,
    }
    if truth:
        keys[truth] = Line2D([], [], color=TRUTH_COLOR, lw=1.6)
    if has_landmarks:
        keys["landmark"] = Line2D([], [], color="k", marker="^", ms=3.5, ls="")
    if has_beacons:
        keys["beacon"] = Line2D([], [], color="k", marker="s", ms=3.5, ls="")
    add_legend(figure, keys)
