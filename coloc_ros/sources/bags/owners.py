"""Whose each bag is."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from os.path import abspath, commonpath, relpath
from pathlib import Path
from typing import NamedTuple

from coloc_ros.config.team import Team
from coloc_ros.errors import ColocError
from coloc_ros.messages.topics import ODOMETRY
from coloc_ros.sources.bags.bag import Bag
from coloc_ros.sources.bags.passed_over import first_message

ADVICE = "put each robot's name in the name of its bag"


class Part(NamedTuple):
    """Robots that one recorder timed."""

    bag: Bag
    robots: list[str]
    is_alone: bool  # so that topics with no namespace are that robot's


def odometry_topics(types: dict[str, str]) -> list[str]:
    return [topic for topic, kind in types.items() if kind == ODOMETRY.type and "truth" not in topic]


def labels_of(bags: Sequence[Bag]) -> dict[Bag, str]:
    """As much of each path as tells it from the others."""
    root = commonpath([abspath(bag.path.absolute().parent) for bag in bags])
    return {bag: relpath(abspath(bag.path), root) for bag in bags}


def share_out(
    bags: Sequence[Bag], team: Team, tags_seen: Callable[[Bag, str], Collection[int]]
) -> tuple[list[Part], list[str]]:
    """With notes on each guess. `tags_seen` reads a bag as if it were that robot's."""
    labels = labels_of(bags)
    named = {bag: robot_in(labels[bag], team.robots) for bag in bags}
    spaces = {bag: _robots_with_odometry(bag, team) for bag in bags}
    owned: dict[Bag, list[str]] = {bag: [] for bag in bags if odometry_topics(bag.types)}
    for name in team.robots:
        holders = [bag for bag in owned if name in spaces[bag]] or [
            bag
            for bag in owned
            if not spaces[bag] and name == (named[bag] or robot_in(_frames(bag), team.robots))
        ]
        holders = [bag for bag in holders if named[bag] == name] or holders  # a recorder may hear teammates
        if len(holders) > 1:
            raise ColocError(
                f"{labels[holders[0]]} and {labels[holders[1]]} both hold {name}'s odometry; "
                f"give one recording at a time, and {ADVICE}"
            )
        for bag in holders:
            owned[bag].append(name)

    notes = []
    free = [name for name in team.robots if not any(name in names for names in owned.values())]
    nameless = [bag for bag in owned if not owned[bag] and not spaces[bag]]
    if len(bags) > 1 and nameless:
        guesses = _by_tags({bag: tags_seen(bag, free[0]) if free else () for bag in nameless}, free, team)
        if unknown := [labels[bag] for bag in nameless if bag not in guesses]:
            example = f", such as {free[0]}_{Path(unknown[0]).name}" if free else ""
            raise ColocError(
                f"cannot tell whose bag {unknown[0]} is, of {', '.join(team.robots)}; {ADVICE}{example}"
            )
        owned |= {bag: [name] for bag, name in guesses.items()}
        pairs = ", ".join(f"{labels[bag]} is {name}'s" for bag, name in guesses.items())
        notes.append(f"Going by whose tag each never saw, {pairs}. If that is wrong, {ADVICE}.")

    parts, used = [], {bag for bag in owned if owned[bag]}
    extras = [bag for bag in bags if bag not in owned]  # such as from a second computer on a robot
    for bag, names in owned.items():
        more = [other for other in extras if {named[other], *_namespaces(other.types, team)} & {*names}]
        if names:
            parts.append(Part(bag.joined(more), names, len(names) == 1 and spaces[bag] <= {*names}))
            used.update(more)
            notes += [f"{labels[other]} was taken to be by the clock of {labels[bag]}." for other in more]
    notes += [
        f"{labels[bag]} was left out: no robot's odometry is from it." for bag in bags if bag not in used
    ]
    return parts, notes


def _robots_with_odometry(bag: Bag, team: Team) -> set[str]:
    """By their namespaces, or by a full topic name that the team file gives to one robot alone."""
    topics = odometry_topics(bag.types)
    given = Counter(robot.odometry.topic for robot in team.robots.values())
    unique = {topic for topic in topics if given[topic] == 1}
    named = {name for name, robot in team.robots.items() if robot.odometry.topic in unique}
    return _namespaces(topics, team) | named


def _namespaces(topics: Collection[str], team: Team) -> set[str]:
    return {topic.split("/")[1] for topic in topics if topic.count("/") > 1} & team.robots.keys()


def _frames(bag: Bag) -> str:
    """The names of its odometry's topics and frames, which may hold the robot's."""
    topics = odometry_topics(bag.types)
    first = first_message(bag, topics[0])
    return " ".join([*topics, *([first.header.frame_id, first.child_frame_id] if first else [])])


def robot_in(text: str, names: Collection[str]) -> str | None:
    """The only robot that it names: robot1 is in `Robot_1-run2`, but not in `robot12`."""

    def words(name: str) -> str:
        return f" {' '.join(re.findall(r'[a-z]+|[0-9]+', name.lower()))} "

    found = [name for name in names if words(name) in words(text)]
    found = [name for name in found if not any(words(name) in words(other) for other in {*found} - {name})]
    return found[0] if len(found) == 1 else None


def _by_tags(seen: dict[Bag, Collection[int]], free: list[str], team: Team) -> dict[Bag, str]:
    """The bags that can be only one robot's, since a robot does not see its own tag."""
    left = {bag: [name for name in free if not team.robots[name].tags.keys() & {*seen[bag]}] for bag in seen}
    settled: dict[Bag, str] = {}
    while bag := next((bag for bag, names in left.items() if len(names) == 1), None):
        settled[bag] = left.pop(bag)[0]
        left = {other: [name for name in names if name != settled[bag]] for other, names in left.items()}
    return {bag: settled[bag] for bag in seen if bag in settled}
