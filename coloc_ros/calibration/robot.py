"""One robot's calibration, stage by stage."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from coloc_ros.calibration.coverage import Lack, lacks_of
from coloc_ros.calibration.noise import CAMERA_NOISE, WHEEL_NOISE, fit_noise
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.sensors.parameters import (
    CAMERA_PRIOR_SIGMAS,
    MOUNT,
    RESTS_ON,
    WHEEL_PRIOR_SIGMAS,
    Parameter,
    cameras_of,
    prior_sigmas_of,
    written,
)
from coloc_ros.smoothing.drive import STEP, Drive
from coloc_ros.smoothing.guess import guess_turn_gain
from coloc_ros.smoothing.problem import Loss, Problem
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.solver import Priors, Solution, solve
from coloc_ros.smoothing.state import State, Track
from coloc_ros.smoothing.terms.poses import KnownPoses
from coloc_ros.smoothing.terms.tags import LandmarkViews
from coloc_ros.smoothing.terms.wheels import Wheels

DETERMINED = 0.25  # the share of its prior sigma that may remain about a value that counts as found
CLEARLY = 4.0  # standard deviations by which the data must contradict a value to replace it in any case
MOUNT_SIGMA = 0.2  # metres, of the prior
MOUNT_ERROR = 0.08  # metres from which a mount is corrected; a lens's distortion can pass for less
DEPTH_CURVE = 0.5  # 1 / cos(b) is about 1 + b^2 / 2
LIMIT_SHARE = 0.7  # of the fastest turn: the first guess of a limit
LIMIT_EVIDENCE = 100.0  # the fall in cost that a limit must bring
LIMIT_EXCESS = 1.25  # times a limit, that the odometry must have reported; less may be its noise
HELD_TURN = 0.5  # seconds over which a turn rate is averaged

# A fit sees only the errors that vary within one recording, and not what differs on another day.
WHEEL_MARGIN, BEARING_MARGIN, RANGE_MARGIN = 1.75, 2.2, 2.8
MARGINS = dict.fromkeys(WHEEL_NOISE, WHEEL_MARGIN) | {"sigma_bearing": BEARING_MARGIN}
TURN_GAIN, TURN_LIMIT = Parameter(None, "turn_gain"), Parameter(None, "turn_limit")
TESTED_TURN_RATE = Parameter(None, "tested_turn_rate")


def parameters_of(settings: RobotSettings) -> list[Parameter]:
    """All that a calibration may change."""
    wheels = [*WHEEL_PRIOR_SIGMAS, TURN_LIMIT.name, TESTED_TURN_RATE.name, *WHEEL_NOISE]
    camera = ["range", *CAMERA_PRIOR_SIGMAS, "teammate_offset", *MOUNT, *CAMERA_NOISE]
    return [Parameter(None, name) for name in wheels] + [
        Parameter(key, name) for key in cameras_of(settings) for name in camera
    ]


def without_models(settings: RobotSettings) -> RobotSettings:
    """With the defaults for all that a calibration finds, but for the mounts, which are measured."""
    fitted = [p for p in parameters_of(settings) if p.name not in MOUNT]
    return written(settings, fitted, (p.default for p in fitted))


def first_models(given: RobotSettings, drive: Drive, seen: Sightings) -> RobotSettings:
    """To start a fit from: with at least the default noise and no limit, since those given may not fit."""
    levels = _levels_of(given)
    usual = [level.default for level in levels]
    start = written(given, levels, map(max, usual, (level.read(given) for level in levels)))
    start = written(start, [TURN_LIMIT], [0.0])
    if (gain := guess_turn_gain(drive, seen, given)) and abs(gain / TURN_GAIN.read(given) - 1) > 0.3:
        return written(start, [TURN_GAIN], [gain])
    return start


def with_noise_of(given: RobotSettings, fitted: RobotSettings) -> RobotSettings:
    """And with its turn limit: all that `first_models` sets aside."""
    kept = [*_levels_of(given), TURN_LIMIT]
    return written(fitted, kept, (p.read(given) for p in kept))


def _levels_of(settings: RobotSettings) -> list[Parameter]:
    return [p for p in parameters_of(settings) if p.name in RESTS_ON] + [Parameter(None, "sigma_idle")]


def priors_of(given: RobotSettings, seen: Sightings) -> Priors:
    sigmas = prior_sigmas_of(name for name in cameras_of(given) if name in seen.by_camera)
    return {p: (p.read(given), sigma) for p, sigma in sigmas.items()}


def problem_of(views: LandmarkViews, known: Sequence[KnownPoses]) -> Problem:
    return Problem([Wheels(views.robot), views, *known])


class RobotFit:
    """One robot among landmarks that stay put. `solution` is always the best so far."""

    def __init__(
        self, given: RobotSettings, start: State, views: LandmarkViews, known: Sequence[KnownPoses] = ()
    ) -> None:
        self.name, self.given, self.views, self.known = views.robot, given, views, known
        self.priors = priors_of(given, views.seen)
        self._cameras = [name for name in cameras_of(given) if name in views.seen.by_camera]
        self._found: dict[Parameter, Any] = {}
        self.restart(start)
        self._choose_ranges()

    @property
    def problem(self) -> Problem:
        return problem_of(self.views, self.known)

    @property
    def state(self) -> State:
        return self.solution.state

    @property
    def track(self) -> Track:
        return self.state.tracks[self.name]

    @property
    def sigmas(self) -> dict[Parameter, float]:
        return self.solution.sigmas(self.name)

    @property
    def located(self) -> Array:
        """The times at which something ties its path to the map."""
        return np.sort(np.concatenate([self.views.seen.t, *(known.t for known in self.known)]))

    @property
    def lacks(self) -> list[Lack]:
        return lacks_of(self.track, self.views.seen, self.located)

    def restart(self, state: State) -> None:
        """From this path and these models, and among these landmarks."""
        self.solution = solve(self.problem, state.alone(self.name), {self.name: self.priors})

    def refit(self) -> dict[Parameter, float]:
        """Finds the noise levels, solves again with them, and returns them."""
        levels = fit_noise(self.problem, self.state, self._cameras)
        self._solve(levels)
        return levels

    def extend(self) -> None:
        """Frees the mounts and a turn limit, if the recording calls for them."""
        self._try_mounts()
        self._try_limit()

    def finish(self) -> dict[Parameter, Any]:
        """The values that the recording determines."""
        spoilt = {name for lack in self.lacks for name in lack.spoils}
        # Holding one still can show that another is wrong, so they are given up one at a time.
        vague = [p for p in self.priors if p.name in spoilt or not self._is_sharp(p)]
        for p in sorted(vague, key=lambda p: -self.sigmas[p] / self.prior_sigma(p)):
            if not self._has_moved(p):
                given, _ = self.priors.pop(p)
                self._solve({p: given})
        levels = self.refit()

        found = self._found | {p: p.read(self.track.settings) for p in self.priors}
        found = {p: value for p, value in found.items() if p.name not in spoilt}
        for level, value in levels.items():
            value *= MARGINS.get(level.name, RANGE_MARGIN)
            if value > level.read(self.given) or level.rests_on in found:
                found[level] = value
        if TURN_LIMIT in found:
            found[TESTED_TURN_RATE] = 0.0  # no faster turn can surprise it
        elif TURN_GAIN in found:
            found[TESTED_TURN_RATE] = max(1.1 * self._fastest_turn(), TESTED_TURN_RATE.read(self.given))
            if 0 < TURN_LIMIT.read(self.given) < found[TURN_GAIN] * self._fastest_turn() / LIMIT_EXCESS:
                found[TURN_LIMIT] = 0.0  # it turned faster than that
        return found

    def prior_sigma(self, parameter: Parameter) -> float:
        return self.priors[parameter][1]

    def _solve(self, changes: dict[Parameter, Any]) -> None:
        self.solution = self._trial(changes, self.priors)

    def _trial(self, changes: dict[Parameter, Any], priors: Priors, loss: Loss | None = None) -> Solution:
        settings = written(self.track.settings, list(changes), changes.values())
        return solve(self.problem, self.state.with_settings({self.name: settings}), {self.name: priors}, loss)

    def _is_sharp(self, parameter: Parameter) -> bool:
        return self.sigmas[parameter] < DETERMINED * self.prior_sigma(parameter)

    def _has_moved(self, parameter: Parameter) -> bool:
        change = parameter.read(self.track.settings) - self.priors[parameter][0]
        return abs(change) > CLEARLY * self.sigmas[parameter]

    def _choose_ranges(self) -> None:
        """Depth or distance, whichever leaves `range_curve` less to make up."""
        seen = self.views.seen
        for camera in self._cameras:
            kind, curve = Parameter(camera, "range"), Parameter(camera, "range_curve")
            settings = self.track.settings
            bend = curve.read(settings) + DEPTH_CURVE * (kind.read(settings) == "depth")
            if self.sigmas[curve] < DEPTH_CURVE / CLEARLY:
                widest = np.percentile(abs(seen.bearing[seen.camera == camera]), 99)
                self._found[kind] = "depth" if bend > DEPTH_CURVE / 2 and widest < 1.3 else "distance"
                if self._found[kind] != kind.read(settings):
                    self._found[curve], self.priors[curve] = 0.0, (0.0, self.priors[curve][1])
                    self._solve(self._found)

    def _try_mounts(self) -> None:
        """A mount that was measured is better than a fitted one, so only a clear error is corrected."""
        seen = self.views.seen
        cameras = [name for name in self._cameras if np.isnan(seen.mount[seen.camera == name]).all()]
        mounts = [Parameter(camera, name) for camera in cameras for name in MOUNT]
        priors = {p: (p.read(self.given), MOUNT_SIGMA) for p in mounts}
        trial = self._trial({}, self.priors | priors)
        settings, sigmas = trial.state.tracks[self.name].settings, trial.sigmas(self.name)
        for p in mounts:
            if abs(p.read(settings) - p.read(self.given)) > max(CLEARLY * sigmas[p], MOUNT_ERROR):
                self.priors[p] = priors[p]
                self._solve({p: p.read(settings)})
            elif sigmas[p] < MOUNT_ERROR / CLEARLY:
                self._found[p] = p.read(self.given)

    def _try_limit(self) -> None:
        track = self.track
        turned = np.percentile(abs(np.diff(track.path.yaw)), 99) / track.drive.key_step
        guess = min(LIMIT_SHARE * track.settings.odometry.turn_gain * self._fastest_turn(), turned)
        if self._is_sharp(TURN_GAIN) and guess > 0:
            loss, priors = Loss(self.problem, self.state), self.priors | {TURN_LIMIT: (guess, guess)}
            trial = self._trial({TURN_LIMIT: guess}, priors, loss)
            model = trial.state.tracks[self.name].settings.odometry
            # Cutting the peaks off noisy odometry lowers the cost too, with a limit at its usual rate.
            is_exceeded = model.turn_gain * self._fastest_turn() > LIMIT_EXCESS * model.turn_limit
            if is_exceeded and trial.cost < self._trial({}, self.priors, loss).cost - LIMIT_EVIDENCE:
                self.priors, self.solution = priors, trial
                self.refit()

    def _fastest_turn(self) -> float:
        """The reported turn rate that was exceeded for no more than a second in all."""
        turns = np.convolve(self.track.drive.reported(0.0)[2], np.ones(round(HELD_TURN / STEP)))
        rates = np.sort(abs(turns)) / HELD_TURN
        return float(rates[-min(math.ceil(1 / STEP), len(rates))])
