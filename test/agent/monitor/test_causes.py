"""Mistakes of set-up and mishaps on a robot with no settings: the true cause is named, and no sound part."""

import numpy as np
import pytest

from coloc_ros.core.events import InitialPose
from support.eights import CORRIDOR, T0, WALLS, Drive, eight, fixes, follow, frames, odometry, straight

EIGHT = eight()
OF_SENSORS = {"range_scale", "camera_turned", "camera_model", "wheel_slip", "wheel_model", "detector_frozen"}


def test_a_sound_robot_is_accurate_and_honest_and_names_nothing():
    outcome = follow(EIGHT, frames(EIGHT))
    assert outcome.rmse() < 0.03 and outcome.inside > 0.98 and not outcome.kinds
    assert np.median(outcome.sigma) < 4 * outcome.rmse()
    assert {source.state for source in outcome.agent.status().sources.values()} == {"active"}


def test_bearings_that_count_clockwise():
    outcome = follow(EIGHT, frames(EIGHT, change=lambda t, seen: seen._replace(bearing=-seen.bearing)))
    assert outcome.kinds - {"unexplained"} == {"mirrored"} and outcome.rmse(20) < 0.05 and outcome.misled < 3


def test_a_mirrored_map():
    mirrored = Drive(EIGHT.t, EIGHT.place.conj(), -EIGHT.yaw)
    outcome = follow(
        mirrored, frames(EIGHT), odometry(EIGHT), {tag: (x, -y) for tag, (x, y) in WALLS.items()}
    )
    assert "mirrored" in outcome.kinds and not outcome.kinds & OF_SENSORS and outcome.rmse(30) < 0.05


def test_wheels_that_turn_the_wrong_way():
    outcome = follow(EIGHT, frames(EIGHT), odometry(EIGHT, turn_sign=-1))
    assert outcome.kinds - {"unexplained"} == {"odometry_reversed"} and outcome.rmse(20) < 0.05


def test_four_tags_of_half_the_size():
    drive, small = eight(120), {11, 14, 17, 20}
    seen = frames(drive, change=lambda t, seen: seen._replace(range=seen.range * (1 + (seen.tag in small))))
    outcome = follow(drive, seen)
    named = {fault.subject for fault in outcome.agent.faults() if fault.kind == "tag_size" and not fault.end}
    assert len(named) >= 3 and named <= set(map(str, small))
    assert not outcome.kinds & OF_SENSORS and outcome.rmse(20) < 0.1 and outcome.misled < 3


def test_a_twin_of_one_tag_on_the_far_wall():
    drive = eight(100)
    outcome = follow(
        drive, frames(drive, change=lambda t, seen: seen._replace(tag=12) if seen.tag == 18 else seen)
    )
    assert not outcome.kinds & OF_SENSORS and outcome.rmse() < 0.1 and not outcome.misled


def test_two_neighbours_that_are_exchanged_in_the_map():
    drive, tags = eight(150), WALLS | {30: (5.4, 1.9)}
    outcome = follow(drive, frames(drive, tags), tags=tags | {30: tags[11], 11: tags[30]})
    blamed = {fault.subject for fault in outcome.agent.faults() if fault.kind != "unexplained"}
    assert blamed and blamed <= {"11", "30", "11,30"} and not outcome.misled


@pytest.mark.parametrize("start", [(4.5, 0, 0), (-4.5, 0, 0), (7, 0, 0), (14, 0.5, 3.1), (0, 0, 1.5)])
def test_from_the_wrong_dock_it_is_right_about_as_soon_as_with_no_start(start):
    drive = straight()
    right_from = follow(drive, frames(drive, CORRIDOR), tags=CORRIDOR, start=None).t[0]
    outcome = follow(drive, frames(drive, CORRIDOR), tags=CORRIDOR, start=start)
    assert outcome.rmse(right_from + 10) < 0.15 and not outcome.kinds & OF_SENSORS


def test_a_robot_that_is_carried_with_one_tag_in_view_is_unsure_at_once():
    wheels = straight()
    drive = wheels._replace(place=wheels.place + 1.6 * (wheels.t > 16))
    outcome = follow(drive, frames(drive, CORRIDOR), odometry(wheels), CORRIDOR)
    assert outcome.misled < 1.5 and not outcome.kinds & OF_SENSORS and outcome.rmse(32) < 0.15


@pytest.mark.parametrize("metres, sigma", [(3, 0.05), (6, 0.15)])
def test_a_robot_that_is_carried_under_another_localizer_covers_both_places(metres, sigma):
    wheels = eight(38)
    drive = wheels._replace(place=wheels.place + metres * (wheels.t > 30))
    poses = [
        (t, fix._replace(yaw=drive.at(fix.t - T0)[1], var_yaw=0.01**2)) for t, fix in fixes(drive, sigma)
    ]
    early_tags = [(t, frame) for t, frame in frames(drive) if t < T0 + 10]  # their faults fill the bank
    assert follow(drive, poses + early_tags, odometry(wheels), fix={"topic": "fix"}).misled < 1.5


def test_a_pose_that_is_given_forgets_what_the_wrong_one_taught():
    drive = straight()
    right = T0 + 6, InitialPose((4.8, 0.0, 0.0))
    outcome = follow(drive, [*frames(drive, CORRIDOR), right], tags=CORRIDOR, start=(0.6, 0.3, 0.1))
    usual = follow(drive, [*frames(drive, CORRIDOR)[60:], right], tags=CORRIDOR)
    assert outcome.rmse(8) == pytest.approx(usual.rmse(8), abs=0.005) and not outcome.kinds


def test_odometry_that_creeps_at_rest_does_not_move_it():
    parked = straight(60, speed=0.0)
    outcome = follow(
        parked, frames(parked), [each._replace(x=-0.02 * (each.t - T0)) for each in odometry(parked)]
    )
    assert outcome.error.max() < 0.15 and outcome.inside > 0.95


@pytest.mark.parametrize("late", [0.5, -0.5])
def test_a_camera_that_is_half_a_second_off_at_a_metre_a_second(late):
    drive = eight(speed=1.0)
    outcome = follow(drive, frames(drive, late=late))
    assert outcome.rmse() < 0.1 and outcome.inside > 0.97 and outcome.kinds <= {"camera_delay"}
    assert outcome.agent.settings.camera.delay == pytest.approx(late, abs=0.02)


def test_fixes_that_are_stamped_by_another_clock():
    drive = eight(120, speed=1.0)
    outcome = follow(drive, fixes(drive, 0.3, late=-2.0), tags={}, fix={"topic": "fix"})
    assert outcome.rmse(60) < 0.8 and outcome.kinds <= {"fix_delay", "fix_disagrees", "unexplained"}
    assert "fix_delay" in outcome.kinds


def test_a_step_of_the_odometrys_heading_with_no_change_of_its_twist_is_no_motion():
    wheels, turn = odometry(EIGHT), np.exp(1.2j)
    pivot = complex(*wheels[599][1:3])
    for k, each in enumerate(wheels[600:], 600):
        place = pivot + (complex(each.x, each.y) - pivot) * turn
        wheels[k] = each._replace(x=place.real, y=place.imag, yaw=each.yaw + 1.2)
    outcome = follow(EIGHT, [pair for pair in frames(EIGHT) if not 29 < pair[0] - T0 < 42], wheels)
    assert outcome.error.max() < 0.2 and outcome.agent.verdicts["odometry"]["invalid"] == 1


@pytest.mark.parametrize("seeds", [4, pytest.param(20, marks=pytest.mark.soak)])
@pytest.mark.parametrize("sigma", [0.3, 1.0])
def test_positions_alone_start_a_robot_and_it_is_as_sure_as_they_are(sigma, seeds):
    drive = eight(60, speed=1.0)
    outcomes = [
        follow(drive, fixes(drive, sigma, seed), odometry(drive, seed), {}, start=None, fix={"topic": "fix"})
        for seed in range(seeds)
    ]
    waits, inside = [each.t[0] for each in outcomes], np.mean([each.inside for each in outcomes])
    ratio = np.median(np.concatenate([each.sigma for each in outcomes])) / sigma
    print(f"{sigma} m: a pose within {max(waits):.1f} s, {inside:.1%} inside, sigma {ratio:.2f} of the fix's")
    assert max(waits) < 10 and inside > 0.95 and ratio < 1.2 and not any(each.kinds for each in outcomes)
