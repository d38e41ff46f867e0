"""A landmark's support is how many of the team's sightings have agreed with it. It settles disputes."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from coloc_ros.core.belief import Belief
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.landmarks import covariance_of, landmark, landmarks_in, rigid_part
from coloc_ros.core.se2 import Array, point_jacobian

CONFIRMED = 12  # from this support, a landmark is in the map for good; with less, it is tentative
REMAPPED = 2**24  # support starts from the next multiple when a landmark has moved, and is mapped anew
TENTATIVE_TTL = 120.0  # seconds for which one is kept after its support last grew
MOST_EXPIRED = 1024
CONTRADICTS = gate(0.9999997, 2).limit
LEAST_DISPUTE = 0.15  # metres


class Expiry:
    def __init__(self) -> None:
        self._tentative: dict[int, tuple[int, float]] = {}  # each one's support, and since when
        self._expired: dict[int, int] = {}  # the support that each had

    def review(self, belief: Belief, now: float) -> Collection[int]:
        """The landmarks that nobody has confirmed in time."""
        before, self._tentative = self._tentative, {}
        for tag, support in support_in(belief).items():
            if support < CONFIRMED:
                was, since = before.get(tag, (0, now))
                self._tentative[tag] = support, min(since, now) if was == support else now
        if old := {tag: n for tag, (n, since) in self._tentative.items() if now - since > TENTATIVE_TTL}:
            self._expired = dict([*self._expired.items(), *old.items()][-MOST_EXPIRED:])
        return old

    def admits(self, tag: int, support: int) -> bool:
        """A teammate that still holds an expired landmark must not bring it back."""
        return support > self._expired.get(tag, 0)


def support_in(belief: Belief) -> Mapping[int, int]:
    return belief.support or {}


def confirmed_in(belief: Belief) -> list[int]:
    return sorted(tag for tag, support in support_in(belief).items() if support >= CONFIRMED)


def disputed(own: Belief, other: Belief) -> set[int]:
    """The landmarks that the two put in different places, in the frame or among the rest."""
    ours, theirs = landmarks_in(own), landmarks_in(other)
    tags = [tag for tag in theirs if tag in ours]
    if all(math.dist(ours[tag], theirs[tag]) < LEAST_DISPUTE for tag in tags):
        return set()
    points = np.array([ours[tag] for tag in tags])
    gaps = (np.array([theirs[tag] for tag in tags]) - points).ravel()
    both = covariance_of(own, tags) + covariance_of(other, tags)
    picks = np.split(np.eye(len(gaps)), len(tags))

    def distance(A: Array) -> float:
        return mahalanobis(A @ gaps, list(A @ both @ A.T)) if math.hypot(*A @ gaps) > LEAST_DISPUTE else 0.0

    def among_the_rest(k: int) -> float:
        """This is the sharper test, since the error of the whole map drops out."""
        rest = rigid_part(np.delete(points, k, 0)) @ np.vstack(picks[:k] + picks[k + 1 :])
        return distance(picks[k] - point_jacobian(points[k]) @ rest)

    found = {tag for tag, pick in zip(tags, picks) if distance(pick) > CONTRADICTS}
    if found or len(tags) < 3:
        return found
    worst, tag = max((among_the_rest(k), tag) for k, tag in enumerate(tags))
    return {tag} if worst > CONTRADICTS else set()


def with_landmarks(belief: Belief, tags: Collection[int]) -> Belief:
    """With only those of its landmarks."""
    support = support_in(belief)
    if unwanted := [landmark(tag) for tag in support if tag not in tags]:
        belief = belief.without(unwanted)
        belief.support = {tag: count for tag, count in support.items() if tag in tags}
    return belief
