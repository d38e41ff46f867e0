"""The faults that a robot has named, past and present."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from coloc_ros.core.events import Notice

MOST_KEPT = 200  # of those that have ended

Subject = tuple[str, str]  # a fault's kind, and the sensor, tag or teammate that has it
Findings = dict[Subject, str]  # what is wrong now, in words


class Fault(NamedTuple):
    kind: str  # such as "camera_turned"
    subject: str
    start: float  # when it was named, by the odometry's clock
    end: float | None  # None while it lasts
    text: str  # its size, and what to do about it

    @property
    def notice(self) -> Notice:
        return Notice(f"fault.{self.kind}.{self.subject}", self.text)


class FaultLog:
    def __init__(self) -> None:
        self.present: dict[Subject, Fault] = {}
        self._ended: deque[Fault] = deque(maxlen=MOST_KEPT)

    def update(self, now: float, texts: Mapping[Subject, str]) -> None:
        """Takes all that is wrong now."""
        for key in [key for key in self.present if key not in texts]:
            self._ended.append(self.present.pop(key)._replace(end=now))
        for key, text in texts.items():
            self.present[key] = Fault(
                *key, self.present[key].start if key in self.present else now, None, text
            )

    def history(self) -> list[Fault]:
        return sorted([*self._ended, *self.present.values()], key=lambda fault: fault.start)
