"""Listening to a running team, for `coloc doctor`."""

import time
from collections.abc import Callable
from typing import Any

from coloc_ros.messages.topics import BELIEF, short_name
from coloc_ros.ros.estimator.diagnostics import DIAGNOSTICS, Report, read_reports
from coloc_ros.ros.runtime.base import SENSOR, BaseNode
from coloc_ros.ros.runtime.graph import belief_senders
from coloc_ros.ros.tools.diagnosis import Visit
from coloc_ros.ros.tools.listening import listening

# DDS can be slow to connect.
LONGEST_WAIT = 3.0  # times the duration, for a first robot, or one that is known to be there


class DoctorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("coloc_doctor")
        self._first: dict[str, Report] = {}
        self._last: dict[str, Report] = {}
        self.subscribe(DIAGNOSTICS, self._on_diagnostics, SENSOR)

    def listen(self, roster: set[str], duration: float) -> Visit:
        began = time.monotonic()

        def wait_until(is_done: Callable[[], bool]) -> None:
            self.run(lambda: is_done() or time.monotonic() - began > LONGEST_WAIT * duration)

        wait_until(lambda: bool(self._last) and time.monotonic() - began > duration)
        topics = self.get_topic_names_and_types()
        present = {name for name in belief_senders(topics) if self.count_publishers(BELIEF.of(name))}
        wait_until(lambda: all(map(self._has_reported_twice, present)))
        published = {name: short_name(types[0]) for name, types in topics if self.count_publishers(name)}
        return Visit(self._first, self._last, roster | present, published)

    def _has_reported_twice(self, robot: str) -> bool:
        return self._first.get(robot) is not self._last.get(robot)

    def _on_diagnostics(self, message: Any) -> None:
        for report in read_reports(message):
            self._first.setdefault(report.robot, report)
            self._last[report.robot] = report


def visit_team(roster: set[str], duration: float) -> Visit:
    with listening(DoctorNode) as node:
        return node.listen(roster, duration)
