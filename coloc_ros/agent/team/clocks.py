"""Teammates' clocks. Fusion needs no common time, but a sighting of a teammate does.

A belief's *lag* is the receiver's time when it comes, less its stamp: the link's delay, less the offset of
the sender's clock. Each robot tells its teammates their lags, so each knows those of both ways. Their sum is
the round trip, and half their difference is the offset.
"""

import math
from collections import deque
from dataclasses import replace

from coloc_ros.agent.status import PeerStatus
from coloc_ros.core.belief import LAG_PERIOD_S, Belief
from coloc_ros.core.events import Notice

MESSAGES = 10  # whose lags are kept
ASYMMETRY = 0.1  # the sigma of an offset, as a share of the round trip
RESOLUTION_S = 0.03  # a smaller offset, or a smaller change of one, is not acted on
REPORTED_S = 0.3  # a larger offset is a problem to report
LONGEST_DELAY_S = 5.0  # a longer lag is taken for an offset, even before a round trip


class PeerClock:
    def __init__(self, name: str, is_shared: bool) -> None:
        """`name` is that of the robot which receives."""
        self._name, self._is_shared = name, is_shared
        self._lags: deque[float] = deque(maxlen=MESSAGES)
        self._echo: float | None = None  # the lag of our beliefs there
        self.offset = self.sigma = 0.0  # seconds by which it is ahead

    @property
    def lag(self) -> float:
        """Not the very least: a robot that is catching up on its odometry finds everyone ahead."""
        return sorted(self._lags)[len(self._lags) // 4]

    def localised(self, belief: Belief, now: float) -> Belief:
        """The belief, stamped by our own clock."""
        self._lags.append(now - belief.t)
        self._echo = belief.lags.get(self._name, self._echo)
        offset, self.sigma = self._estimate()
        if abs(offset) < max(self.sigma, RESOLUTION_S):  # most clocks agree
            self.offset = 0.0
        elif abs(offset - self.offset) > RESOLUTION_S / 2:
            self.offset = offset
        if not self.offset:
            return belief
        stamps = [stamp._replace(t=stamp.t - self.offset) for stamp in belief.stamps]
        tips = tuple(tip._replace(t=tip.t - self.offset) for tip in belief.tips)
        return replace(belief, t=belief.t - self.offset, stamps=stamps, tips=tips)

    def forget_if_stepped(self, lag: float) -> None:
        """After a new epoch or a silence, which most clocks outlast. `lag` is the first new message's."""
        if self._lags and not -10 * RESOLUTION_S < lag - self.lag < LONGEST_DELAY_S / 2:
            self._lags.clear()
            self._echo = None

    def _estimate(self) -> tuple[float, float]:
        """The offset and its sigma."""
        lag, echo = self.lag, self._echo
        if self._is_shared:
            return -lag * (lag < -LONGEST_DELAY_S), 0.0
        round_trip = math.inf if echo is None else math.remainder(lag + echo, LAG_PERIOD_S)
        if -10 * RESOLUTION_S < round_trip < 4 * LONGEST_DELAY_S:
            return round_trip / 2 - lag, ASYMMETRY * abs(round_trip)
        if 0 <= lag < LONGEST_DELAY_S:  # all of it may be delay, or none
            return 0.0, lag
        return -lag, RESOLUTION_S


def clock_problems(peers: dict[str, PeerStatus]) -> list[Notice]:
    return [
        Notice(
            f"clock.{name}",
            f"{name}'s clock is {abs(peer.clock_offset):.1f} s "
            f"{'ahead' if peer.clock_offset > 0 else 'behind'}; "
            "this is allowed for, but synchronised clocks are more accurate",
        )
        for name, peer in peers.items()
        if abs(peer.clock_offset) > REPORTED_S
    ]
