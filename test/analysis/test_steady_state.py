from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.analysis.steady_state import laplacian, prior_covariance, prior_variances, spectrum
from coloc_ros.errors import ColocError
from coloc_ros.studies.graphs import graph_of
from coloc_ros.studies.kumar import CHAIN, riccati
from support.graphs import is_tied, random_graphs


def test_the_closed_form_solves_the_riccati_equation():
    for graph in random_graphs(30, is_tied):
        assert np.allclose(prior_covariance(graph, graph.sees), riccati(graph), rtol=1e-7, atol=1e-12)


def test_each_observer_weights_its_edges_by_how_many_it_has():
    graph = graph_of(2, [(0, -1), (0, 1), (1, 0)], [])
    angle = 100 * np.radians(2) ** 2
    busy, idle = 1 / (0.01 + 3 * angle), 1 / (0.01 + 2 * angle)
    assert np.allclose(
        laplacian(graph, graph.sees), [[2 * busy + idle, -busy - idle], [-busy - idle, busy + idle]]
    )


def test_loose_robots_are_unbounded_and_leave_the_others_alone():
    graph = graph_of(5, [(0, -1), (1, 0), (2, 3)], [])
    variances = prior_variances(graph, graph.sees)
    assert np.allclose(variances[:2], prior_variances(CHAIN, CHAIN.sees)) and np.isinf(variances[2:]).all()
    assert np.count_nonzero(spectrum(graph) == 0) == 2
    assert np.isinf(prior_variances(graph, 0 * graph.sees)).all()


def test_a_stack_gives_what_its_graphs_give_alone():
    graphs = random_graphs(20, lambda graph: len(graph.robots) == 4)
    stack = np.stack([graph.sees for graph in graphs])
    assert np.allclose(
        prior_variances(graphs[0], stack), [prior_variances(graphs[0], sees) for sees in stack]
    )


def test_a_graph_beyond_the_reach_of_rounding_is_refused():
    graph = graph_of(200, [(k, k - 1) for k in range(200)], [])
    graph = replace(graph, step_variance=np.array([100.0] + 199 * [1e-10]))
    with pytest.raises(ColocError, match="differ too widely"):
        prior_variances(graph, graph.sees)
