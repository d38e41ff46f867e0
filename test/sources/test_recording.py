from coloc_ros.config.options import RunOptions
from coloc_ros.core.events import Heading, Odometry
from coloc_ros.sources.loading import open_source
from support.files import write_utias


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
