"""Greedy selection by the exact gain of a Kalman update, which is worked out again after each pick."""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.selection.protocol import Candidate, Choice, best_first

# From P H', S = H P H' + R, and R.
Gain = Callable[[Array, Array, Array], float]


def log_det_gain(PH: Array, S: Array, R: Array) -> float:
    """The fall in the log determinant of the whole team's covariance. This is the rival in Yan's paper."""
    return float(np.log(np.linalg.det(S) / np.linalg.det(R)))


def own_trace_gain(PH: Array, S: Array, R: Array) -> float:
    """The fall in the robot's own position variance: tr(D S^-1 D')."""
    return float(np.sum(PH[:2].T * np.linalg.solve(S, PH[:2].T)))


def greedy(gain: Gain, P: Array, candidates: Sequence[Candidate], budget: int, random: Random) -> Choice:
    left, picked = {candidate.tag: candidate for candidate in candidates}, list[tuple[int, float]]()
    while True:
        scores = [0.0 if c.is_stranger else gain(*_moments(P, c)) for c in left.values()]
        ranking, _ = best_first(list(left.values()), scores, 0)
        if len(picked) == budget or not ranking:
            return Choice(picked + ranking, [tag for tag, _ in picked])
        picked.append(ranking[0])
        if not (best := left.pop(ranking[0][0])).is_stranger:
            PH, S, _ = _moments(P, best)
            P = P - PH @ np.linalg.solve(S, PH.T)


def _moments(P: Array, candidate: Candidate) -> tuple[Array, Array, Array]:
    """P H', S and R, for a sighting of x_i - x_j."""
    R = np.asarray(candidate.noise)
    if candidate.block is None:
        return P[:, :2], P[:2, :2] + R, R
    j = slice(2 * candidate.block, 2 * candidate.block + 2)
    PH = P[:, :2] - P[:, j]
    return PH, PH[:2] - PH[j] + R, R


log_det = partial(greedy, log_det_gain)
own_trace = partial(greedy, own_trace_gain)
