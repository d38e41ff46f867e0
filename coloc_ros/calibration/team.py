"""A team's calibration: every robot's fit, and what only the team together can tell."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from coloc_ros.calibration.robot import RobotFit, first_models, parameters_of, problem_of
from coloc_ros.calibration.teammates import teammate_offsets, usual_speed
from coloc_ros.calibration.validation import FEWEST, SUSPECT_GROWTH, WORST_GROWTH, failure_of, held_out
from coloc_ros.config.team import Point, RobotSettings, Team
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.models.elementwise import wrapped
from coloc_ros.sensors.parameters import Parameter, written
from coloc_ros.smoothing.drive import Drive, drives_of
from coloc_ros.smoothing.guess import guess
from coloc_ros.smoothing.problem import outliers
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.poses import KnownPoses
from coloc_ros.smoothing.terms.tags import LandmarkViews
from coloc_ros.sources.recording import Recording, truth_at

DECIMALS = 4
WINDOW = 5.0  # seconds over which the odometry's residuals are taken
RESIDUALS = ("range (m)", "bearing (rad)", f"{WINDOW:g} s travel (m)", f"{WINDOW:g} s turn (rad)")
KEYS_PER_TRUTH = 8  # any closer, and the odometry's jitter would be taken for its drift
SIGMA_TRUTH = 0.01, 0.01, 0.01  # metres and radians
WORST_TURN = 0.5  # rad of that residual, beyond which a fit has explained a fault as noise


@dataclass
class RobotCalibration:
    sightings: int = 0
    outliers: int = 0
    before: tuple[float, ...] = ()  # RESIDUALS, as root mean squares about the fitted path
    after: tuple[float, ...] = ()
    found: dict[Parameter, Any] = field(default_factory=dict)
    advice: tuple[str, ...] = ()  # the driving that would determine more
    failure: str = ""  # why nothing was fitted
    held_out: float = math.nan  # how many times larger the residuals are with the other half's models
    misfit: str = ""  # what the models leave unexplained, if that is too much


@dataclass(frozen=True)
class Calibration:
    team: Team
    robots: dict[str, RobotCalibration]

    def undetermined(self, name: str) -> list[Parameter]:
        return [p for p in parameters_of(self.team.robots[name]) if p not in self.robots[name].found]


def calibrate_on_map(
    recording: Recording, use_truth: bool = False, progress: Callable[[float], None] = lambda share: None
) -> Calibration:
    """The map is taken to be right. Start poses are never used, and ground truth only if asked for."""
    team, landmarks = recording.team, recording.team.map.landmarks
    if use_truth and not any(len(log.truth) for log in recording.logs.values()):
        raise ColocError("--truth: the recording has no ground truth")
    if not landmarks and not use_truth:
        raise ColocError(
            "calibration needs landmarks: give them in the team file or with --map, or use `coloc survey`"
        )
    drives = drives_of(recording)
    sightings = {name: Sightings.of(log.frames, drives[name]) for name, log in recording.logs.items()}
    seen = {name: its.only(landmarks) for name, its in sightings.items()}
    in_sight = {tag: landmarks[tag] for its in seen.values() for tag in np.unique(its.tag).tolist()}
    fits, robots = {}, {}
    for n, (name, drive) in enumerate(drives.items(), start=1):
        views, truth = LandmarkViews(name, seen[name]), recording.logs[name].truth
        has_truth = use_truth and truth_at(truth, drive.keys)[0].sum() >= FEWEST
        if has_truth or len(views.seen) >= FEWEST:
            known = [_true_poses(name, drive, truth)] if has_truth else []
            fits[name] = _first_fit(team.robots[name], drive, views, known, in_sight)
            fits[name].refit()
            fits[name].extend()
        robots[name] = finished(fits.get(name), len(seen[name]))
        progress(n / len(drives))
    fits = {name: fit for name, fit in fits.items() if not robots[name].failure}
    if not fits:
        name, robot = max(robots.items(), key=lambda item: item[1].sightings)
        if not robot.sightings:
            raise ColocError("no robot saw any of the map's landmarks; check their ids with `coloc check`")
        if robot.sightings >= FEWEST:
            raise ColocError(f"no robot could be calibrated; {name}: {robot.failure}")
        return Calibration(team, robots)
    return Calibration(calibrated_team(team, robots, fits, sightings), robots)


def finished(fit: RobotFit | None, sightings: int) -> RobotCalibration:
    if fit is None:
        failure = f"it has fewer than {FEWEST} sightings of the map's landmarks"
        return RobotCalibration(sightings, failure=failure)
    found = fit.finish()
    if failure := failure_of(fit.views, fit.state, fit.priors):
        return RobotCalibration(sightings, failure=failure)
    growth, worst = held_out(fit)
    misfit = (
        f"those that fit one half of its drive leave residuals {growth - 1:.0%} larger in the other, and "
        f"differ most in {worst}; check that nothing was knocked or moved"
    ) * (growth > SUSPECT_GROWTH)
    if growth > WORST_GROWTH:
        return RobotCalibration(sightings, failure=f"its models do not fit: {misfit}", misfit=misfit)
    advice = tuple(lack.advice for lack in fit.lacks)
    return RobotCalibration(sightings, found=found, advice=advice, held_out=growth, misfit=misfit)


def calibrated_team(
    team: Team,
    robots: dict[str, RobotCalibration],
    fits: dict[str, RobotFit],
    sightings: dict[str, Sightings],
) -> Team:
    """Completes `robots` with what the fits tell together, and gives the team those values."""
    settings = dict(team.robots)
    for name, fit in fits.items():
        robot = robots[name]
        robot.found |= teammate_offsets(name, sightings[name], fits)
        robot.found = {
            p: v if isinstance(v, str) else round(v, DECIMALS) + 0.0 for p, v in robot.found.items()
        }
        settings[name] = written(fit.given, list(robot.found), robot.found.values())
        rejected = outliers(fit.views, fit.state)
        robot.sightings, robot.outliers = len(rejected), int(rejected.sum())
        robot.before, robot.after = (_residuals(fit, s, ~rejected) for s in (fit.given, settings[name]))
        if (turn := robot.after[-1]) > WORST_TURN:
            robot.misfit = (
                f"its turns are still {turn:.1f} rad off in {WINDOW:g} s; check the map and the wheels"
            )
    if speed := usual_speed(fits.values()):
        settings = {name: replace(robot, teammate_speed=speed) for name, robot in settings.items()}
    return replace(team, robots=settings)


def _true_poses(name: str, drive: Drive, truth: Array) -> KnownPoses:
    t = drive.keys[::KEYS_PER_TRUTH]
    covered, poses = truth_at(truth, t)
    return KnownPoses(name, np.column_stack([t[covered], poses]), SIGMA_TRUTH)


def _first_fit(
    given: RobotSettings,
    drive: Drive,
    views: LandmarkViews,
    known: list[KnownPoses],
    places: dict[int, Point],
) -> RobotFit:
    name, seen = views.robot, views.seen
    state = State.start({name: drive}, {name: first_models(given, drive, seen)}, places)
    is_adrift = len(set(seen.tag.tolist())) == 1 and not known  # any heading is as good
    facing_x = drive.key_near(seen.t[:1]).tolist() if is_adrift else []
    return RobotFit(given, guess(problem_of(views, known), state, facing_x), views, known)


def _residuals(fit: RobotFit, settings: RobotSettings, inliers: Array) -> tuple[float, ...]:
    drive, path = fit.track.drive, fit.track.path
    ranges, bearings = fit.views.residuals(fit.state.with_settings({fit.name: settings}))[:, inliers]
    keys = min(round(WINDOW / drive.key_step), len(path.yaw) - 1)
    fitted, reported = path.steps(keys), drive.reckon_keys(settings.odometry).steps(keys)
    is_known = np.convolve(drive.is_unknown, np.ones(keys), "valid") == 0
    travel, turn = abs(fitted.position - reported.position), wrapped(fitted.yaw - reported.yaw)
    parts = ranges, bearings, travel[is_known], turn[is_known]
    return tuple(float(np.sqrt(np.mean(part**2))) if len(part) else np.nan for part in parts)
