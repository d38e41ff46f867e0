import itertools
from dataclasses import replace

import numpy as np

from coloc_ros.analysis import covariance_bound
from coloc_ros.analysis.covariance_bound import bound_over_time, steady_bound, terms_of
from coloc_ros.analysis.steady_state import prior_variances
from coloc_ros.studies.graphs import graph_of
from support.graphs import random_graphs

RING = graph_of(4, [(0, -1), (1, 0), (2, 1), (3, 2)], [(0, 1), (1, 2), (2, 3), (3, 0)])


def test_the_steady_bound_is_where_eq_17_ends():
    for graph in [RING, *random_graphs(12)]:
        Pi = next(itertools.islice(bound_over_time(graph, prior=1e6), 2000, None))
        variances, bound = Pi.diagonal(axis1=1, axis2=2), steady_bound(graph)
        finite = np.isfinite(bound.variances)
        assert bound.settled and (variances[~finite] > 1e4).all()
        assert np.allclose(bound.variances[finite], variances[finite], rtol=1e-3)


def test_it_is_never_below_the_central_filter_and_equals_it_for_one_robot():
    for graph in random_graphs(30):
        assert (steady_bound(graph).variances >= (1 - 1e-6) * prior_variances(graph, graph.sees)).all()
    alone = graph_of(1, [(0, -1)], [])
    assert np.allclose(steady_bound(alone).variances, prior_variances(alone, alone.sees))


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    slow = replace(RING, step_variance=RING.step_variance / 100, teammate_variance=RING.step_variance)
    settled = steady_bound(slow)
    monkeypatch.setattr(covariance_bound, "MOST_LEAPS", 1)
    early = steady_bound(slow)
    assert settled.settled and not early.settled


def test_senders_share_the_weight_and_a_rare_one_gets_less():
    sends = np.array([[0, 0.25, 1], [0, 0, 3], [0, 0, 0]])
    terms = terms_of(replace(graph_of(3, [], []), sends=sends))
    assert np.allclose(terms.own, [1, 0.95, 0.8]) and np.allclose(terms.others[2], [0.1, 0.1, 0])
