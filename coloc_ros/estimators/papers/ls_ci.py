"""LS-CI, of Carrillo-Arce, Nerurkar, Gordillo and Roumeliotis, as Chang uses it.

A robot knows only its own position. An observer tells the robot that it sees where that is, and that one
fuses the news by covariance intersection. With `papers.ls_ci_replies`, the observer learns from it too.
"""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import span
from coloc_ros.estimators.papers.position_team import SYMMETRIC, VECTOR, LocalTeam
from coloc_ros.estimators.papers.weights import intersect_all


class LsCi(LocalTeam):
    def see_robot(self, a: int, b: int, y: Array, R: Array) -> bool:
        (x_a, P_a), (x_b, P_b) = self.own(a), self.own(b)
        replies = self.settings[b].papers.ls_ci_replies
        if not self.link(a, [b], (1 + replies) * (VECTOR + SYMMETRIC)):  # to reply, b needs y and R apart
            return False
        self._fuse(b, x_a + y, P_a + R)
        if replies and self.link(b, [a], VECTOR + SYMMETRIC):
            self._fuse(a, x_b - y, P_b + R)
        return True

    def _fuse(self, i: int, told: Array, told_covariance: Array) -> None:
        x, P = self.own(i)
        means, covariances = np.stack([x, told]), np.stack([P, told_covariance])
        self.place(i, *intersect_all(means, covariances, self.settings[i].papers, span(0)))
