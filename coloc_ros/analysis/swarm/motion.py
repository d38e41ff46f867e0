"""The random walk of section 3, and the meetings that it brings.

Several independent runs move as one array: robot i of run r has the number r * robots + i.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from coloc_ros.analysis.swarm.prediction import Swarm
from coloc_ros.analysis.swarm.worlds import WORLDS, scatter, side_of
from coloc_ros.core.se2 import Array

WHIM = 0.01  # on the torus, the chance of a new heading in a step


class Encounters(NamedTuple):
    """Those of one step. Only coming into reach counts, not staying there."""

    rounds: list[Array]  # pairs of robots; within a round, no robot meets twice
    at_landmark: Array


def walk(swarm: Swarm, world: str, runs: int, rng: np.random.Generator) -> Iterator[Array]:
    """Positions in the unit square, at the start and after every step. A blocked robot stays, and turns."""
    count, stride = runs * swarm.robots, swarm.speed / side_of(world, swarm.area)
    points, moves = scatter(world, count, rng), np.zeros((count, 2))
    turning: Array = np.ones(count, dtype=bool)
    while True:
        yield points
        headings = rng.uniform(0, 2 * np.pi, np.count_nonzero(turning))
        moves[turning] = stride * np.column_stack([np.cos(headings), np.sin(headings)])
        ahead = points + moves
        if world == "torus":
            points, turning = ahead - np.floor(ahead), rng.random(count) < WHIM
        else:
            turning = ~WORLDS[world](ahead)
            points = np.where(turning[:, None], points, ahead)


def encounters(swarm: Swarm, world: str, runs: int, rng: np.random.Generator) -> Iterator[Encounters]:
    """Without end. Each run has its own landmarks, at random places."""
    landmarks, robots = scatter(world, runs * swarm.landmarks, rng), runs * swarm.robots
    reach = swarm.reach / side_of(world, swarm.area)
    # A third coordinate keeps the runs out of each other's reach, so that one tree serves them all.
    layers = (
        2 * reach * np.concatenate([np.repeat(np.arange(runs), n) for n in (swarm.robots, swarm.landmarks)])
    )
    box = [1.0, 1.0, 2 * reach * runs] if world == "torus" else None
    before = None
    for points in walk(swarm, world, runs, rng):
        everything = np.column_stack([np.concatenate([points % 1.0, landmarks]), layers])
        tree = cKDTree(everything, balanced_tree=False, compact_nodes=False, boxsize=box)
        pairs = tree.query_pairs(reach, output_type="ndarray")  # the lower number first
        near = pairs[:, 0] * len(layers) + pairs[:, 1]
        if before is not None:
            new = pairs[np.isin(near, before, assume_unique=True, invert=True)]
            of_robots = new[:, 1] < robots
            at_landmark = new[~of_robots & (new[:, 0] < robots), 0]
            yield Encounters(in_rounds(rng.permutation(new[of_robots])), at_landmark)
        before = near


def in_rounds(pairs: Array) -> list[Array]:
    """Splits the meetings into rounds that can each be done at once. Each robot's stay in order."""
    rounds = []
    while len(pairs):
        is_first = np.zeros(pairs.size, dtype=bool)
        is_first[np.unique(pairs, return_index=True)[1]] = True
        ready = is_first[::2] & is_first[1::2]
        rounds.append(pairs[ready])
        pairs = pairs[~ready]
    return rounds
