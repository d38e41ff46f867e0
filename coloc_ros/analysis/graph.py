"""A team as a graph: who sees whom, who sends to whom, and how noisy each robot is."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array

MOST_ROBOTS = 300
LANDMARK = "landmark"  # the name of the landmark, unless a graph names its own
OWN_WEIGHT = 0.8  # as in Chang's simulation

Edge = tuple[int, int]


class Noise(NamedTuple):
    """Standard deviations, and the furthest that a target can be: one value for all, or one a robot."""

    range: float | Array
    bearing: float | Array
    compass: float | Array
    max_range: float | Array


@dataclass(frozen=True, eq=False)
class Graph:
    """An edge holds how often it happens in a step: 0 or 1 in a graph file, and any rate in a real run."""

    robots: tuple[str, ...]
    landmarks: tuple[str, ...]
    sees: Array  # [observer, target], where the targets are the robots and then the landmarks
    sends: Array  # [sender, receiver]
    noise: Noise
    step_variance: Array  # added to each axis of each robot in a step
    teammate_variance: Array  # the same, as its teammates must assume it, who do not have its odometry
    own_weight: float = OWN_WEIGHT  # GS-CI's c_0
    could_see: Array | None = None  # which further edges are possible; None if all are
    could_send: Array | None = None

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.robots + self.landmarks

    def named(self, edge: Edge) -> list[str]:
        return [self.nodes[edge[0]], self.nodes[edge[1]]]

    def new_sightings(self) -> list[Edge]:
        """The possible sightings that do not yet happen at every step."""
        return _missing(self.sees, self.could_see)

    def new_links(self) -> list[Edge]:
        return _missing(self.sends, self.could_send)

    def with_sightings(self, edges: Iterable[Edge]) -> "Graph":
        return replace(self, sees=with_edges(self.sees, edges))

    def with_link(self, edge: Edge) -> "Graph":
        return replace(self, sends=with_edges(self.sends, [edge]))


def edges_of(matrix: Array) -> list[Edge]:
    return [(i, j) for i, j in np.argwhere(matrix).tolist()]


def with_edges(matrix: Array, edges: Iterable[Edge]) -> Array:
    """A copy in which these edges happen at every step."""
    matrix = matrix.copy()
    for edge in edges:
        matrix[edge] = max(matrix[edge], 1.0)
    return matrix


def _missing(rates: Array, possible: Array | None) -> list[Edge]:
    allowed = np.eye(len(rates), rates.shape[1]) == 0 if possible is None else possible > 0
    return edges_of(allowed & (rates < 1))
