"""`central`, the yardstick: pose-ci's own filter and models, given every robot's inputs at once."""

from collections.abc import Collection, Sequence

import numpy as np

from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import PoseEstimate, Verdict
from coloc_ros.core.factors import Factor, Innovation, Target
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.estimators.mapping import MappingFilter
from coloc_ros.estimators.pose_filter import PoseFilter, first_belief
from coloc_ros.estimators.protocol import Positions, Radio, Start


class Central:
    def __init__(self, team: Team, radio: Radio) -> None:
        nobody = Belief("", "central", team.map_hash, 0.0, [], np.empty((0, 3)), np.empty((0, 0)))
        self._tracks: dict[str, Track] = {}
        kind = MappingFilter if any(robot.mapping for robot in team.robots.values()) else PoseFilter
        self._filter = kind(nobody, self._tracks, team.defaults.teammate_speed)

    def join(self, start: Start) -> "View":
        others = self._filter.belief.without({start.robot})
        self._filter.belief = others.joined(first_belief(start), [start.robot])
        self._tracks[start.robot] = start.odometry
        return (MappingView if start.settings.mapping else View)(self._filter, start)


class View:
    def __init__(self, shared: PoseFilter, start: Start) -> None:
        self._filter = shared
        self._robot = start.robot

    def estimate(self, odometry: Sample) -> PoseEstimate:
        return self._filter.estimate_of(self._block(self._robot), odometry)

    def advance(self, t: float) -> None:
        self._filter.follow(self._block(self._robot), t)

    def positions(self) -> Positions:
        own = self._block(self._robot)
        return self._filter.positions_of(
            [own, *(k for k in range(len(self._filter.belief.stamps)) if k != own)]
        )

    def can_observe(self, robot: str, t: float) -> bool:
        return self._filter.can_observe(robot, t)

    def innovation(self, t: float, factor: Factor) -> Innovation:
        return self._filter.innovation_of(self._block(self._robot), t, factor)

    def observe(self, t: float, factors: Sequence[Factor]) -> list[Verdict]:
        for factor in factors:
            if factor.target and factor.target.robot is not None:
                self._filter.follow(self._block(factor.target.robot), t)
        return self._filter.update(self._block(self._robot), t, factors)

    def locate(self, t: float, target: Target) -> tuple[Point, float]:
        return self._filter.place_of(target.robot or self._robot, target.point, t)

    def _block(self, robot: str) -> int:
        return self._filter.belief.robots.index(robot)


class MappingView(View):
    _filter: MappingFilter

    @property
    def belief(self) -> Belief:
        return self._filter.belief

    def hold(self, tag: int, point: Point, sigma: float, support: int) -> None:
        self._filter.hold(tag, point, sigma, support)

    def release(self, tags: Collection[int]) -> None:
        self._filter.release(tags)

    def tie_to_map(self) -> None:
        self._filter.tie(self._block(self._robot))
