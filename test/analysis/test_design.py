import itertools
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.analysis import design
from coloc_ros.analysis.graph import edges_of, with_edges
from coloc_ros.analysis.steady_state import prior_variances
from coloc_ros.studies.graphs import graph_of
from coloc_ros.studies.kumar import CHAIN, riccati
from support.graphs import is_tied, random_graphs


def test_an_edge_that_raises_the_bound_is_never_chosen():
    graph = replace(CHAIN, could_see=np.array([[0, 1, 0], [0, 0, 0]]))
    assert design.best_sightings(graph, 2) == ([], True) and design.greedy_sightings(graph, 2) == []


def test_the_best_two_edges_are_those_that_scipy_finds():
    for graph in random_graphs(4, lambda graph: len(graph.robots) == 3 and is_tied(graph)):
        sets = [one for size in range(3) for one in itertools.combinations(graph.new_sightings(), size)]
        least = min(riccati(graph.with_sightings(one)).trace() for one in sets)
        assert riccati(graph.with_sightings(design.best_sightings(graph, 2)[0])).trace() == pytest.approx(
            least
        )


def test_the_largest_loose_group_is_tied_first_even_among_too_many_edges_to_try():
    graph = graph_of(12, [(0, -1), (1, 0), *((k, k + 1) for k in range(8, 11))], [])
    ((cost, edge), *_), (exact, *_) = design.ranked_sightings(graph, most=15), design.ranked_sightings(graph)
    assert cost[0] == exact[0][0] == 6 and max(set(edge) - {12}) >= 8


def test_a_short_list_holds_an_edge_nearly_as_good_as_the_best():
    for graph in random_graphs(10, lambda graph: len(graph.robots) == 7 and is_tied(graph)):
        assert (
            design.ranked_sightings(graph, most=8)[0][0][2] < 1.02 * design.ranked_sightings(graph)[0][0][2]
        )


@pytest.mark.parametrize("factor", [0.5, 0.9, 1.0, 1.3, 100])
def test_a_sparse_graph_has_as_few_edges_as_any_that_meets_the_target(factor):
    for graph in random_graphs(5, lambda graph: is_tied(graph) and 5 <= graph.sees.sum() <= 9):
        graph = replace(graph, could_see=0 * graph.sees)
        target, edges = factor * prior_variances(graph, graph.sees).max() * (1 + 1e-9), edges_of(graph.sees)
        subsets = [one for size in range(len(edges) + 1) for one in itertools.combinations(edges, size)]
        worst = prior_variances(graph, np.stack([with_edges(0 * graph.sees, one) for one in subsets])).max(1)
        enough = [len(one) for one, variance in zip(subsets, worst) if variance <= target]

        sees = design.sparse_graph(graph, target).sees
        assert (sees <= graph.sees).all() and (prior_variances(graph, sees).max() <= target) == bool(enough)
        assert not enough or sees.sum() == min(enough)


def test_a_larger_design_uses_only_possible_edges_and_needs_each():
    near = np.abs(np.subtract.outer(range(12), [*range(12), -1]))
    graph = replace(graph_of(12, [], []), could_see=(near > 0) & (near <= 3))
    target = 0.8 * prior_variances(graph, design.sparse_graph(graph, 1e9).sees).max()
    sees = design.sparse_graph(graph, target).sees
    assert (sees <= graph.could_see).all() and prior_variances(graph, sees).max() <= target
    assert all(
        prior_variances(graph, sees - with_edges(0 * sees, [edge])).max() > target for edge in edges_of(sees)
    )
