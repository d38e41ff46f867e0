"""Testing each belief against our own before it is fused, and setting aside a teammate that keeps failing."""

import math
from dataclasses import dataclass
from functools import cache
from operator import add
from typing import cast

import numpy as np

from coloc_ros.agent.faults import Findings
from coloc_ros.agent.status import SourceState
from coloc_ros.core import noise, se2
from coloc_ros.core.belief import Belief, OdometryStamp
from coloc_ros.core.gates import gate, mahalanobis

DISAGREES = gate(0.999, 3).limit
PERSISTENT = 3.0  # failures, less what has faded, at which a teammate is set aside
FADES = 0.1  # of a failure, with each belief that passes
PROBATION, LONGEST_PROBATION = 10, 160  # beliefs in a row that must pass; it doubles with each relapse
SET_ASIDE_NOISE = (0.5**2, 0.0, 0.0, 0.5**2, 0.0, 0.3**2)  # added to what such a teammate says of itself
TOO_SURE, TOO_SUDDEN = 0.003, 5.0  # a sigma in metres that no sighting gives, and its ratio to ours
GROSS = 0.25  # metres; a belief that is refused for less is not named, unless that goes on
LINGERS = 10.0  # seconds for which a refused belief stays named


Gaps = dict[str, tuple[float, float]]  # by robot: the metres between two beliefs, and the test ratio


@dataclass
class Record:
    tested: float = -math.inf
    failed: float = -math.inf
    failures: float = 0.0
    gap: float = 0.0  # metres, at the last failure
    test_ratio: float = 0.0  # likewise
    to_pass: int = 0  # over 0 while it is set aside
    probation: int = PROBATION
    claim: Belief | None = None  # its last word on itself, while it is set aside


class PeerTrust:
    def __init__(self, name: str) -> None:
        self._name = name
        self._records: dict[str, Record] = {}
        self.all_agree = True  # whether no teammate has failed lately

    def is_set_aside(self, robot: str) -> bool:
        return robot in self._records and self._records[robot].to_pass > 0

    def screen(
        self, own: Belief, other: Belief, stale: set[str], now: float
    ) -> tuple[Belief, set[str]] | None:
        """What may be fused of a belief, and the blocks that it replaces; or None if nothing may."""
        if (sender := other.sender) not in self._records:
            self._records[sender] = Record()
        record, aside = self._records[sender], [name for name, its in self._records.items() if its.to_pass]
        if relayed := [robot for robot in aside if robot != sender and other.find(robot) is not None]:
            other, stale = other.without(relayed), stale.difference(relayed)
        skipped = stale if own.located else stale | {self._name}
        gaps = _disagreements(own, other, skipped, check_sureness=not record.to_pass)
        if record.claim is not None and sender not in stale:
            gaps |= _disagreements(record.claim, other, set(), check_sureness=False)
        was_set_aside, record.tested = record.to_pass > 0, now
        self._count(record, gaps, now)
        self.all_agree &= not gaps
        if not record.to_pass:
            record.claim = None
            return None if gaps else (other, stale | {sender} if was_set_aside else stale)
        if other.find(sender) is None:
            return other.only([]), stale & {sender}
        record.claim, blurred = other.only([sender]), other.only([sender])
        (x, y), *_ = blurred.positions()
        blurred.covariance += noise.as_matrix(noise.at_point(SET_ASIDE_NOISE, -x, -y))
        return blurred, {sender}

    def states(self) -> dict[str, SourceState]:
        """Of the teammates whose beliefs have failed lately."""
        return {
            f"teammate {name}": SourceState(record.test_ratio, "excluded" if record.to_pass else "suspect")
            for name, record in self._records.items()
            if record.to_pass or record.failures
        }

    def review(self, now: float) -> Findings:
        self._records = {
            name: record
            for name, record in self._records.items()
            if abs(now - record.tested) < LONGEST_PROBATION
        }
        self.all_agree = not any(each.failures or each.to_pass for each in self._records.values())
        return {
            ("peer_inconsistent", name): (
                f"{name}'s belief contradicts ours by {record.gap:.2f} m, more than their covariances allow, "
                f"and is {'set aside' if record.to_pass else 'refused'}; check both robots' settings"
            )
            for name, record in self._records.items()
            if record.to_pass or (record.gap > GROSS and abs(now - record.failed) < LINGERS)
        }

    def _count(self, record: Record, gaps: Gaps, now: float) -> None:
        if not gaps:
            record.failures, record.to_pass = max(record.failures - FADES, 0.0), max(record.to_pass - 1, 0)
            return
        record.failures, record.failed = min(record.failures + 1, PERSISTENT), now
        record.gap, record.test_ratio = max(gaps.values())
        if record.to_pass:
            record.to_pass = max(record.to_pass, record.probation // 2)
        elif record.failures >= PERSISTENT:
            record.to_pass, record.probation = record.probation, min(2 * record.probation, LONGEST_PROBATION)


def _disagreements(own: Belief, other: Belief, skipped: set[str], check_sureness: bool) -> Gaps:
    """The robots that the two beliefs put further apart than their covariances allow, with the metres."""
    places, gaps = {stamp.robot: k for k, stamp in enumerate(own.stamps)}, {}
    means, their_means, P, their_P = own.mean.tolist(), other.mean.tolist(), _blocks(own), _blocks(other)
    for k, theirs in enumerate(other.stamps):
        if (j := places.get(theirs.robot)) is None or theirs.robot in skipped:
            continue
        error, ours = se2.error(their_means[k], means[j]), own.stamps[j]
        total = cast(noise.Noise, tuple(map(add, P[j], their_P[k])))
        if (distance := _distance(error, total)) > DISAGREES:  # only then is the drift between them needed
            earlier, later = sorted((ours.noise, theirs.noise), key=lambda accumulated: accumulated[5])
            distance = _distance(error, noise.drift(means[j], earlier, later, total))
        if distance > DISAGREES or (check_sureness and _is_too_sure(their_P[k], P[j], means[j], theirs)):
            places_of_both = (se2.apply(T, theirs.odometry) for T in (means[j], their_means[k]))
            gaps[theirs.robot] = math.dist(*places_of_both), distance / DISAGREES
    return gaps


def _blocks(belief: Belief) -> list[list[float]]:
    """Each robot's own covariance, as six numbers."""
    return belief.covariance.take(_diagonal_blocks(len(belief.stamps), len(belief.covariance))).tolist()


@cache
def _diagonal_blocks(robots: int, size: int) -> se2.Array:
    rows, columns = np.triu_indices(3)
    return 3 * (size + 1) * np.arange(robots)[:, None] + rows * size + columns


def _distance(error: se2.Pose, covariance: se2.Numbers) -> float:
    xx, xy, xa, yy, ya, aa = covariance
    return mahalanobis(error, ((xx, xy, xa), (xy, yy, ya), (xa, ya, aa)))


def _is_too_sure(theirs: se2.Numbers, ours: se2.Numbers, mean: se2.Numbers, stamp: OdometryStamp) -> bool:
    xx, _, xa, yy, ya, aa = theirs
    if xx + yy - (xa * xa + ya * ya) / aa >= 2 * TOO_SURE**2:  # the least variance that any point has
        return False
    x, y = se2.apply(mean, stamp.odometry)
    variance = _position_variance(theirs, x, y)
    return variance < TOO_SURE**2 and variance * TOO_SUDDEN**2 < _position_variance(ours, x, y)


def _position_variance(covariance: se2.Numbers, x: float, y: float) -> float:
    xx, _, _, yy, _, _ = noise.at_point(covariance, x, y)
    return (xx + yy) / 2
