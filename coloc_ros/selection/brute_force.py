"""The exact answer to Yan's eq. 11, by trying every set: a check on the greedy selectors, for few tags."""

import itertools
from collections.abc import Sequence

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.selection.protocol import Candidate


def log_det_after(P: Array, picks: Sequence[Candidate]) -> float:
    """Of the team's covariance after those sightings, in the information form of eq. 13."""
    information, rows = np.linalg.inv(P), np.eye(len(P)).reshape(-1, 2, len(P))
    for pick in picks:
        if not pick.is_stranger:
            H = rows[0] if pick.block is None else rows[0] - rows[pick.block]
            information += H.T @ np.linalg.solve(np.asarray(pick.noise), H)
    return -float(np.linalg.slogdet(information)[1])


def brute_force(P: Array, candidates: Sequence[Candidate], budget: int) -> Sequence[Candidate]:
    sets = itertools.combinations(candidates, min(budget, len(candidates)))
    return min(sets, key=lambda picks: log_det_after(P, picks))
