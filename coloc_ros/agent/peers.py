"""Which beliefs to trust, and which of their blocks: duplicates, strangers and restarted robots."""

from collections import deque

from coloc_ros.config.team import Team
from coloc_ros.core.belief import UNHEARD, Anchor, Belief
from coloc_ros.errors import BadMessage
from coloc_ros.estimators.catalog import KINDS

STALE = 10.0  # seconds after which a held block gives way to a relay's word of a new epoch
MOURNING = 30.0  # seconds for which late messages cannot bring a replaced epoch back


class Peers:
    def __init__(self, team: Team) -> None:
        self._roster = set(team.robots)
        self._heard: dict[str, Anchor] = {}  # each sender's own anchor, as last fused
        self._replaced: deque[tuple[str, int, float]] = deque(maxlen=10 * len(team.robots))

    def check(self, own: Belief, other: Belief) -> None:
        """Raises BadMessage if the two beliefs cannot be about the same thing."""
        who = other.sender
        if who == own.sender:
            raise BadMessage(f"another robot also calls itself {who}")
        if who not in self._roster:
            raise BadMessage(f"{who!r} is not in the team file")
        if other.estimator != own.estimator:
            raise BadMessage(f"{who} runs {other.estimator!r}, and this robot {own.estimator}")
        if other.map_hash != own.map_hash:
            raise BadMessage(f"{who} has other landmarks in its team file")
        if other.robots[:1] != [who] or len(set(other.robots)) < len(other.robots):
            raise BadMessage(f"{who} sent blocks that repeat, or that do not start with its own")
        sizes = {(len(state), len(a.odometry), len(a.noise)) for state, a in zip(other.mean, other.anchors)}
        if sizes != {KINDS[own.estimator].block}:
            raise BadMessage(f"{who} sent blocks of the wrong size for {own.estimator}")

    def is_news(self, other: Belief, now: float) -> bool:
        anchor, last = other.anchors[0], self._heard.get(other.sender)
        if last is not None and last.epoch == anchor.epoch:
            return anchor.sequence > last.sequence
        return not self._was_replaced(anchor, now)

    def reconcile(self, own: Belief, other: Belief, now: float) -> tuple[Belief, set[str]]:
        """The usable part of `other`, and the robots whose held blocks it replaces."""
        refused, stale = set(), set()
        for theirs in other.anchors:
            block = own.find(theirs.robot)
            held = None if block is None else own.anchors[block]
            if theirs.robot not in self._roster or self._was_replaced(theirs, now):
                refused.add(theirs.robot)
            elif held is None or held.epoch == theirs.epoch or UNHEARD in (held.epoch, theirs.epoch):
                continue
            elif block != 0 and (theirs.robot == other.sender or now - held.t > STALE):
                stale.add(theirs.robot)
            else:
                refused.add(theirs.robot)
        return other.without(refused), stale

    def note_fused(self, other: Belief, replaced: list[Anchor], now: float) -> None:
        self._heard[other.sender] = other.anchors[0]
        self._replaced.extend((anchor.robot, anchor.epoch, now) for anchor in replaced)

    def _was_replaced(self, anchor: Anchor, now: float) -> bool:
        return any(
            (robot, epoch) == (anchor.robot, anchor.epoch) and 0 <= now - t < MOURNING
            for robot, epoch, t in self._replaced
        )
