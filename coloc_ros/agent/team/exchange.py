"""A teammate's belief's way into the estimator: checks, the wait for its turn, fusion, and the cap."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coloc_ros.agent.ledger import Ledger
from coloc_ros.agent.team.backlog import Backlog, is_routine, passes_on
from coloc_ros.agent.team.maps import PeerMaps, without_mapping
from coloc_ros.agent.team.neighbourhood import Neighbourhood
from coloc_ros.agent.team.peers import AHEAD, Peers
from coloc_ros.agent.team.quiet import LONGEST_SILENCE
from coloc_ros.agent.team.silence import cause_of_silence
from coloc_ros.agent.team.trust import PeerTrust
from coloc_ros.config.team import Team
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Notice, Verdict
from coloc_ros.core.odometry import Sample, Track, noise_between
from coloc_ros.errors import BadMessage
from coloc_ros.estimators.catalog import estimator_named
from coloc_ros.estimators.protocol import SharingEstimator

MOST_WAITING = 256  # senders
OVERDUE = 5.0  # seconds


class Heard(NamedTuple):
    belief: Belief | None  # the usable part, unless it was invalid
    restarted: set[str]  # the robots that it showed to have started afresh
    is_fused: bool = True


class Exchange:
    def __init__(self, team: Team, name: str, odometry: Track, ledger: Ledger, shared_clock: bool) -> None:
        self._name, self._robots = name, team.robots
        self._refusals: dict[str, str] = {}  # of each teammate's latest belief, or empty
        self.tracks = {name: odometry}  # and each tracked teammate's, from the stamps in its beliefs
        self._estimator = team.robots[name].estimator
        self._map_hash = team.map_hash
        self._maps = PeerMaps(team)
        self.usable_part: Callable[[Belief, float], Belief | None] = without_mapping
        self.on_tips: Callable[[Belief, float], None] = lambda other, now: None
        self._ledger = ledger
        self.peers = Peers(name, shared_clock)
        self.trust = PeerTrust(name)
        self.neighbourhood = Neighbourhood(team, name)
        self.own_epochs: deque[int] = deque(maxlen=16)
        self.waiting: dict[tuple[str, int], Belief] = {}  # the newest of each sender's epoch
        self.backlog = Backlog()

    def receive(self, other: Belief) -> None:
        """Only holds it, so that a backlog costs one fusion for each sender."""
        stamp = other.stamps[0]
        if other.sender == self._name and stamp.epoch in self.own_epochs:
            return  # an echo of its own output is no input
        other = self._maps.localised(other)
        reason = self._fault(other)
        if other.sender in self._robots:
            self._refusals[other.sender] = reason
        if reason:
            self._ledger.record("beliefs", Verdict.INVALID, reason)
            return
        key = other.sender, stamp.epoch
        if (held := self.waiting.get(key)) is not None:
            self._ledger.record("beliefs", Verdict.TOO_OLD)
            self.waiting[key] = max(held, other, key=lambda belief: belief.stamps[0].sequence)
        elif len(self.waiting) < MOST_WAITING:
            self.waiting[key] = other
        else:
            self._ledger.record("beliefs", Verdict.OVER_BUDGET)

    def forget_tracks(self) -> None:
        for robot in self.tracks.keys() - {self._name}:
            del self.tracks[robot]

    def silence(self, robot: str, now: float) -> str:
        """Why a teammate is silent, if it is. In a large team, we may just not have been listening."""
        status = self.peers.statuses(now).get(robot)
        timeout = OVERDUE + LONGEST_SILENCE * self.peers.is_parked(robot)  # one belief may have been lost
        if not self.neighbourhood.is_small or (status and status.age <= timeout):
            return ""
        return cause_of_silence(self._robots[robot], status, self._refusals.get(robot, ""), OVERDUE)

    def timing_error(self, robot: str, t: float) -> float:
        """How far a teammate may have been from where its track has it at time t, for doubt of its clock."""
        if not (sigma := self.peers.clock_sigma(robot)) or robot not in self.tracks:
            return 0.0
        before, after = self.tracks[robot].around(t)
        if before is after or not before.pose:
            return 0.0
        return sigma * math.dist(before.pose[:2], after.pose[:2]) / (after.t - before.t)

    def fuse_due(self, estimator: SharingEstimator, now: float) -> list[Heard]:
        """Fuses the beliefs that have come. Routine ones go to the backlog, and only extend their tracks."""
        waiting, self.waiting, heard = self.waiting, {}, []
        for received in waiting.values():
            try:
                other = self._admit(received, now)
            except BadMessage as error:
                self._ledger.record("beliefs", Verdict.INVALID, str(error))
                continue
            if other and other.tips:
                self.on_tips(other, now)
            if other and self.trust.all_agree and is_routine(estimator.belief, other):
                self.backlog.add(other, now)
                sample, track = Sample(*other.stamps[0][3:]), self.tracks[other.sender]
                if track.last.t < sample.t <= now + AHEAD:
                    track.append(sample)
            elif other:
                heard += self.fuse_backlog(estimator, now)
                estimator.advance(min(now, self.tracks[self._name].last.t))
                heard.append(self._fuse(estimator, other, now))
        return heard + self.fuse_backlog(estimator, now) if now >= self.backlog.due else heard

    def fuse_backlog(self, estimator: SharingEstimator, now: float) -> list[Heard]:
        heard: list[Heard] = []
        relays: list[Belief] = []
        for other in self.backlog.take():
            if any(passes_on(relay, other) for relay in relays):
                self._note_fused(other.sender)
                heard.append(Heard(other, set()))
                continue
            heard.append(outcome := self._fuse(estimator, other, now))
            if outcome.belief is other and outcome.is_fused and self.trust.all_agree:
                relays.append(other)
        return heard[::-1]

    def begin_epoch(self, epoch: int) -> None:
        self.own_epochs.append(epoch)
        self._ledger.record("beliefs", Verdict.TOO_OLD, count=len(self.backlog.take()))

    def trim(self, estimator: SharingEstimator, now: float) -> None:
        if surplus := self.neighbourhood.surplus(estimator.belief, now):
            estimator.drop(surplus)

    def _admit(self, received: Belief, now: float) -> Belief | None:
        """By our own clock and map, if it is news from a robot that is near enough."""
        if (other := self.peers.admit(received, now)) is None:
            self._ledger.record("beliefs", Verdict.TOO_OLD)
            return None
        if (age := now - other.t) > OVERDUE:
            cause = "which is too late for sightings of it; check the radio, and its clock"
            self._ledger.tell(
                Notice("beliefs.late", f"beliefs: {other.sender}'s are {age:.0f} s old, {cause}")
            )
        if (other := self.usable_part(other, now)) is None:
            self._ledger.record("beliefs", Verdict.IGNORED)
            return None
        if not self.neighbourhood.admits(other, now):
            self._ledger.record("beliefs", Verdict.OVER_BUDGET)
            return None
        return other

    def _fuse(self, estimator: SharingEstimator, other: Belief, now: float) -> Heard:
        before = list(estimator.belief.stamps)
        usable, stale = self.peers.reconcile(estimator.belief, other, now)
        trusted: tuple[Belief, set[str]] | None = usable, stale
        try:
            if other.stamps[0].odometry:  # the papers' estimator fuses whatever comes
                trusted = self.trust.screen(estimator.belief, usable, stale, now)
            if trusted is None:
                self._ledger.record("beliefs", Verdict.DOWN_WEIGHTED)
                return Heard(usable, set(), is_fused=False)
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                estimator.fuse(*trusted)
        except (BadMessage, np.linalg.LinAlgError, ArithmeticError) as error:
            reason = (
                error if isinstance(error, BadMessage) else f"{other.sender} sent a degenerate covariance"
            )
            self._ledger.record("beliefs", Verdict.INVALID, str(reason))
            return Heard(None, set(), is_fused=False)
        self._extend_tracks(estimator.belief, stale)
        if stale:
            current = {(stamp.robot, stamp.epoch) for stamp in other.stamps}
            for stamp in before:
                if stamp.robot in stale and (stamp.robot, stamp.epoch) not in current:
                    self.peers.retire(stamp, now)
        self.trim(estimator, now)
        self._note_fused(other.sender)
        return Heard(usable, stale)

    def _note_fused(self, sender: str) -> None:
        self.peers.note_fused(sender)
        self._ledger.record(
            "beliefs", Verdict.DOWN_WEIGHTED if self.trust.is_set_aside(sender) else Verdict.USED
        )

    def _extend_tracks(self, belief: Belief, stale: set[str]) -> None:
        for robot in self.tracks.keys() - set(belief.robots) - {self._name}:
            del self.tracks[robot]
        for robot, _, _, t, odometry, noise in belief.stamps[1:]:
            sample, track = Sample(t, odometry, noise), self.tracks.get(robot)
            if track is None or (robot in stale and not _continues(track.last, sample)):
                self.tracks[robot] = Track(sample)
            elif t != track.last.t and t != track.around(t)[0].t:
                track.append(sample)

    def _fault(self, other: Belief) -> str:
        """Why the belief cannot be about the same thing as ours, if it cannot."""
        who, robots = other.sender, other.robots
        if who == self._name:
            return f"another robot also calls itself {who}"
        if other.estimator != self._estimator:
            return f"{who} runs {other.estimator!r}, and this robot {self._estimator}"
        if other.map_hash != self._map_hash:
            return f"{who} has other landmarks in its team file"
        if robots[:1] != [who] or len(set(robots)) < len(robots):
            return f"{who} sent blocks that repeat, or that do not start with its own"
        state, odometry, noise = estimator_named(self._estimator).block
        first = other.stamps[0]  # a message gives all its blocks one size
        sizes = other.mean.shape, len(first.odometry), len(first.noise)
        if sizes != ((len(robots), state), odometry, noise):
            return f"{who} sent blocks of the wrong size for {self._estimator}"
        return ""


def _continues(last: Sample, sample: Sample) -> bool:
    """Whether odometry has run on into a new epoch, as after `initialpose`. Its noise then only grows."""
    if not (last.noise and sample.noise and 0 < sample.t - last.t < OVERDUE):
        return False
    return bool(np.linalg.eigvalsh(noise_between(last.noise, sample.noise))[0] > 0)
