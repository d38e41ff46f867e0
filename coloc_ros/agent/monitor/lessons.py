"""What has been learned, kept from moments when the pose was sound, so that a wrong pose teaches nothing."""

from collections import deque
from typing import NamedTuple

from coloc_ros.agent.monitor.bank import Bank, Row
from coloc_ros.agent.monitor.levels import Levels
from coloc_ros.agent.monitor.sources import Sources
from coloc_ros.agent.monitor.travel import Travel
from coloc_ros.core.se2 import Array

LESSON_READINGS = 30  # between those moments


class Lesson(NamedTuple):
    reading: int
    leader: Row
    logs: Array  # of the levels of noise
    covariance: Array


class Lessons:
    def __init__(self, bank: Bank, levels: Levels, travel: Travel) -> None:
        self._bank, self._levels, self._travel = bank, levels, travel
        self._kept = deque([self._present()] * 2, maxlen=2)
        self._recent_levels: deque[tuple[int, Array, Array]] = deque(maxlen=LESSON_READINGS)

    def learn_levels(self, innovations: Array, sigmas: Array) -> None:
        self._recent_levels.append((self._bank.readings, self._levels.logs, self._levels.covariance))
        self._levels.learn(innovations[: self._bank.first], sigmas[: self._bank.first])

    def unlearn_levels(self, since: float) -> None:
        """A fault that began at that reading was taken for noise at first."""
        if earlier := [levels for reading, *levels in self._recent_levels if reading > since]:
            self._levels.set(*earlier[0])

    def keep(self, sources: Sources) -> bool:
        """Keeps the present, if the pose has gone on being confirmed by two sources, a fix or a teammate."""
        last, readings, story = self._kept[-1].reading, self._bank.readings, self._bank.leader.story
        events = [each.ended or each.reading for each in story.onsets if each.line.kind]
        if readings - max([last, *events]) < LESSON_READINGS or story.passing or not self._travel.is_moving:
            return False
        agreed = [source for source, record in sources.records.items() if record.agreed > last]
        if len(agreed) < 2 and not any(source.kind in ("fix", "teammate") for source in agreed):
            return False
        self._kept.append(self._present())
        return True

    def go_back(self) -> Row:
        """To the older lesson, since the newer may date from after the pose went wrong."""
        self._kept.extend([lesson := self._kept[0]._replace(reading=self._bank.readings)] * 2)
        self._levels.set(lesson.logs, lesson.covariance)
        return lesson.leader

    def _present(self) -> Lesson:
        (story, x, P, _), levels = self._bank.leader, self._levels
        return Lesson(self._bank.readings, Row(story, x.copy(), P.copy()), levels.logs, levels.covariance)
