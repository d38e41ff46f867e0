"""Laying `--team`, `--map` and `--no-start` over what a source brings."""

import math
from dataclasses import replace
from pathlib import Path

from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.config.team_checks import tag_clashes
from coloc_ros.config.team_file import load_map
from coloc_ros.errors import ColocError
from coloc_ros.sources.recording import Recording

SAME_PLACE = 0.1  # metres


def with_map(team: Team, path: str | None) -> Team:
    if path is None:
        return team
    given = load_map(path)
    team = replace(team, map=_with_places(team.map, given))
    if given.tag_size != MapSettings.tag_size:
        team = replace(team, map=replace(team.map, tag_size=given.tag_size))
    for name, tag, _ in tag_clashes(team):
        raise ColocError(
            f"{path}: tag {tag} is on {name}; ids must be the tags' own (for UTIAS, the barcodes)"
        )
    return team


def without_starts(team: Team) -> Team:
    robots = {name: replace(robot, start=None) for name, robot in team.robots.items()}
    return replace(team, robots=robots, defaults=replace(team.defaults, start=None))


def without_landmarks(team: Team, share: float) -> Team:
    """With that share of its landmarks left out, evenly along their list."""
    listed = enumerate(team.map.landmarks.items())
    kept = {tag: point for k, (tag, point) in listed if round(share * (k + 1)) == round(share * k)}
    return replace(team, map=replace(team.map, landmarks=kept))


def with_settings(recording: Recording, file: Team, path: str | Path) -> Recording:
    """Keeps a source's map, tags, radios and start poses, and takes every other setting from a team file.

    A source with no map takes the file's. The file's starts fill in for missing ones, unless its landmarks
    show that it was made for another field.
    """
    own, name = recording.team, Path(path).name
    for robot in file.robots:
        if robot not in own.robots:
            raise ColocError(f"{path}: robots.{robot}: the source has only {', '.join(own.robots)}")
    notes = [*recording.notes]
    if file.map.landmarks and not own.map.landmarks:
        own = replace(own, map=file.map)
        for robot, tag, _ in tag_clashes(own):
            raise ColocError(f"{path}: landmarks.{tag}: in this source, that tag is on {robot}")
        if any(robot.start for robot in own.robots.values()):
            notes.append(
                f"The landmarks are those in {name}. If its frame is not that of the source's start poses "
                "and ground truth, add --no-start, and align the paths before scoring them."
            )
    is_local = _is_same_field(file.map.landmarks, own.map.landmarks)
    robots, started, overruled = {}, [], file.map.landmarks not in ({}, own.map.landmarks)
    for robot, settings in own.robots.items():
        given = file.robots.get(robot, file.defaults)
        start = settings.start or (given.start if is_local else None)
        robots[robot] = _with_aids(replace(given, tags=settings.tags, start=start), settings)
        overruled |= given.tags not in ({}, settings.tags) or given.start not in (None, start)
        started += [robot] if start != settings.start else []
    if overruled:
        notes.append(f"The source's own landmarks, tags and start poses were used, not those in {name}.")
    if started:
        notes.append(f"The start poses of {', '.join(started)} are from {name}.")
    world = _with_places(file.map, own.map)
    team = Team(robots, world, replace(file.defaults, start=None))
    return replace(recording, team=team, notes=tuple(notes))


def _with_aids(given: RobotSettings, own: RobotSettings) -> RobotSettings:
    """The radios and the fixes that a source brings stay, and stay labelled."""
    if own.radios:
        ranges = replace(given.ranges, synthetic=own.ranges.synthetic)
        given = replace(given, radios=own.radios, ranges=ranges)
    if own.fix.topic:
        fix = replace(given.fix, topic=own.fix.topic, sends_tf=own.fix.sends_tf, synthetic=own.fix.synthetic)
        given = replace(given, fix=fix)
    return given


def _with_places(settings: MapSettings, other: MapSettings) -> MapSettings:
    """The other's landmarks, and its beacons if it has any."""
    beacons = other.beacons or settings.beacons
    return replace(
        settings, landmarks=other.landmarks, landmark_sigmas=other.landmark_sigmas, beacons=beacons
    )


def _is_same_field(given: dict[int, Point], own: dict[int, Point]) -> bool:
    """Most landmarks agree: a map with a few corrected is still of the same field."""
    agreed = sum(tag in own and math.dist(point, own[tag]) < SAME_PLACE for tag, point in given.items())
    return 2 * agreed >= len(given)
