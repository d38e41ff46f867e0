"""Sightings of tags that are not in the team file: which make a landmark, and which go on to the pipeline."""

import math
from collections import Counter
from collections.abc import Collection, Iterable

from coloc_ros.agent.ledger import Ledger
from coloc_ros.agent.mapping.candidates import Candidates, Seen
from coloc_ros.agent.mapping.round_robin import RoundRobin
from coloc_ros.agent.mapping.support import CONFIRMED, CONTRADICTS, REMAPPED, support_in
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Frame, Verdict
from coloc_ros.core.factors import Target
from coloc_ros.core.gates import mahalanobis
from coloc_ros.core.landmarks import landmark
from coloc_ros.core.odometry import Track
from coloc_ros.estimators.protocol import MappingEstimator
from coloc_ros.models.tag import FARTHEST
from coloc_ros.orientation.facing import Facings
from coloc_ros.sensors.camera import TagFactor, planar_mount
from coloc_ros.sensors.tags import Tags

NO_PRIOR = 100.0  # metres; the sigma of a new landmark before its first sighting
CHECK_PERIOD = 0.5  # seconds between tests of whether the pose is fit to add landmarks from
UNFIT = 20.0  # seconds after two of those in a row have failed; a wrong pose is found lost by then
MOVED_CHECKS = 8  # that a landmark fails in a row, while two others pass, before it is mapped anew
UNMAPPED = Target(None, (0.0, 0.0))


class Intake:
    def __init__(
        self, tags: Tags, odometry: Track, ledger: Ledger, turns: RoundRobin, facings: Facings
    ) -> None:
        self._facings = facings
        self.known = set(tags.targets)
        self.sees_landmarks = tags.wants(UNMAPPED)
        self.is_full = False  # whether it has had to leave a tag out
        self.misplaced: Collection[int] = ()  # seen elsewhere, while other landmarks agree
        self._tags, self._odometry, self._ledger, self._turns = tags, odometry, ledger, turns
        self._candidates = Candidates()
        self._checks: dict[int, tuple[float, int]] = {}  # each landmark's last, and its failures in a row
        self._budget = 0

    def restart(self, belief: Belief) -> None:
        self._checks.clear()
        self.aim(belief)

    def aim(self, belief: Belief, tags: Iterable[int] = ()) -> None:
        """Tells the cameras where these landmarks are now believed to be; by default, all of them."""
        targets = self._tags.targets
        for tag in {*(tags or (*targets, *support_in(belief)))} - self.known:
            if (point := belief.variables.get(landmark(tag))) is None:
                targets.pop(tag, None)
            else:
                targets[tag], rows = Target(None, tuple(point.tolist())), belief.span(landmark(tag))
                self._tags.variances[tag] = float(belief.covariance[rows, rows].trace()) / 2

    def take_new(
        self, frame: Frame, estimator: MappingEstimator, is_located: bool, budget: int
    ) -> tuple[Frame, int]:
        """Uses the sightings of new and tentative landmarks, which no selector knows the worth of.

        Returns the sightings that the pipeline is to have, and what is left of the budget.
        """
        self._budget = budget
        unknown = [each.tag for each in frame.sightings if each.tag not in self.known]
        verdicts: dict[int, Verdict | None] = dict.fromkeys(unknown, Verdict.IGNORED)
        if self.sees_landmarks:
            verdicts = self._judge(frame, estimator, is_located)
        for tag in unknown:
            if tag not in verdicts:
                self._ledger.record("tags", Verdict.INVALID, f"tag {tag} is twice in one frame, or nowhere")
            elif verdict := verdicts[tag]:
                self._ledger.record("tags", verdict)
        kept = self.known.union(tag for tag, verdict in verdicts.items() if verdict is None)
        return frame._replace(
            sightings=tuple(each for each in frame.sightings if each.tag in kept)
        ), self._budget

    def _judge(
        self, frame: Frame, estimator: MappingEstimator, is_located: bool
    ) -> dict[int, Verdict | None]:
        """For each usable sighting of an unknown tag; None leaves it to the pipeline."""
        measured, odometry = self._measure(frame), self._odometry.at(frame.t).pose
        seen = {tag: Seen(frame.t, tag, factor.seen_from(odometry)[0]) for tag, factor in measured.items()}
        for each in seen.values():
            self._candidates.note(each)
        if not (tags := sorted(seen.keys() - self.known, key=self._turns.last_used)):
            return {}
        self.aim(estimator.belief, tags)
        if not is_located:
            support = support_in(estimator.belief)
            return {tag: None if support.get(tag, 0) >= CONFIRMED else Verdict.IGNORED for tag in tags}
        estimator.advance(frame.t)
        verdicts = {tag: self._take(estimator, seen[tag], measured[tag]) for tag in tags}
        for tag in tags:
            if measured[tag].pose and verdicts[tag] in (None, Verdict.USED):
                base = estimator.estimate(self._odometry.at(frame.t)).pose
                self._facings.note(frame.t, self._tags.settings, measured[tag], base)
        return verdicts

    def _measure(self, frame: Frame) -> dict[int, TagFactor]:
        """Every usable sighting, as if of a landmark."""
        camera, counts = self._tags.camera_of(frame), Counter(each.tag for each in frame.sightings)
        if not sum(map(abs, mount := frame.mount or planar_mount(camera.model))) < FARTHEST:
            return {}
        camera.mount = mount
        factors = (camera.measure(each, UNMAPPED) for each in frame.sightings if counts[each.tag] == 1)
        return {factor.source: factor for factor in factors if factor}

    def _take(self, estimator: MappingEstimator, seen: Seen, factor: TagFactor) -> Verdict | None:
        (t, tag, _), held = seen, support_in(estimator.belief)
        support, (checked, failures) = held.get(tag, 0), self._checks.get(tag, (-math.inf, 0))
        is_misplaced = tag in self.misplaced or (failures > MOVED_CHECKS and self._witnesses(t) > 1)
        has_moved = is_misplaced and _contradicts(estimator, t, factor)
        if support >= CONFIRMED and not has_moved:
            if abs(t - checked) >= CHECK_PERIOD:
                self._checks[tag] = t, (failures + 1) * _contradicts(estimator, t, factor)
            return None if self._turns.reserve(tag) else Verdict.OVER_BUDGET
        if is_new := not support or has_moved or _contradicts(estimator, t, factor):
            has_failed = any(count > 1 and abs(t - then) < UNFIT for then, count in self._checks.values())
            is_unfit = has_failed and not (has_moved or self._witnesses(t))
            if is_unfit or not self._candidates.is_corroborated(seen, factor.range):
                return Verdict.DOWN_WEIGHTED if support else Verdict.UNKNOWN_TAG
            if not support and len(held) >= self._tags.settings.max_landmarks:
                self.is_full = True
                return Verdict.OVER_BUDGET
        if not (self._budget and self._turns.reserve(tag)):
            return Verdict.OVER_BUDGET
        self._budget, factor = self._budget - 1, self._tags.weigh(t, factor)
        if is_new:
            self._add(estimator, t, factor, support)
        return estimator.observe(t, [factor._replace(independent_fraction=1.0) if is_new else factor])[0]

    def _witnesses(self, t: float) -> int:
        """The landmarks that have just agreed with the pose."""
        return sum(not count and abs(t - then) < 2 * CHECK_PERIOD for then, count in self._checks.values())

    def _add(self, estimator: MappingEstimator, t: float, factor: TagFactor, support: int) -> None:
        """One that is mapped anew gets the support to overrule teammates that hold its old place."""
        tag, (point, _) = factor.source, factor.seen_from(estimator.estimate(self._odometry.at(t)).pose)
        estimator.release([tag])
        self._facings.forget([tag])
        self._checks.pop(tag, None)
        self._tags.angles.pop(tag, None)
        estimator.hold(
            tag, point, NO_PRIOR, support + 1 if support < CONFIRMED else (support // REMAPPED + 1) * REMAPPED
        )
        self._tags.place(tag, Target(None, point))


def _contradicts(estimator: MappingEstimator, t: float, factor: TagFactor) -> bool:
    innovation = estimator.innovation(t, factor)
    return innovation is not None and mahalanobis(*innovation) > CONTRADICTS
