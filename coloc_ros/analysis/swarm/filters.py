"""What robots do when they meet. Each filter follows their true errors, and the exact covariance of those."""

import numpy as np

from coloc_ros.core.se2 import Array

AGREED = 1e-9  # of their variances: two errors whose difference varies less than this are the same already


class ErrorAveraging:
    def __init__(self, runs: int, robots: int) -> None:
        self.errors = np.zeros((runs, robots, 2))
        self.P = np.zeros((runs, robots, robots))  # alike on both axes

    def drive(self, noise: Array, variance: float) -> None:
        """Eq. 16."""
        self.errors += noise
        np.einsum("rii->ri", self.P)[...] += variance

    def meet(self, run: Array, i: Array, j: Array) -> None:
        """Eq. 19 to 24, for pairs that share no robot."""
        share = self.share(run, i, j)
        for rows in (self.errors, self.P, self.P.swapaxes(1, 2)):
            rows[run, i] = rows[run, j] = share * rows[run, i] + (1 - share) * rows[run, j]

    def share(self, run: Array, i: Array, j: Array) -> Array | float:
        """The weight on robot i's estimate."""
        return 0.5

    def see_landmark(self, run: Array, i: Array) -> None:
        """Eq. 38."""
        self.errors[run, i] = self.P[run, i] = self.P[run, :, i] = 0.0


class PairwiseKalman(ErrorAveraging):
    """The paper's "KF": the best weight for the two who meet, with no correction for anyone else."""

    def share(self, run: Array, i: Array, j: Array) -> Array:
        """Eq. 49."""
        own, other, common = self.P[run, i, i], self.P[run, j, j], self.P[run, i, j]
        apart = own + other - 2 * common
        even = np.full(len(run), 0.5)
        return np.divide(other - common, apart, out=even, where=apart > AGREED * (own + other))[:, None]


class FullKalman(ErrorAveraging):
    """Every meeting corrects every robot: the best that can be done, at the square of the swarm's size."""

    def meet(self, run: Array, i: Array, j: Array) -> None:
        for r, a, b in zip(run, i, j):
            P, errors = self.P[r], self.errors[r]
            PH = P[a] - P[b]
            self._observe(r, PH, PH[a] - PH[b], errors[a] - errors[b])

    def see_landmark(self, run: Array, i: Array) -> None:
        for r, a in zip(run, i):
            self._observe(r, self.P[r, a], self.P[r, a, a], self.errors[r, a])

    def _observe(self, run: int, PH: Array, S: float, innovation: Array) -> None:
        if self.P[run].diagonal().max() * AGREED < S:
            K = PH[:, None] / S
            self.errors[run] -= K * innovation
            self.P[run] -= K * PH


FILTERS = {"error-averaging": ErrorAveraging, "pairwise-kalman": PairwiseKalman, "full-kalman": FullKalman}
