from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.core.events import Frame, Heading, Odometry
from coloc_ros.messages.topics import NATIVE_TAGS
from coloc_ros.sources.bags.writing import write_bag
from coloc_ros.sources.loading import open_source
from coloc_ros.sources.recording import Recording, RobotLog
from support.files import write_utias
from support.teams import small_team


def test_readings_come_in_order_of_time_then_robot_then_odometry_compass_tags(tmp_path):
    recording = open_source(RunOptions(source=str(write_utias(tmp_path / "long", 30)), compass=True))
    expected = [
        (name, reading)
        for name, log in recording.logs.items()
        for reading in (*map(Odometry._make, log.odometry), *map(Heading._make, log.compass), *log.frames)
    ]
    expected.sort(key=lambda item: item[1].t)
    readings = list(recording.readings())
    assert readings == expected
    assert [type(reading) for _, reading in readings] == [type(reading) for _, reading in expected]


def test_a_batch_fit_gets_each_reading_at_the_time_when_it_was_measured():
    delays = {"camera": {"delay": 0.3}, "cameras": {"rear": {"delay": -0.1}}, "fix": {"delay": 0.5}}
    frames, times = [Frame(1.0, (), "rear"), Frame(1.2, ())], np.array([[2.0, 7.0]])
    log = RobotLog(np.array([[1.0, 0, 0, 0, 0, 0]]), frames, times, times, fixes=times)
    measured = Recording(small_team(**delays), {"a": log}).as_measured().logs["a"]
    assert measured.frames == [Frame(pytest.approx(0.9), ()), Frame(pytest.approx(1.1), (), "rear")]
    assert measured.fixes.tolist() == [[1.5, 7.0]] and measured.compass.tolist() == [[2.0, 7.0]]
    assert measured.odometry is log.odometry and measured.truth is log.truth


def test_a_gyro_outlasts_a_bag_and_a_robot_with_none_gets_no_topic(tmp_path):
    recording, rates = open_source(RunOptions(robots=2, duration=2)), np.array([[1.0, 0.2], [1.1, -0.3]])
    rates[:, 0] += recording.start
    recording.logs["robot1"] = replace(recording.logs["robot1"], gyro=rates)
    write_bag(recording, tmp_path / "bag", NATIVE_TAGS, lambda t: None)
    logs = open_source(RunOptions(str(tmp_path / "bag"))).logs
    assert logs["robot1"].gyro == pytest.approx(rates) and not len(logs["robot2"].gyro)
    assert "robot2/imu" not in (tmp_path / "bag/metadata.yaml").read_text()
