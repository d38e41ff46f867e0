import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.config.options import RunOptions
from coloc_ros.errors import ColocError
from coloc_ros.sources.loading import open_source
from coloc_ros.sources.utias import read_utias
from support.files import replace_line


def test_commands_hold_until_the_next_row_even_out_of_order(utias):
    (utias / "Robot1_Odometry.dat").write_text(
        f"1000 1 0\n1003 0 0\n1001 9 9\n1001 {math.pi / 2} {math.pi / 2}\n"
    )
    assert_allclose(read_utias(utias).logs["robot1"].odometry[-1, :4], [1003, 1, 2, math.pi], atol=1e-12)


def test_rows_a_few_milliseconds_apart_are_one_frame(utias):
    (utias / "Robot1_Measurement.dat").write_text("1000.100 2 1 0\n1000.119 3 1 0\n1000.300 2 1 0\n")
    frames = read_utias(utias).logs["robot1"].frames
    assert [(frame.t, [s.tag for s in frame.sightings]) for frame in frames] == [
        (1000.1, [2, 3]),
        (1000.3, [2]),
    ]


def test_truth_that_begins_late_still_gives_a_start_pose(utias):
    start, path = read_utias(utias).team.robots["robot2"].start, utias / "Robot2_Groundtruth.dat"
    np.savetxt(path, np.loadtxt(path)[60:])
    assert read_utias(utias).team.robots["robot2"].start == pytest.approx(start, abs=0.15)


@pytest.mark.parametrize(
    "file, row, cause",
    [
        (
            "Robot2_Odometry.dat",
            "1000.1 0.1",
            "expected 3 columns (time, forward velocity, angular velocity), got 2",
        ),
        ("Robot2_Odometry.dat", "1000.1 fast 0", "the forward velocity 'fast' is not a finite number"),
        ("Robot2_Odometry.dat", "1000.1 nan 0", "the forward velocity 'nan' is not a finite number"),
        ("Robot2_Odometry.dat", "100001 0.1 0", "the time jumps from the row before: 100001 0.1 0"),
        ("Robot1_Measurement.dat", "1000.1 2.5 1 0", "the barcode is not a whole number: 1000.1 2.5 1 0"),
        ("Robot2_Odometry.dat", "970 0.1 0", "the time is long before the first row's: 970 0.1 0"),
        ("Robot1_Groundtruth.dat", "1000.1 1e30 0 0", "a value is absurdly large: 1000.1 1e30 0 0"),
        ("Barcodes.dat", "3 1", "a subject or barcode repeats: 3 1"),
        (
            "Landmark_Groundtruth.dat",
            "9e9 0 0",
            "this subject is a robot, or is not in Barcodes.dat: 9e9 0 0",
        ),
    ],
)
def test_a_malformed_row_is_named(utias, file, row, cause):
    replace_line(utias / file, 4, row)
    with pytest.raises(ColocError) as caught:
        read_utias(utias)
    assert str(caught.value) == f"{utias / file}:4: {cause}"


@pytest.mark.parametrize("file", ["Landmark_Groundtruth.dat", "Robot1_Odometry.dat"])
def test_a_file_that_cannot_be_empty_is_named(utias, file):
    (utias / file).write_text("# only a header\n")
    with pytest.raises(ColocError, match=f"{file}: it holds no "):
        read_utias(utias)


def test_the_synthetic_compass_is_true_heading_with_two_degrees_of_noise(utias):
    recording = open_source(RunOptions(source=str(utias), compass=True))
    errors = [
        log.compass[:, 1] - np.interp(log.compass[:, 0], *log.truth[:, [0, 3]].T)
        for log in recording.logs.values()
    ]
    assert np.degrees(np.std(np.concatenate(errors))) == pytest.approx(2, rel=0.1)
    assert recording.team.robots["robot1"].compass.synthetic


def test_the_real_data_has_its_published_size(dataset7):
    recording = read_utias(dataset7)
    assert sum(len(frame.sightings) for log in recording.logs.values() for frame in log.frames) == 20_282
    assert len(recording.team.map.landmarks) == 15 and recording.team.robots["robot3"].tags == {41: (0, 0)}
