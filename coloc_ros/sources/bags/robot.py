"""One robot's part of a bag: its messages go in, and its log comes out, with notes on what was left out."""

from array import array
from collections import Counter
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.core.events import Frame, Odometry
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.inputs import InputReader, Refusal
from coloc_ros.messages.poses import read_truth
from coloc_ros.messages.topics import GROUND_TRUTH, TF, Topic
from coloc_ros.sources.bags.clocks import LATENESS, Clock
from coloc_ros.sources.bags.reference import carried_on
from coloc_ros.sources.bags.topics import find_topics, namespace_of
from coloc_ros.sources.recording import STREAMS, RobotLog, Stream, by_time
from coloc_ros.wording import reason_in

MOST_CAUSES = 5  # that are told for one robot
MOST_NAMED = 8  # topics in one note


class BagRobot:
    def __init__(
        self, team: Team, name: str, types: Mapping[str, str], is_alone: bool, reference: str
    ) -> None:
        self.name = name
        self.settings = team.robots[name]
        self.namespace = namespace_of(types, name, is_alone)
        self.reader = InputReader(team, name, own_tf=self.namespace == "/" or f"/{name}{TF.name}" in types)
        self.odometry = self.reader.odometry_topic
        self.lacking: list[str] = []  # the kinds of input of which it has none
        self.names, self.notes = find_topics(types, name, self.reader.topics, is_alone, reference)
        self._reference, self._map_frame = reference, team.map.map_frame.strip("/")
        # Each row begins with the time at which it was recorded.
        self._odometry, self._truth = array("d"), array("d")
        self._streams = {stream.event: array("d") for stream in STREAMS}
        self._frames: list[tuple[float, Frame]] = []
        self._ahead = 0.0  # of the recorder's clock, by the latest odometry
        self._refused: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        self._delays: dict[str, Array] = {}  # as in RobotLog

    def take(self, topic: Topic, message: Any, recorded: float, is_preview: bool = False) -> None:
        """A preview only tells the robot its frames and its clock."""
        try:
            self._take(topic, message, recorded, is_preview)
        except AttributeError as error:
            if not hasattr(error.obj, "__msgtype__"):
                raise
            self.refuse(self.names[topic], f"the bag's definition of its type has no {error.name!r}")

    def _take(self, topic: Topic, message: Any, recorded: float, is_preview: bool) -> None:
        if topic == GROUND_TRUTH:
            self._take_truth(message, recorded)
            return
        for event in self.reader.read(topic, message, recorded + self._ahead, recorded):
            if isinstance(event, Odometry):
                self._ahead = event.t - recorded
            match None if is_preview else event:
                case Odometry() as odometry:
                    self._odometry.extend((recorded, *odometry))
                case Frame() as frame:
                    self._frames.append((recorded, frame))
                case Refusal(kind, reason):  # an image that waited for tf comes back with any topic
                    is_its_own = self.reader.topics[topic] == kind
                    self.refuse(self.names[topic] if is_its_own else f"its {kind}", reason)
                case tuple() as reading:
                    self._streams[type(reading)].extend((recorded, *reading))

    def refuse(self, what: str, reason: str, count: int = 1) -> None:
        cause = what + reason_in(reason)
        if count and (cause in self._refused or len(self._refused) < 100):
            self._refused[cause] += count
            self._examples.setdefault(cause, f"{what}: {reason}")

    @property
    def stamped_span(self) -> float:
        return self._odometry[-len(Odometry._fields)] - self._odometry[1] if self._odometry else 0.0

    @property
    def tags_seen(self) -> Counter[int]:
        return Counter(sighting.tag for _, frame in self._frames for sighting in frame.sightings)

    def clock(self) -> Clock | None:
        """None if it has no odometry to go by."""
        rows = _table(self._odometry, 7)
        if self.reader.has_odd_stamps("odometry"):
            rows[:, 1] = rows[:, 0]
            self.notes.append(f"{self.name}'s messages were timed by the recorder, and not by their stamps.")
        if not len(rows) or rows[:, 1].min() == rows[:, 1].max():
            wanted = self.names.get(self.odometry, self.odometry.of(self.name))
            cause = (
                f"the stamps on {wanted} do not advance" if len(rows) else f"there is no odometry on {wanted}"
            )
            self.notes.append(f"{self.name} was left out: {cause}.")
            self.lacking.append("odometry")
            return None
        clock = Clock(rows[:, 0], rows[:, 1])
        if clock.steps:
            self.notes.append(f"{self.name}'s clock stepped {clock.steps} times; the steps were taken out.")
        return clock

    def log(self, clock: Clock) -> RobotLog:
        odometry, truth = _table(self._odometry, 7), _table(self._truth, 5)
        odometry[:, 1] = clock.times
        stamps = np.array([(recorded, frame.t) for recorded, frame in self._frames]).reshape(-1, 2)
        times, timely = self._timed(clock, stamps, "tags", "camera")
        frames = [
            frame._replace(t=t) for (_, frame), t, ok in zip(self._frames, times.tolist(), timely) if ok
        ]
        if self.reader.has_odd_stamps("odometry"):
            truth[:, 1] = truth[:, 0]
        elif len(truth):  # motion capture has a clock of its own
            own = Clock(truth[:, 0], truth[:, 1])
            truth[:, 1] = own.times - own.ahead_of(clock)
        odometry, truth = by_time(odometry[:, 1:]), by_time(truth[:, 1:])
        if not frames and self.settings.expects_tags:
            self._note_absence("tags")
        frames.sort(key=lambda frame: frame.t)
        streams = {stream.name: self._rows(stream, clock) for stream in STREAMS}
        truth = carried_on(truth, odometry) if self._reference else truth
        return RobotLog(odometry, frames, truth=truth, delays=self._delays, **streams)

    def all_notes(self) -> list[str]:
        problems = [f"{self.name}: {problem.text}" for problem in self.reader.problems()]
        worst = self._refused.most_common(MOST_CAUSES)
        refusals = [f"{self.name}: left out {count} of {self._examples[cause]}." for cause, count in worst]
        return [*problems, *self.notes, *refusals]

    def _take_truth(self, message: Any, recorded: float) -> None:
        frame = message.header.frame_id.strip("/")
        if self._reference and not self._truth and frame.rpartition("/")[2] not in ("", self._map_frame):
            self.notes.append(
                f"{self.names[GROUND_TRUTH]} is in frame {frame!r}, taken to be {self._map_frame!r}."
            )
        try:
            self._truth.extend((recorded, *read_truth(_as_pose_stamped(message))))
        except BadMessage as error:
            self.refuse(self.names[GROUND_TRUTH], str(error))

    def _rows(self, stream: Stream, clock: Clock) -> Array:
        rows = _table(self._streams[stream.event], 1 + len(stream.event._fields))
        rows[:, 1], timely = self._timed(clock, rows, stream.name, stream.section)
        if stream.is_fitted(self.settings) and not timely.any():
            self._note_absence(stream.name)
        return by_time(rows[timely, 1:])

    def _timed(self, clock: Clock, rows: Array, kind: str, section: str) -> tuple[Array, Array]:
        """The rows' times by the odometry's clock, and which of them can be believed. Notes their delays."""
        is_odd = self.reader.has_odd_stamps(kind) or self.reader.has_odd_stamps("odometry")
        times = clock.at(rows[:, 0]) if is_odd else clock.corrected(rows[:, 0], rows[:, 1])
        skews = times - clock.at(rows[:, 0])
        timely = np.abs(skews) <= LATENESS
        if not timely.all():
            cause = f"stamped {np.median(skews[~timely]):+.1f} s from the odometry"
            self.refuse(f"its {kind}", f"{cause}; set {section}.stamps: arrival", int((~timely).sum()))
        if (delays := -skews[timely].round(4)).any():  # finer digits would only shuffle equal stamps
            part = "frames" if kind == "tags" else kind
            self._delays[part] = by_time(np.column_stack([times[timely], delays]))
        return times, timely

    def _note_absence(self, kind: str) -> None:
        topics = [topic for topic, its_kind in self.reader.topics.items() if its_kind == kind][:MOST_NAMED]
        names = ", ".join(self.names.get(topic, topic.of(self.name)) for topic in topics)
        self.lacking.append(kind)
        self.notes.append(f"{self.name} goes without {kind}: there is nothing usable on {names}.")


def _table(numbers: "array[float]", width: int) -> Array:
    return by_time(np.array(numbers).reshape(-1, width))


def _as_pose_stamped(message: Any) -> Any:
    """Odometry and PoseWithCovarianceStamped hold their pose one level deeper."""
    return SimpleNamespace(header=message.header, pose=getattr(message.pose, "pose", message.pose))
