"""A team's calibration: every robot's fit, and what only the team together can tell."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from coloc_ros.calibration.landmarks import (
    FEWEST,
    Misplaced,
    describe,
    removable,
    suspects,
    without_misplaced,
)
from coloc_ros.calibration.robot import RobotFit, first_models, parameters_of, problem_of
from coloc_ros.calibration.teammates import teammate_offsets, usual_speed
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
# Beyond any of these, the models do not describe the robot, or the map is not the one that it drove in.
MOST_OUTLIERS, WORST_RANGE, WORST_BEARING = 0.35, 0.15, 0.15  # a share of the sightings, of the range; rad


@dataclass
class RobotCalibration:
    sightings: int = 0
    outliers: int = 0
    before: tuple[float, ...] = ()  # RESIDUALS, as root mean squares about the fitted path
    after: tuple[float, ...] = ()
    found: dict[Parameter, Any] = field(default_factory=dict)
    advice: tuple[str, ...] = ()  # the driving that would determine more
    failure: str = ""  # why nothing was fitted


@dataclass(frozen=True)
class Calibration:
    team: Team
    robots: dict[str, RobotCalibration]
    misplaced: list[Misplaced]

    def undetermined(self, name: str) -> list[Parameter]:
        return [p for p in parameters_of(self.team.robots[name]) if p not in self.robots[name].found]


def calibrate(
    recording: Recording, use_truth: bool = False, progress: Callable[[float], None] = lambda share: None
) -> Calibration:
    """Start poses are never used, and ground truth only if that is asked for."""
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
    count = len(in_sight)

    def fit_without(left_out: set[int]) -> dict[str, RobotFit]:
        fits = {}
        for n, (name, drive) in enumerate(drives.items(), start=1):
            views, truth = LandmarkViews(name, seen[name].without(left_out)), recording.logs[name].truth
            has_truth = use_truth and truth_at(truth, drive.keys)[0].sum() >= FEWEST
            if has_truth or len(views.seen) >= FEWEST:
                known = [_true_poses(name, drive, truth)] if has_truth else []
                fits[name] = _first_fit(team.robots[name], drive, views, known, in_sight)
            progress(0.4 * n / len(drives))
        return fits

    fits, left_out = without_misplaced(fit_without, count)
    robots = {}
    for n, name in enumerate(drives, start=1):
        if name in fits:
            fits[name].extend()
        robots[name] = finished(fits.get(name), len(seen[name]))
        progress(0.5 + 0.5 * n / len(drives))
    fits = {name: fit for name, fit in fits.items() if not robots[name].failure}
    if not fits:
        name, robot = max(robots.items(), key=lambda item: item[1].sightings)
        if not robot.sightings:
            raise ColocError("no robot saw any of the map's landmarks; check their ids with `coloc check`")
        if robot.sightings >= FEWEST:
            raise ColocError(f"no robot could be calibrated; {name}: {robot.failure}")
        return Calibration(team, robots, [])
    if not removable(count, left_out) and (still_in := suspects(fits.values())):
        raise ColocError(
            f"the {count} landmarks that were seen disagree with the map, and too few of them agree to tell "
            f"which are right; measure them again, starting with tag {still_in[0]}"
        )

    calibrated = calibrated_team(team, robots, fits, sightings)
    places = [
        LandmarkViews(name, seen[name]).sighted(fit.state.with_settings({name: calibrated.robots[name]}))
        for name, fit in fits.items()
    ]
    tags = np.concatenate([seen[name].tag for name in fits])
    return Calibration(calibrated, robots, describe(left_out, tags, np.concatenate(places), landmarks))


def finished(fit: RobotFit | None, sightings: int) -> RobotCalibration:
    if fit is None:
        return RobotCalibration(
            sightings, failure=f"it has fewer than {FEWEST} sightings of the map's landmarks"
        )
    found = fit.finish()
    failure = failure_of(fit.views, fit.state, fit.priors)
    if failure:
        return RobotCalibration(sightings, failure=failure)
    return RobotCalibration(sightings, found=found, advice=tuple(lack.advice for lack in fit.lacks))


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


def failure_of(views: LandmarkViews, state: State, fitted: Iterable[Parameter]) -> str:
    """Why the state's models of that robot are not to be believed, if they are not."""
    for parameter in fitted:
        if (
            value := round(parameter.read(state.tracks[views.robot].settings), 2)
        ) and value in parameter.limits:
            return f"{parameter} would be beyond {value:g}; check the units, the mount and the clocks"
    if not len(views.seen):
        return ""
    ranges, bearings = abs(views.residuals(state))
    is_wild = (ranges > WORST_RANGE * views.seen.range) | (bearings > WORST_BEARING)
    if (share := (outliers(views, state) | is_wild).mean()) > MOST_OUTLIERS:
        return f"{share:.0%} of its sightings fit no path; check the map, the camera's axes and the clocks"
    return ""


def _residuals(fit: RobotFit, settings: RobotSettings, inliers: Array) -> tuple[float, ...]:
    drive, path = fit.track.drive, fit.track.path
    ranges, bearings = fit.views.residuals(fit.state.with_settings({fit.name: settings}))[:, inliers]
    keys = min(round(WINDOW / drive.key_step), len(path.yaw) - 1)
    fitted, reported = path.steps(keys), drive.reckon_keys(settings.odometry).steps(keys)
    parts = ranges, bearings, abs(fitted.position - reported.position), wrapped(fitted.yaw - reported.yaw)
    return tuple(float(np.sqrt(np.mean(part**2))) if len(part) else np.nan for part in parts)
