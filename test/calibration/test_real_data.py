"""The figures of docs/reference/evaluation.md."""

from dataclasses import replace

import pytest

from coloc_ros.config.fields import plain
from coloc_ros.config.team_file import load_team
from coloc_ros.sources.utias import CALIBRATION
from support.files import succeed
from support.teams import offline


@pytest.fixture
def dataset1(dataset7):
    if not (folder := dataset7.with_name("MRCLAM_Dataset1")).is_dir():
        pytest.skip("needs real data: put MRCLAM_Dataset1 beside MRCLAM_Dataset7")
    return folder


def is_honest(metrics):
    return metrics["inside_99"] >= 0.97 and 0.35 <= metrics["nees"] <= 1.3


def test_the_shipped_calibration_is_what_its_command_gives_with_no_ground_truth(dataset7, tmp_path):
    (tmp_path / dataset7.name).mkdir()
    for file in set(dataset7.iterdir()) - set(dataset7.glob("Robot*_Groundtruth.dat")):
        (tmp_path / dataset7.name / file.name).symlink_to(file)
    header = CALIBRATION.read_text().splitlines()[0]
    succeed(*header.partition(": coloc ")[2].split(), cwd=tmp_path, timeout=300)

    made, shipped = load_team(tmp_path / CALIBRATION.name), load_team(CALIBRATION)
    assert not shipped.map.landmarks and list(made.robots) == list(shipped.robots)
    for robot, same in zip(made.robots.values(), shipped.robots.values()):
        assert replace(robot, odometry=same.odometry, camera=same.camera) == same and same.start is None
        for section in ("odometry", "camera"):
            for name, value in plain(getattr(same, section)).items():
                if isinstance(value, float):  # other versions of scipy stop their search a little elsewhere
                    value = pytest.approx(value, rel=0.1 if "sigma" in name else 0, abs=0.002)
                assert getattr(getattr(robot, section), name) == value


def test_landmarks_11_and_17_of_sub_dataset_1_are_named(dataset1, tmp_path):
    done = succeed("calibrate", dataset1, "--duration", 250, "--out", tmp_path / "team.yaml")
    named = [line.partition(" disagrees")[0] for line in done.stdout.splitlines() if "disagrees" in line]
    assert named == ["warning: landmark 11 (tag 18)", "warning: landmark 17 (tag 61)"]


@pytest.mark.soak
def test_the_shipped_calibration_is_accurate_and_honest(dataset7):
    seeing, central, blind, lossy = (
        offline(source=str(dataset7), **options)
        for options in (
            {},
            {"estimator": "central", "selector": "all"},
            {"blind": "3,4,5"},
            {"blind": "3,4,5", "loss": 0.5, "delay": 0.2},
        )
    )
    assert seeing["rmse"] <= min(0.036, 1.15 * central["rmse"])
    assert blind["rmse"] <= 0.08 and lossy["rmse"] <= 1.2 * blind["rmse"]
    assert all(map(is_honest, (seeing, blind, lossy)))


@pytest.mark.soak
def test_a_calibration_from_another_recording_holds(dataset1, dataset7, tmp_path):
    succeed("calibrate", dataset1, "--out", tmp_path / "team.yaml", timeout=300)
    metrics = offline(source=str(dataset7), team=str(tmp_path / "team.yaml"))
    assert metrics["rmse"] <= 0.042 and is_honest(metrics)
    assert min(robot["inside_99"] for robot in metrics["robots"].values()) >= 0.97


@pytest.mark.soak
def test_learning_from_no_calibration(dataset7):
    metrics = offline(source=str(dataset7), uncalibrated=True, learn=True)
    assert metrics["rmse"] <= 0.053 and is_honest(metrics)
