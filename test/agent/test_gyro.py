"""A robot with poor wheels and a biased gyro. Its true path is integrated here, apart from the package."""

import cmath
import math
from dataclasses import dataclass
from random import Random

import pytest

from coloc_ros.api import Frame, Notice, Odometry, TurnRate
from support.teams import Robot, landmarks_from, small_team

DT, BIAS = 0.05, 0.02


@dataclass
class Drive:
    """`wheels` and `gyro` give what each reports for a true turn rate. The gyro may give None."""

    robot: Robot
    wheels: object = lambda rate: 1.2 * rate
    gyro: object = lambda rate: rate + BIAS
    camera_yaw: float | None = None  # None for no camera
    lag: int = 0  # steps by which the odometry arrives after the gyro

    def __post_init__(self):
        self.place, self.yaw, self.reported, self.reported_yaw = 0j, 0.0, 0j, 0.0
        self.noise, self.late = Random(0), []

    def go(self, seconds, speed=0.0, rate=0.0):
        robot = self.robot
        for step in range(round(seconds / DT)):
            robot.t += DT
            self.place += speed * DT * cmath.exp(1j * (self.yaw + rate * DT / 2))
            self.yaw += rate * DT
            turn = self.wheels(rate) * DT
            self.reported += speed * DT * cmath.exp(1j * (self.reported_yaw + turn / 2))
            self.reported_yaw += turn
            pose = self.reported.real, self.reported.imag, self.reported_yaw
            self.late.append(Odometry(robot.t, *pose, speed, turn / DT))
            if len(self.late) > self.lag:
                robot.give(self.late.pop(0))
            for t in (robot.t - 0.75 * DT, robot.t - 0.25 * DT):
                if (value := self.gyro(rate)) is not None:
                    robot.give(TurnRate(t, value + self.noise.gauss(0, 0.002)))
            if self.camera_yaw is not None and step % 4 == 0:
                view = self.place.real, self.place.imag, self.yaw + self.camera_yaw
                seen = [
                    each._replace(bearing=math.remainder(each.bearing, math.tau))
                    for each in landmarks_from(view)
                ]
                robot.give(Frame(robot.t, tuple(seen)))
        return self

    def proved(self):
        """It rests, and then turns there and back, so that the wheels' error is small."""
        return self.go(3).go(2, 0.2, 0.3).go(2, 0.2, -0.3).go(2, 0.2)

    @property
    def error(self):
        return math.remainder(self.robot.estimate.pose[2] - self.yaw, math.tau)

    @property
    def sigma(self):
        return math.sqrt(self.robot.estimate.covariance[2, 2])

    @property
    def named(self):
        return [fault.kind for fault in self.robot.agent.faults()]


def drive(settings=None, **sensors):
    return Drive(Robot(small_team(**settings or {})), **sensors)


@pytest.mark.parametrize("lag", [0, 10])
def test_the_gyro_replaces_the_wheels_turn_and_its_bias_is_learned_at_rest(lag):
    run = drive(lag=lag).proved().go(1)
    before = run.error
    run.go(10, 0.3, 0.5).go(20, 0.3).go(30)
    assert run.error == pytest.approx(before, abs=0.02)  # the wheels are off by 1 rad, and the bias by 1.2
    assert run.named == []


@pytest.mark.parametrize("settings", [{"gyro": {"enabled": False}}, None])
@pytest.mark.parametrize("gain", [-1.0, 0.0, 57.3])
def test_a_gyro_that_never_agrees_changes_nothing(gain, settings):
    runs = [
        drive(settings, gyro=gyro).proved().go(8, 0.3, 0.1)
        for gyro in (lambda rate: gain * rate, lambda _: None)
    ]
    assert runs[0].robot.estimate.pose == runs[1].robot.estimate.pose
    assert set(runs[0].robot.verdicts("gyro")) == {"ignored"} and runs[0].named == []
    if gain == -1:
        assert [notice.key for notice in runs[0].robot.all(Notice)] == ([] if settings else ["gyro.ignored"])


def test_the_wheels_model_is_not_applied_to_the_gyro_and_holds_again_once_that_stops():
    run = drive({"odometry": {"turn_gain": 0.5, "turn_drift": -0.05}})
    run.go(3).wheels = lambda rate: 2 * rate + 0.02
    assert abs(run.go(20, 0.2, 0.3).go(1, 0.2).error) < 0.02
    assert run.robot.verdicts("gyro")["used"] > 700
    run.go(1, 0.2, 0.3).gyro = lambda rate: None
    assert abs(run.go(10, 0.2, 0.3).go(1, 0.2).error) < 0.02


def test_a_frozen_gyro_is_not_followed():
    run = drive(wheels=lambda rate: rate).proved().go(2, 0.2, 0.5)
    run.gyro, run.noise.gauss = lambda rate: 0.5, lambda mean, sigma: 0.0
    assert abs(run.go(1, 0.2, 0.5).go(10, 0.2).error) < 0.02


def test_a_gyro_that_stops_agreeing_is_covered_and_left_out_until_it_agrees_again():
    run = drive(wheels=lambda rate: rate).proved()
    run.gyro = lambda rate: rate + 0.2
    for _ in range(7):
        assert abs(run.go(1, 0.3).error) < 3.3 * run.sigma
    before = run.error
    assert run.go(10, 0.3).error == pytest.approx(before)
    assert [fault.kind for fault in run.robot.agent.faults() if fault.end is None] == ["gyro_disagrees"]
    run.gyro = lambda rate: rate + BIAS
    assert all(fault.end for fault in run.go(4, 0.3, 0.3).robot.agent.faults())


def test_a_bias_is_learned_in_motion():
    run = (
        drive(gyro=lambda rate: rate + 0.005, camera_yaw=0.0)
        .go(20, 0.3, 0.3)
        .go(20, 0.3, -0.3)
        .go(20, 0.3, 0.3)
    )
    run.camera_yaw = None
    assert abs(run.go(40, 0.3).error) < 0.05  # the bias alone would give 0.2 rad


@pytest.mark.parametrize(
    "speed, rate, reported, kind",
    [(0.0, 0.3, 0.0, "odometry_frozen"), (0.2, 0.3, 0.0, "wheel_slip"), (0.0, 0.0, 0.3, "wheel_slip")],
)
def test_frozen_or_slipping_wheels_are_told_from_a_turned_camera(speed, rate, reported, kind):
    run = drive(camera_yaw=0.0).proved()
    sound, run.wheels = run.wheels, lambda _: reported
    run.go(2, speed, rate).wheels = sound
    assert abs(run.go(20, 0.2, 0.2).go(1).error) < 0.02
    assert run.named == [kind]


def test_a_turned_camera_is_not_blamed_on_the_wheels():
    run = drive(camera_yaw=0.0).proved().go(10, 0.2, 0.2)
    run.camera_yaw = 0.4
    assert abs(run.go(30, 0.3, 0.3).go(1).error) < 0.05
    assert run.named == ["camera_turned"]


@pytest.mark.parametrize(
    "reading", [(math.nan, 0.1), (109.0, math.nan), (109.0, 1e300), (5.0, 0.1), (1e9, 0.1)]
)
def test_one_bad_reading_does_no_harm(reading):
    run = drive().proved()
    before = run.error
    run.robot.give(TurnRate(*reading))
    assert run.go(5, 0.2, 0.5).go(1).error == pytest.approx(before, abs=0.03)
