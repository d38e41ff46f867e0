"""From the options of a run to its recording, with the team that it is to run as."""

import math
from dataclasses import replace
from pathlib import Path

from coloc_ros.config.options import DEMO, LIVE, RunOptions, apply_options
from coloc_ros.config.team import Team
from coloc_ros.config.team_file import TEAM_FILE, load_team
from coloc_ros.errors import ColocError
from coloc_ros.estimators.catalog import check_robot
from coloc_ros.sources import simulator, utias
from coloc_ros.sources.recording import Recording


def open_source(options: RunOptions) -> Recording:
    if options.source == LIVE:
        raise ColocError("`live` is not a recording; running robots need `coloc team live --team FILE`")
    if options.source != DEMO and options.robots != RunOptions.robots:
        raise ColocError(f"robots: only `demo` can be scaled, not {options.source}")
    path = Path(options.source)
    if options.source == DEMO:
        recording = _open_demo(options)
    elif (path / "metadata.yaml").is_file():
        recording = _open_bag(path, options)
    elif utias.is_utias(path):
        recording = _open_utias(path, options)
    elif path.exists():
        raise ColocError(f"{path}: not a UTIAS folder (no Barcodes.dat in it) or a bag (no metadata.yaml)")
    else:
        raise ColocError(f"{path}: no such folder")
    recording.check_times(options.source)
    for name in recording.team.robots:
        check_robot(recording.team, name)
    return recording.cut(options.duration) if options.duration else recording


def open_runnable(options: RunOptions) -> Recording:
    """A source whose robots can all start: in a recording, nobody sends `initialpose`."""
    recording = open_source(options)
    for name, robot in recording.team.robots.items():
        if robot.start is None:
            raise ColocError(f"{options.source}: {name} has no start pose; give its `start` in --team")
    return recording


def live_team(options: RunOptions) -> Team:
    if options.team is None:
        raise ColocError("running robots need a team file: add --team FILE (team:=FILE)")
    team = apply_options(load_team(options.team), options)
    for name in team.robots:
        check_robot(team, name)
    return team


def _open_demo(options: RunOptions) -> Recording:
    recording = simulator.simulate(options.robots, options.duration or simulator.DURATION, options.seed)
    recording = _with_settings(recording, options.team)
    team = apply_options(recording.team, options)
    logs = {
        name: log if team.robots[name].compass.enabled else replace(log, compass=log.compass[:0])
        for name, log in recording.logs.items()
    }
    return replace(recording, team=team, logs=logs)


def _open_utias(folder: Path, options: RunOptions) -> Recording:
    settings = options.team or (None if options.uncalibrated else utias.CALIBRATION)
    recording = _with_settings(utias.read_utias(folder), settings)
    team, notes = apply_options(recording.team, options), recording.notes
    if options.team and any(robot.camera.range != "depth" for robot in team.robots.values()):
        notes += ("--team replaces the UTIAS sensor models; to keep them, start from a result's team.yaml.",)
    return utias.with_synthetic_compass(replace(recording, team=team, notes=notes), options.seed)


def _open_bag(folder: Path, options: RunOptions) -> Recording:
    from coloc_ros.sources.bag import read_bag  # only bags need `rosbags`

    if options.team is None and not (folder / TEAM_FILE).exists():
        raise ColocError(f"{folder}: the bag has no {TEAM_FILE}; give one with --team")
    if options.team is None and options.uncalibrated:
        raise ColocError(f"{folder}: a bag's sensor models are in its {TEAM_FILE}; give another with --team")
    team = apply_options(load_team(options.team or folder / TEAM_FILE), options)
    return read_bag(folder, team, options.duration or math.inf)


def _with_settings(recording: Recording, path: str | Path | None) -> Recording:
    """Keeps a source's own map, tags and start poses, and takes every other setting from a team file."""
    if path is None:
        return recording
    own, file = recording.team, load_team(path)
    for name in file.robots.keys() - own.robots.keys():
        raise ColocError(f"{path}: robots.{name}: the source has only {', '.join(own.robots)}")
    robots, overruled = {}, file.map.landmarks not in ({}, own.map.landmarks)
    for name, robot in own.robots.items():
        given = file.robots.get(name, file.defaults)
        robots[name] = replace(given, tags=robot.tags, start=robot.start or given.start)
        overruled |= given.tags not in ({}, robot.tags) or given.start not in (None, robots[name].start)
    team = Team(robots, replace(file.map, landmarks=own.map.landmarks), file.defaults)
    note = f"The source's own landmarks, tags and start poses were used, not those in {Path(path).name}."
    return replace(recording, team=team, notes=(note,) if overruled else ())
