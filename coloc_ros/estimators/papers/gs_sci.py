"""GS-SCI: Chang's Algorithm 1 with the split covariance intersection of Li, Nashashibi and Yang.

Each robot holds every position, with covariance P = Pd + Pi. Pi is the part that no teammate can share:
the noise of its own sightings since it last spoke or listened. Only Pd is inflated by a fusion.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import flat, gain, joseph, sighting_matrix, span, times
from coloc_ros.estimators.papers.position_team import PositionTeam
from coloc_ros.estimators.papers.weights import best_weights, wander


class GsSci(PositionTeam):
    asks_teammates = False

    def _allocate(self, runs: tuple[int, ...]) -> None:
        self.x = np.zeros((self.size, *runs, self.size, 2))  # the first axis is the robot that holds it
        self.Pd, self.Pi = np.zeros((2, self.size, *runs, 2 * self.size, 2 * self.size))

    def place(self, i: int, x: Array, P: Array) -> None:
        for part in (self.Pd, self.Pi):
            part[..., span(i), :] = part[..., span(i)] = 0.0
        self.x[..., i, :], self.Pd[..., span(i), span(i)] = x, P

    def move(self, i: int, step: Array, Q: Array, dt: float) -> None:
        """Eq. 9 and 10. Every robot misses the same motion of a teammate, so that is not independent."""
        self.x[i, ..., i, :] += step
        self.Pd[i] += np.diag(np.repeat(np.arange(self.size) != i, 2) * wander(self.settings[i]) * dt)
        self.Pd[i, ..., span(i), span(i)] += Q

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        return self._update(a, sighting_matrix(self.size, a, None), y - point, R)

    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        return self._update(a, sighting_matrix(self.size, a, b), y, R)

    def _update(self, a: int, H: Array, z: Array, R: Array) -> bool:
        """Eq. 11 and 12, on each part."""
        K, _ = gain(self.Pd[a] + self.Pi[a], H, R)
        self.x[a] += times(K, z - times(H, flat(self.x[a]))).reshape(self.x[a].shape)
        self.Pd[a], self.Pi[a] = joseph(self.Pd[a], K, H, 0 * R), joseph(self.Pi[a], K, H, R)
        return True

    def broadcast(self, i: int) -> None:
        rows = 2 * self.size
        for receiver in self.link(i, self.others(i), rows + rows * (rows + 1)):  # x, and two triangles
            self._fuse(receiver, i)
            self._share(receiver)
        self._share(i)

    def _fuse(self, i: int, j: int) -> None:
        def fused(weights: Array) -> tuple[Array, Array]:
            A, B = self.Pd[i] / weights[0] + self.Pi[i], self.Pd[j] / weights[1] + self.Pi[j]
            K = A @ np.linalg.inv(A + B)
            return K, K @ B

        w = best_weights(lambda weights: fused(weights)[1], 2, self.settings[i].papers, span(i))
        (K, _), H = fused(w), np.eye(2 * self.size)
        self.x[i] += times(K, flat(self.x[j] - self.x[i])).reshape(self.x[i].shape)
        self.Pd[i] = joseph(self.Pd[i] / w[0], K, H, self.Pd[j] / w[1])
        self.Pi[i] = joseph(self.Pi[i], K, H, self.Pi[j])

    def _share(self, i: int) -> None:
        """After a message, both ends hold the same noise. Without this step the filter is overconfident."""
        self.Pd[i], self.Pi[i] = self.Pd[i] + self.Pi[i], 0.0

    def own(self, i: int) -> tuple[Array, Array]:
        rows = (i, ..., span(i), span(i))
        return self.x[i, ..., i, :].copy(), self.Pd[rows] + self.Pi[rows]

    def joint(self, i: int) -> tuple[Array, Array]:
        return self.x[i].copy(), self.Pd[i] + self.Pi[i]
