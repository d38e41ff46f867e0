"""The interim master of Kia, Rounds and Martinez: LS-Cen with no centre, as in section II-B of Yan.

Each robot holds its own x and P, and its own copy of every cross-covariance. The observer broadcasts a few
numbers, from which each robot works out every gain. Once a broadcast is lost, the copies disagree for good,
and can grow until they overflow. So a copy that would make any variance negative is set to zero.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import sighting_matrix, span, times, transposed
from coloc_ros.estimators.papers.position_team import MATRIX, SYMMETRIC, VECTOR, LocalTeam


class InterimMaster(LocalTeam):
    def _allocate(self, runs: tuple[int, ...]) -> None:
        super()._allocate(runs)
        self._off_diagonal = 1 - np.kron(np.eye(self.size), np.ones((2, 2)))
        self.cross = np.zeros((self.size, *runs, 2 * self.size, 2 * self.size))  # each robot's copy

    def place(self, i: int, x: Array, P: Array) -> None:
        super().place(i, x, P)
        self.cross[..., span(i), :] = self.cross[..., span(i)] = 0.0
        for k in self.others(i):  # it has missed all broadcasts until now
            self.cross[i, ..., span(k), :] = self.cross[k, ..., span(k), :]

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        return self._update(a, None, y - (point - self.x[..., a, :]), R)

    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        r = y - (self.x[..., b, :] - self.x[..., a, :])
        return bool(self.link(b, [a], VECTOR + SYMMETRIC)) and self._update(a, b, r, R)

    def _update(self, a: int, b: int | None, r: Array, R: Array) -> bool:
        """Robot a broadcasts L, where S = L L'; w = L^-1 r; and G_a and G_b, where G = P H' L^-T."""
        H, pair = sighting_matrix(self.size, a, b), [a] if b is None else [a, b]
        PH = self.cross[a] @ H.T
        for k in pair:
            PH[..., span(k), :] += self.P[..., k, :, :] @ H[:, span(k)]
        S = H @ PH + R
        if not _is_definite(S - R / 2):
            self.cross[a] = 0.0
            return False
        whiten = np.linalg.inv(np.linalg.cholesky(S))
        w, sent, before = times(whiten, r), PH @ transposed(whiten), self.P.copy()
        for i in (a, *self.link(a, self.others(a), SYMMETRIC + VECTOR + MATRIX * len(pair))):
            G = self.cross[i] @ H.T @ transposed(whiten)
            for k in pair:
                G[..., span(k), :] = sent[..., span(k), :]
            blocks = G.reshape(before.shape)
            if not _is_definite(after := before - blocks @ transposed(blocks)):
                self.cross[i] = 0.0
                continue
            self.x[..., i, :] += times(blocks[..., i, :, :], w)
            self.P[..., i, :, :] = after[..., i, :, :]
            self.cross[i] -= self._off_diagonal * (G @ transposed(G))
        return True

    def joint(self, i: int) -> tuple[Array, Array]:
        x, diagonal = super().joint(i)
        return x, diagonal + self.cross[i]


def _is_definite(P: Array) -> bool:
    return bool(np.all((P[..., 0, 0] > 0) & (P[..., 0, 0] * P[..., 1, 1] > P[..., 0, 1] ** 2)))
