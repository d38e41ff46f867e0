"""What a selector may know of a frame: its tag ids and the belief, but not the measured values."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from coloc_ros.core.se2 import Array


class Candidate(NamedTuple):
    tag: int
    is_landmark: bool
    distance: float  # as predicted by the belief; infinite for a teammate that is not in it
    cross: Array | None  # P_ij, of the own position with the target's; None for such a teammate


class Choice(NamedTuple):
    ranking: list[tuple[int, float]]  # tag and score, best first
    picks: list[int]


# From the own position covariance P_ii, the candidates and the budget.
Selector = Callable[[Array, Sequence[Candidate], int], Choice]
