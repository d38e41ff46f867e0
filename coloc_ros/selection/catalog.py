"""The selectors by name."""

from collections.abc import Sequence

from coloc_ros.core.se2 import Array
from coloc_ros.selection.algorithm1 import algorithm1
from coloc_ros.selection.protocol import Candidate, Choice, Selector


def every_tag(own: Array, candidates: Sequence[Candidate], budget: int) -> Choice:
    return algorithm1(own, candidates, len(candidates))


SELECTORS: dict[str, Selector] = {"algorithm1": algorithm1, "all": every_tag}
