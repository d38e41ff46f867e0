"""A radio that loses and delays beliefs, for offline runs and for trying nodes under bad Wi-Fi."""

import random
from collections import deque

from coloc_ros.core.belief import Belief

MOST_IN_FLIGHT = 10_000


class Inbox:
    """What reaches one robot."""

    def __init__(self, robot: str, loss: float, delay: float, seed: int) -> None:
        self._loss = loss
        self._delay = delay
        self._random = random.Random(f"{seed} inbox {robot}")
        self._in_flight: deque[tuple[float, Belief]] = deque(maxlen=MOST_IN_FLIGHT)

    def send(self, now: float, belief: Belief) -> None:
        if self._random.random() >= self._loss:
            self._in_flight.append((now, belief))

    def receive(self, now: float) -> list[Belief]:
        arrived = []
        # A belief sent after `now` means that the clock stepped back; it must not block the rest.
        while self._in_flight and not 0 <= now - self._in_flight[0][0] < self._delay:
            arrived.append(self._in_flight.popleft()[1])
        return arrived
