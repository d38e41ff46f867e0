"""Odometry: along, across and turn, from each key to the next."""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped
from coloc_ros.models.wheels import variances
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.term import Derivative, Jacobian, Linear, Noise, Term

SIGMA_UNKNOWN = 0.3  # metres and radians, of a step for which there is no odometry
GUESS_STEP, GUESS_TURN = 0.04, 0.08  # m/√s and rad/√s, while the models are not known


class Wheels(Term):
    """`is_scale_free` is for a map that is sought too, where less travel or less turning would fit better."""

    robot: str

    def __init__(self, robot: str, is_scale_free: bool = False) -> None:
        self.robot, self._is_scale_free = robot, is_scale_free

    def residuals(self, state: State) -> Array:
        drive, settings, path, *_ = state.tracks[self.robot]
        step, reported = path.steps(), drive.reckon_keys(settings.odometry).steps()
        slip = step.position - reported.position
        return np.array([slip.real, slip.imag, wrapped(step.yaw - reported.yaw)])

    def jacobian(self, state: State) -> Jacobian:
        track = state.tracks[self.robot]
        step, cos, sin = track.path.steps().position, np.cos(track.path.yaw[:-1]), np.sin(track.path.yaw[:-1])
        before = Derivative(track.slots[:-1], [(-cos, -sin, step.imag), (sin, -cos, -step.real), (0, 0, -1)])
        return Jacobian([before, Derivative(track.slots[1:], [(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)])])

    def variances(self, state: State) -> Array:
        return self.noise(state)(state.tracks[self.robot].settings)

    def noise(self, state: State) -> Noise:
        drive, fitted, *_ = state.tracks[self.robot]
        travel = drive.travel(fitted.odometry)
        return lambda settings: np.where(
            drive.is_unknown, SIGMA_UNKNOWN**2, variances(*travel, drive.key_step, settings.odometry)
        )

    def units(self, state: State) -> Array | float:
        model = state.tracks[self.robot].settings.odometry
        return np.array([[model.speed_gain]] * 2 + [[model.turn_gain]]) if self._is_scale_free else 1.0

    def linear(self, state: State) -> list[Linear]:
        drive, settings, _, slots, *_ = state.tracks[self.robot]
        step = drive.reckon_keys(settings.odometry).steps()
        equations = (
            (GUESS_STEP, (1, step.position), (-1, 0)),
            (GUESS_TURN, (0, np.exp(1j * step.yaw)), (0, -1)),
        )
        return [
            Linear(
                np.where(drive.is_unknown, SIGMA_UNKNOWN, sigma * drive.key_step**0.5),
                [Derivative(slots[:-1], [before]), Derivative(slots[1:], [after])],
            )
            for sigma, before, after in equations
        ]
