"""The stretches of a run's routes that lack a tag."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.agent.status import Health
from coloc_ros.config.team import Point
from coloc_ros.core.se2 import Array
from coloc_ros.diagnosis.halt import UNCERTAIN, largest_sigma
from coloc_ros.results.halts import Spell, words_at
from coloc_ros.results.result import Result

LOOSE = 0.5  # of halt_sigma; a robot beyond this is on its way to a halt
SHORTEST = 2.0  # metres of route that are worth a tag, unless the robot was halted there
STEP = 0.25  # metres between the points of a route, so that a parked robot's jitter adds no length
SAME_PLACE = 2.0  # metres
MOST_GAPS = 20


class TagGap(NamedTuple):
    at: Point  # from where a robot should see the new tag
    path: list[Point]
    length: float
    sigma: float  # the largest that a position reached
    halted: bool
    robots: list[str]
    passes: int = 1

    def as_plain(self) -> dict[str, Any]:
        ends = {"at": self.at, "from": self.path[0], "to": self.path[-1]}
        fields = {key: value for key, value in self._asdict().items() if key != "path"}
        return fields | {key: list(point) for key, point in ends.items()}


def tag_gaps(result: Result, spells: Mapping[str, list[Spell]]) -> list[TagGap]:
    """The worst first. Passes by one place, of any robots, make one gap with the figures of the worst."""
    passes = [gap for name in result.robots for gap in _passes(result, name, spells[name])]
    gaps: list[TagGap] = []
    for new in sorted(passes, key=lambda gap: (not gap.halted, -gap.sigma)):
        for k, gap in enumerate(gaps):
            if min(math.dist(new.at, point) for point in gap.path) < SAME_PLACE:
                gaps[k] = gap._replace(robots=sorted({*gap.robots, *new.robots}), passes=gap.passes + 1)
                break
        else:
            gaps += [new] if len(gaps) < MOST_GAPS else []
    return gaps


def _passes(result: Result, name: str, spells: list[Spell]) -> Iterator[TagGap]:
    robot, settings = result.robots[name], result.team.robots[name]
    uses_landmarks = settings.expects_tags and settings.budget and not settings.blind
    if not (spells and uses_landmarks) or settings.estimator == "dead-reckoning":
        return
    track = robot.track
    track = track[(track[:, 0] >= result.start) & (track[:, 0] <= result.end)]
    t = track[:, 0]
    sigma = largest_sigma(*track[:, 4:7].T)
    words = np.array(words_at(spells, track[:, 0]), str)
    is_loose = (sigma > LOOSE * settings.node.halt_sigma) & (words != Health.LOST.value)
    for fault in robot.faults:  # which widens the ellipse, however many tags there are
        is_loose &= (t < fault.start) | (t > (math.inf if fault.end is None else fault.end))
    is_lacking = is_loose | (words == Health.DEAD_RECKONING.value)
    done = 0
    for first, end in np.flatnonzero(np.diff(is_lacking, prepend=False, append=False)).reshape(-1, 2):
        while first > done and sigma[first - 1] <= sigma[first]:  # back to the last correction
            first -= 1
        done = end
        rows = first + _spaced(track[first:end, 1:3])
        along = np.append(0.0, np.cumsum(np.hypot(*np.diff(track[rows, 1:3], axis=0).T)))
        was_halted = UNCERTAIN in words[first:end]
        if along[-1] >= (STEP if was_halted else SHORTEST):
            # Half-way along, or sooner if the robot's ellipse will not last that far.
            at = int(np.argmax((along >= along[-1] / 2) | is_loose[rows]))
            path = [(round(x, 2), round(y, 2)) for x, y in track[rows, 1:3].tolist()]
            yield TagGap(path[at], path, float(along[-1]), float(sigma[first:end].max()), was_halted, [name])


def _spaced(points: Array) -> Array:
    """The rows that are each a STEP from the one before."""
    places, rows = points.tolist(), [0]
    for k, place in enumerate(places):
        if math.dist(place, places[rows[-1]]) >= STEP:
            rows.append(k)
    return np.array(rows)
