"""coloc check"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click

from coloc_ros.cli.options import flags
from coloc_ros.config.options import DEMO, RunOptions, parse_options
from coloc_ros.errors import ColocError, one_line
from coloc_ros.wording import counted


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@flags("team", "map", "clock_offsets", "reference")
def check(paths: tuple[str, ...], **texts: object) -> None:
    """Check files, and say what was read from them.

    PATH is a team, scenario or graph file, a CSV of landmarks, a UTIAS folder or zip, a bag, or `demo`. A
    recording is read as a run would read it, with --team and --map. Bags of different robots are read
    together.

    \b
    Example:
      coloc check team.yaml landmarks.csv MRCLAM_Dataset7
    """
    failed = False
    together = _check_together(paths, texts)
    for path in (path for path in paths if path not in together):
        try:
            _show(path, texts)
        except (ColocError, OSError) as error:
            click.echo(f"coloc: {one_line(error)}", err=True)
            failed = True
    if failed:
        raise SystemExit(1)


def _check_together(paths: Sequence[str], texts: dict[str, object]) -> list[str]:
    """Returns the paths that turned out to be one bag from each robot."""
    from coloc_ros.sources.kinds import bag_files

    bags = [path for path in paths if bag_files(Path(path))]
    if len(bags) < 2:
        return []
    try:
        _show(",".join(bags), texts)
    except (ColocError, OSError) as error:
        click.echo(f"note: these bags do not run together: {one_line(error)}")
        return []
    return bags


def _show(source: str, texts: dict[str, object]) -> None:
    kind, *lines = _lines(parse_options({**texts, "source": source or "."}))
    click.echo("\n  ".join([f"{source}: {kind}", *lines]))


def _lines(options: RunOptions) -> Iterator[str]:
    """What it is, and then what it holds."""
    from coloc_ros.config.fields import plain
    from coloc_ros.config.scenario_file import load_scenario
    from coloc_ros.config.strays import stray_warnings
    from coloc_ros.config.team_file import load_landmarks
    from coloc_ros.sources import summaries
    from coloc_ros.sources.kinds import PathKind, bags_of, kind_of_all, team_files_of
    from coloc_ros.sources.loading import live_team, open_source

    if options.source == DEMO:
        yield "the built-in simulation"
        yield from summaries.recording_lines(open_source(options))
        return
    path, kind = options.paths[0], kind_of_all(options.paths)
    bags = bags_of(options.paths)
    yield f"{len(bags)} bags" if len(bags) > 1 else kind.value
    if kind == PathKind.TEAM:
        yield from summaries.team_lines(live_team(replace(options, team=options.source)))
    elif kind == PathKind.LANDMARKS:
        yield from summaries.landmark_lines(landmarks := load_landmarks(path))
        yield from (f"note: {key} {text}" for key, text in stray_warnings(landmarks, "landmarks"))
    elif kind == PathKind.SCENARIO:
        settings = plain(load_scenario(path))
        lists = {"fault": settings.pop("faults"), "late": settings.pop("late_sensors")}
        yield from summaries.settings_text(settings)
        for label, items in lists.items():
            yield from (f"{label}: {', '.join(summaries.settings_text(item))}" for item in items)
    elif kind == PathKind.GRAPH:
        yield from _graph_lines(path)
    elif kind == PathKind.BAG and not options.team and not team_files_of(bags):
        yield from summaries.bag_topic_lines(bags)
    else:
        yield from summaries.recording_lines(open_source(options))


def _graph_lines(path: Path) -> Iterator[str]:
    from coloc_ros.analysis.graph_file import load_graph

    graph = load_graph(path)
    yield f"{counted(len(graph.robots), 'robot')}, {counted(len(graph.landmarks), 'landmark')}"
    yield f"{counted(int(graph.sees.sum()), 'sensing edge')}, {counted(int(graph.sends.sum()), 'radio link')}"
