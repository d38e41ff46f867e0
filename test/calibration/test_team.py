import cmath
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.calibration.output import left_alone as notes_on
from coloc_ros.calibration.robot import BEARING_MARGIN, RANGE_MARGIN, WHEEL_MARGIN
from coloc_ros.calibration.team import calibrate_on_map as calibrate
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.errors import ColocError
from coloc_ros.sensors.camera import Camera
from coloc_ros.sources.recording import Recording, RobotLog, integrate
from support.drives import LENS, NOISE, RING, WHEELS, Rig, assert_recovered, changed, record, with_noisy_turns


@pytest.fixture(scope="module")
def plain():
    return record(Rig())


def with_log(recording, **parts):
    return replace(recording, logs={"a": replace(recording.logs["a"], **parts)})


def fitted(recording, **options):
    return calibrate(recording, **options).team.robots["a"]


def left_alone(calibration):
    return {parameter.name for parameter in calibration.undetermined("a")}


def test_models_and_noise_are_recovered(plain):
    calibration = calibrate(plain)
    robot, report = calibration.team.robots["a"], calibration.robots["a"]
    assert_recovered(robot)
    assert (robot.camera.range, robot.odometry.turn_limit) == ("distance", 0)
    assert robot.odometry.tested_turn_rate == pytest.approx(1.1 * Rig.turn_rate)
    assert robot.odometry.sigma_turn / WHEEL_MARGIN == pytest.approx(NOISE["sigma_turn"], rel=0.25)
    assert robot.odometry.sigma_along / WHEEL_MARGIN == pytest.approx(NOISE["sigma_along"], rel=0.4)
    lone = np.divide(Camera(robot.camera).noise(4.0), (RANGE_MARGIN, BEARING_MARGIN))
    assert lone == pytest.approx((0.04, 0.01), rel=0.2)
    assert all(after < before / 1.5 for before, after in zip(report.before, report.after))
    assert report.outliers == pytest.approx(Rig.wild * report.sightings, rel=0.5)
    assert not report.advice and not report.misfit and 1 <= report.held_out < 1.1


def test_neither_truth_nor_the_start_pose_is_used(plain):
    bare = with_log(plain, truth=np.empty((0, 4)))
    bare = replace(bare, team=replace(bare.team, robots={"a": replace(bare.team.robots["a"], start=None)}))
    assert replace(fitted(plain), start=None) == fitted(bare)


def test_a_second_calibration_changes_little(plain):
    first = calibrate(plain).team
    second, first = fitted(replace(plain, team=first)), first.robots["a"]
    for name in (*WHEELS, "sigma_turn", "sigma_along"):
        assert getattr(second.odometry, name) == pytest.approx(getattr(first.odometry, name), abs=0.004)
    assert second.camera.sigma_bearing == pytest.approx(first.camera.sigma_bearing, rel=0.05)


def test_depth_a_turn_limit_and_an_unmeasured_mount_are_found():
    robot = fitted(record(Rig(depth=True, turn_limit=0.6, mounts={"": (0.25, -0.1, 0.0)})))
    assert (robot.camera.range, robot.odometry.tested_turn_rate) == ("depth", 0)
    assert robot.odometry.turn_limit == pytest.approx(0.6, abs=0.02)
    assert robot.camera.mount == pytest.approx((0.25, -0.1, 0, 0, 0, 0), abs=0.06)


@pytest.mark.parametrize("seed, noise", [(0, 0.02), (1, 0.05), (2, 0.15)])
def test_noisy_turns_are_no_limit(seed, noise):
    model = fitted(with_noisy_turns(Rig(seconds=80, turn_rate=1.0), noise, seed)).odometry
    assert model.turn_limit == 0 and 1.0 < model.tested_turn_rate < 1.25


@pytest.mark.parametrize("given, kept", [(0.5, 0), (2.0, 2.0)])
def test_a_given_limit_stays_unless_the_robot_turned_faster(given, kept):
    robot = fitted(record(Rig(seconds=80), odometry={"turn_limit": given}))
    assert robot.odometry.turn_limit == kept
    assert_recovered(robot, WHEELS, leeway=2)


def test_models_that_fit_only_half_of_the_drive_are_named_or_refused(plain):
    def refocused(factor):
        return changed(plain, lambda t, seen: seen._replace(range=factor * seen.range) if t > 75 else seen)

    assert "a's models do not fit: those that fit one half" in " ".join(notes_on(calibrate(refocused(1.04))))
    with pytest.raises(ColocError, match=r"fit one half of its drive.* camera\.range"):
        calibrate(refocused(1.12))


def test_turns_that_the_wheels_never_reported_are_not_passed_off_as_noise(plain):
    t, *_, speed, turn_rate = plain.logs["a"].odometry.T
    wild = np.repeat(np.random.default_rng(0).normal(0, 0.5, len(t)), 20)[: len(t)]
    calibration = calibrate(with_log(plain, odometry=integrate(t, speed, turn_rate + wild)))
    assert any("a's models do not fit: its turns are still" in note for note in notes_on(calibration))


def test_a_mount_from_the_recording_is_used_and_not_fitted():
    recording = record(Rig(mounts={"": (0.25, -0.1, 1.0)}))
    frames = [frame._replace(mount=(0.25, -0.1, 1.0)) for frame in recording.logs["a"].frames]
    robot = fitted(with_log(recording, frames=frames))
    assert_recovered(robot)
    assert robot.camera.mount == (0.0,) * 6


@pytest.mark.parametrize("name, value", [("turn_gain", 0.3), ("turn_gain", 3.0), ("delay", 0.8)])
def test_odometry_that_is_far_out(name, value):
    rig = Rig(true={name: value}, turn_rate=0.9 / value if name == "turn_gain" else 0.9)
    assert getattr(fitted(record(rig)).odometry, name) == pytest.approx(value, rel=0.02)


def test_each_camera_has_its_own_model():
    rig = Rig(seconds=100, mounts={"": (0.0, 0.0, 0.0), "rear": (-0.2, 0.0, 3.1)})
    robot = fitted(record(rig, cameras={"rear": {"mount": [-0.2, 0, 0, 0, 0, 3.0]}, "spare": {}}))
    offsets = robot.camera.bearing_offset, robot.cameras["rear"].bearing_offset
    assert offsets == pytest.approx((LENS["bearing_offset"], LENS["bearing_offset"] + 0.1), abs=0.015)
    assert robot.cameras["spare"].range_scale == 1


def test_teammates_tags_have_their_own_offset():
    robots = calibrate(record(Rig(teammate_offset=-0.06), Rig())).team.robots
    assert [robot.camera.teammate_offset for robot in robots.values()] == pytest.approx([-0.06, 0], abs=0.015)
    assert 0.1 < robots["a"].teammate_speed < Rig.speed


@pytest.mark.parametrize("fault", ["restart", "carried", "silence", "utm"])
def test_faults_of_the_recording_do_not_spoil_it(plain, fault):
    odometry, team = plain.logs["a"].odometry.copy(), plain.team
    if fault == "restart":
        odometry[1500:] = integrate(*odometry[1500:, [0, 4, 5]].T)
    elif fault == "carried":
        odometry[1500:1600, 4:] = 0.0
        odometry = integrate(*odometry[:, [0, 4, 5]].T)
    elif fault == "silence":
        odometry = np.delete(odometry, slice(1000, 1400), axis=0)
    else:
        team = replace(team, map=MapSettings({tag: (x + 5e5, y + 48e5) for tag, (x, y) in RING.items()}))
    robot = fitted(replace(with_log(plain, odometry=odometry), team=team))
    assert_recovered(robot)
    assert robot.odometry.sigma_along < 3 * NOISE["sigma_along"]


def test_a_parked_robot_keeps_its_odometry_and_its_noise():
    recording = record(Rig(seconds=60, speed=0, turn_rate=0), odometry={"speed_gain": 1.23, "delay": 0.05})
    calibration, given = calibrate(recording), recording.team.robots["a"]
    robot = calibration.team.robots["a"]
    assert robot.odometry == given.odometry and robot.teammate_speed == given.teammate_speed
    assert {*WHEELS, "bearing_offset", "range_offset", "mount_x", "sigma_along"} <= left_alone(calibration)
    assert min(np.subtract(Camera(robot.camera).noise(4.0), Camera(given.camera).noise(4.0))) >= 0


def test_turning_on_the_spot_gives_the_turn_gain_but_not_the_speed_gain():
    calibration = calibrate(record(Rig(seconds=60, speed=0)))
    assert calibration.team.robots["a"].odometry.turn_gain == pytest.approx(WHEELS["turn_gain"], abs=0.03)
    assert {"speed_gain", "turn_slip", "turn_drift", "sigma_along"} <= left_alone(calibration)


def test_one_landmark_gives_the_turn_gain():
    robot = fitted(record(Rig(), landmarks={10: RING[10]}))
    assert robot.odometry.turn_gain == pytest.approx(WHEELS["turn_gain"], abs=0.03)


def test_ground_truth_calibrates_the_wheels_of_a_robot_with_no_camera(plain):
    calibration = calibrate(with_log(plain, frames=[]), use_truth=True)
    assert_recovered(calibration.team.robots["a"], WHEELS)
    assert set(LENS) <= left_alone(calibration)


def test_a_robot_that_saw_nothing_is_left_alone_and_spares_the_others():
    recording = record(Rig(), Rig())
    calibration = calibrate(
        replace(recording, logs=recording.logs | {"b": replace(recording.logs["b"], frames=[])})
    )
    assert_recovered(calibration.team.robots["a"])
    assert "fewer than 10 sightings" in calibration.robots["b"].failure
    assert calibration.team.robots["b"].odometry == recording.team.robots["b"].odometry


def test_what_cannot_be_calibrated_is_refused(plain):
    mirrored = [
        frame._replace(sightings=tuple(seen._replace(bearing=-seen.bearing) for seen in frame.sightings))
        for frame in plain.logs["a"].frames[:200]
    ]
    for recording, options, cause in [
        (with_log(plain.cut(40), frames=mirrored), {}, "left and right are exchanged"),
        (record(Rig(seconds=40, mounts={"": (0, 0, 3.14)})), {}, "speed_gain would be beyond 0.1"),
        (with_log(plain, frames=[]), {}, "no robot saw any of the map's landmarks"),
        (replace(plain, team=replace(plain.team, map=MapSettings())), {}, "needs landmarks"),
        (with_log(plain, truth=np.empty((0, 4))), {"use_truth": True}, "no ground truth"),
    ]:
        with pytest.raises(ColocError, match=cause):
            calibrate(recording, **options)


def straight(seed):
    """16 s towards some tags, with a perfect camera. The map is good to a centimetre, as by tape."""
    random, t = np.random.default_rng(seed), 1000 + 0.05 * np.arange(320)
    true = {20 + k: complex(5 + k % 2, y) for k, y in enumerate((-1.5, -0.5, 0.5, 1.5))}
    taped = {tag: tuple(random.normal((at.real, at.imag), 0.01).tolist()) for tag, at in true.items()}
    odometry = integrate(t, np.full_like(t, 0.25), np.zeros_like(t))
    frames = []
    for now, x in odometry[::2, :2].tolist():
        views = [(tag, *random.normal(cmath.polar(at - x), 0.003).tolist()) for tag, at in true.items()]
        frames.append(Frame(now, tuple(Sighting(*view) for view in views if abs(view[2]) < 0.6)))
    log = RobotLog(odometry, frames, np.empty((0, 2)), np.empty((0, 4)))
    return Recording(Team({"a": RobotSettings()}, MapSettings(taped)), {"a": log})


@pytest.mark.parametrize("seed", range(3))
def test_a_short_straight_drive_leaves_the_camera_and_the_turns_alone_and_says_why(seed):
    calibration = calibrate(straight(seed))
    robot = calibration.team.robots["a"]
    assert robot.camera == RobotSettings().camera
    assert {"turn_gain", "turn_slip", "delay", "sigma_turn"} <= left_alone(calibration)
    assert robot.odometry.speed_gain == pytest.approx(1, abs=0.02)
    (advice,) = (line for line in notes_on(calibration) if "too plain" in line)
    assert "turn both ways" in advice and "keep moving" in advice and "drive some" not in advice
