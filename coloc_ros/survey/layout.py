"""A fit in the map's frame, and how well it knows each point."""

import math
from dataclasses import dataclass, replace

import numpy as np

from coloc_ros.calibration.team import DECIMALS
from coloc_ros.config.team import MapSettings
from coloc_ros.core import se2
from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.drive import IDENTITY
from coloc_ros.smoothing.elimination import diagonal_blocks
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.ranges import beacon_point
from coloc_ros.survey.control import INFLATION
from coloc_ros.survey.fit import TeamFit

WORST_SIGMA, WORST_SHARE = 0.5, 0.05  # metres, or a share of the map's size if that is more
LOOSE = 25.0  # times the median variance, from which a point has no say in how well the scale is known


@dataclass(frozen=True)
class Layout:
    state: State
    turn: float  # from the fit's frame to the map's
    covariances: dict[int, Array]  # of each point
    shape_sigmas: dict[int, float]  # what is left of its sigma without the scale's share
    scale_sigma: float  # a share of every length

    @property
    def worst_sigma(self) -> float:
        """A point that is vaguer than this is not put in the map."""
        points = self.state.points
        return max(WORST_SIGMA, WORST_SHARE * float(abs(points - points[:, None]).max(initial=0.0)))


def layout_of(fit: TeamFit) -> Layout:
    """With nothing known, the map's frame is where the first robot started."""
    state, turn = fit.state, 0.0
    if not fit.joint.is_anchored:
        track = next(iter(state.tracks.values()))
        back = track.at(np.array(track.drive.span[:1])).to(IDENTITY)
        state, turn = state.transformed(back, state.tracks, state.ids), float(back.yaw[0])
    ids, points = state.ids.tolist(), fit.state.points
    if not ids:
        return Layout(state, turn, {}, {}, 0.0)
    covariance = INFLATION**2 * fit.solution.covariance[: 2 * len(ids), : 2 * len(ids)]
    if sensors := fit.joint.sensor_scale(fit.state):  # it was held, so the fit knows nothing of its error
        stretch = sensors.sigma * (points - points.mean()).view(float)
        covariance += np.outer(stretch, stretch)
    blocks = diagonal_blocks(covariance, 2)
    variances = np.trace(blocks, axis1=1, axis2=2)
    is_tied = variances <= LOOSE * np.median(variances)
    growth = (points - points[is_tied].mean()).view(float)  # how the points move as the scale grows
    scale = growth * is_tied.repeat(2)  # and how that is read off their movement
    scale /= max(scale @ scale, 1e-9)
    rest = np.eye(len(growth)) - np.outer(growth, scale)
    shapes, R = diagonal_blocks(rest @ covariance @ rest.T, 2), se2.rotation(turn)
    covariances, sigmas = dict(zip(ids, R @ blocks @ R.T)), dict(zip(ids, map(largest_sigma, shapes)))
    for tag, metres in fit.halves.shifts.items():  # it may be at either place
        covariances[tag] = covariances[tag] + (metres / 2) ** 2 * np.eye(2)
    return Layout(state, turn, covariances, sigmas, math.sqrt(abs(scale @ covariance @ scale)))


def map_of(given: MapSettings, fit: TeamFit, layout: Layout) -> MapSettings:
    """Known landmarks keep their places exactly, so that the new map only adds to the old."""
    kept = {tag: at for tag, at in fit.control.places.items() if tag not in fit.evidence.unsteady}
    kept = kept if fit.joint.is_anchored else {}
    new = {
        tag: (round(x, DECIMALS) + 0.0, round(y, DECIMALS) + 0.0)
        for tag, (x, y) in layout.state.places.items()
        if tag not in kept and layout.shape_sigmas[tag] < layout.worst_sigma
    }
    sigmas = {tag: sigma for tag, sigma in given.landmark_sigmas.items() if tag in kept}
    sigmas |= {tag: math.ceil(largest_sigma(layout.covariances[tag]) * 1e4) / 1e4 for tag in new if tag >= 0}
    places, heights = dict(sorted((kept | new).items())), fit.evidence.radios.places
    radios = {beacon_point(point): at for point, at in reversed(places.items()) if point < 0}
    return replace(
        given,
        landmarks={tag: at for tag, at in places.items() if tag >= 0},
        landmark_sigmas=dict(sorted(sigmas.items())),
        beacons={
            radio: (*at, (given.beacons.get(radio) or heights[radio])[2]) for radio, at in radios.items()
        },
    )


def largest_sigma(covariance: Array) -> float:
    return math.sqrt(abs(np.linalg.eigvalsh(covariance)[-1]))
