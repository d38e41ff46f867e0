"""Algorithm 1 of Yan, Jiang and Kia: take the tags that most lower a bound on the team's uncertainty."""

from collections.abc import Sequence

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.selection.protocol import Candidate, Choice


def score(own: Array, cross: Array | None) -> float:
    """J_ij = tr(D' P_ii^-1 D), with D = P_ii - P_ij. The paper's factor 1 / r_c cannot change a ranking."""
    if cross is None:
        return 0.0
    D = own - cross
    return float(np.sum(D * np.linalg.solve(own, D)))


def algorithm1(own: Array, candidates: Sequence[Candidate], budget: int) -> Choice:
    scores = {c.tag: score(own, c.cross) for c in candidates}
    # P_ij = 0 for every landmark, so they all tie.
    order = sorted(candidates, key=lambda c: (-scores[c.tag], not c.is_landmark, c.distance))
    return Choice([(c.tag, scores[c.tag]) for c in order], [c.tag for c in order[:budget]])
