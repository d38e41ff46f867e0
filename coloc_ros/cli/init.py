"""coloc init"""

import math
from contextlib import ExitStack
from pathlib import Path

import click

from coloc_ros.cli.options import home_path
from coloc_ros.config.options import LIVE, RunOptions, parse_options
from coloc_ros.errors import ColocError, needing_ros

LISTEN = 10.0  # seconds


@click.command()
@click.argument("file", type=home_path, nargs=-1, metavar="[FILE]")
@click.option(
    "--from",
    "sources",
    multiple=True,
    metavar="BAG|live",
    help="Take the robots, topics, frames and tags from bags, their parent folder, or running robots.",
)
@click.option("--robots", metavar="N|NAMES", help="How many, or their names. [default: 2, or those found]")
@click.option(
    "--map", "landmarks", type=home_path, metavar="FILE", help="Take the landmarks from a CSV or a team file."
)
@click.option(
    "--duration", metavar="S", help=f"How much of --from to use. [default: a whole bag; {LISTEN:.0f} s, live]"
)
def init(
    file: tuple[Path, ...],
    sources: tuple[str, ...],
    robots: str | None,
    landmarks: Path | None,
    duration: str | None,
) -> None:
    """Write a commented team file to start from.

    FILE is team.yaml unless you name another, or - for the terminal. It is never written over.

    \b
    Example:
      coloc init team.yaml --robots scout,porter
      coloc init team.yaml --from my_bag --map landmarks.csv
    """
    from coloc_ros.config.starter import robot_names, starter_text
    from coloc_ros.config.team_file import TEAM_FILE, load_landmarks

    path, sources = _sort_out(file, sources)
    is_printed, path = str(path) == "-", path / TEAM_FILE if path.is_dir() else path
    names = [] if robots is None else robot_names(robots)
    if path.exists() and not is_printed:
        raise ColocError(f"{path}: it already exists; remove it, or choose another name")
    points = load_landmarks(landmarks) if landmarks else {}
    if sources:
        text = _drafted(parse_options({"source": ",".join(sources), "duration": duration}), names, points)
        advice = "Check its guesses" + (
            "" if points else " and put in the landmarks, or leave those to `coloc survey`"
        )
    else:
        text, advice = starter_text(names or robot_names("2"), points), "Put in your own tags"
    if is_printed:
        click.echo(text, nl=False)
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as output:
        output.write(text)
    click.echo(f"Wrote {path}. {advice}, then run: coloc check {path}")


def _sort_out(paths: tuple[Path, ...], sources: tuple[str, ...]) -> tuple[Path, tuple[str, ...]]:
    """The file to write, and the sources: in `--from a b c`, click takes only the first bag for one."""
    from coloc_ros.config.team_file import TEAM_FILE
    from coloc_ros.sources.kinds import bag_files

    bags = [path for path in paths if sources and bag_files(path) and path not in map(Path, sources)]
    file, *others = [path for path in paths if path not in bags] or [Path(TEAM_FILE)]
    if others:
        raise ColocError(f"{others[0]}: only one file is written, and that is {file}")
    return file, (*sources, *map(str, bags))


def _drafted(options: RunOptions, names: list[str], landmarks: dict[int, tuple[float, float]]) -> str:
    from coloc_ros.sources.bags.bag import open_bag
    from coloc_ros.sources.drafting.team import draft_team
    from coloc_ros.sources.kinds import PathKind, bags_of, kind_of_all

    if options.source == LIVE:
        with needing_ros("--from live"):
            from coloc_ros.ros.tools.sampler import sample_robots
        bag, detectors = sample_robots(options.duration or LISTEN)
        return draft_team([bag], names, landmarks, known_detectors=detectors)
    if kind_of_all(options.paths) != PathKind.BAG:
        raise ColocError(f"{options.source}: --from takes bags, or `live`")
    with ExitStack() as stack:
        bags = [stack.enter_context(open_bag(path)) for path in bags_of(options.paths)]
        return draft_team(bags, names, landmarks, options.duration or math.inf)
