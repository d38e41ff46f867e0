"""Routine beliefs, put by because a later one may hold their news.

Robots speak in turn, and each has tested and fused those before it. So on a good link, one fusion does for a
whole round.
"""

import math
from operator import attrgetter

from coloc_ros.core.belief import Belief

LONGEST = 1.0  # seconds that a belief is put by
_RUN = attrgetter("robot", "epoch")


class Backlog:
    def __init__(self) -> None:
        self.due = math.inf
        self._beliefs: list[Belief] = []

    def add(self, other: Belief, now: float) -> None:
        self.due = min(self.due, now + LONGEST)
        self._beliefs.append(other)

    def take(self) -> list[Belief]:
        """The newest first."""
        beliefs, self._beliefs, self.due = self._beliefs[::-1], [], math.inf
        return beliefs


def is_routine(own: Belief, other: Belief) -> bool:
    """Whether it only refines poses that are held already, and a third robot could pass it on."""
    return (
        own.located
        and other.located
        and own.support is None
        and len(own.stamps) > 2
        and bool(own.stamps[0].odometry)
        and all(other.votes.values())
        and sorted(map(_RUN, own.stamps)) == sorted(map(_RUN, other.stamps))
    )


def passes_on(later: Belief, earlier: Belief) -> bool:
    """Whether the sender of one routine belief had fused another robot's, at first hand or not."""
    sequences = {stamp.robot: stamp.sequence for stamp in later.stamps}
    return (
        later.sender != earlier.sender
        and sequences[earlier.sender] == earlier.stamps[0].sequence
        and all(stamp.sequence <= sequences[stamp.robot] for stamp in earlier.stamps)
    )
