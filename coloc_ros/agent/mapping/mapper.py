"""One robot's part in mapping: its frame, its map from one epoch to the next, and what it sends and takes."""

import math
from collections.abc import Callable, Collection
from itertools import islice
from random import Random
from typing import cast

import numpy as np

from coloc_ros.agent.ledger import Ledger
from coloc_ros.agent.mapping import frames
from coloc_ros.agent.mapping.intake import Intake
from coloc_ros.agent.mapping.round_robin import RoundRobin
from coloc_ros.agent.mapping.support import (
    CONFIRMED,
    REMAPPED,
    Expiry,
    confirmed_in,
    disputed,
    support_in,
    with_landmarks,
)
from coloc_ros.agent.team.trust import PERSISTENT
from coloc_ros.config.tag_poses import PosedPoint, pose_numbers
from coloc_ros.config.team import Team
from coloc_ros.core import se2
from coloc_ros.core.belief import MAP_FRAME, Belief
from coloc_ros.core.events import Frame, Notice, PoseEstimate
from coloc_ros.core.landmarks import LandmarkMap, loosened, moved, summarized
from coloc_ros.core.odometry import Track
from coloc_ros.core.se2 import Pose
from coloc_ros.estimators.protocol import Estimator, MappingEstimator, MergingEstimator, Start
from coloc_ros.orientation.facing import Facings
from coloc_ros.sensors.camera import LASTING
from coloc_ros.sensors.tags import Tags

MERGE_SIGMAS = 3.0, 1.0  # metres and radians, by which a belief no longer claims to know its frame
DEFINING_SIGMA = 1e-3  # of whatever defines a frame, and so has no error in it
APART_TTL = 10.0  # seconds for which a teammate in another frame is reported


class Mapper:
    def __init__(
        self, team: Team, name: str, tags: Tags, odometry: Track, ledger: Ledger, on_move: Callable[[], None]
    ) -> None:
        """`on_move` is called when the belief has been taken to another frame."""
        self._team, self._name, self._odometry, self._on_move = team, name, odometry, on_move
        self._turns, self._expiry, self._tags = RoundRobin(), Expiry(), tags
        self._facings = Facings(team.map.tag_size)
        self._intake = Intake(tags, odometry, ledger, self._turns, self._facings)
        self._estimator: MappingEstimator | None = None
        self._frame = MAP_FRAME if frames.has_map_frame(team) else frames.NO_FRAME
        self._placed_in: int | None = None  # the frame of the next start's pose, unless that is from the map
        self._to_anchor: int | None = None  # a frame that its own first pose still defines
        self._shifted: dict[str, int] = {}  # each teammate's beliefs in a row whose map lay apart from ours
        self._apart: dict[str, float] = {}  # when each teammate was last heard in another frame
        self._saved: LandmarkMap | None = None  # from an earlier life
        self._is_resuming = False  # until it has a pose in their frame

    def resume(self, saved: LandmarkMap) -> None:
        held = islice(saved.landmarks.items(), self._team.robots[self._name].max_landmarks)
        self._frame, self._saved, self._is_resuming = saved.frame, LandmarkMap(saved.frame, dict(held)), True
        places = self._saved.landmarks.items()
        self._tags.angles |= {tag: at.angles for tag, (at, _, _) in places if isinstance(at, PosedPoint)}

    def set_up_frame(self, t: float, generator: Random) -> PoseEstimate | None:
        """The first pose of a robot that has nothing to find itself by."""
        if self._frame != frames.NO_FRAME or not self._intake.sees_landmarks:
            return None
        robots = self._team.robots
        self._placed_in = frames.new_frame(t, list(robots).index(self._name), generator)
        if not any(robot.compass.enabled for robot in robots.values()):
            self._to_anchor = self._placed_in
        yaw_sigma = math.pi if robots[self._name].compass.enabled else DEFINING_SIGMA
        return PoseEstimate(t, se2.IDENTITY, np.diag([DEFINING_SIGMA, DEFINING_SIGMA, yaw_sigma]) ** 2)

    def place(self) -> None:
        """The next start is from a pose that was given in the map frame, or in that of a saved map."""
        self._placed_in = self._frame if self._is_resuming else MAP_FRAME

    def make(self, make: Callable[[Start], Estimator], start: Start) -> Estimator:
        """The next epoch's estimator, with the map that the last one held."""
        former, last = start.former, self._estimator
        if last is not None and former is None and last.belief.sender == self._name:
            former = last.belief.without(last.belief.robots[1:])
        if last is not None and former is not None and self._placed_in not in (None, self._frame):
            was = last.estimate(self._odometry.at(start.estimate.t)).pose
            motion = se2.compose(start.estimate.pose, se2.inverse(was))
            former = loosened(moved(former, motion), *MERGE_SIGMAS) if former.located else None
            self._forget_facings()
        estimator = self._estimator = cast(MappingEstimator, make(start._replace(former=former)))
        if last is None or not start.is_located:
            self._recall(estimator)
        self._is_resuming &= not start.is_located
        if self._placed_in is not None:
            self._frame, self._placed_in = self._placed_in, None
        elif start.is_located:
            estimator.tie_to_map()
        self._intake.restart(estimator.belief)
        return estimator

    def take_new(self, frame: Frame, is_located: bool, budget: int) -> tuple[Frame, int]:
        return self._intake.take_new(frame, cast(MappingEstimator, self._estimator), is_located, budget)

    def outgoing(self, belief: Belief) -> Belief:
        belief.frame, belief.support = self._frame, support_in(belief)
        return with_landmarks(belief, self._turns.take(belief.support))

    def incoming(self, other: Belief, now: float) -> Belief | None:
        """The part that may be fused, if any. The own belief may be taken to the sender's frame first."""
        estimator = cast(MergingEstimator, self._estimator)
        other = with_landmarks(other, support_in(other).keys() - self._intake.known)
        is_shifted = other.frame == self._frame and frames.lie_apart(estimator.belief, other)
        count = self._shifted[other.sender] = self._shifted.get(other.sender, 0) + 1 if is_shifted else 0
        if 0 < count < PERSISTENT:  # one bad belief must not move the frame
            return None
        if other.frame != self._frame or is_shifted:
            if (motion := self._motion_to(estimator.belief, other)) is None:
                self._apart |= {other.sender: now} if other.located else {}
                return None
            estimator.move(motion, *MERGE_SIGMAS)
            self._frame = other.frame
            self._forget_facings()
            self._on_move()
        self._apart.pop(other.sender, None)
        ours = support_in(estimator.belief)
        theirs = support_in(other)
        contested = disputed(estimator.belief, other)
        contested |= {
            tag for tag in ours.keys() & theirs.keys() if ours[tag] // REMAPPED != theirs[tag] // REMAPPED
        }
        if outvoted := [tag for tag in contested if theirs[tag] > ours[tag]]:
            estimator.release(outvoted)
        new = [tag for tag in theirs if tag not in ours and self._expiry.admits(tag, theirs[tag])]
        room = max(self._team.robots[self._name].max_landmarks - len(ours), 0)
        return with_landmarks(other, {*new[:room], *outvoted, *(ours.keys() - contested)})

    def review(self, now: float, misplaced: Collection[int]) -> None:
        self._intake.misplaced = misplaced
        self._apart = {name: t for name, t in self._apart.items() if 0 <= now - t < APART_TTL}
        if (estimator := self._estimator) is None:
            return
        if expired := self._expiry.review(estimator.belief, now):
            estimator.release(expired)
        if self._to_anchor == self._frame and frames.can_anchor(estimator.belief):
            # Or its drift before the first sighting would stay in every covariance for good.
            cast(MergingEstimator, estimator).anchor(confirmed_in(estimator.belief), DEFINING_SIGMA)
            self._to_anchor = None
        self._intake.aim(estimator.belief)

    def landmarks(self) -> LandmarkMap:
        """Those that are confirmed."""
        if self._estimator is None:
            return LandmarkMap(self._frame, {})
        belief = moved(self._estimator.belief, (*self._team.origin, 0.0))
        is_free = not self._team.map.landmarks
        scale_sigma = LASTING[0] * self._tags.cameras[""].model.sigma_range_growth * self._tags.gives_scale
        found = summarized(belief, confirmed_in(belief), is_free, scale_sigma)
        for tag, each in found.items():
            saved = (
                pose_numbers(self._saved.landmarks[tag].point)
                if self._saved and tag in self._tags.angles
                else ()
            )
            found[tag] = each._replace(point=self._facings.posed(tag, each.point, saved))
        return LandmarkMap(self._frame, found)

    def problems(self) -> list[Notice]:
        notices = []
        if self._apart:
            text = f"its map is not yet joined to that of {', '.join(sorted(self._apart))}"
            notices.append(Notice("mapping.apart", f"{text}; let both see two landmarks that are 1 m apart"))
        if self._intake.is_full:
            text = "it has mapped max_landmarks tags, and leaves further ones out"
            notices.append(Notice("mapping.full", f"{text}; save the map and start from it, or raise that"))
        return notices

    def _forget_facings(self) -> None:
        """They were in the frame that it has left."""
        self._facings.forget()
        self._tags.angles = {
            tag: each for tag, each in self._tags.angles.items() if tag in self._intake.known
        }

    def _recall(self, estimator: MappingEstimator) -> None:
        """Holds the saved landmarks; and again if it is lost before two are borne out, since its `start`
        was then out of date, and has dragged them."""
        if self._saved is None or self._saved.frame != self._frame:
            return
        saved, support, (x0, y0) = self._saved.landmarks, support_in(estimator.belief), self._team.origin
        if sum(support.get(tag, 0) >= 2 * CONFIRMED for tag in saved) < 2:
            estimator.release(saved)
            for tag, ((x, y), _, sigma) in saved.items():
                estimator.hold(tag, (x - x0, y - y0), sigma, CONFIRMED)

    def _motion_to(self, own: Belief, other: Belief) -> Pose | None:
        """None if it is the sender that has to move, or if the motion cannot be told yet."""
        if other.frame == self._frame:
            lead = sum(support_in(other)[tag] - support_in(own)[tag] for tag in disputed(own, other))
            return frames.motion_by_landmarks(own, other) if lead > 0 else None
        if other.frame > self._frame:
            return None
        if self._frame == frames.NO_FRAME:
            return se2.IDENTITY
        return frames.motion_by_robots(own, other) or frames.motion_by_landmarks(own, other)
