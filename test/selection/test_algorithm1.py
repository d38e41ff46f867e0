import math

import numpy as np
import pytest

from coloc_ros.config import team
from coloc_ros.selection.algorithm1 import algorithm1, score
from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.selection.protocol import Candidate
from support.teams import random_covariance

OWN, NONE = np.eye(2), np.zeros((2, 2))
CANDIDATES = [
    Candidate(1, False, math.inf, None),
    Candidate(2, False, 1.0, 0.9 * OWN),
    Candidate(3, False, 1.0, NONE),
    Candidate(4, True, 3.0, NONE),
    Candidate(5, True, 2.0, NONE),
    Candidate(6, False, 9.0, -0.5 * OWN),
]


@pytest.mark.parametrize("seed", range(10))
def test_the_score_is_the_papers_formula(seed):
    P = random_covariance(np.random.default_rng(seed), 4)
    P_ii, P_ij, P_ji = P[:2, :2], P[:2, 2:], P[2:, :2]
    assert score(P_ii, P_ij) == pytest.approx(
        np.trace(P_ii + P_ji @ np.linalg.inv(P_ii) @ P_ij - P_ij - P_ji)
    )


@pytest.mark.parametrize("budget", [0, 2, 9])
def test_best_score_then_landmarks_then_nearest_and_strangers_last(budget):
    ranking, picks = algorithm1(OWN, CANDIDATES, budget)
    assert [tag for tag, _ in ranking] == [6, 5, 4, 3, 2, 1]
    assert picks == [6, 5, 4, 3, 2, 1][:budget]


def test_all_ignores_the_budget():
    assert len(SELECTORS["all"](OWN, CANDIDATES, 1).picks) == len(CANDIDATES)


def test_the_team_file_offers_exactly_these_selectors():
    assert tuple(SELECTORS) == team.SELECTORS
