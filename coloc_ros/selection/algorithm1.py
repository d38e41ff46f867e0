"""Algorithm 1 of Yan, Jiang and Kia: take the tags that most lower a bound on the team's uncertainty."""

from collections.abc import Sequence
from random import Random

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.selection.protocol import Candidate, Choice, best_first


def score(own: Array, cross: Array) -> float:
    """J_ij = tr(D' P_ii^-1 D), with D = P_ii - P_ij. The paper's factor 1 / r_c cannot change a ranking."""
    D = own - cross
    return float(np.sum(D * np.linalg.solve(own, D)))


def algorithm1(P: Array, candidates: Sequence[Candidate], budget: int, random: Random) -> Choice:
    def rate(candidate: Candidate) -> float:
        if (j := candidate.block) is not None:
            return score(P[:2, :2], P[:2, 2 * j : 2 * j + 2])
        return float(P[0, 0] + P[1, 1]) if candidate.is_landmark else 0.0  # P_ij = 0, so landmarks all tie

    return best_first(candidates, [rate(candidate) for candidate in candidates], budget)
