"""One robot's sensor messages to events, for live topics and bags alike."""

import struct
from dataclasses import replace
from functools import lru_cache
from typing import Any

from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.core.events import Notice, Reading
from coloc_ros.diagnosis.message_units import MessageCheck
from coloc_ros.diagnosis.units import UnitCheck
from coloc_ros.errors import BadMessage
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.cameras import Cameras
from coloc_ros.messages.common import Refusal as Refusal
from coloc_ros.messages.compass import Compass
from coloc_ros.messages.fixes import FixReader
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.gyro import GyroReader
from coloc_ros.messages.odometry import Wheels, topic_of
from coloc_ros.messages.ranges import RangeReader
from coloc_ros.messages.tf_tree import frames_in
from coloc_ros.messages.topics import TF, TF_STATIC, Topic

LITTLE_ENDIAN = b"\0\1"


class InputReader:
    """`topics` holds all that it reads, each with its first adapter's kind, or `mounts`.

    A topic whose type is ANY_TYPE takes messages of whatever type is found under its name.
    `own_tf` says that /tf is known to carry this robot alone, as when it is remapped into its namespace.
    """

    def __init__(self, team: Team, name: str, own_tf: bool = False) -> None:
        robot = team.robots[name]
        self.frames = frames = Frames(team, name, own_tf)
        self.cameras = Cameras(robot, frames)
        self._ranges, self._fixes, self._mounted = RangeReader(robot, frames), FixReader(robot, frames), robot
        self._adapters: list[Adapter] = [
            Wheels(robot, frames),
            self.cameras,
            Compass(robot, frames),
            self._ranges,
            self._fixes,
            GyroReader(robot, frames),
        ]
        self._adapters_of = {  # an IMU may be both compass and gyro
            topic: [each for each in self._adapters if topic in each.topics]
            for adapter in self._adapters
            for topic in adapter.topics
        }
        self.odometry_topic = topic_of(robot.odometry)
        self.topics = {topic: adapters[0].kind for topic, adapters in self._adapters_of.items()}
        self.topics |= {topic: "mounts" for topic in (TF, TF_STATIC) if topic not in self.topics}
        self._units = UnitCheck(team, name)
        self._checks = {adapter.kind: MessageCheck(adapter.kind) for adapter in self._adapters}
        self._describe = lru_cache(maxsize=4096)(self._describe_transform)

    @property
    def mounted(self) -> RobotSettings:
        """The robot's settings, with the places that tf has given its radios and its antenna so far."""
        robot, antenna, radios = self._mounted, self._fixes.antenna, self._ranges.radios
        if (antenna, radios) != (robot.fix.antenna, robot.radios):
            self._mounted = replace(robot, radios=radios, fix=replace(robot.fix, antenna=antenna))
        return self._mounted

    def may_matter(self, topic: Topic, data: bytes) -> bool:
        """Whether a serialized message is worth decoding. Most of /tf is not."""
        if topic.type != TF.type or topic == TF_STATIC or data[:2] != LITTLE_ENDIAN:
            return True
        has_tags, follows = topic in self._adapters_of, self.frames.follows
        try:
            for names in frames_in(data):
                child, may_be_tag = self._describe(names)
                if (has_tags and may_be_tag) or follows(child):
                    return True
        except struct.error:
            return True  # for the decoder to refuse
        return False

    def read(
        self, topic: Topic, message: Any, arrival: float, recorded: float | None = None
    ) -> list[Reading | Refusal]:
        """What cannot be used comes back as a Refusal. `arrival` is by the clock that stamps odometry.

        An image that has waited for its camera's transform comes back with a later message, of any topic.
        `recorded` is by a bag's clock, against which the stamps' unit can be told.
        """
        if topic.type == TF.type:
            self.frames.take(message, topic == TF_STATIC, arrival)
        items: list[Reading | Refusal] = []
        for adapter in self._adapters_of.get(topic, ()):
            try:
                items += adapter.read(topic, message, arrival)
            except BadMessage as error:
                items.append(Refusal(adapter.kind, str(error)))
            self._checks[adapter.kind].add(message, arrival if recorded is None else recorded)
        items += self.cameras.release(arrival)
        for item in items:
            if not isinstance(item, Refusal):
                self._units.add(item)
        return items

    def has_odd_stamps(self, kind: str) -> bool:
        """Whether that input's seem to be in another unit."""
        return bool(self._checks[kind].stamp_fault)

    def problems(self) -> list[Notice]:
        """What the messages so far show to be wrong with the set-up. A text may begin with a kind."""
        parts: list[Any] = [*self._checks.values(), self._units, *self._adapters, self.frames]
        return [problem for part in parts for problem in part.problems()]

    def assumptions(self) -> list[str]:
        """What it takes for granted for want of a setting. Unlike a problem, that is usually right."""
        return [each for adapter in self._adapters for each in adapter.assumptions()]

    def _describe_transform(self, names: tuple[bytes, bytes]) -> tuple[str, bool]:
        parent, child = (name.decode(errors="replace").strip("/") for name in names)
        return child, self.cameras.may_be_tag(parent, child)
