"""state_v1/ is a node's `state_dir` in format version 1. It must never be made anew."""

import shutil

import pytest

from coloc_ros.agent.status import Health
from coloc_ros.config.team_file import load_team
from coloc_ros.ros.estimator.memory import StateFile
from support.files import ROOT


def test_a_state_of_version_1_is_read_whole(tmp_path):
    folder = shutil.copytree(ROOT / "test/release/state_v1", tmp_path / "state")
    file = StateFile(folder, load_team(folder / "team.yaml"), "scout")
    file.close(None)
    (settings, mapped), (estimate, odometry, health), _ = file.life
    assert not file.problems() and health == Health.TRACKING
    assert estimate.pose == (1.0, 0.5, 0.3) and odometry[:4] == (1700000000.5, 7.0, -2.0, 1.5)
    assert estimate.covariance.tolist() == [[0.04, 0.01, 0.002], [0.01, 0.09, 0.003], [0.002, 0.003, 0.01]]
    assert (settings.odometry.speed_gain, settings.camera.range_scale) == (0.97, 1.04)
    assert mapped.landmarks[13].point == (5.0, 3.0) and mapped.landmarks[13].sigma == pytest.approx(0.03)
