"""What a halted robot may still do to get a pose back, and for how long."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from coloc_ros.agent.status import Health
from coloc_ros.config.fields import setting
from coloc_ros.diagnosis.halt import UNCERTAIN

SEARCH_RATE = 0.4  # rad/s; slow enough for several sharp images of each tag
SEARCH_AFTER_S = 3.0  # in which it stands still, and may find itself from what is in view
NO_POSE = (Health.WAITING.value, Health.LOST.value)


@dataclass(frozen=True)
class GuardOptions:
    timeout: float = setting(1.0, "Silence on `halt` that halts too; at least two heartbeats.", "s", 0.4)
    creep_speed: float = setting(0.0, "The speed at which an uncertain robot may go on.", "m/s", 0, 10)
    creep_distance: float = setting(25.0, "How far it may creep until it has a usable pose.", "m", 0)
    search: bool = setting(False, "A robot that is waiting or lost turns on the spot.")
    search_time: float = setting(35.0, "How long it may turn until it has a usable pose.", "s", 0)


class Mode(Enum):
    DRIVE = "driving"
    CREEP = "creeping"
    SEARCH = "searching"
    HALT = "halting"


class WayOut:
    """Only a usable pose renews the allowances, so no run of restarts or of states can stretch them."""

    def __init__(self, options: GuardOptions) -> None:
        self._options = options
        self.speed = 0.0  # of the last command that the base got
        self._t, self._mode = 0.0, Mode.HALT
        self._crept = self._searched = self._stood = 0.0
        self._had_no_pose = False

    def choose(self, t: float, may_drive: bool, health: str) -> Mode:
        options, dt, self._t = self._options, max(t - self._t, 0.0) if self._t else 0.0, t
        self._crept += dt * self.speed if self._mode == Mode.CREEP else 0.0
        self._searched += dt if self._mode == Mode.SEARCH else 0.0
        self._stood = self._stood + dt if health in NO_POSE and self._had_no_pose else 0.0
        self._had_no_pose = health in NO_POSE
        if may_drive:
            self._mode, self._crept, self._searched = Mode.DRIVE, 0.0, 0.0
        elif health == UNCERTAIN and options.creep_speed and self._crept < options.creep_distance:
            self._mode = Mode.CREEP
        elif options.search and self._stood >= SEARCH_AFTER_S and self._searched < options.search_time:
            self._mode = Mode.SEARCH
        else:
            self._mode = Mode.HALT
        return self._mode

    def is_too_fast(self, mode: Mode) -> bool:
        """Whether the last command must not stay in force."""
        return mode == Mode.CREEP and not self.speed <= self._options.creep_speed

    def slowed(self, linear: Sequence[float], angular: Sequence[float]) -> tuple[list[float], list[float]]:
        """Along the same arc."""
        if not all(map(math.isfinite, [*linear, *angular])):
            return [0.0] * 3, [0.0] * 3
        share = self._options.creep_speed / max(math.hypot(*linear), self._options.creep_speed)
        return [share * each for each in linear], [share * each for each in angular]

    def limit_reached(self, health: str) -> str:
        options = self._options
        if health == UNCERTAIN and options.creep_speed and self._crept >= options.creep_distance:
            return f"It has crept its creep_distance, {options.creep_distance:g} m"
        if health in NO_POSE and options.search and self._searched >= options.search_time:
            return f"It has turned for its search_time, {options.search_time:g} s"
        return ""
