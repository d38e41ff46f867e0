"""A camera that sees whole poses of tags, worked out with scipy's rotations."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from coloc_ros.config.tag_poses import place_from
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.messages import views
from coloc_ros.messages.detectors import Position

HEIGHT = 0.3
TO_PRINT = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])  # x to the right, y up, z out


def team_of(landmarks, robots=None, **settings):
    base = RobotSettings(quiet_when_parked=False, **settings)
    robots = {name: replace(base, **own) for name, own in (robots or {"a": {}}).items()}
    return Team(robots, MapSettings({tag: place_from(numbers) for tag, numbers in landmarks.items()}))


def rotation_of(numbers):
    return Rotation.from_euler("xyz", numbers[3:] if len(numbers) == 6 else (0, 0, numbers[3]))


def sighting(tag, numbers, pose, flipped=False, detector=(0, 0, 0)):
    """From a base at `pose`. `detector` is the rotation vector by which its axes are not the usual ones."""
    back = Rotation.from_euler("z", -pose[2])
    position = back.apply(np.subtract(numbers[:3], (*pose[:2], HEIGHT)))
    turn = back * rotation_of(numbers) * TO_PRINT
    if flipped:  # half a turn about the line of sight, and another about the tag's normal
        ray = position / np.linalg.norm(position)
        turn = Rotation.from_rotvec(math.pi * ray) * turn * Rotation.from_euler("z", math.pi)
    orientation = SimpleNamespace(**dict(zip("xyzw", (turn * Rotation.from_rotvec(detector)).as_quat())))
    return views.View(np.eye(3), height=HEIGHT).sighting(tag, Position(*position), orientation)
