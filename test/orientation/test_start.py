import math

import numpy as np
import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.status import Health
from coloc_ros.config.tag_poses import place_from
from coloc_ros.core import se2
from coloc_ros.core.events import PoseEstimate, Sighting
from support.posed_tags import sighting, team_of
from support.teams import Robot, together

WALL = (5.0, 2.0, 0.3, 2.5)
CEILING = {tag: (3.0 * tag, 0.3, 2.5, 0.7 + tag, math.pi / 2, 0.0) for tag in range(4)}


def before(tag, distance, aside):
    """A pose that faces the tag, at that angle from its normal."""
    return se2.compose((*tag[:2], tag[3] + aside), (distance, 0.0, math.pi))


def error_of(robot, pose):
    return math.dist(robot.estimate.pose[:2], pose[:2]), abs(se2.wrap(robot.estimate.pose[2] - pose[2]))


def drive(robot, start, metres, see):
    """Straight ahead at 0.5 m/s. Returns where it ends."""
    for _ in range(round(metres * 10)):
        pose = se2.compose(start, (robot.drive(0.2, 0.5).x, 0.0, 0.0))
        robot.see(*see(pose))
    return pose


@pytest.mark.parametrize("detector", [(0, 0, 0), (math.pi, 0, 0), (0, math.pi, 0), (0, 0, math.pi)])
def test_it_starts_from_one_tag_on_a_wall_whichever_way_the_detector_has_y_and_z(detector):
    pose = before(WALL, 1.0, 0.6)
    robot = Robot(team_of({7: WALL})).watch(1.4, sighting(7, WALL, pose, detector=detector))
    assert max(error_of(robot, pose)) < 0.02 and not robot.agent.faults()


def test_it_starts_from_one_tag_on_a_ceiling():
    pose = (0.4, -0.2, -2.0)
    robot = Robot(team_of(CEILING)).watch(1.4, sighting(0, CEILING[0], pose))
    assert max(error_of(robot, pose)) < 0.02


def test_it_starts_from_a_teammates_tag():
    leader, pose = (2.0, 1.0, 0.7), (1.0, 0.5, 0.3)
    tags = {1: place_from((-0.2, 0.0, 0.3, math.pi))}
    team = team_of({7: WALL}, {"a": {}, "b": {"start": leader, "tags": tags}})
    a, in_map = Robot(team), (*se2.apply(leader, tags[1]), 0.3, leader[2] + math.pi)
    together(4, (a, sighting(1, in_map, pose)), (Robot(team, "b"),))
    assert max(error_of(a, pose)) < 0.03
    assert a.estimate.covariance[2, 2] > team.robots["b"].start_sigma[1] ** 2


@pytest.mark.parametrize("has_pose", ["map", "sighting"])
def test_a_position_alone_gives_no_start(has_pose):
    seen = sighting(7, WALL, before(WALL, 1.0, 0.6))
    numbers, seen = (WALL, Sighting(*seen)) if has_pose == "map" else (WALL[:2], seen)
    robot = Robot(team_of({7: numbers})).watch(3, seen)
    assert robot.agent.health == Health.WAITING and not robot.agent.status().problems


def test_it_waits_at_a_flipped_view_however_long_and_moving_settles_it():
    start = before(WALL, 3.0, 0.4)
    robot = Robot(team_of({7: WALL})).watch(30, sighting(7, WALL, start, flipped=True))
    (problem,) = robot.agent.status().problems
    assert not robot.all(PoseEstimate) and "tag 7" in problem.text and "moving" in problem.text
    end = drive(robot, start, 2.0, lambda pose: [sighting(7, WALL, pose)])
    assert max(error_of(robot, end)) < 0.1 and not robot.agent.status().problems


def test_a_vague_start_is_sharpened_as_it_comes_closer():
    start = before(WALL, 2.2, 0.0)
    robot = Robot(team_of({7: WALL})).watch(2, sighting(7, WALL, start))
    first = robot.estimate.covariance[2, 2]
    drive(robot, start, 1.7, lambda pose: [sighting(7, WALL, pose)])
    assert robot.estimate.covariance[2, 2] < first


@pytest.mark.parametrize("turn, error", [(0.0, 0.0), (1.5, 0.15)])
def test_an_orientation_corrects_a_tracked_heading_unless_it_is_far_off(turn, error):
    pose, tag = before(WALL, 1.0, 0.7), (*WALL[:3], WALL[3] + turn)
    robot = Robot(team_of({7: tag}, start=before(WALL, 1.0, 0.55), start_sigma=(0.3, 0.3)))
    robot.watch(5, sighting(7, WALL, pose))
    assert error_of(robot, pose)[1] == pytest.approx(error, abs=0.03)


def test_another_tag_in_view_overrules_one_that_was_turned():
    pose, other = before(WALL, 1.0, 0.0), (*se2.apply(before(WALL, 1.0, 0.0), (2.5, -1.0)), 0.3, 0.0)
    seen = sighting(7, (*WALL[:3], WALL[3] + 0.9), pose), Sighting(*sighting(8, other, pose))
    robot = Robot(team_of({7: WALL, 8: other[:2]})).watch(4, *seen)
    assert max(math.dist(each.pose[:2], pose[:2]) for each in robot.all(PoseEstimate)) < 0.1


def test_a_detector_whose_shapes_fit_no_heading_is_named():
    seen = sighting(7, WALL, before(WALL, 1.0, 0.3), detector=(0, 0, math.pi / 2))
    robot = Robot(team_of({7: WALL})).watch(10, seen)
    assert not robot.all(PoseEstimate)
    assert [fault[:2] for fault in robot.agent.faults()] == [("tag_orientation", "camera")]


@pytest.mark.parametrize("turn, subjects", [(0.0, []), (math.pi, ["camera"]), (math.pi / 2, ["camera"])])
def test_a_detector_that_turns_ceiling_tags_is_named_at_the_second_and_positions_take_over(turn, subjects):
    def see(pose):
        near = [tag for tag, at in CEILING.items() if abs(at[0] - pose[0]) < 1.2]
        return [sighting(tag, CEILING[tag], pose, detector=(0, 0, turn)) for tag in near]

    end = drive(robot := Robot(team_of(CEILING)), (-0.5, -0.4, 0.0), 10, see)
    present = [fault for fault in robot.agent.faults() if fault.end is None]
    assert [fault[:2] for fault in present] == [("tag_orientation", each) for each in subjects]
    assert robot.agent.health == Health.TRACKING and max(error_of(robot, end)) < 0.1


def test_a_robot_that_maps_saves_a_tags_pose_and_starts_from_it_the_next_time():
    start, known = before(WALL, 3.0, 0.5), {9: (0.0, 0.0)}
    robot = Robot(team_of(known, start=start, mapping=True))
    drive(robot, start, 2.0, lambda pose: [sighting(7, WALL, pose, flipped=robot.x < 0.5)])
    point = (saved := robot.agent.landmarks()).landmarks[7].point
    assert np.r_[point, point.z, point.angles] == pytest.approx([*WALL[:3], 0, 0, WALL[3]], abs=0.03)

    again, pose = Robot(team := team_of(known, mapping=True)), before(WALL, 1.0, -0.5)
    again.agent = Agent(team, "a")  # one that has had no event
    again.agent.resume(saved)
    assert max(error_of(again.watch(2, sighting(7, WALL, pose)), pose)) < 0.05
    assert again.agent.landmarks().landmarks[7].point.angles[2] == pytest.approx(WALL[3], abs=0.03)
