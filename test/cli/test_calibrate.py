from pathlib import Path

import pytest
from click.testing import CliRunner

from coloc_ros.cli.calibrate import calibrate
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from support.files import coloc, contents, succeed
from support.teams import offline

TEAM = "# mine\nversion: 1\nrobots: {robot1: {budget: 2, odometry: {max_speed: 3}}}\n"


def run(*words):
    return CliRunner().invoke(calibrate, list(map(str, words)), catch_exceptions=False).output


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_output_improves_a_run_and_says_how_it_was_made():
    shown = run("demo", "--robots", 2, "--out", "new/team.yaml")
    assert "before > after" in shown and "odometry.speed_gain" in shown and "No landmark was" in shown
    assert "could not determine, so left alone: odometry turn_limit" in shown
    header = Path("new/team.yaml").read_text().splitlines()[0]
    assert header.endswith("coloc calibrate demo --robots 2 --out team.yaml")
    team = load_team("new/team.yaml")
    assert team.map.landmarks and team.robots["robot1"].tags and team.robots["robot1"].start is None
    before, after = (
        offline(robots=2, estimator="dead-reckoning", team=file) for file in (None, "new/team.yaml")
    )
    assert after["rmse"] < before["rmse"] / 2


def test_a_bag_is_calibrated_and_keeps_its_start_poses():
    succeed("convert", "demo", "bag", "--robots", 1, "--duration", 40)
    run("bag", "--out", "team.yaml", "--truth")
    new, old = (load_team(file).robots["robot1"] for file in ("team.yaml", "bag/team.yaml"))
    assert new.start == old.start and new.odometry.speed_gain != 1


def test_a_team_file_keeps_its_other_settings_and_a_copy_of_each_version():
    Path("team.yaml").write_text(TEAM)
    words = ("demo", "--robots", 1, "--duration", 30, "--team", "team.yaml", "--out", "team.yaml")
    run(*words)
    edited = Path("team.yaml").read_text() + "# added since\n"
    Path("team.yaml").write_text(edited)
    run(*words)
    robot = load_team("team.yaml").robots["robot1"]
    assert (robot.budget, robot.odometry.max_speed) == (2, 3) and robot.odometry.turn_gain != 1
    assert Path("team.yaml.bak").read_text() == TEAM and Path("team.yaml.bak1").read_text() == edited
    assert len(contents(Path())) == 3


def test_a_moment_of_data_determines_nothing():
    assert "left alone" in run("demo", "--robots", 1, "--duration", 1, "--out", "team.yaml")
    assert load_team("team.yaml").robots["robot1"].odometry == load_team("team.yaml").defaults.odometry


@pytest.mark.parametrize(
    "words, cause",
    [
        (["nowhere", "--out", "team.yaml"], "nowhere: no such"),
        (["live", "--out", "team.yaml"], "not a recording"),
        (["demo", "--map", "far.csv", "--duration", 5, "--out", "team.yaml"], "no robot saw"),
        (["demo", "--out", "far.csv"], "not a team file"),
        (["demo", "--out", "."], "it is a folder"),
        (["demo", "--out", "far.csv/team.yaml"], "cannot be written"),
    ],
)
def test_a_failure_spares_every_file(words, cause):
    Path("team.yaml").write_text(TEAM)
    Path("far.csv").write_text("id,x,y\n77,0,0\n78,1,0\n")
    before = contents(Path())
    with pytest.raises(ColocError, match=cause):
        run(*words)
    assert contents(Path()) == before


def test_a_write_that_fails_halfway_spares_the_old_file(monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("version")
        raise OSError("No space left on device")

    Path("team.yaml").write_text(TEAM)
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        run("demo", "--robots", 1, "--duration", 5, "--out", "team.yaml")
    assert contents(Path()) == {"team.yaml": TEAM.encode()}


def test_a_failure_is_one_line():
    done = coloc("calibrate", "nowhere", "--out", "team.yaml")
    assert (done.returncode, done.stderr) == (1, "coloc: nowhere: no such file or folder\n")
