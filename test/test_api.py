import re
import subprocess
import sys

import numpy as np
import pytest

from coloc_ros import api
from support.files import ROOT, metrics, succeed


def test_run_gives_what_the_command_writes(tmp_path):
    succeed("run", "demo", "--duration", 5, "--loss", 0.5, "--no-start", "--no-report", "--out", tmp_path)
    result = api.run(duration=5, loss=0.5, no_start=True)
    assert result.metrics == metrics(tmp_path)
    name = max(result.tracks, key=lambda name: len(result.tracks[name]))
    written = np.loadtxt(tmp_path / f"{name}.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(result.tracks[name], written, atol=1e-6)


def test_a_team_as_a_dict_gives_what_its_file_gives(tmp_path):
    (tmp_path / "team.yaml").write_text("version: 1\nrobots: {robot1: {start_sigma: [1, 1e-4]}}\n")
    team = {"robots": {"robot1": {"start_sigma": (np.int64(1), 1e-4)}}}
    from_dict, from_file, plain = (api.run(duration=3, team=t) for t in (team, tmp_path / "team.yaml", None))
    assert from_dict.metrics == from_file.metrics != plain.metrics


@pytest.mark.parametrize(
    "options, words",
    [
        ({"los": 1}, "did you mean 'loss'"),
        ({"loss": 2}, "from 0 to 1"),
        ({"team": {"robots": {"robot1": {"budgt": 1}}}}, "^team: robots.robot1.budgt: unknown key; did you"),
        ({"team": {}}, "^team: the key 'robots' is missing"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(api.ColocError, match=words):
        api.run(**options)


def test_the_example_corrects_the_wheels():
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples/two_robots.py"], text=True, timeout=60
    )
    true, wheels, believed = map(float, re.findall(r"\d\.\d\d", printed))
    assert abs(believed - true) < abs(wheels - true) / 3 and "is tracking" in printed


def test_the_manual_names_all_of_it():
    page = "".join((ROOT / "docs/reference" / name).read_text() for name in ("python.md", "plugins.md"))
    assert [name for name in api.__all__ if not re.search(rf"\b{name}\b", page)] == []


def test_learning_is_on_unless_it_is_turned_off(tmp_path):
    run = ("run", "demo", "--robots", 1, "--duration", 30, "--no-report", "--out")
    succeed(*run, tmp_path / "held", "--no-learn")
    succeed(*run, tmp_path / "learned")
    held, learned = (
        api.load_team(tmp_path / name / "team.yaml").robots["robot1"] for name in ("held", "learned")
    )
    assert not held.learn and held.odometry.speed_gain == 1 != learned.odometry.speed_gain
    assert api.run(robots=1, duration=30, learn=False).metrics["rmse"] == pytest.approx(
        metrics(tmp_path / "held")["rmse"], rel=1e-3
    )
