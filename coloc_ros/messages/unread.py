"""What to say of a topic that could be an input and is not read, live or in a bag."""

import re

from coloc_ros.messages.cameras import detector_for
from coloc_ros.messages.topics import IMU, MAG, ODOMETRY, POSE, RANGES

SOUNDS_LIKE_TAGS = re.compile("tag|marker|landmark|aruco|fiducial|sighting|bearing", re.IGNORECASE)
SOUNDS_LIKE_FIXES = re.compile("(amcl|tracked|slam|ndt)_?pose$|gps|gnss", re.IGNORECASE)
SOUNDS_LIKE_RADIO = re.compile("uwb|dwm|decawave|nlink|linktrack|pozyx|ranging|anchor|beacon", re.IGNORECASE)
NAVSAT = "sensor_msgs/NavSatFix"
POSE_TYPES = (POSE.type, ODOMETRY.type, "geometry_msgs/PoseStamped", "geometry_msgs/PointStamped")
PAIR_TYPES = ("sensor_msgs/Range", "std_msgs/Float64", "std_msgs/Float32")
GENERAL = ("std_msgs/", "geometry_msgs/", "nav_msgs/", "sensor_msgs/", "visualization_msgs/", "coloc_ros/")
PIXELS = "it gives no tag's place in metres; have the detector send poses, which apriltag_ros puts on /tf"


def likely_detector(type_name: str) -> str:
    """For a type whose definition is not at hand, by its name."""
    is_likely = type_name.count("/") == 1 and SOUNDS_LIKE_TAGS.search(type_name)
    return detector_for(type_name) or ("generic" if is_likely and not type_name.startswith(GENERAL) else "")


def setting_for(kind: str, topic: str, type_name: str, detector: str = "") -> str:
    """The line of a team file that reads the topic as that kind of input, if it can be one."""
    if kind == "odometry" and type_name == ODOMETRY.type:
        return f"set odometry.topic: {topic}"
    if kind == "gyro" and type_name == IMU.type:
        return f"set gyro.topic: {topic}"
    if kind == "compass" and type_name in (IMU.type, MAG.type):
        return f"set compass: {{source: {(IMU if type_name == IMU.type else MAG).name}, topic: {topic}}}"
    is_radio = SOUNDS_LIKE_RADIO.search(f"{topic} {type_name}")
    if kind == "ranges" and (type_name == RANGES.type or (is_radio and not type_name.startswith(GENERAL))):
        return f"set ranges.topic: {topic}"
    if kind == "ranges" and is_radio and type_name in PAIR_TYPES:
        return "set ranges.pair_topic to its name, with {other} in place of the other radio's id"
    is_pose = type_name in POSE_TYPES and (is_radio or SOUNDS_LIKE_FIXES.search(topic))
    if kind == "fixes" and (is_pose or type_name == NAVSAT):
        return f"set fix.topic: {topic}"
    return f"set camera: {{detector: {detector}, topic: {topic}}}" if kind == "tags" and detector else ""
