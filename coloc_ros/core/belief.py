"""A Gaussian over the team's state, with one block for each robot."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array

UNHEARD = 0  # the epoch of a teammate that has been seen but not heard; no robot draws it


class Anchor(NamedTuple):
    """Which moment of which robot a block describes. Only that robot creates it; others pass it on."""

    robot: str
    epoch: int
    sequence: int
    t: float
    odometry: tuple[float, ...] = ()  # x, y, yaw; empty in gs-ci
    noise: tuple[float, ...] = ()  # accumulated by that odometry: xx, xy, xa, yy, ya, aa


@dataclass
class Belief:
    sender: str
    estimator: str
    map_hash: int
    t: float
    anchors: list[Anchor]
    mean: Array  # one row for each block
    covariance: Array

    @property
    def robots(self) -> list[str]:
        return [anchor.robot for anchor in self.anchors]

    def find(self, robot: str) -> int | None:
        return next((k for k, anchor in enumerate(self.anchors) if anchor.robot == robot), None)

    def span(self, block: int) -> slice:
        """A block's rows in the covariance."""
        size = self.mean.shape[1]
        return slice(block * size, (block + 1) * size)

    def rows(self, blocks: Sequence[int]) -> Array:
        size = self.mean.shape[1]
        return (size * np.array(blocks, dtype=int)[:, None] + np.arange(size)).ravel()

    def without(self, robots: Collection[str]) -> "Belief":
        """A copy, with those robots marginalised out."""
        kept = [k for k, anchor in enumerate(self.anchors) if anchor.robot not in robots]
        rows = self.rows(kept)
        anchors = [self.anchors[k] for k in kept]
        return replace(
            self, anchors=anchors, mean=self.mean[kept], covariance=self.covariance[np.ix_(rows, rows)]
        )

    def copy(self) -> "Belief":
        return replace(
            self, anchors=list(self.anchors), mean=self.mean.copy(), covariance=self.covariance.copy()
        )
