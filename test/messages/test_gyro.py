import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coloc_ros.core.events import Heading, TurnRate
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import IMU, NATIVE_TAGS, ODOMETRY, TF_STATIC
from support.sensors import plain
from support.teams import small_team


def imu(t, rate):
    message = plain.imu(t, (0, 0, 0))
    message.angular_velocity, message.angular_velocity_covariance = plain.xyz("Vector3", rate), np.zeros(9)
    return message


@pytest.mark.parametrize("mount", [(0, 0, 0), (np.pi, 0, 0), (-1.57, 0.3, 2.0)])
def test_the_rate_is_about_the_base_s_vertical_by_the_mount_in_tf(mount):
    reader, rate = (
        InputReader(small_team(), "a"),
        Rotation.from_euler("xyz", mount).inv().apply([0.3, -0.2, 0.5]),
    )
    reader.read(ODOMETRY, plain.odometry(5), 5)
    assert reader.read(IMU, imu(5, rate), 6) == [pytest.approx(TurnRate(5, rate[2]))]
    reader.read(TF_STATIC, plain.tf(0, ("base_link", "imu_link", (0, 0, 0), mount)), 5)
    assert reader.read(IMU, imu(5, rate), 6) == [pytest.approx(TurnRate(5, 0.5))]


def test_its_settings():
    assert IMU not in InputReader(small_team(gyro={"enabled": False}), "a").topics
    reader = InputReader(small_team(gyro={"topic": "imu/data", "stamps": "arrival"}), "a")
    assert reader.read(IMU, imu(5, (0, 0, 1)), 6) == []
    assert reader.read(IMU._replace(name="imu/data"), imu(5, (0, 0, 1)), 6) == [TurnRate(6, 1)]


def test_one_imu_is_both_gyro_and_compass_and_is_replayed_as_both():
    team = small_team(compass={"enabled": True, "mount": [np.pi, 0, 1]})
    writer = SensorWriter(make_plain, "a", team.defaults, NATIVE_TAGS, has_gyro=True)
    reader = InputReader(team, "a")
    assert [type(each) for each in reader.read(IMU, imu(5, (0, 0, 1)), 5)] == [Heading, TurnRate]
    assert writer.topics.count(IMU) == 1
    for reading in (Heading(5.5, 0.3), TurnRate(5.5, -0.2)):
        assert reader.read(*writer.write(reading), 5.5) == [pytest.approx(reading)]
