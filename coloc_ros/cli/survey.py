"""coloc survey"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coloc_ros.cli.options import Measured, distance_flag, flags, home_path, source_argument
from coloc_ros.config.options import RunOptions, flags_of, parse_options
from coloc_ros.config.team import MapSettings, Team

if TYPE_CHECKING:
    from coloc_ros.sources.recording import Recording


@click.command()
@source_argument
@click.option("--out", "file", type=home_path, required=True, metavar="FILE", help="The team file to write.")
@distance_flag
@click.option("--map", metavar="FILE", help="Landmarks that are known. They set the frame, and are kept.")
@click.option("--team", metavar="FILE", help="The robots, their tags and settings. Not its landmarks.")
@click.option("--uncalibrated", is_flag=True, help="Start from the default sensor models.")
@flags("clock_offsets", "duration", "seed", "robots")
def survey(file: Path, distances: tuple[Measured, ...], **texts: object) -> None:
    """Map the tags from a drive, and calibrate the robots.

    SOURCE is as for `coloc run`, and needs no map, start poses or calibration. Its own map and ground truth
    are never used. Beside the team file, a picture of the map is written.

    \b
    Example:
      coloc survey drive --team team.yaml --distance 20,27,8.415 --out surveyed.yaml
    """
    from coloc_ros.calibration import output
    from coloc_ros.reports.console import print_heading, print_table, shares
    from coloc_ros.reports.survey_figure import survey_picture
    from coloc_ros.smoothing.terms.lengths import Distance
    from coloc_ros.survey import findings, survey
    from coloc_ros.survey.map_findings import all_clear

    options = parse_options(texts)
    output.check_out_file(file)
    recording, known = _open(options)
    with shares("Surveying") as progress:
        found = survey.survey(recording, [Distance(*each) for each in distances], known, progress)

    command = " ".join([flags_of(options), *(f"--distance {a},{b},{metres}" for a, b, metres in distances)])
    notes = [*findings.findings(found.fit, found.layout), *output.left_alone(found.calibration)]
    notes += findings.orientations(found.calibration.team)
    notes += all_clear(found.fit, found.calibration) if known.landmarks else []
    picture, picture_file = survey_picture(found), file.with_suffix(".map.png")
    backup = output.write(found.calibration, file, f"Surveyed by: coloc survey {command}", notes)
    picture_file.write_bytes(picture)

    print_heading("The map", recording.notes)
    print_table(findings.landmark_rows(found))
    if len(residuals := output.residual_rows(found.calibration)) > 1:  # radios alone leave only headings
        click.echo("\nResiduals about the fitted path (RMS), before > after")
        print_table(residuals)
    wrote = f"Wrote {file} and {picture_file}" + (f"; the old file is {backup}" if backup else "")
    click.echo("\n".join(["", *notes, wrote]))


def _open(options: RunOptions) -> tuple["Recording", MapSettings]:
    """With no start poses, since the frame may be new; and what --map makes known."""
    from coloc_ros.calibration.robot import without_models
    from coloc_ros.config.team_file import is_yaml, load_map
    from coloc_ros.sources.kinds import is_from_bags
    from coloc_ros.sources.loading import open_source
    from coloc_ros.sources.overlay import without_starts

    is_bag = is_from_bags(options)
    recording = open_source(replace(options, no_start=True, uncalibrated=options.uncalibrated and not is_bag))
    team = without_starts(recording.team)
    robots = {name: without_models(its) if options.uncalibrated else its for name, its in team.robots.items()}
    known = replace(team.map, beacons={}) if options.map else MapSettings()
    if options.map and is_yaml(Path(options.map)):
        known = load_map(options.map)
    notes = (*recording.notes, *recording.minor_notes) if is_bag else ()
    if options.team and team.map.landmarks and not options.map:
        notes += ("The old landmarks are left out. To keep them and add to them, give them with --map.",)
    return replace(recording, team=Team(robots, team.map, team.defaults), notes=notes), known
