"""Ranges between radios: from one topic whose messages name the radios, or from a topic for each pair."""

import math
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any

from coloc_ros.config.ranges import RangeSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.events import Notice, Range
from coloc_ros.errors import BadMessage
from coloc_ros.messages import generic
from coloc_ros.messages.adapter import Adapter
from coloc_ros.messages.common import Make, time_of
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.topics import ANY_TYPE, RANGES, Topic

OWN_IDS = ("radio", "tag_id", "tagid", "origin_id", "originid", "source_id")
OTHER_IDS = ("other", "anchor_id", "anchorid", "destination_id", "destinationid", "beacon_id", "id")
DISTANCES = ("distance", "range", "dist", "dis", "data")
OWN_FIRST = 5.0  # seconds for which a pair's range by our own radio keeps out that by the other


def topic_of(settings: RangeSettings) -> Topic:
    return RANGES._replace(name=settings.topic or RANGES.name)


def write_range(make: Make, reading: Range, header: Any) -> Any:
    _, radio, other, distance = reading
    return make(RANGES.type, header=header, radio=int(radio), other=int(other), distance=distance)


class RangeReader(Adapter):
    """`radios` are the robot's own, with tf's places for those that the team file leaves at zero."""

    kind = "ranges"

    def __init__(self, robot: RobotSettings, frames: Frames) -> None:
        self._settings = settings = robot.ranges
        self._frames, self._all, self._declared = frames, frames.team.radios, robot.radios
        self.radios = robot.radios
        others = [other for other in self._all if other not in robot.radios and settings.pair_topic]
        self._has_teammates = len(self._all) > len(robot.radios) + len(frames.map.beacons)
        pairs = [(radio, other) for radio in robot.radios for other in others]
        pairs += [(other, radio) for radio, other in pairs if "{radio}" in settings.pair_topic]
        self._pairs = {Topic(settings.topic_of_pair(*pair), ANY_TYPE): pair for pair in reversed(pairs)}
        self._heard: dict[tuple[int, int], float] = {}
        common = RANGES if topic_of(settings) == RANGES else Topic(settings.topic, ANY_TYPE)
        self.topics = [common, *reversed(self._pairs)] if robot.radios else []
        self._assumed = ""

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Range]:
        t = time_of(message, arrival, self._settings.stamps, "ranges")
        if topic == RANGES:
            found = [Range(t, message.radio, message.other, message.distance)]
        elif (pair := self._pairs.get(topic)) is None:
            found = [Range(t, *each) for each in self._named_in(generic.fields_of(message))]
        elif pair[0] in self.radios or abs(arrival - self._heard.get(pair[::-1], -math.inf)) > OWN_FIRST:
            self._heard[pair] = arrival
            found = [Range(t, *pair, self._distance(generic.fields_of(message)))]
        else:  # it is stamped by the other's clock
            found = []
        if found and hasattr(message, "header"):
            self._note_mount(found[0], message.header.frame_id)
        return found

    def assumptions(self) -> list[str]:
        return [self._assumed] if self._assumed else []

    def problems(self) -> list[Notice]:
        return [
            Notice(
                f"ranges.mount.{radio}",
                f"ranges: tf puts radio {radio} at {list(place)}, which teammates' nodes cannot know; "
                "write that under `radios` in the team file",
            )
            for radio, place in self.radios.items()
            if self._has_teammates and place != self._declared[radio]
        ]

    def _named_in(self, fields: generic.Fields) -> Iterator[tuple[int, int, float]]:
        rows = generic.rows_of(fields, lambda row: generic.whole_number(row, OTHER_IDS) is not None)
        if "dis_arr" in fields:  # Nooploop's tag lists its anchors by their ids, with 0 for one not heard
            rows = [{"id": k, "dis": distance} for k, distance in enumerate(fields["dis_arr"]) if distance]
        own = generic.whole_number(fields, OWN_IDS if rows is None else (*OWN_IDS, "id"))
        for row in [fields] if rows is None else rows:
            radio, other = generic.whole_number(row, OWN_IDS), generic.whole_number(row, OTHER_IDS)
            radio = own if radio is None else radio
            if other is None:
                raise BadMessage(f"none of {', '.join(row)} names the other radio; set ranges.pair_topic")
            # Many radios number tags and anchors apart, so that a tag's own id may be a beacon's too.
            beacons = self._frames.map.beacons
            if radio is None or ("radio" not in row and radio in beacons and other in beacons):
                if "role" in row and row["role"] == fields.get("role"):
                    continue
                radio = self._only_radio()
            yield radio, other, self._distance(row)

    def _only_radio(self) -> int:
        if len(self.radios) > 1 or (self._has_teammates and self._settings.topic.startswith("/")):
            raise BadMessage("it does not say whose radio measured it; give each radio an id of its own")
        return next(iter(self.radios))

    def _distance(self, row: Mapping[str, Any]) -> float:
        if (distance := generic.quantity(row, DISTANCES, generic.LENGTH_UNITS)) is None:
            raise BadMessage(f"it has no distance, only {', '.join(row)}")
        if any(isinstance(row.get(name), Integral) for name in DISTANCES):
            self._assumed = "ranges: distances that come as whole numbers are taken to be millimetres"
            return distance / 1000
        low, high = row.get("min_range", 0), row.get("max_range", 0)
        if low < high and not low <= distance <= high:  # many drivers leave both at 0
            raise BadMessage(f"{distance:.3g} m is not within its own {low:.3g} to {high:.3g} m")
        return distance

    def _note_mount(self, reading: Range, frame: str) -> None:
        """A teammate's message is in a frame of the teammate's, which may be named like ours."""
        radio = reading.other if reading.radio in self._frames.map.beacons else reading.radio
        is_open = radio in self._declared and not any(self._declared[radio])
        if is_open and (mount := self._frames.mount_of(frame)) is not None:
            x, y, z = mount[:3, 3].round(4).tolist()
            self.radios = self.radios | {radio: (x, y, z)}
