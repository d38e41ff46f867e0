from random import Random

import numpy as np
import pytest

from coloc_ros.selection.brute_force import brute_force, log_det_after
from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.selection.protocol import Candidate
from support.references import kalman_update
from support.teams import random_covariance


def case(seed):
    """Two landmarks, three teammates, and one that is not in the belief."""
    random = np.random.default_rng(seed)
    kinds = [(True, None)] * 2 + [(False, block) for block in (1, 2, 3, None)]
    candidates = [
        Candidate(k, kind[0], 1.0, kind[1], random_covariance(random, 2)) for k, kind in enumerate(kinds)
    ]
    return random_covariance(random, 8), candidates


def test_the_log_det_is_that_of_filterpys_updates():
    P, candidates = case(0)
    after = P
    for pick, signs in ((candidates[0], [1, 0, 0, 0]), (candidates[3], [1, 0, -1, 0])):
        _, after = kalman_update(np.zeros(8), after, np.zeros(2), pick.noise, np.kron(signs, np.eye(2)))
    assert log_det_after(P, [candidates[k] for k in (0, 3, 5)]) == pytest.approx(np.log(np.linalg.det(after)))


@pytest.mark.parametrize("budget", [1, 2, 3, 9])
def test_no_selector_beats_it_and_the_greedy_one_comes_close(budget):
    for P, candidates in map(case, range(10)):
        before = log_det_after(P, [])
        best = before - log_det_after(P, brute_force(P, candidates, budget))
        shares = {}
        for name, select in SELECTORS.items():
            picks = [candidates[tag] for tag in select(P, candidates, budget, Random(0)).picks]
            shares[name] = (before - log_det_after(P, picks)) / best
        assert max(shares.values()) < 1 + 1e-9
        assert shares["log-det"] > (1 - 1e-9 if budget == 1 else 1 - 1 / np.e)
