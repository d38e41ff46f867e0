"""The odometry noise that stands for the error of the wheels' models, which the team's filter lacks."""

import numpy as np

from coloc_ros.agent.monitor.travel import ALONG, ALONG_AGAIN, GYRO_TURN, MOVING, STATES, TURN
from coloc_ros.core.se2 import Array

REMEMBERED_M, REMEMBERED_RAD = 1.0, 1.0  # of the motion before the pose was confirmed, which is never whole


class LastingError:
    """That error grows in step with the motion, so its variance grows with the square."""

    def __init__(self) -> None:
        self._covariance: Array | None = None
        self._motion: Array = np.zeros(STATES)  # what the wheels' states multiply, since a confirmation

    def set(self, covariance: Array) -> None:
        self._covariance = covariance.copy()
        self._covariance[:TURN, TURN:] = self._covariance[TURN:, :TURN] = 0.0

    def note_confirmed(self) -> None:
        motion = self._motion
        motion /= max(abs(motion.item(ALONG)) / REMEMBERED_M, motion.item(MOVING) / 10, 1.0)
        motion[TURN : TURN + 2] /= max(abs(motion.item(TURN)) / REMEMBERED_RAD, 1.0)
        motion[GYRO_TURN] /= max(abs(motion.item(GYRO_TURN)) / REMEMBERED_RAD, 1.0)

    def unseen(self, distance: float, turn: float) -> tuple[float, float]:
        """The variances of motion that a gap hid. It may add to what came before, and to what comes after."""
        terms = np.zeros(STATES)
        columns = [ALONG, ALONG_AGAIN, TURN]
        terms[columns] = np.copysign([distance, distance, turn], self._motion[columns])
        along, heading = self.variances(tuple(terms))
        return 2 * along, 2 * heading

    def variances(self, terms: tuple[float, ...]) -> tuple[float, float]:
        """Those that one more arc adds, along the path and of the heading."""
        if self._covariance is None or not any(terms):
            return 0.0, 0.0
        before, self._motion = self._motion, self._motion + terms
        growth = (self._covariance.dot(before + self._motion) * terms).tolist()
        return max(sum(growth[:TURN]), 0.0), max(sum(growth[TURN:]), 0.0)
