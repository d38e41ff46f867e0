"""Whose error stays bounded: Proposition 3 of Chang, Chen and Mehta."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, shortest_path

from coloc_ros.analysis.graph import Graph
from coloc_ros.core.se2 import Array

MOST_AT_ONCE = 1_000_000  # entries in a stack of graphs


def bounded(graph: Graph) -> Array:
    """[i, j]: whether robot i's doubt about robot j stays bounded under GS-CI, with weights short of 0 and 1.

    Eq. 20: i learns of the sightings of every robot that has a path of messages to it.
    """
    informs = np.isfinite(shortest_path(graph.sends > 0, unweighted=True))
    parts = np.array_split(informs.T, 1 + len(informs) * graph.sees.size // MOST_AT_ONCE)
    return np.concatenate([tied(part[:, :, None] & (graph.sees > 0)) for part in parts])


def tied(sees: Array) -> Array:
    """Which robots a chain of sightings, either way round, joins to a landmark. Takes a stack of graphs."""
    *stack, size, width = sees.shape
    flat = sees.reshape(-1, width)
    ground = len(flat)  # one node stands for every landmark of every graph
    observer, target = np.nonzero(flat)
    target = np.where(target < size, observer - observer % size + target, ground)
    edges = coo_matrix((np.ones(len(observer)), (observer, target)), shape=(ground + 1, ground + 1))
    _, component = connected_components(edges, directed=False)
    return (component[:-1] == component[-1]).reshape(*stack, size)
