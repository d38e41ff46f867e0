"""A picture of a surveyed map: its tags, how well each is known, and the paths that were driven."""

import math

import numpy as np

from coloc_ros.reports.map_figure import ELLIPSE_KEY, GREY, MOST_POINTS, add_ellipses
from coloc_ros.reports.page import WIDTH, add_legend, color, image_of, new_figure, paper_style
from coloc_ros.results.metrics import ellipses
from coloc_ros.survey.control import name_of, points_of
from coloc_ros.survey.survey import Survey

ELLIPSE_SHARE = 0.02  # of the map's size, that the usual ellipse is enlarged to at most
MOST_ROBOTS_NAMED = 8


@paper_style()
def survey_picture(survey: Survey) -> bytes:
    """As PNG."""
    landmarks, layout, control = points_of(survey.calibration.team.map), survey.layout, survey.fit.control
    new = [tag for tag in landmarks if tag not in control.places]
    places = {tag: point for tag, point in landmarks.items() if tag in layout.state.ids}
    everything = np.r_[layout.state.points, layout.state.poses.position]
    width, height = np.ptp(everything.real) + 1.0, np.ptp(everything.imag) + 1.0
    figure = new_figure(min(max(WIDTH * height / width, 3.0), 9.0))
    axes = figure.add_subplot(xlabel="$x$ (m)", ylabel="$y$ (m)")
    axes.set_aspect("equal", "datalim")

    keys = {}
    for k, (name, track) in enumerate(layout.state.tracks.items()):
        path = track.path.position[:: len(track.slots) // MOST_POINTS + 1]
        (line,) = axes.plot(
            path.real, path.imag, "-o", markevery=[0], ms=3, color=color(k), lw=0.5, alpha=0.7
        )
        if len(layout.state.tracks) <= MOST_ROBOTS_NAMED:
            keys[name] = line
    for a, b, _ in control.distances:
        (keys["measured"],) = axes.plot(*zip(*(layout.state.places[k] for k in (a, b))), "k--", lw=0.6)
    size = 4.0 if len(places) < 100 else 2.0
    for label, tags, face in (("surveyed", new, "k"), ("known", places.keys() - set(new), "w")):
        if tags:
            (keys[label],) = axes.plot(
                *zip(*map(places.__getitem__, tags)), "k^", ms=size, mfc=face, zorder=3
            )
    for tag, point in places.items():
        label = name_of(tag).removeprefix("tag ")
        axes.annotate(label, point, (size, size / 2), textcoords="offset points", size=size + 3)

    if new:
        rows = np.array([layout.covariances[tag].flat[[0, 1, 3]] for tag in new])
        room = ELLIPSE_SHARE * max(width, height) / np.median(ellipses(rows)[0])
        zoom = 10 ** max(round(math.log10(room)), 0)
        add_ellipses(axes, np.array([places[tag] for tag in new]), zoom**2 * rows, GREY)
        keys["99% ellipse" + (f", {zoom} times its size" if zoom > 1 else "")] = ELLIPSE_KEY
    add_legend(figure, keys, columns=5)
    return image_of(figure, "png")
