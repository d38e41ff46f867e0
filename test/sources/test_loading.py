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
