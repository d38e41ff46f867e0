"""coloc smooth"""

from dataclasses import replace
from pathlib import Path

import click

from coloc_ros.cli.options import Measured, distance_flag, flags, source_argument
from coloc_ros.config.options import parse_options

NOTE = "These paths are smoothed: each pose rests on the whole recording, so no running robot could have it."


@click.command()
@source_argument
@click.option("--out", metavar="DIR", help="The result folder. By default out/<the source's name>-smoothed.")
@distance_flag
@flags("team", "map", "clock_offsets", "reference", "uncalibrated", "no_start")
@flags("duration", "seed", "robots", "no_report")
def smooth(distances: tuple[Measured, ...], **texts: object) -> None:
    """Find the best paths after the fact.

    They serve as a reference where there is no motion capture. SOURCE is as for `coloc run`, and so is the
    result folder. Sensor models are fitted, and tags that the map lacks are placed, on the way.

    \b
    Example:
      coloc smooth my_bag --team surveyed.yaml --out out/smoothed
    """
    from coloc_ros.reports.console import shares
    from coloc_ros.reports.result_folder import check_out_folder, finish_run
    from coloc_ros.results.result import Result
    from coloc_ros.smoothing.terms.lengths import Distance
    from coloc_ros.sources.loading import open_source
    from coloc_ros.survey import smooth

    options = parse_options(texts)
    options = replace(options, out=options.out or str(Path("out", f"{options.source_name}-smoothed")))
    recording = open_source(options)
    check_out_folder(options.out_folder, recording.team.robots)
    with shares("Smoothing") as progress:
        found = smooth.smooth(recording, [Distance(*distance) for distance in distances], progress)

    result = Result.expected_from(recording, options.source_name)
    result.team, result.notes, result.smoothed = found.team, [NOTE, *result.notes, *found.notes], True
    for name, path in found.paths.items():
        result.robots[name].saw = found.saw[name]
        for estimate in path:
            result.robots[name].add(estimate)
    finish_run(result, options)
