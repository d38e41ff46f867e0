"""What `coloc check` says of what it has read."""

from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from coloc_ros.config.fields import plain
from coloc_ros.config.tag_poses import pose_numbers
from coloc_ros.config.team import Point, RobotSettings, Team
from coloc_ros.diagnosis.setting_units import setting_problems
from coloc_ros.sources.recording import STREAMS, Recording, truth_share
from coloc_ros.wording import counted, grouped, listed

MOST_LINES = 30  # of landmarks, robots or topics


def _capped(lines: Collection[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in list(lines)[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield f"  and {len(lines) - MOST_LINES:,} more"


def _numbers(numbers: tuple[float, ...]) -> str:
    return f"({', '.join(f'{number:.12g}' for number in numbers)})"


def landmark_lines(landmarks: dict[int, Point]) -> Iterator[str]:
    yield counted(len(landmarks), "landmark")
    yield from _capped(
        [f"{tag} at {_numbers((*point, *pose_numbers(point)))}" for tag, point in sorted(landmarks.items())]
    )
    first_at: dict[Point, int] = {}
    twins = [(first_at[at], tag) for tag, at in landmarks.items() if first_at.setdefault(at, tag) != tag]
    for first, tag in twins[:3]:
        yield f"note: landmarks {first} and {tag} are at the same place."


def settings_text(values: dict[str, object], prefix: str = "") -> Iterator[str]:
    """Nested settings as `camera.frame eye`."""
    for key, value in sorted(values.items()):
        if isinstance(value, dict):
            yield from settings_text(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} {_numbers(value) if isinstance(value, tuple) else str(value).lower()}"


def _robot_line(name: str, robot: RobotSettings) -> str:
    tags = ", ".join(f"tag {tag} at {_numbers(point)}" for tag, point in sorted(robot.tags.items()))
    start = f"starts at {_numbers(robot.start)}" if robot.start else "no start pose"
    others = plain(robot, unless_as_in=RobotSettings(tags=robot.tags, start=robot.start))
    return f"{name}: {'; '.join([tags or 'no tag', start, *settings_text(others)])}"


def team_lines(team: Team) -> Iterator[str]:
    yield from landmark_lines(team.map.landmarks)
    if beacons := team.map.beacons:
        yield counted(len(beacons), "beacon")
        yield from _capped([f"{radio} at {_numbers(place)}" for radio, place in sorted(beacons.items())])
    yield counted(len(team.robots), "robot")
    yield from _capped([_robot_line(name, robot) for name, robot in team.robots.items()])
    is_located = any(robot.start or robot.fix.topic for robot in team.robots.values())
    if not (team.map.landmarks or beacons or is_located):
        yield "note: with no landmark and no start pose, every robot waits for `initialpose`."
    bare = [name for name, robot in team.robots.items() if not (robot.tags or robot.radios)]
    if bare and len(team.robots) > 1:
        yield f"note: teammates cannot see {listed(bare, MOST_LINES)}, for lack of a tag."
    warnings = ((name, problem.text) for name in team.robots for problem in setting_problems(team, name))
    yield from (f"note: {text}" for text in grouped(warnings))


def recording_lines(recording: Recording) -> Iterator[str]:
    team, lines, seen = recording.team, [], Counter[int]()
    start, end = recording.start, recording.end
    truth = "reference" if recording.reference else "truth"
    for name, log in recording.logs.items():
        tags = Counter(sighting.tag for frame in log.frames for sighting in frame.sightings)
        seen += tags
        share = truth_share(log.truth, start, end)
        parts = [
            counted(len(log.odometry), "odometry reading"),
            f"{counted(tags.total(), 'sighting')} in {counted(len(log.frames), 'image')}",
            *(counted(len(log.rows(each)), each.noun) for each in STREAMS if len(log.rows(each))),
            f"{truth} for {share:.0%}" if share else f"no {truth}",
            *([] if team.robots[name].start else ["no start pose"]),
        ]
        lines.append(f"{name}: {', '.join(parts)}")
    landmarks = counted(len(team.map.landmarks), "landmark")
    yield f"{counted(len(lines), 'robot')}, {landmarks}, {end - start:.1f} s"
    yield from _capped(lines)
    known = {*team.map.landmarks, *team.tag_owners}
    if unknown := sorted(seen.keys() - known):
        sightings = counted(sum(seen[tag] for tag in unknown), "sighting")
        yield f"note: {sightings} of unlisted tags: {listed(unknown, MOST_LINES)}."
    heard = {int(radio) for log in recording.logs.values() for radio in np.unique(log.ranges[:, 1:3])}
    if unknown := sorted(heard - team.radios.keys()):
        yield f"note: there are ranges of unlisted radios: {listed(unknown, MOST_LINES)}."
    yield from (f"note: {note}" for note in (*recording.notes, *recording.minor_notes))


def bag_topic_lines(paths: list[Path]) -> Iterator[str]:
    """For bags with no team file."""
    from coloc_ros.sources.bags.bag import open_bag

    for path in paths:
        with open_bag(path) as bag:
            yield counted(len(bag.types), "topic") + (f" in {path}" if len(paths) > 1 else "")
            for name, kind in sorted(bag.types.items()):
                yield f"  {name}: {bag.counts[name]:,} of {kind}"
            yield from (f"note: {note}" for note in bag.notes)
    yield "note: running it needs a team file: draft one with `coloc init --from`, and give it with --team."
