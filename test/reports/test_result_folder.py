import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from coloc_ros.offline.comparison import check_comparison_folder
from coloc_ros.offline.runner import run_offline
from coloc_ros.reports.result_folder import check_out_folder, finish_run
from coloc_ros.sources.loading import open_source
from support.files import contents, metrics


def result(robots=2, duration=3):
    options = RunOptions(duration=duration, robots=robots, budget=2)
    return run_offline(open_source(options), options)


def save(result, folder, report=False):
    finish_run(result, RunOptions(out=str(folder), no_report=not report))


def test_the_files_and_their_formats(tmp_path):
    save(run := result(), tmp_path)
    header, *lines = (tmp_path / "robot2.csv").read_text().splitlines()
    rows, tum = np.loadtxt(lines, delimiter=","), np.loadtxt(tmp_path / "robot2.tum")
    assert header == "t,x,y,yaw,var_x,cov_xy,var_y,var_yaw"
    assert_allclose(rows, run.robots["robot2"].track, atol=1e-6)
    assert_allclose(tum[:, :3], rows[:, :3])
    assert_allclose(Rotation.from_quat(tum[:, 4:]).as_euler("xyz")[:, 2], rows[:, 3], atol=1e-5)
    assert load_team(tmp_path / "team.yaml") == run.team
    assert "estimator: pose-ci" in (tmp_path / "team.yaml").read_text(), "it has every setting, defaults too"
    assert {"rmse", "nees", "inside_99", "bytes_per_robot_per_s", "verdicts"} <= metrics(tmp_path).keys()


@pytest.mark.skipif(not shutil.which("evo_ape"), reason="needs evo: pip install evo")
@pytest.mark.parametrize("relation, key", [("trans_part", "rmse"), ("angle_rad", "yaw_rmse")])
def test_evo_opens_the_tum_files_and_finds_our_errors(tmp_path, relation, key):
    save(result(duration=10), out := tmp_path / "out")
    command = ["evo_ape", "tum", out / "robot2.truth.txt", out / "robot2.tum", "-r", relation]
    environment = os.environ | {"HOME": str(tmp_path)}  # evo writes its settings there
    printed = subprocess.check_output(command, env=environment, text=True, timeout=120)
    ours = metrics(out)["robots"]["robot2"][key]
    assert ours > 1e-3 and float(re.search(r"rmse\s+(\S+)", printed)[1]) == pytest.approx(ours, abs=3e-6)


def test_names_cannot_steer_the_terminal(tmp_path, capsys):
    save(replace(result(), source="[red]\x1b[2J\udcff", notes=["two\nlines\x07"]), tmp_path)
    note, title, *_ = capsys.readouterr().out.splitlines()
    assert (note, title) == (r"note: two\nlines\x07", r"pose-ci on [red]\x1b[2J\udcff, 3 s")


def test_a_new_result_replaces_all_of_the_old_one_and_keeps_what_was_added(tmp_path):
    save(result(robots=3), tmp_path)
    (tmp_path / "report.html").write_text("of the old result")
    (tmp_path / "notes.csv").write_text("mine")
    save(result(robots=1), tmp_path)
    own = {"robot1.csv", "robot1.tum", "robot1.truth.txt", "team.yaml", "metrics.json"}
    assert set(contents(tmp_path)) == own | {"notes.csv"}


def test_an_added_file_that_the_new_result_would_overwrite_is_found_before_the_run(tmp_path):
    save(result(robots=1), tmp_path)
    (tmp_path / "robot2.csv").write_text("mine")
    with pytest.raises(ColocError, match=r"robot2\.csv: the result would overwrite it"):
        check_out_folder(tmp_path, ["robot1", "robot2"])


def test_a_failure_while_writing_leaves_the_old_result_whole(tmp_path, monkeypatch):
    save(result(), tmp_path / "out")
    before = contents(tmp_path / "out")
    monkeypatch.setattr("coloc_ros.reports.report.TEMPLATE", tmp_path / "missing")
    with pytest.raises(OSError):
        save(result(robots=3), tmp_path / "out", report=True)
    assert contents(tmp_path / "out") == before and [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize(
    "out, cause",
    [
        ("mine", "is not a result folder"),
        ("mine/file", "is not a result folder"),
        ("mine/file/x", "not a writable"),
        (".", "current folder"),
    ],
)
def test_other_folders_are_refused_before_the_run(tmp_path, monkeypatch, out, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "file").write_text("precious")
    (tmp_path / "mine" / "metrics.json").write_text('{"robots": {"of another tool": 1}}')
    with pytest.raises(ColocError, match=cause):
        check_out_folder(tmp_path / out, ["robot1"])


def test_a_folder_whose_json_is_nested_without_end_is_not_ours(tmp_path):
    for name in ("metrics.json", "comparison.json"):
        (tmp_path / name).write_text("[" * 100_000)
    with pytest.raises(ColocError, match="is not a result folder"):
        check_out_folder(tmp_path, ["robot1"])
    with pytest.raises(ColocError, match="is not a comparison"):
        check_comparison_folder(tmp_path, {}, has_summary=False)
