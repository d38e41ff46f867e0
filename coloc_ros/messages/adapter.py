"""What the reader of each sensor's messages offers."""

from collections.abc import Collection, Sequence
from typing import Any

from coloc_ros.core.events import Notice, Reading
from coloc_ros.messages.common import Refusal
from coloc_ros.messages.topics import Topic


class Adapter:
    """One sensor of one robot. A subclass is made from the robot's settings and its `Frames`."""

    kind: str  # under which its inputs are counted
    topics: Collection[Topic]  # none, if the robot lacks the sensor

    def read(self, topic: Topic, message: Any, arrival: float) -> Sequence[Reading | Refusal]:
        """It may also refuse the whole message, by raising BadMessage."""
        raise NotImplementedError

    def problems(self) -> list[Notice]:
        """What its messages show to be wrong with the set-up, and what to change."""
        return []

    def assumptions(self) -> list[str]:
        """What it takes for granted for want of a setting, and is usually so."""
        return []
