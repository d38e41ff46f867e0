"""Today's robots with no settings, in the simulator and on real recordings: accurate, honest, not halted."""

import os
from pathlib import Path

import pytest

from support.teams import offline

CONFIG = Path(__file__).parents[3] / "config"


@pytest.mark.parametrize(
    "scenario, rmse, halted",
    [("fast", 0.3, 0.3), ("corridor", 0.15, 0.05), ("skids", 0.1, 0.03), ("convoy", 0.1, 0.03)],
)
def test_a_sound_team(scenario, rmse, halted):
    for robot in offline(source=str(CONFIG / f"{scenario}.yaml"))["robots"].values():
        assert robot["rmse"] < rmse and robot["inside_99"] > 0.95 and robot["halted"] < halted
        assert not robot["times_lost"] and {fault["kind"] for fault in robot["faults"]} <= {"wheel_model"}


def test_utias_is_honest_from_its_first_minute(dataset7):
    figures = offline(source=str(dataset7), uncalibrated=True, duration=60)
    assert figures["inside_99"] > 0.98 and not any(robot["faults"] for robot in figures["robots"].values())


@pytest.fixture
def recordings():
    if not (folder := os.environ.get("COLOC_RECORDINGS")):
        pytest.skip("COLOC_RECORDINGS does not name the recordings of single robots")
    return Path(folder)


@pytest.mark.parametrize(
    "name, seconds, rmse, inside",
    [("canterbury", None, 0.13, 0.95), ("woods", 300, 0.07, 0.95), ("victoria", None, 0.4, 0.9)],
)
def test_a_real_robot(recordings, name, seconds, rmse, inside):
    (robot,) = offline(source=str(recordings / name), duration=seconds)["robots"].values()
    assert robot["rmse"] < rmse and robot["inside_99"] > inside and robot["halted"] < 0.03
    misplaced = {"5916"}  # by Victoria Park's own reference, this tree is seen a metre from its place
    assert not robot["times_lost"] and {fault["subject"] for fault in robot["faults"]} <= misplaced


def test_a_wandering_urban_gnss_starts_a_robot_and_never_loses_it(recordings):
    (robot,) = offline(source=str(recordings / "husky"))["robots"].values()
    assert robot["first_fix"] < 30 and not robot["times_lost"]
