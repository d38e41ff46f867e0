import math
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.gazebo import logical
from coloc_ros.gazebo.logical import LogicalCamera
from coloc_ros.gazebo.world.scene import Disc
from support.gazebo import scene_of

AT_ORIGIN = {"eye": (0.0, 0.0, 0.0)}


def camera_for(folder, landmarks, pillars=(), mount=(0, 0, 0.3, 0, 0, 0)):
    """Every landmark faces along x."""
    robots = {"eye": {"camera": {"mount": list(mount)}}, "mate": {"tags": {50: [-0.1, 0]}}}
    scene = scene_of(folder, robots=robots)
    facing = {tag: (*place, 0.0)[:3] for tag, place in landmarks.items()}
    return LogicalCamera(replace(scene, landmarks=facing, pillars=list(pillars)), seed=0)


@pytest.mark.parametrize(
    ("place", "is_seen"),
    [
        ((3, 0), True),
        ((3, 1.9), True),
        ((3, 2.05), False),  # its centre is in the image, but not its edge
        ((-3, 0), False),
        ((7.5, 0), True),
        ((8.5, 0), False),
        ((3, 0, math.pi), True),  # from behind
        ((3, 0, 1.0), True),
        ((3, 0, 1.4), False),  # nearly edge-on
        ((0.2, 0), False),  # larger than the image
    ],
)
def test_a_tag_must_be_whole_and_large_enough(tmp_path, place, is_seen):
    assert (1 in camera_for(tmp_path, {1: place}).visible("eye", AT_ORIGIN)) == is_seen


@pytest.mark.parametrize(
    ("pillar", "is_seen"), [((2, 0), False), ((2, 0.25), False), ((2, 0.3), True), ((5, 0), True)]
)
def test_a_pillar_hides_what_is_behind_it(tmp_path, pillar, is_seen):
    camera = camera_for(tmp_path, {1: (4, 0)}, [Disc(*pillar, 0.2)])
    assert (1 in camera.visible("eye", AT_ORIGIN)) == is_seen


def test_a_teammate_hides_a_landmark_and_is_seen_instead(tmp_path):
    camera = camera_for(tmp_path, {1: (4, 0)})
    seen = camera.visible("eye", AT_ORIGIN | {"mate": (2.0, 0.0, 0.0)})
    assert list(seen) == [50] and seen[50] == pytest.approx([1.9, 0, 0, math.pi])
    assert list(camera.visible("eye", AT_ORIGIN | {"mate": (2.0, 0.5, 0.0)})) == [1, 50]


def test_reports_are_in_the_optical_frame_of_the_mounted_camera(tmp_path):
    # The robot faces north, and its camera looks to the right and 0.1 rad down.
    camera = camera_for(tmp_path, {1: (4, 1.5)}, mount=(0.5, 0, 0.3, 0, 0.1, -math.pi / 2))
    frames = [camera.detect("eye", {"eye": (1.0, 0.0, math.pi / 2)}) for _ in range(600)]
    points = np.array([frame[1].position for frame in frames if frame])
    assert points.mean(axis=0) == pytest.approx([-1, -3 * math.sin(0.1), 3 * math.cos(0.1)], abs=0.005)
    assert 1 - len(points) / len(frames) == pytest.approx(logical.MISSED, abs=0.03)
    sigma = logical.SIGMA_RANGE + logical.SIGMA_RANGE_GROWTH * math.sqrt(10)
    assert np.linalg.norm(points, axis=1).std() == pytest.approx(sigma, rel=0.15)


def test_a_tag_with_a_facing_is_seen_only_from_its_front_and_a_robot_is_put_there(tmp_path):
    scene = scene_of(tmp_path, landmarks={1: [4, 0, 1, 3.0], 2: [0, 3]}, robots={"eye": {}})
    camera = LogicalCamera(scene, seed=0)
    assert camera.visible("eye", AT_ORIGIN)[1][3] == pytest.approx(3.0)
    assert camera.detect("eye", AT_ORIGIN)[1].axes[:, 2] == pytest.approx([-0.14, 0, -0.99], abs=0.1)
    assert 1 not in camera.visible("eye", {"eye": (6.0, 0.0, math.pi)})
    assert camera.visible("eye", scene.spawns)[1][:2] == pytest.approx([1.2, 0], abs=0.01)


def test_an_empty_room_has_no_tags(tmp_path):
    assert camera_for(tmp_path, {}).detect("eye", AT_ORIGIN) == {}
