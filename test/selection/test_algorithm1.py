import math
from random import Random

import numpy as np
import pytest

from coloc_ros.config import team
from coloc_ros.selection.algorithm1 import algorithm1, score
from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.selection.protocol import Candidate
from support.teams import random_covariance

R = np.eye(2)
P = np.kron([[1, 0.6, 0, -0.5], [0.6, 1, 0, 0], [0, 0, 1, 0], [-0.5, 0, 0, 1]], np.eye(2))
CANDIDATES = [
    Candidate(1, False, math.inf, None, ()),
    Candidate(2, False, 1.0, 1, R),
    Candidate(3, False, 1.5, 2, R),
    Candidate(4, True, 3.0, None, R),
    Candidate(5, True, 2.0, None, R),
    Candidate(6, False, 9.0, 3, R),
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
    ranking, picks = algorithm1(P, CANDIDATES, budget, Random(0))
    assert [tag for tag, _ in ranking] == [6, 5, 4, 3, 2, 1]
    assert picks == [6, 5, 4, 3, 2, 1][:budget]


@pytest.mark.parametrize("budget", [0, 2, 9])
@pytest.mark.parametrize("name", SELECTORS)
def test_every_selector_ranks_all_and_picks_the_first_within_the_budget(name, budget):
    ranking, picks = SELECTORS[name](P, CANDIDATES, budget, Random(0))
    assert sorted(tag for tag, _ in ranking) == [1, 2, 3, 4, 5, 6]
    assert picks == [tag for tag, _ in ranking][:budget]


def test_nearest_goes_by_predicted_distance():
    assert SELECTORS["nearest"](P, CANDIDATES, 6, Random(0)).picks == [2, 3, 5, 4, 6, 1]


def test_random_favours_no_tag():
    dice = Random(0)
    picks = [SELECTORS["random"](P, CANDIDATES, 1, dice).picks[0] for _ in range(1200)]
    assert np.bincount(picks)[1:] == pytest.approx([200] * 6, abs=45)


def test_the_team_file_offers_exactly_these_selectors():
    assert tuple(SELECTORS) == team.SELECTORS
