"""coloc convert"""

from pathlib import Path

import click

from coloc_ros.cli.options import SOURCE, flags, home_path, source_argument
from coloc_ros.config.options import parse_options
from coloc_ros.wording import counted


@click.command()
@source_argument
@click.argument("bag", type=home_path)
@flags(*SOURCE, "tags")
def convert(bag: Path, **texts: object) -> None:
    """Write a source as a rosbag2, with its team file.

    SOURCE is as for `coloc run`. BAG is a new folder.

    \b
    Example:
      coloc convert MRCLAM_Dataset7 bags/utias7 --compass
    """
    from coloc_ros.messages.topics import ALVAR_TAGS, NATIVE_TAGS
    from coloc_ros.reports.console import print_heading, progress
    from coloc_ros.sources.bags.writing import write_bag
    from coloc_ros.sources.loading import open_source

    options = parse_options(texts)
    recording = open_source(options)
    with progress("Writing", recording.start, recording.end) as reached:
        write_bag(recording, bag, NATIVE_TAGS if options.tags == "native" else ALVAR_TAGS, reached)
    robots, span = counted(len(recording.logs), "robot"), recording.end - recording.start
    print_heading(f"Wrote {robots} and {span:.0f} s to {bag}", recording.notes)
