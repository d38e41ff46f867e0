"""The team file that `coloc init --from` writes, with the reason for each guess beside it."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from coloc_ros.config.fields import updated
from coloc_ros.config.starter import head
from coloc_ros.config.tag_poses import place_text
from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.sources.bags.bag import Bag
from coloc_ros.sources.bags.owners import Part
from coloc_ros.sources.bags.reading import read_part
from coloc_ros.sources.bags.robot import BagRobot
from coloc_ros.sources.bags.unread import detectors_in
from coloc_ros.sources.drafting.aids import guess_aids
from coloc_ros.sources.drafting.carriers import LEAST_SIGHTINGS, Carrier, find_carriers
from coloc_ros.sources.drafting.robots import Draft, Guess, find_robots
from coloc_ros.sources.drafting.sensors import guess_cameras, guess_odometry
from coloc_ros.sources.recording import Recording
from coloc_ros.wording import listed, printable

FIRST_LOOK = 20.0  # seconds in which tf shows its shape
COMMENT_COLUMN = 36


def draft_team(
    bags: Sequence[Bag],
    names: Sequence[str],
    landmarks: dict[int, Point],
    duration: float = math.inf,
    known_detectors: Mapping[str, str] | None = None,
) -> str:
    """`known_detectors` are by topic, for types that were judged without a message."""
    drafts = find_robots(bags, names)
    for draft in drafts:
        draft.guesses += guess_odometry(draft)
    detectors = {bag: {**(known_detectors or {}), **detectors_in(bag, bag.types)} for bag in bags}
    for draft, robot in zip(drafts, _read(drafts, _team(drafts, landmarks), FIRST_LOOK)):
        draft.guesses += guess_cameras(draft, robot, detectors[draft.bag])

    team = _team(drafts, landmarks)
    robots = _read(drafts, team, duration)
    logs = {robot.name: robot.log(clock) for robot in robots if (clock := robot.clock())}
    seen = {robot.name: robot.tags_seen for robot in robots}
    carriers = {each.tag: each for each in find_carriers(Recording(team, logs), seen)}
    everyones = sum(seen.values(), Counter[int]())
    for draft in drafts:
        draft.guesses += [
            Guess(f"tags.{tag}", [0.0, 0.0], "it moves as this robot alone does; put its x, y on the base")
            for tag, names, is_sure in carriers.values()
            if is_sure and names == [draft.name]
        ]
        guess_aids(draft, detectors[draft.bag], bool(seen[draft.name]), bool(everyones or landmarks))
    _part_radios(drafts)

    lines = [head().rstrip(), "", *_landmark_lines(landmarks, everyones, carriers), *_aid_lines(drafts)]
    lines += ["", "robots:"]
    for draft, robot in zip(drafts, robots):
        lines += _robot_lines(draft, [*robot.all_notes(), *draft.notes], len(drafts) > 1)
    return "\n".join(lines) + "\n"


def _team(drafts: list[Draft], landmarks: dict[int, Point]) -> Team:
    robots = {
        draft.name: updated(RobotSettings(), _nested({g.key: g.value for g in draft.guesses if g.is_set}))
        for draft in drafts
    }
    return Team(robots, MapSettings(landmarks))


def _nested(flat: dict[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, last = key.split(".")
        branch = tree
        for section in sections:
            branch = branch.setdefault(section, {})
        branch[last] = value
    return tree


def _read(drafts: list[Draft], team: Team, duration: float) -> list[BagRobot]:
    robots: dict[str, BagRobot] = {}
    for bag in dict.fromkeys(draft.bag for draft in drafts):
        inside = [draft for draft in drafts if draft.bag is bag]
        part = Part(bag, [draft.name for draft in inside], inside[0].is_alone)
        robots |= {robot.name: robot for robot in read_part(part, team, duration)}
    return [robots[draft.name] for draft in drafts]


def _landmark_lines(
    landmarks: dict[int, Point], seen: Counter[int], carriers: dict[int, Carrier]
) -> Iterator[str]:
    yield "# Tag id: [x, y] of its centre in the map. The name of a CSV of id, x and y will also do."
    if not landmarks:
        yield "# Fill these in, or let `coloc survey` map them."
    yield "landmarks:"
    for tag, place in landmarks.items():
        how_often = f"seen {seen[tag]:,} times" if seen[tag] else "never seen"
        yield _line(f"  {tag}: {place_text(place)}", how_often)
    for tag in sorted(seen.keys() - landmarks.keys() - carriers.keys()):
        if seen[tag] >= LEAST_SIGHTINGS:
            yield _line(f"  # {tag}: [x, y]", f"seen {seen[tag]:,} times")
    if undecided := [each for each in carriers.values() if not each.is_sure]:
        yield ""
        yield "# The drive leaves these tags open. Put each under `landmarks`, or under a robot's `tags`."
        for tag, names, _ in undecided:
            yield f"#   Tag {tag} was seen {seen[tag]:,} times, and may be on {listed(names)}."


def _part_radios(drafts: list[Draft]) -> None:
    """A radio that several robots report is given to none of them."""
    claims = Counter(radio for draft in drafts for radio in _radios_of(draft))
    for draft in drafts:
        if any(claims[radio] > 1 for radio in _radios_of(draft)):
            draft.guesses = [g._replace(is_set=False) if g.key == "radios" else g for g in draft.guesses]


def _radios_of(draft: Draft) -> list[int]:
    return [
        radio for guess in draft.guesses if guess.key == "radios" and guess.is_set for radio in guess.value
    ]


def _aid_lines(drafts: list[Draft]) -> Iterator[str]:
    heard = sum((draft.heard for draft in drafts), Counter[int]())
    if beacons := sorted(heard.keys() - {radio for draft in drafts for radio in _radios_of(draft)}):
        yield from ("", "# Radio id: [x, y, z] of its antenna in the map. Fill these in.", "beacons:")
        yield from (_line(f"  # {radio}: [x, y, z]", f"heard {heard[radio]:,} times") for radio in beacons)
    for draft in [draft for draft in drafts if draft.datum][:1]:
        is_set = any(guess.key == "fix" and guess.is_set for guess in draft.guesses)
        why = f"latitude, longitude and yaw of the map's origin; this is {draft.name}'s first fix"
        yield ""
        yield _line(f"{'' if is_set else '# '}datum: {json.dumps([*(draft.datum or ()), 0.0])}", why)


def _robot_lines(draft: Draft, notes: list[str], has_teammates: bool) -> Iterator[str]:
    yield _line(f"  {_scalar(draft.name)}:", draft.why)
    yield from (f"    # Note: {printable(note)}" for note in notes)
    if has_teammates and not any(guess.is_set and guess.key.startswith("tags.") for guess in draft.guesses):
        yield "    # No tag was found to be its own. Without one under `tags`, teammates cannot see it."
    why = "x, y, yaw in the map; without it, it finds itself from tags"
    guesses = [*draft.guesses, Guess("start", [0.0, 0.0, 0.0], why, is_set=False)]
    opened: set[tuple[str, ...]] = set()
    sections = [guess.key.split(".")[0] for guess in guesses]
    for guess in sorted(guesses, key=lambda guess: sections.index(guess.key.split(".")[0])):
        *path, last = guess.key.split(".")
        for depth in range(len(path)):
            if (section := tuple(path[: depth + 1])) not in opened:
                opened.add(section)
                yield f"{'  ' * (depth + 2)}{path[depth]}:"
        text = f"{'' if guess.is_set else '# '}{last}: {_scalar(guess.value)}"
        yield _line("  " * (len(path) + 2) + text, guess.why)


def _line(text: str, comment: str) -> str:
    return f"{text:{COMMENT_COLUMN - 1}} # {printable(comment)}"


def _scalar(value: Any) -> str:
    """As YAML, in quotes only where it needs them."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_scalar(item)}" for key, item in value.items()) + "}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z/][\w/]*", value, re.ASCII)
    return value if is_plain and isinstance(yaml.safe_load(value), str) else json.dumps(value)
