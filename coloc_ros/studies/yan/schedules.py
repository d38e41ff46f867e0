"""Whom each robot looks at, for many runs at once. The tests hold these to the selectors that robots run."""

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import gain, sighting_matrix, span, transposed

HELD, ALGORITHM1, FRESH, GREEDY = "Random, held", "Algorithm 1", "Random, every step", "Greedy log det"


def theorem1_gain(P: Array, a: int) -> Array:
    """Eq. 17, for a sighting of each robot by robot a: Algorithm 1's score, times r_c."""
    P_aa = P[..., None, span(a), span(a)]
    P_ba = P[..., span(a)].reshape(*P.shape[:-2], -1, 2, 2)
    P_ab = transposed(P_ba)
    return np.trace(P_aa + P_ba @ np.linalg.inv(P_aa) @ P_ab - P_ab - P_ba, axis1=-2, axis2=-1)


def theorem1_bound(P: Array, a: int, r_c: float) -> Array:
    """Eq. 16: the most that log det P can be after robot a sees each robot, with noise at most r_c I."""
    return np.linalg.slogdet(P)[1][..., None] - np.log1p(theorem1_gain(P, a) / r_c)


def best(scores: Array, a: int, budget: int) -> Array:
    """The robots other than a with the highest scores, one row for each pick."""
    scores = np.where(np.arange(scores.shape[-1]) == a, -np.inf, scores)
    return np.argsort(-scores, axis=-1, kind="stable")[..., : min(budget, scores.shape[-1] - 1)].T


def greedy(P: Array, a: int, R: Array, budget: int) -> Array:
    """The rival: each pick lowers log det P the most, given those before it. R is (runs, robots, 2, 2)."""
    runs, size = R.shape[:2]
    picks: Array = np.empty((0, runs), dtype=int)
    H, each = sighting_matrix(size, a, np.arange(size)), np.arange(runs)
    for _ in range(min(budget, size - 1)):
        ratio = np.linalg.det(H @ P[:, None] @ transposed(H) + R) / np.linalg.det(R)
        ratio[each, picks] = -np.inf
        (b,) = best(ratio, a, 1)
        K, S = gain(P, H[b], R[each, b])
        P, picks = P - K @ S @ transposed(K), np.vstack([picks, b])
    return picks
