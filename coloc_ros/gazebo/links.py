"""The topics that cross between Gazebo and ROS: one table for our bridge and for ros_gz_bridge."""

from collections.abc import Iterable
from typing import NamedTuple

from coloc_ros.messages import topics
from coloc_ros.messages.topics import Topic

CAMERA_FRAME = "camera_optical_frame"


class Link(NamedTuple):
    """A robot's name takes the place of {}."""

    ros: Topic
    gz_topic: str
    gz_type: str


CLOCK = Link(Topic("/clock", "rosgraph_msgs/Clock"), "/clock", "Clock")
ODOMETRY = Link(topics.ODOMETRY, "/model/{}/odometry", "Odometry")
TF = Link(topics.TF, "/model/{}/tf", "Pose_V")
TRUTH = Link(topics.GROUND_TRUTH, "/model/{}/pose", "Pose")
IMU = Link(topics.IMU, "/model/{}/imu", "IMU")
FIELD = Link(topics.MAG, "/model/{}/mag", "Magnetometer")
IMAGE = Link(Topic("camera/image_raw", "sensor_msgs/Image"), "/model/{}/camera/image", "Image")
CAMERA_INFO = Link(
    Topic("camera/camera_info", "sensor_msgs/CameraInfo"), "/model/{}/camera/camera_info", "CameraInfo"
)
CMD_VEL = Link(Topic("cmd_vel", "geometry_msgs/Twist"), "/model/{}/cmd_vel", "Twist")


def optical_frame(robot: str) -> str:
    return f"{robot}/{CAMERA_FRAME}"


def ros_gz_bridge_config(robots: Iterable[str], cameras: bool) -> list[dict[str, str]]:
    """The content of a `config_file` for ros_gz_bridge's parameter_bridge."""

    def entry(link: Link, robot: str) -> dict[str, str]:
        return {
            "ros_topic_name": link.ros.of(robot),
            "gz_topic_name": link.gz_topic.format(robot),
            "ros_type_name": link.ros.type.replace("/", "/msg/"),
            "gz_type_name": f"gz.msgs.{link.gz_type}",
            "direction": "ROS_TO_GZ" if link == CMD_VEL else "GZ_TO_ROS",
        }

    links = [ODOMETRY, TF, TRUTH, IMU, FIELD, CMD_VEL, *([IMAGE, CAMERA_INFO] if cameras else [])]
    return [entry(CLOCK, ""), *(entry(link, robot) for robot in robots for link in links)]
