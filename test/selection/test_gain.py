from random import Random

import numpy as np
import pytest

from coloc_ros.selection.gain import log_det, own_trace
from coloc_ros.selection.protocol import Candidate
from support.references import kalman_update
from support.teams import random_covariance


def updated(P, candidate):
    H = np.zeros((2, len(P)))
    H[:, :2] = -np.eye(2)
    if candidate.block:
        H[:, 2 * candidate.block : 2 * candidate.block + 2] = np.eye(2)
    return kalman_update(np.zeros(len(P)), P, np.zeros(2), candidate.noise, H)[1]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "select, cost", [(log_det, lambda P: np.linalg.slogdet(P)[1]), (own_trace, lambda P: np.trace(P[:2, :2]))]
)
def test_each_pick_is_the_best_next_kalman_update_and_its_score_is_the_gain(seed, select, cost):
    random = np.random.default_rng(seed)
    P = random_covariance(random, 8)
    left = [
        Candidate(tag, block is None, 1.0, block, random_covariance(random, 2))
        for tag, block in enumerate([None, None, 1, 2, 3])
    ]
    for tag, score in select(P, left, 3, Random(0)).ranking[:3]:
        best = min(left, key=lambda candidate: cost(updated(P, candidate)))
        assert (tag, score) == (best.tag, pytest.approx(cost(P) - cost(updated(P, best))))
        P, left = updated(P, best), [candidate for candidate in left if candidate is not best]
