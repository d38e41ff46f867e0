"""coloc calibrate"""

import shlex
from dataclasses import replace
from pathlib import Path

import click

from coloc_ros.cli.options import flags, home_path, source_argument
from coloc_ros.config.options import flags_of, parse_options


@click.command()
@source_argument
@click.option("--out", "file", type=home_path, required=True, metavar="FILE", help="The team file to write.")
@click.option("--truth", is_flag=True, help="Use the recording's ground truth as well.")
@click.option(
    "--models-only", is_flag=True, help="Write only the sensor models: no map, tags or start poses."
)
@flags("team", "map", "clock_offsets", "duration", "seed", "robots")
def calibrate(file: Path, truth: bool, models_only: bool, **texts: object) -> None:
    """Fit sensor models to a recording, from its landmarks alone.

    SOURCE is as for `coloc run`, and needs no start poses or ground truth. Some minutes of driving and
    turning among landmarks are enough. Values that it does not determine stay as they were.

    \b
    Example:
      coloc calibrate my_bag --team team.yaml --out calibrated.yaml
      coloc run my_bag --team calibrated.yaml
    """
    from coloc_ros.calibration import output
    from coloc_ros.reports.console import print_heading, print_table, shares
    from coloc_ros.sources.kinds import is_from_bags
    from coloc_ros.sources.loading import open_source
    from coloc_ros.survey.calibrate import calibrate

    options = parse_options(texts)
    output.check_out_file(file)
    is_bag = is_from_bags(options)
    # Other sources bring start poses from their ground truth, and models of their own: neither is wanted.
    recording = open_source(options if is_bag else replace(options, uncalibrated=True, no_start=True))
    with shares("Calibrating") as progress:
        checked = calibrate(recording, truth, progress)
    calibration = checked.calibration

    words = ["--truth"] * truth + ["--models-only"] * models_only + ["--out", file.name]
    findings = [*output.left_alone(calibration), *checked.map_notes]
    origin = f"Calibrated by: coloc calibrate {flags_of(options)} {shlex.join(words)}"
    backup = output.write(calibration, file, origin, findings, models_only)

    notes = (*recording.notes, *recording.minor_notes) if is_bag else ()
    print_heading("Residuals about the fitted path (RMS), before > after", notes)
    print_table(output.residual_rows(calibration))
    if any(robot.found for robot in calibration.robots.values()):
        click.echo(f"\nFitted values ({output.UNDETERMINED} is not determined)")
        print_table(output.value_rows(calibration))
    print("", *findings, f"Wrote {file}" + (f"; the old file is {backup}" if backup else ""), sep="\n")
