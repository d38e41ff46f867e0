"""The search for the tags on which two accounts of a map disagree, such as a drive and a map file."""

from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.elimination import diagonal_blocks

GATE = 13.8  # chi-squared with two degrees of freedom, exceeded once in a thousand
CAUTION = 2.0  # times a fit's sigmas, for the errors that it cannot see
SIGMA_PLACE = 0.02  # metres; the least, since a camera's errors at one tag last for the whole drive
LEAST_SHIFT = 0.1  # metres by which a tag may be off without being named
WIDEST_BLIND_SPOT = 2.0  # metres; a tag that could be further off unnoticed counts as not checked


class Disagreement(NamedTuple):
    shifts: dict[int, float]  # metres, of the tags that are off
    blind_spots: dict[int, float]  # for each other tag that could be checked, the least shift that would show


def disagreement(tags: list[int], misses: Array, covariance: Array) -> Disagreement:
    """`misses` are the differences between the accounts, as x + iy, and have that covariance.

    Each tag is compared with where all the others put it. The worst is set aside, until the rest agree.
    """
    kept = list(range(len(tags)))

    def judged(rows: list[int]) -> tuple[Array, Array, Array]:
        """Each one's shift, the square of that in sigmas, and its largest variance."""
        its = (2 * np.array(rows, int)[:, None] + [0, 1]).ravel()
        information = np.linalg.inv(covariance[np.ix_(its, its)])
        pulls = (information @ misses[rows].view(float)).reshape(-1, 2, 1)
        spreads = np.linalg.inv(diagonal_blocks(information, 2))
        shifts = spreads @ pulls
        return np.hypot(*shifts[..., 0].T), (shifts * pulls).sum((1, 2)), np.linalg.eigvalsh(spreads)[:, -1]

    while kept and (squares := judged(kept)[1]).max() > GATE:
        del kept[squares.argmax()]
    off = {}
    for row in sorted(set(range(len(tags))).difference(kept)):
        # Two wrong tags can make a third look worse than either, so each is judged again by those that agree.
        shift, square, _ = (column[-1] for column in judged([*kept, row]))
        if square > GATE and shift > LEAST_SHIFT:
            off[tags[row]] = float(shift)
    rest = [row for row, tag in enumerate(tags) if tag not in off]
    least = np.maximum(np.sqrt(GATE * judged(rest)[2]), LEAST_SHIFT).tolist() if rest else []
    return Disagreement(off, {tags[row]: m for row, m in zip(rest, least) if m < WIDEST_BLIND_SPOT})


def covariance_of(covariance: Array, rows: Array) -> Array:
    """Of the points in these rows, from a fit's own, and with caution."""
    its = (2 * rows[:, None] + [0, 1]).ravel()
    return CAUTION**2 * covariance[np.ix_(its, its)]
