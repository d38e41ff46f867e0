"""Graphs to test the theory on, and the covariances that a filter really reaches on them."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from coloc_ros.analysis.graph import LANDMARK, Edge, Graph, Noise, edges_of, with_edges
from coloc_ros.analysis.steady_state import prior_variances
from coloc_ros.core.se2 import Array

NOISE = Noise(range=0.1, bearing=math.radians(2), compass=math.radians(2), max_range=10.0)


def graph_of(robots: int, sees: list[Edge], sends: list[Edge]) -> Graph:
    """Robots are numbered from 0, and -1 is the landmark."""
    return Graph(
        robots=tuple(str(k + 1) for k in range(robots)),
        landmarks=(LANDMARK,),
        sees=with_edges(np.zeros((robots, robots + 1)), sees),
        sends=with_edges(np.zeros((robots, robots)), sends),
        noise=NOISE,
        step_variance=np.full(robots, 1e-4),
        teammate_variance=np.full(robots, 1e-2),
    )


def random_graph(rng: np.random.Generator) -> Graph:
    """Of 2 to 7 robots, near the density at which they begin to be connected."""
    robots = int(rng.integers(2, 8))
    sees, sends = (
        (rng.random((robots, width)) < rng.uniform(0.7, 2.0) / width) & ~np.eye(robots, width, dtype=bool)
        for width in (robots + 1, robots)
    )
    step = 10 ** rng.uniform(-4.5, -3.5, robots)
    return replace(graph_of(robots, edges_of(sees), edges_of(sends)), step_variance=step)


def prior_trace(graph: Graph) -> float:
    """Of Kumar's eq. 9, over both axes."""
    return float(2 * prior_variances(graph, graph.sees).sum())


def random_places(graph: Graph, rng: np.random.Generator) -> Array:
    """For the robots and the landmark, all within range of each other."""
    return rng.uniform(0, NOISE.max_range / math.sqrt(2), (len(graph.nodes), 2))


def sighting_information(graph: Graph, places: Array) -> Array:
    """H' R^-1 H on both axes, for each observer, with the true R of range, bearing and one compass error."""
    size = 2 * len(graph.robots)
    information, nodes = np.zeros((len(graph.robots), size, size)), np.eye(len(places), len(graph.robots))
    for i in np.flatnonzero(graph.sees.any(1)):
        targets = np.flatnonzero(graph.sees[i])
        along = places[targets] - places[i]
        across = along @ [[0, 1], [-1, 0]]
        blocks = [
            NOISE.range**2 * np.outer(u, u) / (u @ u) + NOISE.bearing**2 * np.outer(n, n)
            for u, n in zip(along, across)
        ]
        R = block_diag(*blocks) + NOISE.compass**2 * np.outer(across, across)
        H = np.kron(nodes[targets] - nodes[i], np.eye(2))
        information[i] = H.T @ np.linalg.solve(R, H)
    return information
