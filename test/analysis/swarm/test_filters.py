import numpy as np
import pytest

from coloc_ros.analysis.swarm.filters import FILTERS, FullKalman
from support.references import kalman_update

SCRIPT = [(0, 1), (1, 2), (3, None), (2, 3), (0, 3), (1, 3), (0, None), (0, 2)]


def play(one, rng, between=lambda i, j: None):
    runs = np.arange(len(one.P))
    for i, j in SCRIPT:
        one.drive(rng.normal(0, 0.1, one.errors.shape), 0.01)
        between(i, j)
        if j is None:
            one.see_landmark(runs, 0 * runs + i)
        else:
            one.meet(runs, 0 * runs + i, 0 * runs + j)
    return one


@pytest.mark.parametrize("name", FILTERS)
def test_the_covariance_is_that_of_the_sampled_errors(name):
    one = play(FILTERS[name](2000, 4), np.random.default_rng(0))
    assert np.allclose(np.cov(np.hstack(one.errors)), one.P[0], atol=0.08 * one.P.max())


def test_each_filter_ends_better_than_the_simpler_one():
    traces = [play(kind(1, 4), np.random.default_rng(0)).P[0].trace() for kind in FILTERS.values()]
    assert traces[0] > traces[1] > traces[2]


def test_the_full_filter_agrees_with_filterpy():
    one, expected = FullKalman(1, 4), []

    def by_filterpy(i, j):
        H = (np.eye(4)[i] - (0 if j is None else np.eye(4)[j]))[None]
        expected[:] = kalman_update(one.errors[0, :, 0].copy(), one.P[0].copy(), 0.0, 0.0, H)

    play(one, np.random.default_rng(0), by_filterpy)
    assert np.allclose(one.errors[0, :, 0], expected[0]) and np.allclose(one.P[0], expected[1])


@pytest.mark.parametrize("name", FILTERS)
def test_meeting_again_at_once_changes_nothing(name):
    one = play(FILTERS[name](1, 4), np.random.default_rng(0))
    before = one.P.copy()
    one.meet(*np.array([[0], [0], [2]]))
    assert np.allclose(one.P, before)
