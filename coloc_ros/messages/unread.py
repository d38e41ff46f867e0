"""Which kind of input a topic that is not read could be, and the setting that reads it; live or in a bag."""

import re

from coloc_ros.messages.cameras import detector_for
from coloc_ros.messages.topics import GROUND_TRUTH, IMU, MAG, ODOMETRY, POSE, RANGES

SOUNDS_LIKE_TAGS = re.compile("tag|marker|landmark|aruco|fiducial|sighting|bearing", re.IGNORECASE)
SOUNDS_LIKE_FIXES = re.compile("(amcl|tracked|slam|ndt)_?pose$|gps|gnss", re.IGNORECASE)
SOUNDS_LIKE_RADIO = re.compile("uwb|dwm|decawave|nlink|linktrack|pozyx|ranging|anchor|beacon", re.IGNORECASE)
SOUNDS_LIKE_SONAR = re.compile(r"sonar|ultraso|cliff|proximity|infrared|(\b|_)(ir|us|tof)(\b|_|\d)", re.I)
NOT_A_FIX = re.compile("initialpose|goal|target|waypoint|setpoint|lookahead|carrot|set_pose")
NAVSAT, PAIR_TYPE = "sensor_msgs/NavSatFix", "sensor_msgs/Range"
PAIR_TYPES = (PAIR_TYPE, "std_msgs/Float64", "std_msgs/Float32")
GENERAL = ("std_msgs/", "geometry_msgs/", "nav_msgs/", "sensor_msgs/", "visualization_msgs/", "coloc_ros/")
PIXELS = "it gives no tag's place in metres; use the detector's poses, which apriltag_ros puts on /tf"


def likely_detector(type_name: str) -> str:
    """For a type whose definition is not at hand, by its name."""
    is_likely = type_name.count("/") == 1 and SOUNDS_LIKE_TAGS.search(type_name)
    return detector_for(type_name) or ("generic" if is_likely and not type_name.startswith(GENERAL) else "")


def kind_of(topic: str, type_name: str) -> str:
    """By the names alone; empty if it is no input. Whether tags come with their places is left open."""
    is_radio = SOUNDS_LIKE_RADIO.search(f"{topic} {type_name}")
    is_located = is_radio or SOUNDS_LIKE_FIXES.search(topic)
    if type_name == NAVSAT or (is_located and type_name in (ODOMETRY.type, "geometry_msgs/PointStamped")):
        return "fixes"
    if type_name in (POSE.type, GROUND_TRUTH.type):
        return "" if NOT_A_FIX.search(topic) else "fixes"
    if type_name == ODOMETRY.type:
        return "odometry"
    if type_name in (IMU.type, MAG.type):
        return "compass"
    if type_name == RANGES.type or (type_name == PAIR_TYPE and not SOUNDS_LIKE_SONAR.search(topic)):
        return "ranges"
    if is_radio and (type_name in PAIR_TYPES or not type_name.startswith(GENERAL)):
        return "ranges"
    return "tags" if likely_detector(type_name) else ""


def setting_for(kind: str, topic: str, type_name: str, detector: str = "") -> str:
    """The line of a team file that reads the topic as that kind of input."""
    if kind == "tags":
        return f"set camera: {{detector: {detector}, topic: {topic}}}" if detector else PIXELS
    if kind == "compass":
        return f"set compass: {{source: {(IMU if type_name == IMU.type else MAG).name}, topic: {topic}}}"
    if kind == "ranges" and type_name in PAIR_TYPES:
        return "set ranges.pair_topic to its name, with {other} in place of the other radio's id"
    return f"set {'fix' if kind == 'fixes' else kind}.topic: {topic}"
