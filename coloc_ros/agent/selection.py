"""Putting tags to a selector: what the belief predicts of each, and never what was measured."""

import math
from random import Random

import numpy as np

from coloc_ros.core.events import Selection
from coloc_ros.core.factors import Target
from coloc_ros.core.range_bearing import position_noise
from coloc_ros.estimators.protocol import Positions
from coloc_ros.models.tag import NEAREST
from coloc_ros.selection.catalog import selector_named
from coloc_ros.selection.protocol import Candidate
from coloc_ros.sensors.camera import Camera
from coloc_ros.sensors.tags import Tags

MOST_RANKED = 64
ROUNDING = 1e-9  # the share by which numpy's distance may differ from Python's


class Shortlist:
    """Finds the few tags that can be among the nearest, with no work in Python for each of the others."""

    def __init__(self, tags: Tags) -> None:
        self.moves = tags.moves
        self._wanted = [(tag, target) for tag, target in tags.targets.items() if tags.wants(target)]
        self._carried: dict[str, list[int]] = {}  # like the next two, as places in that list
        self._fixed, self._first_carried = list[int](), list[int]()
        for k, (_, target) in enumerate(self._wanted):
            if target.robot is None:
                self._fixed.append(k)
            else:
                self._carried.setdefault(target.robot, []).append(k)
                self._first_carried.append(k)
        del self._first_carried[MOST_RANKED:]  # of teammates that are not in the belief, no later one counts
        self._points = np.array([complex(*self._wanted[k][1].point) for k in self._fixed])

    def around(self, positions: Positions) -> list[tuple[int, Target]]:
        """In the team file's order, which settles ties."""
        fixed = self._fixed
        if len(fixed) > MOST_RANKED:
            distances = np.abs(self._points - complex(*positions.points[0]))
            limit = max(np.partition(distances, MOST_RANKED - 1)[MOST_RANKED - 1], NEAREST) * (1 + ROUNDING)
            fixed = [fixed[n] for n in np.flatnonzero(distances <= limit).tolist()]
        tracked = [k for robot in positions.robots for k in self._carried.get(robot, ())]
        return [self._wanted[k] for k in sorted({*fixed, *tracked, *self._first_carried})]


class TagSelector:
    def __init__(self, selector: str, random: Random) -> None:
        self._select = selector_named(selector)
        self._takes_all = selector == "all"
        self._random = random
        self._shortlist: Shortlist | None = None

    def must_choose(self, tags: int, budget: int) -> bool:
        return tags > budget and not self._takes_all

    def choose(
        self, t: float, targets: dict[int, Target], camera: Camera, positions: Positions, budget: int
    ) -> Selection:
        candidates = [_candidate(tag, target, camera, positions) for tag, target in targets.items()]
        if self.must_choose(len(candidates), budget):
            ranking, picks = self._select(positions.covariance, candidates, budget, self._random)
        else:  # the answer is only shown, so it must change neither these picks nor later ones
            ranking, _ = self._select(positions.covariance, candidates, len(candidates), Random(t))
            picks = list(dict.fromkeys([*(tag for tag, _ in ranking), *targets]))
        return Selection(t, budget, [tag for tag, _ in ranking], [score for _, score in ranking], picks)

    def rank(self, tags: Tags, positions: Positions) -> list[int]:
        """The nearer of the tags that the robot wants, best first, before it is known which are in view."""
        if self._shortlist is None or self._shortlist.moves != tags.moves:
            self._shortlist = Shortlist(tags)
        candidates = [
            _candidate(tag, target, tags.cameras[""], positions)
            for tag, target in self._shortlist.around(positions)
        ]
        near = sorted(candidates, key=lambda candidate: candidate.distance)[:MOST_RANKED]
        ranking, _ = self._select(positions.covariance, near, 0, Random(positions.points[0, 0]))
        return [tag for tag, _ in ranking]


def _candidate(tag: int, target: Target, camera: Camera, positions: Positions) -> Candidate:
    robot, block = target.robot, None
    if robot is not None:
        if robot not in positions.robots:
            return Candidate(tag, False, math.inf, None, ())
        block = positions.robots.index(robot)
    x, y = target.point if block is None else positions.points[block].tolist()
    own_x, own_y = positions.points[0].tolist()
    distance, angle = max(math.hypot(x - own_x, y - own_y), NEAREST), math.atan2(y - own_y, x - own_x)
    sigma_range, sigma_bearing = camera.noise(distance)
    R = position_noise(math.cos(angle), math.sin(angle), sigma_range, distance * sigma_bearing)
    return Candidate(tag, robot is None, distance, block, R)
