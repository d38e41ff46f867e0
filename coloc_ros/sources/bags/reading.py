"""From a team's bags to its recording."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team import Team
from coloc_ros.errors import BadMessage, ColocError
from coloc_ros.messages.topics import ODOMETRY, TF_STATIC, Topic
from coloc_ros.sources.bags.bag import Bag, open_bag
from coloc_ros.sources.bags.clocks import LATENESS, Clock, reference
from coloc_ros.sources.bags.owners import Part, odometry_topics, share_out
from coloc_ros.sources.bags.reference import refusal
from coloc_ros.sources.bags.robot import BagRobot
from coloc_ros.sources.bags.unread import unread_notes
from coloc_ros.sources.offsets.alignment import given_offsets, with_found_offsets, with_given_offsets
from coloc_ros.sources.recording import Recording, RobotLog
from coloc_ros.wording import grouped

EVIDENCE = 300.0  # seconds of a team's bag that are read for the sake of its clocks, however short the run
MISREAD = 0.002  # the share of a camera's sightings that may be of a tag which is not there


def read_bags(paths: Sequence[Path], team: Team, options: RunOptions) -> Recording:
    """Reads the team's topics, and stops soon after the duration. What is missing or unusable is noted."""
    logs: dict[str, RobotLog] = {}
    given = given_offsets(options.clock_offsets, team) if options.clock_offsets else None
    skews: dict[str, float] = {}
    mounted = dict(team.robots)
    assumed: list[tuple[str, str]] = []
    spare: list[str] = []
    duration, topic = options.duration or math.inf, options.reference or ""
    if given is None and len(team.robots) > 1:
        duration = max(duration, EVIDENCE) if len(paths) == 1 else math.inf
    elif given:
        duration = math.inf
    with ExitStack() as stack:
        bags = [stack.enter_context(open_bag(path)) for path in paths]
        parts, notes = _parts(bags, team)
        for part in parts:
            robots = read_part(part, team, duration, topic)
            clocks = {robot.name: clock for robot in robots if (clock := robot.clock())}
            if not clocks and len(parts) == 1:
                raise ColocError(f"{part.bag.path}: {_why_no_odometry(part.bag, robots)}")
            notes += part.bag.notes
            mounted |= {robot.name: robot.reader.mounted for robot in robots}
            if clocks and given is None:
                skews |= _align(clocks, team, notes)
            logs |= {robot.name: robot.log(clocks[robot.name]) for robot in robots if robot.name in clocks}
            notes += [note for robot in robots for note in robot.all_notes()]
            assumed += [(robot.name, text) for robot in robots for text in robot.reader.assumptions()]
            for text, is_minor in unread_notes(part.bag, robots, team.robots):
                (spare if is_minor else notes).append(text)
    if not logs:
        raise ColocError(f"{options.source}: there is no usable odometry. {' '.join(notes)}")
    if topic and not any(len(log.truth) for log in logs.values()):
        raise refusal(topic, [bag.types for bag in bags])
    logs = {name: logs[name] for name in team.robots if name in logs}
    settings = {name: mounted[name] for name in logs}
    for name, robot in settings.items():
        if not len(logs[name].compass):
            settings[name] = replace(robot, compass=replace(robot.compass, enabled=False))
    team = replace(team, robots=settings)
    recording = Recording(
        team,
        logs,
        tuple(dict.fromkeys(notes)),
        clock_offsets=skews,
        reference=topic,
        minor_notes=(*grouped(assumed), *spare),
    )
    if given is None:
        return with_found_offsets(recording, is_one_bag=len(parts) == 1)
    return with_given_offsets(recording, given)


def _parts(bags: list[Bag], team: Team) -> tuple[list[Part], list[str]]:
    parts, notes = share_out(bags, team, partial(_tags_seen, team))
    if len(bags) == 1 and not (parts and parts[0].is_alone):
        return [Part(bags[0], list(team.robots), len(team.robots) == 1)], []
    present = {name for part in parts for name in part.robots}
    return parts, notes + [
        f"{name} was left out: there is no odometry on {ODOMETRY.of(name)}, and no bag is named for it."
        for name in team.robots
        if name not in present
    ]


def _tags_seen(team: Team, bag: Bag, name: str) -> Collection[int]:
    """Less the few that a detector misreads."""
    seen = read_part(Part(bag, [name], True), team)[0].tags_seen
    return [tag for tag, count in seen.items() if count > MISREAD * seen.total()]


def read_part(part: Part, team: Team, duration: float = math.inf, poses: str = "") -> list[BagRobot]:
    robots = [BagRobot(team, name, part.bag.types, part.is_alone, poses) for name in part.robots]
    _preview(part.bag, robots)
    _read(part.bag, robots, duration)
    return robots


def _preview(bag: Bag, robots: list[BagRobot]) -> None:
    """Mounts and frame names hold from the start, wherever they were recorded."""
    for robot in robots:
        if TF_STATIC in robot.names:
            for recorded, message in bag.decoded(robot.names[TF_STATIC]):
                robot.take(TF_STATIC, message, recorded, is_preview=True)
        if robot.odometry in robot.names:
            for recorded, message in islice(bag.decoded(robot.names[robot.odometry]), 1):
                robot.take(robot.odometry, message, recorded, is_preview=True)


def _read(bag: Bag, robots: list[BagRobot], duration: float) -> None:
    wanted: dict[str, list[tuple[BagRobot, Topic]]] = defaultdict(list)
    for robot in robots:
        for topic, name in robot.names.items():
            wanted[name].append((robot, topic))
    # By robot, since in a merged bag each has a clock of its own.
    ends = {robot: math.inf for robot in robots if robot.odometry in robot.names}
    for recorded, name, kind, data in bag.messages(wanted):
        takers = [(robot, topic) for robot, topic in wanted[name] if robot.reader.may_matter(topic, data)]
        if not takers:
            continue
        try:
            if kind != bag.types[name]:
                raise BadMessage(f"it is a {kind}, among messages of {bag.types[name]}")
            message = bag.decode(kind, data)
        except BadMessage as error:
            takers[0][0].refuse(name, str(error))
            continue
        for robot, topic in takers:
            robot.take(topic, message, recorded)
            if topic == robot.odometry and robot in ends:
                ends[robot] = min(ends[robot], recorded + duration + LATENESS)
                # A simulation may be slow.
                if recorded > ends[robot] and robot.stamped_span > duration + LATENESS:
                    del ends[robot]
                    if not ends:
                        return


def _align(clocks: dict[str, Clock], team: Team, notes: list[str]) -> dict[str, float]:
    """Moves the clocks to agree by the recorder's, notes that, and returns how far each was ahead."""
    first, skews = reference(clocks), {}
    for name, clock in clocks.items():
        if not team.robots[name].shared_clock and (skew := clock.ahead_of(clocks[first])):
            clock.move(-skew)
            skews[name] = skew
            notes.append(f"{name}'s clock was {skew:+.1f} s from {first}'s; its stamps were moved to match.")
    return skews


def _why_no_odometry(bag: Bag, robots: list[BagRobot]) -> str:
    for robot in robots:
        if robot.odometry in robot.names:
            return " ".join(robot.all_notes())
    present = odometry_topics(bag.types)
    cause = f"there is no odometry for {', '.join(robot.name for robot in robots)}"
    if not present:
        return f"{cause}, nor any {ODOMETRY.type} at all"
    if len(robots) == 1:
        wanted = robots[0].odometry.of(robots[0].name)
        return f"{cause} on {wanted}; set odometry.topic to {' or '.join(present)}"
    advice = (
        "name each robot as its namespace, or for plain topics, name the bag for its robot, "
        "or give a team file of one robot"
    )
    return f"{cause}, only {', '.join(present)}; {advice}"
