"""Telling a tag's own sightings from misread ids, and finding the tags that do not keep to one place."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.sightings import Sightings

NEAR, NEAR_GROWTH = 0.15, 0.1  # metres, and a share of the range, within which two sightings agree
SAME_SPOT = 0.3  # of that, within which two ids may have been read off one tag
WINDOW = 2.0  # seconds over which odometry that is not calibrated can be trusted that far
FEWEST_TO_MAP = 3  # sightings that make a landmark
FEWEST = 20  # sightings under which a tag is seldom seen, and may well be a misread id
LEAST_MOVE, LEAST_STAY = 0.12, 5.0  # metres that a tag must move, and seconds that it must then be seen
CLEAR_MOVE = 3.0  # times the usual error of its sightings
STEADY = 0.8  # the share of a tag's sightings that must agree on its place
PHANTOM_SHARE = 0.1  # of the sightings of another tag at the same place


class Spots(NamedTuple):
    """Where the sightings of one tag put it, in order of time."""

    t: Array
    points: Array
    tolerance: Array

    def part(self, which: slice) -> "Spots":
        return Spots(self.t[which], self.points[which], self.tolerance[which])

    @property
    def centre(self) -> complex:
        return centre_of(self.points)

    @property
    def agreement(self) -> float:
        return float(np.mean(abs(self.points - self.centre) < self.tolerance))


class Move(NamedTuple):
    t: float  # of the first sighting at the new place
    metres: float  # too few, since the paths were bent to meet both places


def centre_of(points: Array) -> complex:
    return complex(np.median(points.real), np.median(points.imag))


def window_of(seen: Sightings) -> float:
    """The seconds within which two sightings are neighbours; more for a slow detector."""
    periods = np.diff(np.unique(seen.t))
    return max(WINDOW, 2.5 * float(np.median(periods))) if len(periods) else WINDOW


def tolerance(seen: Sightings) -> Array:
    return NEAR + NEAR_GROWTH * seen.range


def is_confirmed(seen: Sightings, points: Array) -> Array:
    """Whether two of the four nearest sightings of the same tag agree with each, on its reckoned point."""
    order, window = np.argsort(seen.tag, kind="stable"), window_of(seen)
    t, tag, point, near = (column[order] for column in (seen.t, seen.tag, points, tolerance(seen)))
    votes = np.zeros(len(seen), int)
    for k in (1, 2):
        agree = (tag[k:] == tag[:-k]) & (t[k:] - t[:-k] <= window) & (abs(point[k:] - point[:-k]) < near[k:])
        votes[order[k:]] += agree
        votes[order[:-k]] += agree
    return votes >= 2


def spots_of(seen: list[Sightings], points: list[Array]) -> dict[int, Spots]:
    """By tag, from each robot's sightings and where they put their tags."""
    if not (parts := [(its.tag, its.t, at, tolerance(its)) for its, at in zip(seen, points) if len(its)]):
        return {}
    tag, *columns = map(np.concatenate, zip(*parts))
    order = np.lexsort((columns[0], tag))
    tags, starts = np.unique(tag[order], return_index=True)
    return {
        k: Spots(*(c[its] for c in columns)) for k, its in zip(tags.tolist(), np.split(order, starts[1:]))
    }


def move_of(spots: Spots) -> Move | None:
    """The one change of place that best explains a tag's sightings, if that is clear."""
    count = len(spots.t)
    if count < 2 * FEWEST:
        return None
    first = np.arange(FEWEST, count - FEWEST + 1)
    sums = np.cumsum(spots.points - spots.points.mean())[first - 1]
    split = int(first[np.argmax(abs(sums) ** 2 / (first * (count - first)))])
    before, after = parts = spots.part(slice(split)), spots.part(slice(split, None))
    metres = abs(after.centre - before.centre)
    errors = [np.median(abs(part.points - part.centre)) for part in parts]
    # An id that is misread for a while looks like a move too, but the tag is then seen back in its place.
    stays = [np.mean(abs(part.points - part.centre) < metres / 2) for part in parts]
    is_clear = metres > max(LEAST_MOVE, CLEAR_MOVE * max(errors)) and min(stays) > STEADY
    is_lasting = after.t[-1] - after.t[0] > LEAST_STAY and abs(after.points[-1] - before.centre) > metres / 2
    return Move(float(after.t[0]), metres) if is_clear and is_lasting else None


def unsteady(spots: dict[int, Spots]) -> list[int]:
    """The tags that are seen in several places. They bend the paths, so only the worst are named."""
    strays = {tag: 1 - its.agreement for tag, its in spots.items() if len(its.t) >= FEWEST}
    worst = max(strays.values(), default=0.0)
    return [tag for tag, share in strays.items() if share > max(1 - STEADY, worst / 2)]


def phantoms(spots: dict[int, Spots], known: Collection[int]) -> set[int]:
    """The ids that are now and then read off another tag."""
    tags, counts = list(spots), np.array([len(its.t) for its in spots.values()])
    centres = np.array([its.centre for its in spots.values()])
    gaps, found = abs(centres[:, None] - centres), set()
    for n, (tag, its) in enumerate(spots.items()):
        is_original = (gaps[n] < NEAR / 2) & (counts[n] < PHANTOM_SHARE * counts) & (tag not in known)
        if counts[n] < FEWEST / 2:  # then its place is rough; but one tag is never two ids in one image
            for k in np.flatnonzero((gaps[n] < SAME_SPOT * its.tolerance.mean()) & (counts[n] < counts)):
                is_original[k] |= not np.isin(its.t, spots[tags[k]].t).any()
        if is_original.any():
            found.add(tag)
    return found
