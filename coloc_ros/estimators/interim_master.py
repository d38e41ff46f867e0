"""The interim master of Kia, Rounds and Martinez: LS-Cen with no centre, as in section II-B of Yan.

Each robot holds its own x and P, and its own copy of every cross-covariance. The observer broadcasts a few
numbers, from which each robot works out every gain. Once a broadcast is lost, the copies disagree for good.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.position_team import (
    MATRIX,
    SYMMETRIC,
    VECTOR,
    LocalTeam,
    from_blocks,
    times,
    transposed,
)


class InterimMaster(LocalTeam):
    def _allocate(self, runs: tuple[int, ...]) -> None:
        super()._allocate(runs)
        self._apart = 1 - np.eye(self.size)[..., None, None]
        self.cross = [np.zeros((*runs, self.size, self.size, 2, 2)) for _ in range(self.size)]  # P_jk, j != k

    def place(self, i: int, x: Array, P: Array) -> None:
        super().place(i, x, P)
        for k, copy in enumerate(self.cross):
            copy[..., i, :, :, :] = copy[..., i, :, :] = 0.0
            self.cross[i][..., k, :, :, :] = copy[..., k, :, :, :]  # it has missed all broadcasts until now

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        return self._update(a, {a: -1}, y - point + self.x[..., a, :], R)

    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        r = y - self.x[..., b, :] + self.x[..., a, :]
        return bool(self.link(b, [a], VECTOR + SYMMETRIC)) and self._update(a, {a: -1, b: 1}, r, R)

    def _update(self, a: int, signs: dict[int, int], r: Array, R: Array) -> bool:
        """Takes the innovation r of a sighting of the sum of sign * x over the robots in `signs`."""

        def columns(i: int) -> Array:  # P_kb - P_ka for every k, less the diagonal, by robot i's copy
            return np.sum([sign * self.cross[i][..., k, :, :] for k, sign in signs.items()], axis=0)

        sent = {k: columns(a)[..., k, :, :] + sign * self.P[..., k, :, :] for k, sign in signs.items()}
        S = R + sum(sign * sent[k] for k, sign in signs.items())
        if not _is_definite(S - R / 2):  # only copies that disagree can make S less than R
            return False
        whiten = np.linalg.inv(np.linalg.cholesky(S))  # L^-1
        for i in (a, *self.link(a, self.others(a), SYMMETRIC + VECTOR + MATRIX * len(signs))):
            G = columns(i)
            for k in signs:
                G[..., k, :, :] = sent[k]
            G = G @ transposed(whiten)[..., None, :, :]
            change = G[..., :, None, :, :] @ transposed(G)[..., None, :, :, :]  # G_j G_k'
            self.cross[i] -= self._apart * change
            if _is_definite(P := self.P[..., i, :, :] - change[..., i, i, :, :]):  # likewise
                self.x[..., i, :] += times(G[..., i, :, :] @ whiten, r)
                self.P[..., i, :, :] = P
        return True

    def joint(self, i: int) -> tuple[Array, Array]:
        x, diagonal = super().joint(i)
        return x, diagonal + from_blocks(self.cross[i])


def _is_definite(P: Array) -> bool:
    return bool(np.all((P[..., 0, 0] > 0) & (P[..., 0, 0] * P[..., 1, 1] > P[..., 0, 1] ** 2)))
