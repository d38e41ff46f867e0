"""Guessing a robot's gyro, compass, fixes and radios. What cannot be set is suggested, with its needs."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import islice

from coloc_ros.messages.topics import IMU, MAG, RANGES
from coloc_ros.messages.unread import NAVSAT, PAIR_TYPE
from coloc_ros.sources.bags.passed_over import candidates_in, frame_of, pair_pattern
from coloc_ros.sources.drafting.robots import Draft, Guess
from coloc_ros.wording import listed

MOST_READ = 2000  # messages of one topic
ANTENNA = "put its antenna's x, y, z on the base"


def guess_aids(draft: Draft, detectors: Mapping[str, str], has_tags: bool, has_map: bool) -> None:
    """Adds guesses and notes to the draft."""
    usable: dict[str, list[str]] = {"compass": [], "fixes": [], "ranges": []}
    for topic, kind, obstacle in candidates_in(draft.bag, {*draft.topics} - {draft.odometry[0]}, detectors):
        if obstacle and not (has_tags and kind in ("tags", "images")):
            draft.notes.append(f"nothing reads the {kind} on {topic}; {obstacle}.")
        elif not obstacle and kind in usable:
            usable[kind].append(topic)
    draft.guesses += _gyro(draft, usable["compass"])
    draft.guesses += _compass(draft, usable["compass"])
    draft.guesses += _fix(draft, usable["fixes"], has_tags, has_map)
    draft.guesses += _ranges(draft, usable["ranges"])


def _with_others(why: str, others: Collection[str]) -> str:
    return why + (f"; there is also {listed(others)}" if others else "")


def _gyro(draft: Draft, topics: list[str]) -> Iterator[Guess]:
    imus = [draft.as_setting(topic) for topic in topics if draft.bag.types[topic] == IMU.type]
    if imus and IMU.name not in imus:
        first, *others = sorted(imus, key=lambda name: name != "imu/data")
        yield Guess("gyro", {"topic": first}, _with_others("an IMU", others))


def _compass(draft: Draft, topics: list[str]) -> Iterator[Guess]:
    for topic in topics[:1]:
        source = (MAG if draft.bag.types[topic] == MAG.type else IMU).name
        why = "only if that has a magnetometer; then give the yaw of magnetic east in the map as `offset`"
        value = {"enabled": True, "source": source, "topic": draft.as_setting(topic)}
        yield Guess("compass", value, _with_others(why, topics[1:]), is_set=False)


def _fix(draft: Draft, topics: list[str], has_tags: bool, has_map: bool) -> Iterator[Guess]:
    """It is set only where it defines the map, since a fix in another frame than the tags' would mislead."""
    if not topics:
        return
    bag = draft.bag
    frames = {topic: "" if bag.types[topic] == NAVSAT else frame_of(bag, topic) for topic in topics}
    first, *others = sorted(topics, key=lambda t: ("amcl" not in t, frames[t] != "map", bool(frames[t])))
    setting, is_set = draft.as_setting(first), False
    if bag.types[first] == NAVSAT:
        draft.datum = _first_position(draft, first)
        is_set = bool(draft.datum) and not (has_tags or has_map)
        why = "a GNSS receiver" + ("" if is_set else "; it needs `datum`, the map's place on Earth")
    elif frames[first] not in ("", "map"):
        why = f"its poses are in frame {frames[first]!r}, so only if that is the `map_frame`"
    elif setting == "pose":
        why = "another localizer; add `sends_tf: true` if it sends map -> odom, as slam_toolbox does"
    else:
        is_set = not (has_tags or has_map)
        why = "another localizer" + ("" if is_set else "; only if its map is in the landmarks' frame")
    yield Guess("fix", {"topic": setting}, _with_others(why, others), is_set)


def _first_position(draft: Draft, topic: str) -> tuple[float, float] | None:
    for _, fix in draft.bag.decoded(topic):
        if fix.status.status != -1 and abs(fix.latitude) <= 90 and 0 < abs(fix.longitude) <= 180:
            return round(fix.latitude, 6), round(fix.longitude, 6)
    return None


def _ranges(draft: Draft, topics: list[str]) -> Iterator[Guess]:
    pairs = [topic for topic in topics if draft.bag.types[topic] == PAIR_TYPE]
    native = [topic for topic in topics if topic not in pairs]
    for topic in native[:1]:
        messages = [message for _, message in islice(draft.bag.decoded(topic), MOST_READ)]
        draft.heard = Counter(message.other for message in messages)
        own = sorted({message.radio for message in messages})
        if (setting := draft.as_setting(topic)) != RANGES.name or native[1:]:
            yield Guess("ranges.topic", setting, _with_others("where the ranges are", native[1:]))
        is_clear = bool(own) and not draft.heard.keys() & {*own}
        why = f"from {topic}; {ANTENNA}" if is_clear else f"the id of its radio on {topic}; {ANTENNA}"
        yield Guess("radios", {radio: [0.0, 0.0, 0.0] for radio in own or [1]}, why, is_clear)
    if pairs and not native:
        pattern = pair_pattern([draft.as_setting(topic) for topic in pairs]) or "uwb/to_{other}"
        why = f"if {listed(pairs)} are ranges to radios, each of which is under `beacons` or `radios`"
        yield Guess("ranges", {"pair_topic": pattern}, why, is_set=False)
        yield Guess("radios", {1: [0.0, 0.0, 0.0]}, f"then give its own radio's id, and {ANTENNA}", False)
    elif pairs:
        draft.notes.append(f"nothing reads the ranges on {listed(pairs)}; they need `ranges.pair_topic`.")
