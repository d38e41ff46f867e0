import numpy as np

from coloc_ros.analysis import links
from coloc_ros.analysis.covariance_bound import steady_bound
from coloc_ros.studies.graphs import graph_of


def best(graph):
    return [link.edge for link in links.helpful_links(graph, steady_bound(graph))]


def test_the_first_link_is_one_that_bounds_most_robots():
    # Robot 0 sees the landmark and both others; only robot 1 passes on what it hears.
    assert best(graph_of(3, [(0, -1), (0, 1), (0, 2)], [(1, 2)]))[:2] == [(0, 1), (0, 2)]


def test_a_link_that_brings_nothing_is_not_offered():
    assert best(graph_of(2, [(0, -1)], [(0, 1)])) == []


def test_a_short_list_finds_most_of_the_gain_that_a_full_search_finds(monkeypatch):
    graph = graph_of(
        6, [(0, -1), *((k, k - 1) for k in range(1, 6)), (5, -1)], [(k, k + 1) for k in range(5)]
    )
    now = steady_bound(graph)
    full = np.trace(now.variances) - np.trace(links.helpful_links(graph, now)[0].variances)
    monkeypatch.setattr(links, "EFFORT", 5 * 6**2)
    short = np.trace(now.variances) - np.trace(links.helpful_links(graph, now)[0].variances)
    assert full >= short > 0.8 * full
