"""A pass is an unbroken run of one robot's sightings of one tag.

An id that is misread for a few frames makes a pass that agrees with itself. Where one tag is in view at a
time, the path would bend to meet it. So brief passes are held back until the others have made a map.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.survey.screening import FEWEST, LEAST_STAY, SAME_SPOT, tolerance, window_of


@dataclass(frozen=True, eq=False)
class Pass:
    robot: str
    tag: int
    rows: Array  # among that robot's sightings
    start: float
    seconds: float
    tolerance: float  # metres, the mean of its sightings'
    is_rivalled: bool  # another id was read more often at the same spot, just before or after


def by_tag(passes: Iterable[Pass]) -> dict[int, list[Pass]]:
    found = defaultdict(list)
    for one in passes:
        found[one.tag].append(one)
    return found


def passes_of(robot: str, seen: Sightings, points: Array, is_confirmed: Array) -> list[Pass]:
    """`points` are where dead reckoning puts each sighting's tag."""
    rows = np.flatnonzero(is_confirmed)
    rows, window, near = rows[np.argsort(seen.tag[rows], kind="stable")], window_of(seen), tolerance(seen)
    breaks = (np.diff(seen.tag[rows]) != 0) | (np.diff(seen.t[rows]) > window)
    breaks |= abs(np.diff(points[rows])) > near[rows[1:]]

    def is_rivalled(its: Array) -> bool:
        around = np.arange(*np.searchsorted(seen.t, seen.t[its[[0, -1]]] + (-window, window)))
        nearest = its[np.searchsorted(its, around).clip(max=len(its) - 1)]
        there = around[abs(points[around] - points[nearest]) < SAME_SPOT * near[nearest]]
        # One tag cannot be read as two ids in one image.
        together = seen.tag[there[np.isin(seen.t[there], seen.t[its])]]
        rivals = seen.tag[there[~np.isin(seen.tag[there], together)]]
        return len(rivals) > len(its) or len(rivals) >= FEWEST

    found = []
    for its in np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else ():
        start, seconds = float(seen.t[its[0]]), float(np.ptp(seen.t[its]))
        is_suspect = seconds < LEAST_STAY and is_rivalled(its)
        found.append(Pass(robot, int(seen.tag[its[0]]), its, start, seconds, near[its].mean(), is_suspect))
    return found


def doubtful(passes: Collection[Pass], known: Collection[int]) -> list[Pass]:
    """Those that are rivalled, or are brief both for their tag and for their robot.

    Of a tag that was seldom seen and is not known, only the longest pass is trusted.
    """
    usual, found = {}, [one for one in passes if one.is_rivalled]
    for robot in {one.robot for one in passes}:
        lengths = [len(one.rows) for one in passes if one.robot == robot]
        usual[robot] = np.median(np.repeat(lengths, lengths))
    for tag, its in by_tag(one for one in passes if not one.is_rivalled).items():
        longest, *others = sorted(its, key=lambda one: -len(one.rows))
        is_seldom = tag not in known and sum(len(one.rows) for one in its) < FEWEST
        for one in others:
            is_brief = 2 * len(one.rows) <= min(len(longest.rows), usual[one.robot])
            if is_seldom or (is_brief and one.seconds < LEAST_STAY):
                found.append(one)
    return found
