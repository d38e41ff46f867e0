import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team, save_team
from coloc_ros.errors import ColocError
from coloc_ros.sources.loading import open_runnable, open_source
from coloc_ros.sources.utias import CALIBRATION
from support.files import ROOT


@pytest.fixture
def team_file(tmp_path):
    path = tmp_path / "team.yaml"
    path.write_text(
        "version: 1\ndefaults: {budget: 7}\n"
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


def test_only_robots_with_no_models_of_their_own_are_said_to_lose_the_shipped_ones(utias, tmp_path):
    file = tmp_path / "learned.yaml"
    file.write_text("version: 1\ndefaults: {odometry: {speed_gain: 1.05}}\nrobots: {robot1: {}}")
    assert open_source(RunOptions(source=str(utias), team=str(file))).notes == ()
    file.write_text("version: 1\nrobots: {robot1: {odometry: {speed_gain: 1.05}}}")
    assert "none for robot2, robot3" in open_source(RunOptions(source=str(utias), team=str(file))).notes[0]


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


def test_without_truth_a_robot_finds_itself_or_takes_its_start_from_a_team_file(utias, team_file):
    (utias / "Robot2_Groundtruth.dat").unlink()
    assert open_runnable(RunOptions(source=str(utias))).team.robots["robot2"].start is None
    with pytest.raises(ColocError, match="robot2 has no start pose, and dead-reckoning cannot find one"):
        open_runnable(RunOptions(source=str(utias), estimator="dead-reckoning"))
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


def test_the_shipped_calibration_meets_the_schema():
    assert load_team(CALIBRATION) == load_team(CALIBRATION, is_shipped=True)


def test_no_start_drops_the_sources_starts_but_not_those_given(utias, team_file):
    for source in ("demo", str(utias)):
        team = open_source(RunOptions(source=source, duration=1, no_start=True, team=team_file)).team
        assert [robot.start for robot in team.robots.values()] == [None, (9, 9, 0), None, None, None]


def test_a_map_replaces_the_sources_landmarks(utias, tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("id;x;y\n1001;0,5;2\n")
    assert open_source(RunOptions(source=str(utias), map=str(path))).team.map.landmarks == {1001: (0.5, 2)}
    (tmp_path / "mended.dat").write_text("7 1 2 0 0")
    mended = open_source(RunOptions(source=str(utias), map=str(tmp_path / "mended.dat")))
    assert (mended.team.map.landmarks, mended.tag_labels) == ({1002: (1, 2)}, {1002: "landmark 7"})
    path.write_text("id;x;y\n3;0,5;2\n")
    with pytest.raises(ColocError, match=r"tag 3 is on robot3; .* the barcodes"):
        open_source(RunOptions(source=str(utias), map=str(path)))


def test_a_team_file_from_another_sub_dataset_lends_only_its_settings(utias, tmp_path):
    save_team(open_source(RunOptions(source=str(utias), budget=9)).team, tmp_path / "fitted.yaml")
    for path in [*utias.glob("Robot*_Groundtruth.dat"), *utias.glob("Robot5_[OM]*")]:
        path.unlink()
    landmarks = np.loadtxt(utias / "Landmark_Groundtruth.dat")
    np.savetxt(utias / "Landmark_Groundtruth.dat", np.add(landmarks, (0, 1, 1, 0, 0)))
    team = open_source(RunOptions(source=str(utias), team=str(tmp_path / "fitted.yaml"))).team
    assert [(robot.budget, robot.start) for robot in team.robots.values()] == [(9, None)] * 4
    assert team.map.landmarks[1001] == (1, 1)


def test_a_file_that_is_no_source_is_told_its_use():
    with pytest.raises(ColocError, match="a team file is for --team; a source is"):
        open_source(RunOptions(source=str(ROOT / "config" / "robots.yaml")))
