"""LS-BDA, the block-diagonal approximation of Luft, Schubert, Roumeliotis and Burgard, as Chang uses it.

Robot i holds factors s_ik, with P_ik = s_ik s_ki'. Two robots that meet update exactly, and guess what
that does to their correlations with the rest. Any pair's covariance stays valid, but the team's may not.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import (
    flat,
    from_blocks,
    gain,
    joseph,
    sighting_matrix,
    span,
    times,
    transposed,
)
from coloc_ros.estimators.papers.position_team import MATRIX, SYMMETRIC, VECTOR, LocalTeam

SHARE = VECTOR + SYMMETRIC + MATRIX  # x, P and one factor


class LsBda(LocalTeam):
    def _allocate(self, runs: tuple[int, ...]) -> None:
        super()._allocate(runs)
        self.s = np.zeros((*runs, self.size, self.size, 2, 2))

    def place(self, i: int, x: Array, P: Array) -> None:
        super().place(i, x, P)
        self.s[..., i, :, :, :] = 0.0

    def see_landmark(self, a: int, point: Array, y: Array, R: Array) -> bool:
        _, before = self.own(a)
        super().see_landmark(a, point, y, R)
        self._rescale(a, before)
        return True

    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        # Both update or neither does, or their factors would not match.
        if not (self.link(a, [b], SHARE + VECTOR + SYMMETRIC) and self.link(b, [a], SHARE)):
            return False
        P_ab = self.s[..., a, b, :, :] @ transposed(self.s[..., b, a, :, :])
        before = np.block([[self.P[..., a, :, :], P_ab], [transposed(P_ab), self.P[..., b, :, :]]])
        H = sighting_matrix(2, 0, 1)
        K, _ = gain(before, H, R)
        r, after = y - times(H, flat(self.x[..., [a, b], :])), joseph(before, K, H, R)
        for i, rows in ((a, span(0)), (b, span(1))):
            self.x[..., i, :] += times(K[..., rows, :], r)
            self.P[..., i, :, :] = after[..., rows, rows]
            self._rescale(i, before[..., rows, rows])
        self.s[..., a, b, :, :], self.s[..., b, a, :, :] = after[..., :2, 2:], np.eye(2)
        return True

    def _rescale(self, i: int, before: Array) -> None:
        """s_ik <- P_ii+ P_ii^-1 s_ik, which is exact after a landmark, and the guess after a teammate."""
        shrink = self.P[..., i, :, :] @ np.linalg.inv(before)
        self.s[..., i, :, :, :] = shrink[..., None, :, :] @ self.s[..., i, :, :, :]

    def joint(self, i: int) -> tuple[Array, Array]:
        x, diagonal = super().joint(i)
        return x, diagonal + from_blocks(self.s @ transposed(self.s.swapaxes(-3, -4)))
