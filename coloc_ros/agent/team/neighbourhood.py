"""Which teammates matter, so that a robot's work and traffic do not grow with its team."""

import math
from collections import deque
from itertools import islice

from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import Belief

IN_SIGHT = 5.0  # seconds after either of two robots saw the other
SIGHT_BONUS, HYSTERESIS = 4.0, 0.5  # metres nearer that a teammate counts if in sight, or already chosen
UNPLACED = 1e3  # metres
SILENT = 8  # beliefs in a row that did not come
RETRY_AFTER = 30.0  # seconds before a silent teammate is tried again
PROBE = 10.0  # seconds for which one other teammate is tried; on DDS, each change costs discovery traffic
REMEMBERED = 6  # places, for each sender


class Neighbourhood:
    def __init__(self, team: Team, name: str) -> None:
        self._name, self._settings = name, team.robots[name]
        names, (x0, y0) = list(team.robots), team.origin
        after = names.index(name) + 1
        self._probe_order = deque(names[after:] + names[: after - 1])
        self.is_small = len(self._probe_order) <= self._settings.max_senders
        self._places: dict[str, tuple[float | None, Point]] = {  # a start pose has no time
            other: (None, (robot.start[0] - x0, robot.start[1] - y0))
            for other, robot in team.robots.items()
            if robot.start
        }
        self._in_sight: dict[str, float] = {}
        self._silent: dict[str, float] = {}
        self._probed_at = -math.inf
        self._chosen: dict[str, float | None] = {}  # when each was last heard, or first awaited
        self._choose(0.0, awaited=None)

    @property
    def senders(self) -> set[str]:
        """The chosen, and one more in case it has come near unnoticed."""
        return {*self._chosen, *islice(self._probe_order, None if self.is_small else 1)}

    def saw(self, robot: str, t: float) -> None:
        self._in_sight[robot] = t

    def admits(self, other: Belief, now: float) -> bool:
        """Learns who is where from a belief, and says whether its sender is near enough to be fused."""
        sender = other.sender
        if self.is_small and sender in self._chosen:
            return True
        if self._name in other.votes:
            self._in_sight[sender] = now
        self._silent.pop(sender, None)
        self._place(other, besides=self._name)
        if sender not in self._chosen:
            self._places.setdefault(sender, (now, (UNPLACED, UNPLACED)))
            self._choose(now, awaited=now)
            self.is_small &= all(name in self._chosen for name in (sender, *self._probe_order))
        if sender in self._chosen:
            self._chosen[sender] = now
        return sender in self._chosen

    def review(self, own: Belief, now: float) -> None:
        """Chooses the senders again."""
        if own.located:
            self._places[self._name] = now, own.positions()[0]
        if self.is_small:
            return
        for name, heard in self._chosen.items():
            if heard is None or heard > now:
                self._chosen[name] = now
            elif now - heard > SILENT / self._settings.belief_rate:
                self._silent[name] = now
        if self._probe_order and not 0 <= now - self._probed_at < PROBE:
            self._probed_at = now
            self._probe_order.rotate(-1)
        self._silent = {name: t for name, t in self._silent.items() if 0 <= now - t < RETRY_AFTER}
        self._in_sight = {name: t for name, t in self._in_sight.items() if 0 <= now - t < IN_SIGHT}
        self._choose(now, awaited=now)

    def surplus(self, own: Belief, now: float) -> set[str]:
        """The robots to drop from a belief that has grown past the cap."""
        if len(own.stamps) <= self._settings.max_tracked:
            return set()
        self._place(own, besides="" if own.located else self._name)
        others = sorted(own.robots[1:], key=lambda name: self._remoteness(name, now))
        return set(others[self._settings.max_tracked - 1 :])

    def _place(self, belief: Belief, besides: str) -> None:
        for k, (stamp, point) in enumerate(zip(belief.stamps, belief.positions())):
            known, _ = self._places.get(stamp.robot, (None, None))
            is_newer = known is None or not stamp.t < known <= belief.t + IN_SIGHT
            if stamp.robot != besides and (k or belief.located) and is_newer:
                self._places[stamp.robot] = stamp.t, point

    def _choose(self, now: float, awaited: float | None) -> None:
        most = self._settings.max_senders
        spare = [self._probe_order[k] for k in range(min(most, len(self._probe_order)))]
        names = dict.fromkeys([*self._chosen, *self._in_sight, *self._places, *spare])
        names.pop(self._name, None)
        ranked = sorted(names, key=lambda name: self._remoteness(name, now))
        self._chosen = {name: self._chosen.get(name, awaited) for name in ranked[:most]}
        for name in ranked[REMEMBERED * most :]:
            self._places.pop(name, None)

    def _remoteness(self, name: str, now: float) -> float:
        remoteness = UNPLACED
        if name in self._places and self._name in self._places:
            (t, point), (_, here) = self._places[name], self._places[self._name]
            age = 0.0 if t is None else abs(now - t)
            remoteness = math.dist(here, point) + self._settings.teammate_speed * age
        if abs(now - self._in_sight.get(name, -math.inf)) < IN_SIGHT:
            remoteness = min(remoteness, 2 * SIGHT_BONUS) - SIGHT_BONUS
        return remoteness - HYSTERESIS * (name in self._chosen) + 2 * UNPLACED * (name in self._silent)
