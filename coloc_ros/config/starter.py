"""The commented team file that `coloc init` writes."""

import re
from collections.abc import Sequence
from itertools import count

from coloc_ros.config.fields import MOST_ROBOTS, NAME
from coloc_ros.config.tag_poses import place_text
from coloc_ros.config.team import Point
from coloc_ros.config.team_file import SCHEMA_FILE, VERSION
from coloc_ros.errors import ColocError

EXAMPLE_LANDMARKS = {20: (4.0, 1.0), 21: (4.0, -1.0), 22: (0.0, 3.0)}

HEAD = """\
# yaml-language-server: $schema={schema}
# One team file serves every robot: give each the same copy. After editing, run `coloc check` on it.
# Lengths are in metres and angles in radians; x is forward, y is left, and yaw is anticlockwise.
version: {version}
"""
# A line that begins with `# ` and a key is a setting that works once the `# ` is removed.
TEMPLATE = """
# Tag id: [x, y] of its centre in the map.{advice}
# With [x, y, z, facing], the yaw that its face points at, one tag is enough for a robot to start from.
# The name of a spreadsheet's CSV with the columns id, x and y may stand in place of this list.
landmarks:
{landmarks}

# For every robot, unless it says otherwise.
defaults:
  estimator: pose-ci
  budget: 3                         # the most tags used from one image
  camera:
    detector: auto                  # or one of alvar, apriltag, aruco, native, which costs less CPU
    # frame: camera_optical_frame   # the detector's frame; not needed if /tf_static has it
    # mount: [0.1, 0, 0.2, 0, 0, 0] # x, y, z, roll, pitch, yaw on the base; nor is this
    # stamps: arrival               # if the detector stamps 0, or by another clock
  # cameras: {{rear: {{frame: rear_optical_frame}}}}
  # gyro: {{topic: imu/data}}         # if the IMU is not on `imu`
  compass:
    enabled: false                  # needs a magnetometer, on `imu` or `mag`
    # offset: 0.0                   # the yaw of magnetic east in the map

# A robot's name is also its ROS namespace.
robots:
{robots}
"""
ROBOT = """\
  {name}:
    tags: {{{tag}: [0.0, 0.0]}}
    # start: [0.0, 0.0, 0.0]"""
REMARKS = (
    "",
    "# tag id: [x, y] on the base; a robot may carry several",
    "# x, y, yaw in the map; without it, the robot finds itself from tags",
)


def robot_names(text: str) -> list[str]:
    """From a number of robots, or their names."""
    if re.fullmatch(r"[0-9]{1,9}", text):
        names = [f"robot{k}" for k in range(1, min(int(text), MOST_ROBOTS + 1) + 1)]
    else:
        names = [name.strip("/") for name in text.replace(",", " ").split()]
    if not 0 < len(names) <= MOST_ROBOTS:
        raise ColocError(f"robots: expected from 1 to {MOST_ROBOTS} robots, got {text[:40]!r}")
    for name in names:
        if not re.match(NAME["pattern"], name) or len(name) > NAME["maxLength"]:
            raise ColocError(f"robots: expected {NAME['title']}, got {name[:80]!r}")
        if names.count(name) > 1:
            raise ColocError(f"robots: {name} is named twice")
    return names


def head() -> str:
    return HEAD.format(schema=SCHEMA_FILE.resolve().as_uri(), version=VERSION)


def starter_text(names: Sequence[str], landmarks: dict[int, Point] | None = None) -> str:
    advice = "" if landmarks else " These three are examples: put your own."
    landmarks = landmarks or EXAMPLE_LANDMARKS
    free_tags = (tag for tag in count(1) if tag not in landmarks)
    first, *rest = (ROBOT.format(name=name, tag=tag) for name, tag in zip(names, free_tags))
    first = "\n".join(f"{line:35} {remark}".rstrip() for line, remark in zip(first.split("\n"), REMARKS))
    return head() + TEMPLATE.format(
        advice=advice,
        landmarks="\n".join(f"  {tag}: {place_text(place)}" for tag, place in landmarks.items()),
        robots="\n".join([first, *rest]),
    )
