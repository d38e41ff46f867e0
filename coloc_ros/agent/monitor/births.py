"""When the leader is given children. They are most of the work, so that is seldom while nothing is amiss."""

import math

from coloc_ros.agent.monitor.bank import Bank
from coloc_ros.agent.monitor.layout import WHEELS
from coloc_ros.agent.monitor.observations import Observation
from coloc_ros.agent.monitor.stories import Subject
from coloc_ros.agent.monitor.travel import Travel


class Births:
    def __init__(self, bank: Bank, travel: Travel) -> None:
        self._bank, self._travel = bank, travel
        self._supposed: dict[Subject, float] = {}  # when faults of each were last supposed
        self._tested: dict[Subject, float] = {}  # a fault from before then would have shown

    def before_driving(self, t: float, period: float) -> None:
        """Faults of the wheels, and the ends of any, are born before the motion that they would change."""
        if not self._bank.has_untested:
            self._bank.suppose_ends()
            self._suppose({WHEELS: WHEELS}, t, period)
        if self._supposed.get(WHEELS, -math.inf) >= self._bank.t > self._tested.get(WHEELS, -math.inf):
            self._supposed[WHEELS] = t  # they are still untested, and gather weight as it drives

    def before_testing(self, due: list[Observation], period: float) -> bool:
        """For each sensor and source that has had none for that period. Says whether any was born."""
        return self._suppose(_subjects_of(due), self._bank.t, period)

    def note_tested(self, due: list[Observation]) -> None:
        self._tested |= dict.fromkeys(_subjects_of(due), self._bank.t)

    def _suppose(self, sensors: dict[Subject, str], t: float, period: float) -> bool:
        """`sensors` has the one that reads each subject."""
        bank = self._bank
        chosen = [each for each in sensors if t - self._supposed.get(each, -math.inf) > period]
        if chosen:
            self._supposed |= dict.fromkeys(chosen, t)
            subjects = [(sensors[each], each, bank.t - self._tested.get(each, -math.inf)) for each in chosen]
            bank.suppose(subjects, "still" if self._travel.moving_between(t - 0.25, t) < 0.05 else "motion")
        return bool(chosen)


def _subjects_of(due: list[Observation]) -> dict[Subject, str]:
    sensor = due[0].sensor
    subjects: list[Subject] = [sensor, *(seen.source for seen in due)]
    return {WHEELS: WHEELS, **dict.fromkeys(subjects, sensor)}
