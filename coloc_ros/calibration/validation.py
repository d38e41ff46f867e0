"""Whether a robot's fitted models are to be believed."""

import math
from collections.abc import Iterable

import numpy as np

from coloc_ros.calibration.noise import fit_noise
from coloc_ros.calibration.robot import RobotFit, problem_of
from coloc_ros.sensors.parameters import Parameter, written
from coloc_ros.smoothing.guess import guess_turn_gain
from coloc_ros.smoothing.problem import outliers
from coloc_ros.smoothing.solver import solve
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.tags import LandmarkViews

FEWEST = 10  # sightings from which a robot is fitted and judged
# Beyond any of these, the models do not describe the robot, or the map is not the one that it drove in.
MOST_OUTLIERS, WORST_MISS = 0.35, 0.15  # a share of the sightings; and of a sighting's range
SHORTEST_RANGE = 1.0  # metres that a nearer tag counts as, such as one on the ceiling straight above
# Of the held-out residuals. Up to the second, the noise that is written covers both halves.
SUSPECT_GROWTH, WORST_GROWTH = 1.1, 1.4
CHANCE = 200.0  # added to a half's cost, so that chance cannot make a short drive's growth suspect


def failure_of(views: LandmarkViews, state: State, fitted: Iterable[Parameter]) -> str:
    """Why the state's models of that robot are not to be believed, if they are not."""
    drive, settings, *_ = state.tracks[views.robot]
    if (guess_turn_gain(drive, views.seen, settings) or 0.0) < 0:
        return "left and right are exchanged, in its camera's bearings or in its odometry's turns"
    for parameter in fitted:
        value = round(parameter.read(settings), 2)
        if value and value in parameter.limits:
            return f"{parameter} would be beyond {value:g}; check the units, the mount and the clocks"
    if not len(views.seen):
        return ""
    along, bearings = abs(views.residuals(state))
    misses = np.maximum(along, bearings * views.seen.range)
    is_wild = misses > WORST_MISS * np.maximum(views.seen.range, SHORTEST_RANGE)
    if (share := (outliers(views, state) | is_wild).mean()) > MOST_OUTLIERS:
        return f"{share:.0%} of its sightings fit no path; check the map, the camera's axes and the clocks"
    return ""


def held_out(fit: RobotFit) -> tuple[float, Parameter | None]:
    """Fits each half of the sightings by itself, and tries those models on the other half.

    Returns how many times larger the residuals are then, in the worse half, than with its own models; and the
    value on which the halves differ most. What one half could not determine is not held against it.
    """
    seen = fit.views.seen
    if len(seen) < 2 * FEWEST or not fit.priors:
        return math.nan, None
    is_early = np.arange(len(seen)) < len(seen) // 2
    problems = [problem_of(LandmarkViews(fit.name, seen.where(its)), ()) for its in (is_early, ~is_early)]
    priors = {fit.name: fit.priors}
    # The noise of the whole drive has grown to cover any difference, so that of the first half is used.
    state = solve(problems[0], fit.state, priors).state
    levels = fit_noise(problems[0], state, list(seen.where(is_early).by_camera))
    settings = written(state.tracks[fit.name].settings, list(levels), levels.values())
    halves = [solve(problem, fit.state.with_settings({fit.name: settings}), priors) for problem in problems]
    first, second = (np.array([h.state.tracks[fit.name].read(p) for p in fit.priors]) for h in halves)
    change, covariance = second - first, halves[0].covariance + halves[1].covariance
    rise = change @ np.linalg.solve(covariance, change)
    growth = math.sqrt(1 + rise / (CHANCE + min(half.cost for half in halves)))
    return growth, list(fit.priors)[np.argmax(change**2 / covariance.diagonal())]
