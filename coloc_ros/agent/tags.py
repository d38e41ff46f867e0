"""A camera frame's way into the estimator: screening, selection, and waiting for teammates' odometry."""

import math
from collections import Counter

import numpy as np

from coloc_ros.agent.ledger import Ledger
from coloc_ros.config.team import Team
from coloc_ros.core.camera import Camera, Measurement, Target
from coloc_ros.core.events import Frame, Selection, Verdict
from coloc_ros.estimators.catalog import KINDS
from coloc_ros.estimators.protocol import Estimator
from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.selection.protocol import Candidate

PATIENCE = 5.0  # seconds that a sighting waits to hear from the teammate in it
MOST_WAITING = 1000  # frames


class TagHandler:
    def __init__(self, team: Team, name: str, ledger: Ledger) -> None:
        self._name = name
        self._settings = team.robots[name]
        self._ledger = ledger
        self._camera = Camera(self._settings.camera)
        x0, y0 = team.origin
        self._targets = {tag: Target(None, (x - x0, y - y0)) for tag, (x, y) in team.map.landmarks.items()}
        for robot, settings in team.robots.items():
            self._targets |= {tag: Target(robot, point) for tag, point in settings.tags.items()}
        self._last_seen: dict[int, float] = {}
        self._waiting: list[tuple[float, list[Measurement]]] = []

    def process(self, frame: Frame, estimator: Estimator, budget: int) -> Selection | None:
        measurements = self._screen(frame)
        if not measurements:
            return None
        estimator.advance(frame.t)
        _, points, P = estimator.positions()
        candidates = []
        for tag, seen in measurements.items():
            robot, point = seen.target
            if robot is None:
                candidates.append(Candidate(tag, True, math.dist(points[0], point), np.zeros((2, 2))))
            elif (k := estimator.belief.find(robot)) is None:
                candidates.append(Candidate(tag, False, math.inf, None))
            else:
                candidates.append(
                    Candidate(tag, False, math.dist(points[0], points[k]), P[:2, 2 * k : 2 * k + 2])
                )
        ranking, picks = SELECTORS[self._settings.selector](P[:2, :2], candidates, budget)
        self._ledger.record("tags", Verdict.OVER_BUDGET, count=len(candidates) - len(picks))
        self._observe_or_wait(
            frame.t, [self._camera.weigh(frame.t, tag, measurements[tag]) for tag in picks], estimator
        )
        return Selection(frame.t, budget, [tag for tag, _ in ranking], [score for _, score in ranking], picks)

    def retry(self, estimator: Estimator) -> None:
        """Uses the waiting sightings whose teammates have now been heard."""
        waiting, self._waiting = self._waiting, []
        for t, measurements in waiting:
            self._observe_or_wait(t, measurements, estimator)

    def expire(self, now: float, estimator: Estimator) -> None:
        while self._waiting and (self._waiting[0][0] < now - PATIENCE or len(self._waiting) > MOST_WAITING):
            t, measurements = self._waiting.pop(0)
            heard_since = {anchor.robot for anchor in estimator.belief.anchors if t <= anchor.t <= now + 1}
            for robot in (seen.target.robot for seen in measurements):
                # A sighting from before a teammate's first belief is no fault worth telling of.
                reason = f"saw {robot}, but no belief told where it was; check the radio and the clocks"
                self._ledger.record("tags", Verdict.TOO_OLD, "" if robot in heard_since else reason)

    def forget(self) -> None:
        self._ledger.record("tags", Verdict.TOO_OLD, count=sum(len(seen) for _, seen in self._waiting))
        self._waiting = []

    def _screen(self, frame: Frame) -> dict[int, Measurement]:
        kind, times_seen = KINDS[self._settings.estimator], Counter(s.tag for s in frame.sightings)
        usable = {}
        for sighting in frame.sightings:
            tag, target = sighting.tag, self._targets.get(sighting.tag)
            if target is None:
                self._ledger.record("tags", Verdict.UNKNOWN_TAG, f"tag {tag} is not in the team file")
            elif target.robot == self._name:
                self._ledger.record("tags", Verdict.INVALID, f"tag {tag} is this robot's own")
            elif times_seen[tag] > 1:
                self._ledger.record("tags", Verdict.INVALID, f"tag {tag} appears twice in one frame")
            elif not (kind.cooperates if target.robot else kind.sees_landmarks and not self._settings.blind):
                self._ledger.record("tags", Verdict.IGNORED)
            elif self._last_seen.get(tag) == frame.t:
                self._ledger.record("tags", Verdict.TOO_OLD, f"tag {tag} came again with the same stamp")
            elif (measurement := self._camera.measure(sighting, target)) is None:
                place = f"range {sighting.range:.3g} m, bearing {sighting.bearing:.3g} rad"
                self._ledger.record("tags", Verdict.INVALID, f"tag {tag} cannot be at {place}")
            else:
                usable[tag], self._last_seen[tag] = measurement, frame.t
        return usable

    def _observe_or_wait(self, t: float, measurements: list[Measurement], estimator: Estimator) -> None:
        ready, later = [], []
        for seen in measurements:
            if seen.target.robot is None or estimator.can_observe(seen.target.robot, t):
                ready.append(seen)
            else:
                later.append(seen)
        if later:
            self._waiting.append((t, later))
        if ready:
            for verdict in estimator.observe(t, ready):
                self._ledger.record("tags", verdict)
