"""Selectors that ignore the covariance."""

from collections.abc import Sequence
from random import Random

from coloc_ros.core.se2 import Array
from coloc_ros.selection.protocol import Candidate, Choice, best_first


def nearest(P: Array, candidates: Sequence[Candidate], budget: int, random: Random) -> Choice:
    return best_first(candidates, [1 / (1 + candidate.distance) for candidate in candidates], budget)


def at_random(P: Array, candidates: Sequence[Candidate], budget: int, random: Random) -> Choice:
    """A fresh choice in each frame."""
    return best_first(candidates, [random.random() for _ in candidates], budget)
