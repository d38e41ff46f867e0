"""coloc run"""

import click

from coloc_ros.cli.options import RUN, flags, source_argument
from coloc_ros.config.options import parse_options


@click.command()
@source_argument
@flags(*RUN)
def run(**texts: object) -> None:
    """Run the team offline, with no ROS.

    SOURCE is a UTIAS folder or zip, a bag, a scenario file, or `demo`. Several bags, or their parent folder,
    are one from each robot.

    \b
    Example:
      coloc run MRCLAM_Dataset7 --blind 3,4,5 --out out/blind
    """
    from coloc_ros.offline.alone import run_alone
    from coloc_ros.offline.runner import run_offline
    from coloc_ros.reports.console import progress
    from coloc_ros.reports.result_folder import check_out_folder, finish_run
    from coloc_ros.sources.loading import open_runnable

    options = parse_options(texts)
    recording = open_runnable(options)
    check_out_folder(options.out_folder, recording.team.robots)
    with progress("Running", recording.start, recording.end) as reached:
        result = run_offline(recording, options, reached)
    result.alone = run_alone(result, options)
    finish_run(result, options)
