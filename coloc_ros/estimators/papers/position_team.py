"""What the papers' team filters share: robots are numbered, and only their positions are estimated.

Arrays may have leading axes, one entry for each Monte Carlo run. So the studies and `coloc run` drive the
same filters. A sighting is y = x_b - x_a + noise in the map frame, with covariance R.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import from_blocks, gain, joseph, times

# Sends so many numbers from one robot to some others, and returns those that they reached.
Link = Callable[[int, Collection[int], int], Collection[int]]

VECTOR, SYMMETRIC, MATRIX = 2, 3, 4  # the numbers that each takes in a message


class PositionTeam(ABC):
    asks_teammates = True  # whether a robot that is seen is asked where it is

    def __init__(self, x: Array, P: Array, link: Link, settings: list[RobotSettings]) -> None:
        """Starts from uncorrelated positions x (..., n, 2), with covariances P (..., n, 2, 2)."""
        self.size, self.link, self.settings = len(settings), link, settings
        self._allocate(x.shape[:-2])
        for i in range(self.size):
            self.place(i, x[..., i, :], P[..., i, :, :])

    @abstractmethod
    def _allocate(self, runs: tuple[int, ...]) -> None:
        """Makes the state, all zero."""

    @abstractmethod
    def place(self, i: int, x: Array, P: Array) -> None:
        """Starts robot i afresh, correlated with nobody."""

    @abstractmethod
    def move(self, i: int, step: Array, Q: Array, dt: float) -> None:
        """Robot i has driven this step, with noise Q, in dt seconds."""

    @abstractmethod
    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        """Robot a sees the landmark at that point. Returns whether the sighting was used."""

    @abstractmethod
    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        """Robot a sees robot b. Returns whether the sighting was used."""

    def broadcast(self, i: int) -> None:  # noqa: B027
        """Robot i's turn on the radio, which only the global-state filters take."""

    @abstractmethod
    def own(self, i: int) -> tuple[Array, Array]:
        """Robot i's position (..., 2) and its covariance."""

    @abstractmethod
    def joint(self, i: int) -> tuple[Array, Array]:
        """Every position (..., n, 2) and their covariance (..., 2n, 2n), as robot i knows or can ask."""

    def others(self, i: int) -> list[int]:
        return [k for k in range(self.size) if k != i]


class LocalTeam(PositionTeam):
    """Each robot holds its own position and covariance."""

    def _allocate(self, runs: tuple[int, ...]) -> None:
        self.x, self.P = np.zeros((*runs, self.size, 2)), np.zeros((*runs, self.size, 2, 2))

    def place(self, i: int, x: Array, P: Array) -> None:
        self.x[..., i, :], self.P[..., i, :, :] = x, P

    def move(self, i: int, step: Array, Q: Array, dt: float) -> None:
        self.x[..., i, :] += step
        self.P[..., i, :, :] += Q

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        x, P = self.own(a)
        K, _ = gain(P, np.eye(2), R)
        self.x[..., a, :], self.P[..., a, :, :] = x + times(K, point - y - x), joseph(P, K, np.eye(2), R)
        return True

    def own(self, i: int) -> tuple[Array, Array]:
        return self.x[..., i, :].copy(), self.P[..., i, :, :].copy()

    def joint(self, i: int) -> tuple[Array, Array]:
        return self.x.copy(), from_blocks(self.P[..., None, :, :] * np.eye(self.size)[..., None, None])
