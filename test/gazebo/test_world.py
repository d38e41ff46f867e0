import subprocess
from xml.etree import ElementTree

import pytest
import yaml

from coloc_ros.config.team_file import load_team
from support.files import COLOC


def export(folder, *words):
    return subprocess.run(
        [*COLOC, "gazebo", "--export", folder, *words], capture_output=True, text=True, timeout=60
    )


def test_the_world_holds_the_team_and_needs_no_download(tmp_path):
    assert export(tmp_path / "w", "--tags", "logical", "--robots", "4").returncode == 0
    world, team = ElementTree.parse(tmp_path / "w/world.sdf"), load_team(tmp_path / "w/team.yaml")
    assert not world.findall(".//uri") and not world.findall(".//camera")
    for name, robot in team.robots.items():
        model = world.find(f".//model[@name='{name}']")
        x, y, *_, yaw = map(float, model.findtext("pose").split())
        assert (x, y, yaw) == robot.start
        assert all(model.find(f".//visual[@name='tag{tag}']") is not None for tag in robot.tags)
        radii = [float(model.findtext(f"link[@name='{side}_wheel']//radius")) for side in ("left", "right")]
        assert radii[0] != radii[1] and abs(radii[0] / float(model.findtext(".//wheel_radius")) - 1) > 0.02
    for tag, place in team.map.landmarks.items():
        assert tuple(map(float, world.findtext(f".//visual[@name='tag{tag}']/pose").split()[:2])) == place


@pytest.mark.gazebo
def test_the_configuration_for_ros_gz_bridge_names_every_sensor(tmp_path):
    assert export(tmp_path / "w").returncode == 0
    world = ElementTree.parse(tmp_path / "w/world.sdf")
    links = {
        link["ros_topic_name"]: link
        for link in yaml.safe_load((tmp_path / "w/ros_gz_bridge.yaml").read_text())
    }
    sensors = {element.text for tag in ("topic", "camera_info_topic") for element in world.iter(tag)}
    assert len(sensors) == 12 and sensors <= {link["gz_topic_name"] for link in links.values()}
    assert links["/robot2/cmd_vel"] == {
        "ros_topic_name": "/robot2/cmd_vel",
        "gz_topic_name": "/model/robot2/cmd_vel",
        "ros_type_name": "geometry_msgs/msg/Twist",
        "gz_type_name": "gz.msgs.Twist",
        "direction": "ROS_TO_GZ",
    }
    assert all((tmp_path / "w" / picture.text).is_file() for picture in world.iter("albedo_map"))


def test_an_export_overwrites_nothing(tmp_path):
    (tmp_path / "world.sdf").write_text("mine")
    done = export(tmp_path, "--tags", "logical")
    assert done.returncode == 1 and "already exists" in done.stderr
    assert (tmp_path / "world.sdf").read_text() == "mine"
