"""Choosing sightings by Kumar and Tanner's steady state.

A new sighting can raise that bound, against their Theorem 5.3, so every choice here is evaluated in full.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from coloc_ros.analysis.graph import Edge, Graph, edges_of, with_edges
from coloc_ros.analysis.steady_state import prior_covariance, prior_variances, sighting_variance
from coloc_ros.core.se2 import Array

EFFORT = 8_000_000  # matrix entries in one search: every single edge of a team of 50
MOST_DESIGNS = 20_000
LOOSE = 1e9  # m^2; for each robot in a loose group, in place of its infinite variance
DIGITS = 10  # costs that agree this far are equal, and the earlier design wins

Cost = tuple[int, float, float]  # robots tied to no landmark; variance above the target; all variance


def costs(graph: Graph, designs: Sequence[Array], target: float = math.inf) -> list[Cost]:
    """Each design is a `sees` matrix. `target` is a variance on one axis, for every robot."""
    variances = prior_variances(graph, np.stack(designs))
    loose = np.isinf(variances)
    variances = np.where(loose, 0.0, variances)
    sums = zip(loose.sum(1).tolist(), np.maximum(variances - target, 0.0).sum(1), variances.sum(1))
    return [(count, float(f"{over:.{DIGITS}e}"), float(f"{total:.{DIGITS}e}")) for count, over, total in sums]


def affordable(graph: Graph) -> int:
    """How many designs one search may evaluate."""
    return min(EFFORT // graph.sees.size, MOST_DESIGNS)


def ranked_sightings(graph: Graph, target: float = math.inf, most: int = 0) -> list[tuple[Cost, Edge]]:
    """The cost with each new sighting, best first. Of more than `most`, only the most promising are tried."""
    edges = _promising(graph, graph.new_sightings(), most or affordable(graph))
    designs = [with_edges(graph.sees, [edge]) for edge in edges]
    return sorted(zip(costs(graph, designs, target), edges)) if edges else []


def best_sightings(graph: Graph, count: int) -> tuple[list[Edge], bool]:
    """Up to `count` sightings that together help most, and whether every such set was tried."""
    edges = graph.new_sightings()
    sizes = range(min(count, len(edges)) + 1)
    if sum(math.comb(len(edges), size) for size in sizes) > affordable(graph):
        return greedy_sightings(graph, count), False
    sets = [chosen for size in sizes for chosen in itertools.combinations(edges, size)]
    found = costs(graph, [with_edges(graph.sees, chosen) for chosen in sets])
    return list(sets[found.index(min(found))]), True


def greedy_sightings(graph: Graph, count: int, target: float = math.inf, most: int = 0) -> list[Edge]:
    """Adds the best sighting until there are `count`, none helps, or a finite target is met."""
    chosen: list[Edge] = []
    (cost,) = costs(graph, [graph.sees], target)
    while len(chosen) < count and not (math.isfinite(target) and _meets(cost)):
        ranked = ranked_sightings(graph.with_sightings(chosen), target, most)
        if not ranked or ranked[0][0] >= cost:
            break
        cost, edge = ranked[0]
        chosen.append(edge)
    return chosen


def sparse_graph(graph: Graph, target: float) -> Graph:
    """Few of the present and possible sightings that keep every robot's variance within the target.

    If the search finds none, the result is the nearest that it came. It grows both the present graph and
    a bare tree, prunes them, and then tries every smaller set while those are few.
    """
    full = with_edges(graph.sees, graph.new_sightings())
    most = max(affordable(graph) // 40, 20)  # there are many rounds

    def grown(sees: Array) -> Array:
        start = replace(graph, sees=sees, could_see=full >= 1)
        return with_edges(sees, greedy_sightings(start, 4 * len(sees), target, most))

    found = [_pruned(graph, grown(start), target) for start in (_tree(full), graph.sees)]
    best = _sparsest(graph, found, target)
    edges, met = edges_of(full), _meets(costs(graph, [best], target)[0])
    for size in range(len(full), np.count_nonzero(best) if met else len(edges) + 1):
        if math.comb(len(edges), size) > affordable(graph):
            break
        sets = itertools.combinations(edges, size)
        designs = [full * with_edges(np.zeros(full.shape), chosen) for chosen in sets]
        best = _sparsest(graph, [best, *designs], target)
    return replace(graph, sees=best)


def _meets(cost: Cost) -> bool:
    return cost[:2] == (0, 0.0)


def _sparsest(graph: Graph, designs: list[Array], target: float) -> Array:
    found = costs(graph, designs, target)
    keys = [
        (loose, over, np.count_nonzero(sees), total) for (loose, over, total), sees in zip(found, designs)
    ]
    return designs[keys.index(min(keys))]


def _tree(full: Array) -> Array:
    """Ties each robot to a landmark by the fewest sightings, its own for choice, to spread the load."""
    size, width = full.shape
    tree, reached = np.zeros(full.shape), list(range(size, width))
    for node in reached:
        for robot in range(size):
            edge = (robot, node) if full[robot, node] or node >= size else (node, robot)
            if robot not in reached and full[edge]:
                tree[edge] = full[edge]
                reached.append(robot)
    return tree


def _pruned(graph: Graph, sees: Array, target: float) -> Array:
    """Drops each sighting, the least missed first, if the design comes as near to the target without it."""

    def cost_without(edge: Edge) -> Cost:
        trial = sees.copy()
        trial[edge] = 0.0
        return costs(graph, [trial], target)[0]

    sees = sees.copy()
    (cost,) = costs(graph, [sees], target)
    for edge in sorted(edges_of(sees), key=cost_without):
        if (after := cost_without(edge))[:2] <= cost[:2]:
            sees[edge], cost = 0.0, after
    return sees


def _promising(graph: Graph, edges: list[Edge], most: int) -> list[Edge]:
    """By an estimate of each edge's gain, which is close when a step's variance is small beside P.

    Then P goes as the inverse root of the Laplacian, so the trace's slope along an edge b goes as b' P^3 b.
    """
    if len(edges) <= most:
        return edges
    prior, size = prior_covariance(graph, graph.sees), len(graph.robots)
    _, group = connected_components(graph.sees[:, :size], directed=False)
    P = np.pad(np.where(np.isinf(prior), LOOSE * np.bincount(group)[group], prior), (0, len(graph.landmarks)))
    spread = P[:, :size] / graph.step_variance @ P[:size]  # the inverse Laplacian
    resistance, slope = (
        M.diagonal()[:size, None] + M.diagonal() - 2 * M[:size] for M in (spread, spread @ P)
    )
    loose = P.diagonal() >= LOOSE
    slope[np.outer(loose[:size], loose)] = 0.0  # two loose robots gain nothing from seeing each other
    now, after = (1 / sighting_variance(graph, graph.sees + extra)[:, None] for extra in (0, 1 / len(P)))
    root = np.sqrt(1 + after * np.abs(resistance))
    weakening = (now - after) * (graph.sees * slope).sum(1, keepdims=True)
    gain = 2 * after * (1 - graph.sees) * slope / (root * (1 + root)) - weakening
    return [edges[k] for k in np.argsort(-gain[tuple(np.transpose(edges))], kind="stable")[:most]]
