"""A robot's start from one tag whose pose is known, and the headings that such tags give it afterwards."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from coloc_ros.config.tag_poses import Angles, axes_of
from coloc_ros.config.team import Team
from coloc_ros.core import noise, se2
from coloc_ros.core.events import Notice, PoseEstimate
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Sample
from coloc_ros.core.registration import MOST_YAW_SIGMA, Correspondence
from coloc_ros.models.corners import NARROWEST_PX
from coloc_ros.orientation.agreement import Agreement
from coloc_ros.orientation.headings import right_way_up
from coloc_ros.orientation.watch import Sighted, Watch, look_at
from coloc_ros.sensors.camera import TagFactor
from coloc_ros.sensors.parameters import cameras_of

LEAST_SIGHTINGS = 3  # in one place, so that no misread id gives a pose
FRESH_S = 1.5  # for which a sighting serves
HEADING_PERIOD_S = 0.19  # between the headings that one tag gives a robot that has a pose
TURNED_SIGMA = 0.06  # radians more on those, so that a tag that is a little turned cannot pull a good pose
SHARPER = 0.5  # of the heading's variance, at which the robot starts again
OTHER_SHAPE, OTHER_DEPTH = 0.2, 0.4  # errors of a tag's edge, in sides: across the line of sight, and along

Key = tuple[str, int]  # a camera and a tag


class OneTagStart:
    def __init__(self, team: Team, name: str) -> None:
        self._size, self._cameras = team.map.tag_size, cameras_of(team.robots[name])
        self._watches: dict[Key, Watch] = {}
        self._agreements = defaultdict[str, Agreement](Agreement)
        self._unjudged: set[Key] = set()
        self._too_far: tuple[float, int] | None = None  # when which tag last was
        self._begun: Key | None = None  # what the pose rests on, until another tag has borne it out
        self._variance = 0.0  # of that start's heading; 0 once other tags have had their say

    @property
    def is_refuted(self) -> bool:
        """Whether the pose came from an orientation that has turned out not to fit."""
        return self._begun is not None and not self._agreements[self._begun[0]].admits(self._begun[1])

    def wants(self, seen: TagFactor, is_located: bool) -> bool:
        """With a pose, it has no use for a teammate's tag, except to sharpen its start."""
        if self._begun != (seen.camera, seen.source):
            self._variance = 0.0
        return not (is_located and seen.target.robot) or self._variance > 0

    def note(self, new: Sighted) -> None:
        key, focal_length = (new.seen.camera, new.seen.source), self._cameras[new.seen.camera].focal_length
        look, axes = look_at(new.seen, new.odometry.pose, self._size, focal_length)
        if look.width < NARROWEST_PX:
            self._too_far = new.odometry.t, key[1]
        elif (watch := self._watches.get(key)) and watch.continues_with(new):
            watch.add(new, look, axes)
            self._unjudged |= {key} if watch.headings.sightings >= LEAST_SIGHTINGS else set()
        else:
            self._watches[key] = Watch(new, look, axes)

    def review(self, now: float) -> dict[tuple[str, str], str]:
        """Tests the newest orientations against the map, and returns the faults that there are."""
        for key in sorted(self._unjudged & self._watches.keys()):
            watch = self._watches[key]
            self._agreements[key[0]].note(watch.last, heading := watch.headings.heading())
            if not heading.fits:
                del self._watches[key]
        self._unjudged.clear()
        self._watches = {key: each for key, each in self._watches.items() if each.is_alive(now)}
        if self._begun and self._agreements[self._begun[0]].vouches_for(self._begun[1]):
            self.note_other_start()
        return dict(self._faults())

    def find_pose(
        self,
        now: Sample,
        is_usable: Callable[[int], bool],
        matches: Sequence[Correspondence],
        compass: tuple[float, float] | None,
    ) -> PoseEstimate | None:
        """The surest that any tag gives, unless another tag in view, or the compass, contradicts it."""
        found = [
            (pose, key)
            for key in self._in_view(now.t)
            if is_usable(key[1]) and (pose := self._pose(key, now))
        ]
        if not found:
            return None
        estimate, key = min(found, key=lambda each: each[0].covariance[2, 2])
        others = [each for each in matches if each.source != key[1] and now.t - each.odometry.t < FRESH_S]
        if not all(_agrees(estimate, now, each) for each in others):
            return None
        variance = estimate.covariance[2, 2]
        if compass and se2.wrap(compass[0] - estimate.pose[2]) ** 2 > gate(0.999, 1).limit * (
            compass[1] + variance
        ):
            return None
        self._begun, self._variance = key, self._watches[key].headings.heading().variance
        return estimate

    def sharper_pose(self, now: Sample, tracked: Callable[[Sample], PoseEstimate]) -> PoseEstimate | None:
        """A tag's place says nothing of the heading, so the filter cannot improve on a start from one tag."""
        key = self._begun
        if not (
            key and self._variance and key in self._in_view(now.t) and (estimate := self._pose(key, now))
        ):
            return None
        variance = self._watches[key].headings.heading().variance
        if variance > SHARPER * self._variance or estimate.covariance[2, 2] > tracked(now).covariance[2, 2]:
            return None
        self._variance = variance
        return estimate

    def heading_by(
        self, seen: TagFactor, then: Sample, tracked: Callable[[Sample], PoseEstimate]
    ) -> tuple[float, float] | None:
        """The yaw and its sigma by a landmark that was just noted, if the tracked pose agrees."""
        watch = self._watches.get(key := (seen.camera, seen.source))
        if not watch or watch.last.seen is not seen or seen.target.robot or key not in self._in_view(then.t):
            return None
        if abs(then.t - watch.asked) < HEADING_PERIOD_S:
            return None
        watch.asked, heading, (_, pose, covariance) = then.t, watch.headings.heading(), tracked(then)
        yaw = heading.yaw + then.pose[2]
        agrees = se2.wrap(yaw - pose[2]) ** 2 < gate(0.99, 1).limit * (heading.variance + covariance[2, 2])
        return (
            (yaw, math.sqrt(heading.variance + TURNED_SIGMA**2))
            if agrees and heading.is_settled and heading.fits
            else None
        )

    def fits(self, base: se2.Pose, seen: TagFactor, angles: Angles | None) -> bool | None:
        """Whether a landmark may face as it is seen to from there. None if only its mirrored pose does."""
        is_usable = not seen.target.robot and self._agreements[seen.camera].admits(seen.source)
        if not (seen.pose and angles and is_usable):
            return True
        look, axes = look_at(seen, base, self._size, self._cameras[seen.camera].focal_length)
        error = abs(look.basis @ (right_way_up(axes, mapped := axes_of(angles)) - mapped)[:, 1:])
        return False if error[:2].max() > OTHER_SHAPE else None if error[2].max() > OTHER_DEPTH else True

    def note_other_start(self) -> None:
        self._begun, self._variance = None, 0.0

    def why_waiting(self, now: float) -> Iterator[Notice]:
        for key in self._in_view(now):
            if not self._watches[key].headings.heading().is_settled:
                text = f"it sees tag {key[1]}, but that view fits more than one heading"
                yield Notice("ambiguous", f"{text}; moving closer or to one side will settle it")
                return
        if self._too_far and abs(now - self._too_far[0]) < FRESH_S:
            text = f"it sees tag {self._too_far[1]}, but too far off to tell which way that faces"
            yield Notice("ambiguous", f"{text}; moving closer will settle it")

    def _in_view(self, now: float) -> list[Key]:
        return [
            key
            for key, watch in self._watches.items()
            if abs(now - watch.last.odometry.t) < FRESH_S
            and watch.headings.sightings >= LEAST_SIGHTINGS
            and self._agreements[key[0]].admits(key[1])
        ]

    def _pose(self, key: Key, now: Sample) -> PoseEstimate | None:
        heading = (watch := self._watches[key]).headings.heading()
        if not (heading.is_settled and heading.fits):
            return None
        estimate = watch.pose(heading, now)
        return estimate if estimate.covariance[2, 2] < MOST_YAW_SIGMA**2 else None

    def _faults(self) -> Iterator[tuple[tuple[str, str], str]]:
        for camera, agreement in self._agreements.items():
            name, tags = f"cameras.{camera}" if camera else "camera", sorted(agreement.misfits)
            if agreement.is_at_fault:
                yield (
                    ("tag_orientation", name),
                    f"the orientations that its {name}'s detector reports do not fit the map's (tags: "
                    f"{', '.join(map(str, tags))}), so only their positions are used; check the camera's "
                    "mount and the detector's axes, or let `coloc survey` find the map's",
                )
                continue
            for tag in tags:
                text = f"tag {tag} does not face as the team file says, so only its position is used"
                yield ("tag_orientation", f"tag {tag}"), f"{text}; correct its angles, or run `coloc survey`"


def _agrees(estimate: PoseEstimate, now: Sample, match: Correspondence) -> bool:
    frame = se2.compose(estimate.pose, se2.inverse(now.pose))
    (x, y), (x0, y0, _) = se2.apply(frame, (match.seen.real, match.seen.imag)), estimate.pose
    xx, xy, _, yy, _, _ = noise.at_point(noise.from_matrix(estimate.covariance), x - x0, y - y0)
    own = max(match.sigma_along, match.sigma_across) ** 2 + match.place_variance
    residual = x - match.place.real, y - match.place.imag
    return mahalanobis(residual, ((xx + own, xy), (xy, yy + own))) < gate(0.999, 2).limit
