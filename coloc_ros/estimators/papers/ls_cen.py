"""LS-Cen, Chang's benchmark: the joint filter of Roumeliotis and Bekey. Equation numbers are Yan's.

Sightings are taken one after another (eq. 8). A robot that misses a correction keeps its position, and
the joint covariance accounts for that exactly, as if a server that hears everything held it.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import flat, gain, sighting_matrix, span, times, transposed
from coloc_ros.estimators.papers.position_team import MATRIX, SYMMETRIC, VECTOR, PositionTeam


class LsCen(PositionTeam):
    def _allocate(self, runs: tuple[int, ...]) -> None:
        self.x, self.P = np.zeros((*runs, self.size, 2)), np.zeros((*runs, 2 * self.size, 2 * self.size))

    def place(self, i: int, x: Array, P: Array) -> None:
        self.P[..., span(i), :] = self.P[..., span(i)] = 0.0
        self.x[..., i, :], self.P[..., span(i), span(i)] = x, P

    def move(self, i: int, step: Array, Q: Array, dt: float) -> None:
        """Eq. 2 and 3."""
        self.x[..., i, :] += step
        self.P[..., span(i), span(i)] += Q

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        self.update(a, sighting_matrix(self.size, a, None), y - point, R)
        return True

    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        answered = bool(self.link(b, [a], VECTOR + MATRIX * self.size))  # x_b, and its row of P
        if answered:
            self.update(a, sighting_matrix(self.size, a, b), y, R)
        return answered

    def update(self, a: int, H: Array, z: Array, R: Array) -> None:
        """Robot a has measured z = H x, and sends the innovation, S and K to the rest."""
        K, S = gain(self.P, H, R)  # eq. 7d
        told = np.zeros((self.size, 2), dtype=bool)
        told[[a, *self.link(a, self.others(a), VECTOR + SYMMETRIC + MATRIX * self.size)]] = True
        self.x += told * times(K, z - times(H, flat(self.x))).reshape(self.x.shape)  # eq. 7a
        P = self.P - (told.reshape(-1, 1) | told.ravel()) * (K @ S @ transposed(K))  # eq. 7b and 7c
        self.P = (P + transposed(P)) / 2

    def own(self, i: int) -> tuple[Array, Array]:
        return self.x[..., i, :].copy(), self.P[..., span(i), span(i)].copy()

    def joint(self, i: int) -> tuple[Array, Array]:
        return self.x.copy(), self.P.copy()
