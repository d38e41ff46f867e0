"""`coloc survey` and `coloc smooth`."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from coloc_ros.cli.main import coloc as main
from coloc_ros.config.team import MapSettings, Team
from coloc_ros.config.team_file import load_team, save_team
from coloc_ros.sources.simulator import simulate
from support.files import coloc, contents, metrics, write_utias
from support.maps import aligned, write_aligned


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False).output


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_folder_with_no_map_is_surveyed_and_then_run_on():
    folder, true = write_utias(Path("drive"), 40), simulate(duration=1).team.map.landmarks
    (folder / "Landmark_Groundtruth.dat").unlink()
    shown = run("survey", folder, "--uncalibrated", "--distance", "1002,1008,8", "--out", "new/team.yaml")
    assert "Scale: from 1 measured distance" in shown and "Wrote new/team.yaml and new/team.map.png" in shown
    assert Path("new/team.map.png").read_bytes().startswith(b"\x89PNG")
    assert "survey drive --uncalibrated --distance 1002,1008,8.0" in Path("new/team.yaml").read_text()
    team = load_team("new/team.yaml")
    assert aligned(team.map.landmarks, true).rmse < 0.05 and team.robots["robot1"].start is None
    assert team.map.landmark_sigmas.keys() == team.map.landmarks.keys()

    words = "run", folder, "--team", "new/team.yaml", "--no-report", "--duration", 15, "--out", "out"
    assert "The landmarks are those in team.yaml" in run(*words)
    assert load_team("out/team.yaml").map == team.map
    run(*words, "--map", write_aligned(team.map.landmarks, true, Path("map.csv")))
    assert metrics(Path("out"))["rmse"] < 0.1


def test_a_bag_s_own_map_and_start_poses_are_not_used():
    run("convert", "demo", "bag", "--robots", 1, "--duration", 60)
    run("survey", "bag", "--out", "first.yaml")
    team = load_team("bag/team.yaml")
    robots = {"robot1": replace(team.robots["robot1"], start=(9.0, 9.0, 1.0))}
    save_team(
        Team(robots, MapSettings({1001: (9.0, 9.0), 1002: (1.0, 1.0)}), team.defaults), Path("bag/team.yaml")
    )
    run("survey", "bag", "--out", "second.yaml")
    assert load_team("first.yaml") == load_team("second.yaml")
    assert load_team("first.yaml").robots["robot1"].start is None


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--duration", 1], "no robot moves"),
        (["--distance", "1001,1002"], "expected two tag ids and metres"),
        (["--distance", "1001,1001,2"], "two different tags"),
    ],
)
def test_a_failure_is_one_line_and_spares_every_file(words, cause):
    Path("team.yaml").write_text("version: 1\nrobots: {a: {}}\n")
    Path("team.map.png").write_bytes(b"old")
    before, done = contents(Path()), coloc("survey", "demo", "--robots", 1, *words, "--out", "team.yaml")
    assert done.returncode == 1 and cause in done.stderr and len(done.stderr.splitlines()) == 1
    assert contents(Path()) == before


def test_fixes_that_are_too_rough_to_give_a_frame_are_named_as_the_cause():
    Path("gnss.yaml").write_text("version: 1\nrobots: 2\nduration: 30\nfixes: 1\nfix_kind: gnss\n")
    done = coloc("survey", "gnss.yaml", "--out", "team.yaml")
    assert done.returncode == 1 and "the fixes set the frame" in done.stderr


def test_smoothed_paths_beat_the_filter_and_are_labelled():
    words = "demo", "--robots", 2, "--duration", 100, "--out"
    run("run", *words, "filtered", "--no-report", "--blind", "none")
    assert "Smoothed paths on demo" in run("smooth", *words, "smoothed")
    filtered, smoothed = (
        json.loads(Path(name, "metrics.json").read_text()) for name in ("filtered", "smoothed")
    )
    assert smoothed["smoothed"] and "smoothed" not in filtered
    assert smoothed["rmse"] < 0.7 * filtered["rmse"] and smoothed["coverage"] > 0.99
    assert 0.1 < smoothed["nees"] < 1 and "Each smoothed path" in Path("smoothed/report.html").read_text()
