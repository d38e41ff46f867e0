import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.errors import ColocError
from coloc_ros.sources.loading import open_runnable, open_source


@pytest.fixture
def team_file(tmp_path):
    path = tmp_path / "team.yaml"
    path.write_text(
        "version: 1\nlandmarks: {99: [0, 0]}\ndefaults: {budget: 7}\n"
        "robots: {robot2: {budget: 1, tags: {50: [0, 0]}, start: [9, 9, 0]}}"
    )
    return str(path)


def test_utias_gets_the_shipped_calibration_unless_told_otherwise(utias, team_file):
    choices = [{}, {"uncalibrated": True}, {"team": team_file}]
    teams = [open_source(RunOptions(source=str(utias), **choice)).team for choice in choices]
    assert [team.robots["robot1"].camera.range for team in teams] == ["depth", "distance", "distance"]


def test_a_source_keeps_its_map_tags_and_starts_and_takes_the_rest_from_the_team_file(utias, team_file):
    own, team = (open_source(RunOptions(source=str(utias), team=file)).team for file in (None, team_file))
    assert team.map == own.map and [robot.budget for robot in team.robots.values()] == [7, 1, 7, 7, 7]
    assert (team.robots["robot2"].tags, team.robots["robot2"].start) == (
        {2: (0, 0)},
        own.robots["robot2"].start,
    )


def test_what_a_team_file_overrules_or_loses_is_noted(utias, team_file):
    overruled, uncalibrated = open_source(RunOptions(source=str(utias), team=team_file)).notes
    assert "not those in team.yaml" in overruled and "replaces the UTIAS sensor models" in uncalibrated
    assert open_source(RunOptions(source=str(utias))).notes == ()


@pytest.mark.parametrize(
    "file, cause",
    [
        ("Odometry", "robot1's odometry ends before robot2's begins"),
        ("Measurement", "robot2's odometry and its tags are"),
    ],
)
def test_a_file_from_another_day_is_refused(utias, file, cause):
    rows = np.loadtxt(utias / f"Robot2_{file}.dat")
    rows[:, 0] += 86400
    np.savetxt(utias / f"Robot2_{file}.dat", rows)
    with pytest.raises(ColocError, match=cause):
        open_source(RunOptions(source=str(utias)))


def test_without_truth_the_start_must_come_from_a_team_file(utias, team_file):
    (utias / "Robot2_Groundtruth.dat").unlink()
    with pytest.raises(ColocError, match="robot2 has no start pose"):
        open_runnable(RunOptions(source=str(utias)))
    with pytest.raises(ColocError, match="made from ground truth, and robot2 has none"):
        open_runnable(RunOptions(source=str(utias), compass=True))
    assert open_runnable(RunOptions(source=str(utias), team=team_file)).team.robots["robot2"].start == (
        9,
        9,
        0,
    )


def test_a_robot_that_the_source_lacks_is_refused(team_file):
    with pytest.raises(ColocError, match=r"robots\.robot2: the source has only robot1$"):
        open_source(RunOptions(robots=1, duration=1, team=team_file))


def test_only_the_simulator_can_be_scaled(utias):
    with pytest.raises(ColocError, match="robots: only `demo` can be scaled"):
        open_source(RunOptions(source=str(utias), robots=3))
