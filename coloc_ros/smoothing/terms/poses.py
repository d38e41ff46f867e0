"""Poses that are known in the map: ground truth, start poses and outside fixes."""

import math

import numpy as np

from coloc_ros.config.fixes import FixSettings
from coloc_ros.core.events import Fix
from coloc_ros.core.factors import independent_fraction
from coloc_ros.core.se2 import Array, Numbers
from coloc_ros.models.elementwise import Row
from coloc_ros.models.fix import linearize_heading, linearize_position
from coloc_ros.sensors.fix import fix_factor
from coloc_ros.smoothing.drive import Poses, xy
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.term import Derivative, Jacobian, Linear, Term

GUESS_POSITION, GUESS_YAW = 0.02, 0.04  # the least sigmas while the models are not known
NO_HEADING = 1e6  # the sigma of a heading that was not given


class KnownPoses(Term):
    """`rows` hold t, x, y and yaw of a point on the base. Residuals are along, across and of heading.

    `sigmas` are of those three, for all rows or for each; `tilt` is the direction of the first.
    """

    robot: str

    def __init__(
        self,
        robot: str,
        rows: Array,
        sigmas: Numbers,
        tilt: Array | float = 0.0,
        antenna: complex = 0j,
        fractions: Array | float = 1.0,
    ) -> None:
        self.robot, self.t, self._antenna, self._fractions = robot, rows[:, 0], antenna, fractions
        self._poses = Poses(rows[:, 1] + 1j * rows[:, 2], rows[:, 3])
        self._sigmas, self._tilt = np.broadcast_to(sigmas, (len(rows), 3)).T, tilt

    def residuals(self, state: State) -> Array:
        return -np.array(self._linearized(state)[0])

    def jacobian(self, state: State) -> Jacobian:
        return Jacobian([Derivative(state.tracks[self.robot].slots_near(self.t), self._linearized(state)[1])])

    def _linearized(self, state: State) -> tuple[list[Array], list[Row]]:
        track, known = state.tracks[self.robot], self._poses
        then, pivots = track.at(self.t), track.pivots(self.t)
        antenna = xy(then.place(self._antenna))
        miss, rows = linearize_position(xy(known.position), antenna, self._tilt, xy(pivots))
        turn, turn_rows = linearize_heading(known.yaw, then.yaw)
        return miss + turn, rows + turn_rows

    def variances(self, state: State) -> Array:
        return self._sigmas**2

    def independent_fractions(self, state: State) -> Array | float:
        return self._fractions

    def linear(self, state: State) -> list[Linear]:
        track = state.tracks[self.robot]
        slots, motion = track.slots_near(self.t), track.drive.from_key(track.settings.odometry, self.t)
        antenna = motion.place(self._antenna)
        position, _, yaw = np.maximum(self._sigmas.T, (GUESS_POSITION, 0.0, GUESS_YAW)).T
        return [
            Linear(position, [Derivative(slots, [(1, antenna)])], (), self._poses.position),
            Linear(yaw, [Derivative(slots, [(0, 1)])], (), np.exp(1j * (self._poses.yaw - motion.yaw))),
        ]


def fixes(robot: str, rows: Array, model: FixSettings) -> KnownPoses:
    """From rows of Fix's fields, with the errors and the weights that the agent would give them."""
    factors = [fix_factor(Fix(*row), model, (0.0, 0.0)) for row in rows.tolist()]
    gaps = np.diff(rows[:, 0], prepend=-math.inf).tolist()
    ages = [dt / factor.persistence if factor.persistence else math.inf for dt, factor in zip(gaps, factors)]
    return KnownPoses(
        robot,
        np.column_stack([rows[:, :3], [factor.yaw or 0.0 for factor in factors]]),
        np.array([(*factor.sigmas, NO_HEADING)[:3] for factor in factors]),
        np.array([factor.tilt for factor in factors]),
        complex(*model.antenna),
        np.array([independent_fraction(age) for age in ages]),
    )
