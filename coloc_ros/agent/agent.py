"""One robot's localization: stamped events in, poses and messages out."""

import bisect
import math
import random

import numpy as np

from coloc_ros.agent.ledger import Counts, Input, Ledger
from coloc_ros.agent.odometer import Odometer
from coloc_ros.agent.peers import Peers
from coloc_ros.agent.schedule import Schedule
from coloc_ros.agent.tags import MOST_WAITING, TagHandler
from coloc_ros.config.team import Team
from coloc_ros.core import se2
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import (
    Event,
    Frame,
    Heading,
    InitialPose,
    Odometry,
    Output,
    PoseEstimate,
    Tick,
    Verdict,
)
from coloc_ros.errors import BadMessage
from coloc_ros.estimators.catalog import KINDS, check_robot
from coloc_ros.estimators.protocol import Estimator, Start

HORIZON = 5.0  # seconds that a tag or compass stamp may lie from the odometry's


class Agent:
    """Reads no clock and no global random state, so the same events always give the same outputs.

    The odometry's stamps are its time; ticks only bridge gaps in them. `seed` must differ each time that
    a real robot starts, because teammates know a restart by the epoch that is drawn from it.
    `budget` may be changed between events.
    """

    def __init__(self, team: Team, name: str, seed: int = 0) -> None:
        check_robot(team, name)
        self.name = name
        self._settings = settings = team.robots[name]
        self.budget = settings.budget
        self._kind = KINDS[settings.estimator]
        self._origin, self._map_hash = team.origin, team.map_hash
        self._random = random.Random(f"{seed} {name}")
        self._ledger = Ledger()
        self._odometer = Odometer(settings.odometry, self._ledger)
        self._tags = TagHandler(team, name, self._ledger)
        self._peers = Peers(team)
        self._pose_times = Schedule(settings.pose_rate)
        # Robots take turns, which spares the radio and lets news travel several hops in one round.
        self._belief_times = Schedule(settings.belief_rate, list(team.robots).index(name) / len(team.robots))
        self._now = -math.inf
        self._early: list[Frame | Heading] = []  # stamped after the latest odometry
        self._initial = None if settings.start is None else InitialPose(settings.start)
        self._estimator: Estimator | None = None
        self._outputs: list[Output] = []

    @property
    def verdicts(self) -> Counts:
        """How many inputs of each kind met each verdict."""
        return self._ledger.counts()

    @property
    def has_pose(self) -> bool:
        return self._estimator is not None

    @property
    def odometry_is_stuck(self) -> bool:
        return self._odometer.is_stuck

    def handle(self, event: Event) -> list[Output]:
        match event:
            case Odometry():
                self._on_odometry(event)
            case Frame() | Heading():
                self._on_reading(event)
            case Belief():
                self._on_belief(event)
            case InitialPose():
                self._on_initial_pose(event)
            case Tick():
                self._on_tick(event.t)
        outputs, self._outputs = self._outputs, []
        return outputs + self._ledger.take_notices()

    def refuse(self, kind: Input, reason: str) -> list[Output]:
        """Counts a message that could not even be made into an event."""
        self._ledger.record(kind, Verdict.INVALID, reason)
        return [*self._ledger.take_notices()]

    def _on_odometry(self, reading: Odometry) -> None:
        previous = self._odometer.latest
        if not self._odometer.add(reading):
            return
        if previous is not None and reading.t < previous.t:
            self._follow_clock_back(reading.t)
        self._now = max(self._now, reading.t)
        self._start_if_ready()
        self._use_early_readings()
        self._publish()

    def _on_tick(self, t: float) -> None:
        latest = self._odometer.latest
        if latest is not None and self._now < t <= latest.t + self._settings.odometry.timeout:
            self._now = t
            self._publish()

    def _on_reading(self, reading: Frame | Heading) -> None:
        skew = reading.t - self._now
        if self._estimator is None or (isinstance(reading, Heading) and not self._settings.compass.enabled):
            self._drop(reading, Verdict.IGNORED)
        elif isinstance(reading, Heading) and not math.isfinite(reading.yaw):
            self._drop(reading, Verdict.INVALID, "the heading is not a number")
        elif skew < -HORIZON:
            self._drop(reading, Verdict.TOO_OLD, f"stamped {-skew:.1f} s before the odometry")
        elif not skew <= HORIZON or len(self._early) >= MOST_WAITING:
            self._drop(reading, Verdict.INVALID, f"stamped {skew:.1f} s after the odometry")
        else:
            bisect.insort(self._early, reading, key=lambda reading: reading.t)
            self._use_early_readings()

    def _on_belief(self, other: Belief) -> None:
        estimator = self._estimator
        if estimator is None or not self._kind.cooperates:
            self._ledger.record("beliefs", Verdict.IGNORED)
            return
        try:
            self._peers.check(estimator.belief, other)
            if not self._peers.is_news(other, self._now):
                self._ledger.record("beliefs", Verdict.TOO_OLD)
                return
            self._catch_up(estimator)
            usable, stale = self._peers.reconcile(estimator.belief, other, self._now)
            replaced = [anchor for anchor in estimator.belief.anchors if anchor.robot in stale]
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                estimator.fuse(usable, stale)
        except BadMessage as error:
            self._ledger.record("beliefs", Verdict.INVALID, str(error))
        except (np.linalg.LinAlgError, FloatingPointError):
            self._ledger.record("beliefs", Verdict.INVALID, f"{other.sender} sent a degenerate covariance")
        else:
            self._ledger.record("beliefs", Verdict.USED)
            self._peers.note_fused(other, replaced, self._now)
            self._tags.retry(estimator)

    def _on_initial_pose(self, initial: InitialPose) -> None:
        self._ledger.record("initialpose", Verdict.USED)
        self._initial = initial
        self._start_if_ready()

    def _start_if_ready(self) -> None:
        if self._initial is None or self._odometer.latest is None:
            return
        ((x, y, yaw), covariance), self._initial = self._initial, None
        if covariance is None:
            position, heading = self._settings.start_sigma
            covariance = np.diag([position**2, position**2, heading**2])
        pose = (x - self._origin[0], y - self._origin[1], yaw)
        self._new_epoch(PoseEstimate(min(self._now, self._odometer.track.last.t), pose, covariance))

    def _new_epoch(self, estimate: PoseEstimate) -> None:
        """Starts afresh from one pose, correlated with nobody."""
        epoch = self._random.randrange(1, 2**32)
        start = Start(self.name, self._settings, self._map_hash, epoch, self._odometer.track, estimate)
        self._estimator = self._kind.make(start)
        self._tags.forget()

    def _follow_clock_back(self, t: float) -> None:
        """Keeps the pose, and drops all that was stamped by the old clock."""
        if self._estimator is not None:
            # The newest odometry comes after all that the estimator holds, whatever its stamp says.
            estimate = self._estimator.estimate(self._odometer.track.last._replace(t=math.inf))
            self._new_epoch(estimate._replace(t=t))
        for reading in self._early:
            self._drop(reading, Verdict.TOO_OLD)
        self._now, self._early = t, []

    def _use_early_readings(self) -> None:
        estimator = self._estimator
        while estimator is not None and self._early and self._early[0].t <= self._odometer.track.last.t:
            reading = self._early.pop(0)
            if isinstance(reading, Heading):
                estimator.advance(reading.t)
                yaw = se2.wrap(reading.yaw + self._settings.compass.offset)
                self._ledger.record("compass", estimator.observe_heading(reading.t, yaw))
            elif selection := self._tags.process(reading, estimator, self.budget):
                self._outputs.append(selection)

    def _publish(self) -> None:
        pose_time, belief_time = self._pose_times.due(self._now), self._belief_times.due(self._now)
        estimator = self._estimator
        if estimator is None:
            return
        if pose_time is not None:
            self._tags.expire(self._now, estimator)
            t, (x, y, yaw), covariance = estimator.estimate(self._odometer.at(pose_time))
            pose = (float(x + self._origin[0]), float(y + self._origin[1]), se2.wrap(yaw))
            self._outputs.append(PoseEstimate(t, pose, covariance))
        if belief_time is not None and self._kind.cooperates:
            self._catch_up(estimator)
            anchors = estimator.belief.anchors
            anchors[0] = anchors[0]._replace(sequence=anchors[0].sequence + 1)
            self._outputs.append(estimator.belief.copy())

    def _catch_up(self, estimator: Estimator) -> None:
        """Advances to now, but never onto extrapolated odometry, which a later message would contradict."""
        estimator.advance(min(self._now, self._odometer.track.last.t))

    def _drop(self, reading: Frame | Heading, verdict: Verdict, reason: str = "") -> None:
        if isinstance(reading, Frame):
            self._ledger.record("tags", verdict, reason, len(reading.sightings))
        else:
            self._ledger.record("compass", verdict, reason)
