"""From the options of a run to its recording, with the team that it is to run as."""

import math
from dataclasses import replace
from pathlib import Path

from coloc_ros.config.options import DEMO, LIVE, RunOptions, apply_options
from coloc_ros.config.strays import FARTHEST_START, stray_warnings
from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.config.team_checks import tag_clashes
from coloc_ros.config.team_file import TEAM_FILE, load_team
from coloc_ros.diagnosis.units import UnitCheck
from coloc_ros.errors import ColocError
from coloc_ros.estimators.catalog import check_robot, estimator_named
from coloc_ros.sources import utias
from coloc_ros.sources.kinds import PathKind, bags_of, kind_of_all, team_files_of
from coloc_ros.sources.overlay import with_map, with_settings, without_landmarks, without_starts
from coloc_ros.sources.recording import Recording
from coloc_ros.wording import grouped

UNIT_SAMPLE = 120.0  # seconds of a recording that are enough to show a wrong unit


def open_source(options: RunOptions) -> Recording:
    if options.source == LIVE:
        raise ColocError("`live` is not a recording; running robots need `coloc team live --team FILE`")
    path = options.paths[0]
    kind = PathKind.SCENARIO if options.source == DEMO else kind_of_all(options.paths)
    if options.source != DEMO and options.robots != RunOptions.robots:
        raise ColocError(f"robots: only `demo` can be scaled, not {options.source}")
    openers = {PathKind.SCENARIO: _open_simulation, PathKind.BAG: _open_bag, PathKind.UTIAS: _open_utias}
    if kind not in openers:
        use = {PathKind.TEAM: "--team", PathKind.GRAPH: "`coloc analyze`"}.get(kind)
        cause = f"{kind.value} is for {use}; " if use else ""
        raise ColocError(
            f"{path}: {cause}a source is a UTIAS folder or zip, a bag, a scenario file, or `demo`"
        )
    for name in ("clock_offsets", "reference"):
        if getattr(options, name) and kind != PathKind.BAG:
            raise ColocError(f"{name}: it is only for bags, and {options.source} is none")
    recording = openers[kind](path, options)
    if kind != PathKind.BAG:  # whose reader notes all that a node would
        warnings = map(" ".join, stray_warnings(recording.team.map.landmarks, "landmarks"))
        recording = replace(recording, notes=(*recording.notes, *warnings))
    recording.check_times(options.source)
    for name in recording.team.robots:
        check_robot(recording.team, name)
    # A bag's reader has checked its units already, and the simulator's own are right.
    if kind == PathKind.UTIAS or (kind == PathKind.SCENARIO and (options.map or options.team)):
        recording = replace(recording, notes=(*_unit_notes(recording), *recording.notes))
    return recording.cut(options.duration) if options.duration else recording


def _unit_notes(recording: Recording) -> list[str]:
    checks = {name: UnitCheck(recording.team, name) for name in recording.logs}
    for name, reading in recording.cut(UNIT_SAMPLE).readings():
        checks[name].add(reading)
    return grouped((name, problem.text) for name, check in checks.items() for problem in check.problems())


def open_runnable(options: RunOptions) -> Recording:
    """A source whose robots can all start: in a recording, nobody sends `initialpose`."""
    recording = open_source(options)
    check_runnable(recording.team, options.source)
    return recording


def check_runnable(team: Team, source: str) -> None:
    """Raises unless every robot has the sensors and the start pose that its estimator needs."""
    for name, robot in team.robots.items():
        check_robot(team, name)
        if robot.start and (distance := math.dist(robot.start[:2], team.origin)) > FARTHEST_START:
            raise ColocError(
                f"{source}: {name}'s start is {distance / 1000:,.0f} km from the map; correct it"
            )
        if robot.start is None and not estimator_named(robot.estimator).finds_itself:
            raise ColocError(
                f"{source}: {name} has no start pose, and {robot.estimator} cannot find one; "
                "give its `start` in --team"
            )


def live_team(options: RunOptions) -> Team:
    if options.team is None:
        raise ColocError("running robots need a team file: add --team FILE (team:=FILE)")
    team = apply_options(_placed(load_team(options.team), options), options)
    for name in team.robots:
        check_robot(team, name)
    return team


def _placed(team: Team, options: RunOptions) -> Team:
    return with_map(without_starts(team) if options.no_start else team, options.map)


def _open_simulation(path: Path, options: RunOptions) -> Recording:
    from coloc_ros.config.scenario_file import Simulation, load_scenario
    from coloc_ros.sources import simulator
    from coloc_ros.sources.faults import with_faults
    from coloc_ros.sources.timing import with_timing

    run = Simulation(robots=options.robots) if options.source == DEMO else load_scenario(path)
    run = replace(run, duration=options.duration or run.duration)
    if run.excess:
        raise ColocError(f"{options.source}: {run.excess}")
    seed = run.seed + options.seed
    recording = simulator.simulate(run.robots, run.duration, seed, run)
    recording = with_timing(with_faults(recording, run.faults, seed, str(path), run), run, seed)
    team = without_landmarks(recording.team, run.unmapped_share)
    recording = replace(recording, team=_placed(team, options))
    if options.team:
        recording = with_settings(recording, load_team(options.team), options.team)
    team = apply_options(recording.team, replace(options, mapping=True) if run.unmapped_share else options)
    logs = {
        name: log if team.robots[name].compass.enabled else replace(log, compass=log.compass[:0])
        for name, log in recording.logs.items()
    }
    return replace(recording, team=team, logs=logs)


def _open_utias(path: Path, options: RunOptions) -> Recording:
    if options.map and options.map.lower().endswith(".dat"):  # by subject, as the dataset's own is
        recording, options = utias.read_utias(path, Path(options.map)), replace(options, map=None)
    else:
        recording = utias.read_utias(path)
    recording = replace(recording, team=_placed(recording.team, options))
    if options.team or not options.uncalibrated:
        settings = options.team or utias.CALIBRATION
        file = load_team(settings, is_shipped=not options.team)
        absent = set(utias.ROBOTS) - recording.logs.keys()
        present = {name: robot for name, robot in file.robots.items() if name not in absent}
        recording = with_settings(recording, replace(file, robots=present), settings)
    team, notes = apply_options(recording.team, options), recording.notes
    bare = [name for name, robot in team.robots.items() if not _has_models(robot)]
    if options.team and bare and not options.uncalibrated:
        notes += (
            f"--team replaces the UTIAS sensor models, and has none for {', '.join(bare)}; "
            "to keep them, start from a result's team.yaml.",
        )
    return utias.with_synthetic_compass(replace(recording, team=team, notes=notes), options.seed)


def _has_models(robot: RobotSettings) -> bool:
    """Whether its sensors were calibrated, learned or described by hand."""
    camera, wheels = robot.camera, robot.odometry
    return camera.range == "depth" or {camera.range_scale, wheels.speed_gain, wheels.turn_gain} != {1.0}


def _open_bag(path: Path, options: RunOptions) -> Recording:
    from coloc_ros.sources.bags.reading import read_bags  # only bags need `rosbags`

    bags = bags_of(options.paths)
    files = [Path(options.team)] if options.team else team_files_of(bags)
    if not files:
        raise ColocError(
            f"{path}: the bag has no {TEAM_FILE}; start one with `coloc init`, whose --from drafts it "
            "from the bag, and give it with --team"
        )
    if options.team is None and options.uncalibrated:
        raise ColocError(f"{path}: a bag's sensor models are in its {TEAM_FILE}; give another with --team")
    team = apply_options(_placed(_joined_team(files), options), options)
    recording = read_bags(bags, team, options)
    for name, robot in recording.team.robots.items():
        if estimator_named(robot.estimator).needs_compass and robot.compass != team.robots[name].compass:
            raise ColocError(f"{path}: {robot.estimator} needs a compass, and the bag has none for {name}")
    return recording


def _joined_team(files: list[Path]) -> Team:
    """Each bag may bring the whole team's file, or one with its own robot alone."""
    team = load_team(files[0])
    for file in files[1:]:
        other = load_team(file)
        joined = replace(team, robots=team.robots | other.robots)
        if other.map != team.map or other.robots | team.robots != joined.robots or any(tag_clashes(joined)):
            raise ColocError(f"{file}: it contradicts {files[0]}; give one for the whole team with --team")
        team = joined
    return team
