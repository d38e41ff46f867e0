"""A scene as files: the world, its tags' pictures, and what ros_gz_bridge needs."""

import math
from pathlib import Path

import jinja2
import yaml

from coloc_ros.config.team import RobotSettings
from coloc_ros.config.team_file import TEAM_FILE, save_team
from coloc_ros.core import se2
from coloc_ros.gazebo import links
from coloc_ros.gazebo.options import GazeboOptions
from coloc_ros.gazebo.world import hardware
from coloc_ros.gazebo.world.scene import Scene, plates_of

WORLD_FILE, BRIDGE_FILE = "world.sdf", "ros_gz_bridge.yaml"


def write_world(scene: Scene, options: GazeboOptions, folder: Path) -> None:
    team, cameras = scene.team, options.tags == "camera"
    tags = [*scene.landmarks, *team.tag_owners]
    if cameras:
        from coloc_ros.detector.apriltags import write_tag_picture  # logical tags need no OpenCV

        (folder / "tags").mkdir()
        for tag in tags:
            write_tag_picture(tag, folder / "tags" / f"{tag}.png")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(hw=hardware, links=links, plates_of=plates_of, near_clip=_near_clip)
    templates.globals.update(one_sided=scene.one_sided, behind=lambda plate: se2.apply(plate, (-0.003, 0.0)))
    world = templates.get_template("world.sdf.j2").render(scene=scene, options=options, cameras=cameras)
    (folder / WORLD_FILE).write_text(world, encoding="utf-8")
    config = links.ros_gz_bridge_config(team, cameras)
    (folder / BRIDGE_FILE).write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    save_team(team, folder / TEAM_FILE)


def _near_clip(robot: RobotSettings) -> float:
    """Just beyond the robot's own tags, wherever a team file has put those."""
    x, y, *_, yaw = robot.camera.mount
    plates = [se2.between((x, y, yaw), plate) for plate in plates_of(robot).values()]
    reach = [ahead + abs(math.sin(turn)) * hardware.PLATE_SIZE / 2 for ahead, _, turn in plates]
    return max([0.0, *reach]) + 0.05
