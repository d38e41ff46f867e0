"""The landmarks that a run mapped, over its paths."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from coloc_ros.config.team import Point
from coloc_ros.core.landmarks import Landmark
from coloc_ros.reports.map_figure import Trail, extent
from coloc_ros.reports.page import WIDTH, new_figure
from coloc_ros.results.metrics import ellipses


def draw_mapped(
    landmarks: Mapping[int, Point], mapped: Mapping[int, Landmark], trails: Sequence[Trail]
) -> Figure:
    (left, bottom), (width, height) = extent(landmarks, trails)
    figure = new_figure(min(WIDTH * height / width, 5.5))
    axes = figure.add_subplot(xlabel="$x$ (m)", ylabel="$y$ (m)", aspect="equal")
    axes.set(xlim=(left, left + width), ylim=(bottom, bottom + height))
    for trail in trails:
        axes.plot(*trail.track[:, 1:3].T, color=trail.color, lw=0.4, alpha=0.4, rasterized=True)
    axes.plot(*zip(*landmarks.values()), "k^", ms=3.5, zorder=3)
    rows = np.array([each.covariance for each in mapped.values()])
    for (tag, each), major, minor, angle in zip(mapped.items(), *ellipses(rows)):
        axes.add_artist(
            Ellipse(each.point, 2 * major, 2 * minor, angle=np.degrees(angle), fc="none", ec="0.1", lw=0.35)
        )
        axes.annotate(str(tag), each.point, (4, 2), textcoords="offset points", size=7)
    return figure
