"""coloc gazebo"""

from pathlib import Path

import click

from coloc_ros.cli.options import flags, home_path
from coloc_ros.config.options import parse_as
from coloc_ros.folders import check_vacant, staged_folder
from coloc_ros.gazebo.options import OWN, SHARED, GazeboOptions


@click.command()
@flags(*OWN, *SHARED, kind=GazeboOptions)
@click.option(
    "--export",
    type=home_path,
    metavar="DIR",
    help="Only write the world and a ros_gz_bridge configuration there.",
)
def gazebo(export: Path | None, **texts: object) -> None:
    """Run the team in Gazebo, with cameras and a tag detector.

    These are the nodes of gazebo.launch.py. Ctrl-C ends the run early, and still writes its results.

    \b
    Example:
      coloc gazebo --robots 5 --tags logical --duration 60
    """
    options = parse_as(GazeboOptions, texts)
    if export:
        _export(options, export)
    else:
        from coloc_ros.gazebo.plan import gazebo_plan
        from coloc_ros.ros.startup.supervisor import supervise

        supervise(gazebo_plan(options))


def _export(options: GazeboOptions, folder: Path) -> None:
    from coloc_ros.gazebo.world.files import write_world
    from coloc_ros.gazebo.world.scene import make_scene

    check_vacant(folder)
    with staged_folder(folder) as staged:
        staged.mkdir()
        write_world(make_scene(options), options, staged)
    print(f"The world is in {folder}")
