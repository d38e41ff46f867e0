"""A node beside another ROS 2 distribution, and beside another vendor's DDS."""

import itertools
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.config.team_file import save_team
from coloc_ros.ros.startup.plan import NodeSpec
from coloc_ros.ros.startup.supervisor import command
from support.files import ROOT
from support.puppet import messages, misplace
from support.sensors import Messages
from support.teams import LANDMARKS, small_team

BUILDS = {"jazzy": ROOT / "build" / "wheels-jazzy", "kilted": ROOT / "build" / "wheels"}
# Fast DDS 3's type information stops Cyclone from matching it, so that vendor's is ignored.
LOOPBACK = """<CycloneDDS><Domain>
<General><Interfaces><NetworkInterface name="lo"/></Interfaces>
<AllowMulticast>false</AllowMulticast></General>
<Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers></Discovery>
<Compatibility><IgnoreTypeInformation>1.15</IgnoreTypeInformation></Compatibility>
</Domain></CycloneDDS>"""


def cyclone_types(idl):
    """The messages' layouts, written out again for Cyclone's own serializer."""
    real, types = idl.types.float64, {}

    def declare(name, **fields):
        package, short = name.split("/")
        types[name] = idl.make_idl_struct(short, f"{package}::msg::dds_::{short}_", fields)
        return types[name]

    stamp = declare("builtin_interfaces/Time", sec=idl.types.int32, nanosec=idl.types.uint32)
    header, covariance = declare("std_msgs/Header", stamp=stamp, frame_id=str), idl.types.array[real, 36]
    point, vector = (
        declare(f"geometry_msgs/{name}", x=real, y=real, z=real) for name in ("Point", "Vector3")
    )
    turn = declare("geometry_msgs/Quaternion", x=real, y=real, z=real, w=real)
    pose = declare("geometry_msgs/Pose", position=point, orientation=turn)
    pose = declare("geometry_msgs/PoseWithCovariance", pose=pose, covariance=covariance)
    twist = declare("geometry_msgs/Twist", linear=vector, angular=vector)
    twist = declare("geometry_msgs/TwistWithCovariance", twist=twist, covariance=covariance)
    declare("nav_msgs/Odometry", header=header, child_frame_id=str, pose=pose, twist=twist)
    declare("geometry_msgs/PoseWithCovarianceStamped", header=header, pose=pose)
    tag = declare("coloc_ros/TagDetection", id=idl.types.uint32, position=point, orientation=turn)
    declare("coloc_ros/TagDetections", header=header, detections=idl.types.sequence[tag])
    return types


def test_a_cyclone_dds_participant_drives_a_node_and_reads_its_pose(bench, tmp_path):
    idl = pytest.importorskip("cyclonedds.idl", reason="needs cyclonedds: run `make test`")
    from cyclonedds import domain, pub, sub, topic

    save_team(small_team(start_sigma=[0.5, 0.05]), tmp_path / "team.yaml")
    bench.start_node(NodeSpec("estimator", {"team": str(tmp_path / "team.yaml")}, "c"))
    number, types = int(os.environ["ROS_DOMAIN_ID"]), cyclone_types(idl)
    network = domain.Domain(number, LOOPBACK)
    us = domain.DomainParticipant(number)
    odometry = pub.DataWriter(us, topic.Topic(us, "rt/c/odom", types["nav_msgs/Odometry"]))
    tags = pub.DataWriter(us, topic.Topic(us, "rt/c/tags", types["coloc_ros/TagDetections"]))
    poses = sub.DataReader(us, topic.Topic(us, "rt/c/pose", types["geometry_msgs/PoseWithCovarianceStamped"]))
    made, times = Messages(lambda name, **fields: types[name](**fields)), itertools.count(100, 0.1)

    def is_where_the_tags_say():
        t = next(times)
        odometry.write(made.odometry(t))
        tags.write(made.native(t, "base_link", {k: (x - 2.3, y - 2, 0) for k, (x, y) in LANDMARKS.items()}))
        places = [each.pose.pose.position for each in poses.take(10) if hasattr(each, "pose")]
        return any(math.dist((place.x, place.y), (2.3, 2)) < 0.03 for place in places)

    try:
        bench.until(is_where_the_tags_say)  # it starts at (2, 2)
    finally:
        network.__del__()  # which is how Cyclone's binding closes a domain, and all in it


def test_nodes_of_jazzy_and_kilted_cooperate(puppet):
    others = [
        name for name, build in BUILDS.items() if (build / "venv").resolve() != Path(sys.prefix).resolve()
    ]
    other = next((name for name in others if (BUILDS[name] / "package.done").exists()), None)
    if other is None:
        pytest.skip(f"needs a second distribution: run `COLOC_ROS={others[0]} make setup`")
    misplace(puppet)
    spec = NodeSpec("estimator", {"team": str(puppet.team_file), "use_sim_time": True}, "b")
    kept = [
        f"{name}={value}"
        for name, value in os.environ.items()
        if name.startswith("ROS_") and name != "ROS_DISTRO"
    ]
    clean = ["env", "-i", f"PATH={os.defpath}", f"HOME={Path.home()}", f"COLOC_ROS={other}", *kept]
    subprocess.run([*clean, ROOT / "scripts" / "setup"], check=True, timeout=1200)  # the source may be newer
    _, *words = command(spec, BUILDS[other] / "install" / "coloc_ros" / "lib" / "coloc_ros")
    b = puppet.bench.start(*clean, ROOT / "scripts" / "with-env", "python", *words)

    def play_both():  # only b sees landmarks, and a sees b
        landmarks = {tag: (x - 2, y, 0) for tag, (x, y) in LANDMARKS.items()}
        puppet.publish("/b/odom", messages.odometry(puppet.t, "b/"), connect=False)
        puppet.publish("/b/tags", messages.native(puppet.t, "base_link", landmarks), connect=False)
        puppet.see({2: (2, 0)})

    def has_fused(robot, peer):
        return any(
            each.robot == robot and peer in each.peers and each.peers[peer].fused for each in puppet.reports
        )

    puppet.until(lambda: puppet.error < 0.05 and has_fused("a", "b") and has_fused("b", "a"), play_both)
    libraries = Path(f"/proc/{b.popen.pid}/maps").read_text()
    assert str((BUILDS[other] / "venv").resolve()) in libraries and sys.prefix + "/" not in libraries
    assert b.interrupt() == 0
