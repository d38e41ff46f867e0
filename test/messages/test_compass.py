import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from coloc_ros.core import se2
from coloc_ros.core.events import Heading
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.topics import IMU, MAG, TF_STATIC
from support.sensors import plain
from support.teams import small_team

EARTH = (0, 1.7e-5, -5.1e-5)  # east, north, up
angle = st.floats(-3, 3)


def reader(**compass):
    return InputReader(small_team(compass={"enabled": True, **compass}), "a")


def test_the_compass_is_opt_in():
    assert "compass" not in InputReader(small_team(), "a").topics.values()
    assert [topic for topic, kind in reader().topics.items() if kind == "compass"] == [IMU, MAG]
    assert IMU._replace(name="imu/data") in reader(source="imu", topic="imu/data").topics


@given(angle, st.tuples(angle, angle, angle), st.booleans())
def test_both_sensors_give_the_bases_yaw_under_any_mount(yaw, mount, from_tf):
    sensor, iron = Rotation.from_euler("z", yaw) * Rotation.from_euler("xyz", mount), (3e-5, -8e-5, 1e-5)
    for topic, message in [
        (IMU, plain.imu(5, sensor)),
        (MAG, plain.mag(5, sensor.inv().apply(EARTH) + iron)),
    ]:
        made = reader(hard_iron=iron, **({} if from_tf else {"mount": mount}))
        if from_tf:
            made.read(TF_STATIC, plain.tf(0, ("base_link", "imu_link", (0.1, 0, 0), mount)), 1.0)
        [heading] = made.read(topic, message, 9.0)
        assert heading.t == 5 and se2.wrap(heading.yaw - yaw) == pytest.approx(0, abs=1e-7)


def test_an_imu_without_an_orientation_is_refused_with_the_reason():
    absent, zero = plain.imu(5, (0, 0, 0)), plain.imu(5, (0, 0, 0))
    absent.orientation_covariance[0], zero.orientation.w = -1, 0.0
    assert "no orientation" in reader().read(IMU, absent, 9.0)[0].reason
    assert "(0, 0, 0, 0) is not a rotation" in reader().read(IMU, zero, 9.0)[0].reason


@pytest.mark.parametrize("field", [(0, 0, 0), (0, 0, 5e-5), (math.nan, 1, 1), (math.inf, 1, 1)])
def test_a_field_with_no_direction_is_refused_with_the_reason(field):
    [refusal] = reader(hard_iron=(1e-9, 0, 0)).read(MAG, plain.mag(5, field), 9.0)
    assert refusal.kind == "compass" and "gives no heading" in refusal.reason


def test_the_magnetometer_stands_in_only_while_the_imu_gives_no_heading():
    made, absent = reader(), plain.imu(5, (0, 0, 0))
    absent.orientation_covariance = np.full(9, -1.0)
    assert made.read(IMU, plain.imu(5, (0, 0, 0)), 5.0) == [Heading(5, 0)]
    assert made.read(MAG, plain.mag(5, EARTH), 5.0) == []
    assert made.read(MAG, plain.mag(8, EARTH), 8.0) == [Heading(8, 0)]
    assert made.read(IMU, absent, 8.1) == []


def test_a_stamp_of_0_is_explained_and_arrival_time_can_stand_in():
    assert "compass.stamps: arrival" in reader().read(MAG, plain.mag(0, EARTH), 9.0)[0].reason
    assert reader(stamps="arrival").read(MAG, plain.mag(0, EARTH), 9.0) == [Heading(9, 0)]
