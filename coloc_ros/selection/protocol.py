"""What a selector may know of a frame: its tag ids and the belief, but not the measured values."""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from coloc_ros.core.se2 import Array, Numbers


class Candidate(NamedTuple):
    tag: int
    is_landmark: bool
    distance: float  # as the belief predicts it; infinite for a teammate that is not in the belief
    block: int | None  # of a teammate that is
    noise: Sequence[Numbers] | Array  # R of the relative position that a sighting would give

    @property
    def is_stranger(self) -> bool:
        return self.block is None and not self.is_landmark


class Choice(NamedTuple):
    ranking: list[tuple[int, float]]  # tag and score, best first
    picks: list[int]


# From the joint covariance of positions, own block first; the candidates; and the budget.
Selector = Callable[[Array, Sequence[Candidate], int, Random], Choice]


def best_first(candidates: Sequence[Candidate], scores: Sequence[float], budget: int) -> Choice:
    """Ties go to landmarks, then to the nearest."""
    pairs = sorted(
        zip(candidates, scores), key=lambda pair: (-pair[1], not pair[0].is_landmark, pair[0].distance)
    )
    ranking = [(candidate.tag, score) for candidate, score in pairs]
    return Choice(ranking, [tag for tag, _ in ranking[:budget]])
