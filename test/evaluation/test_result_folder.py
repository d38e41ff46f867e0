import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from coloc_ros.evaluation.offline import run_offline
from coloc_ros.evaluation.result_folder import check_out_folder, finish_run
from coloc_ros.sources.loading import open_source
from support.files import contents, metrics


def result(robots=2):
    options = RunOptions(duration=3, robots=robots, budget=2)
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
    assert {"rmse", "nees", "inside_99", "bytes_per_robot_per_s", "verdicts"} <= metrics(tmp_path).keys()


def test_the_report_is_self_contained_and_keeps_names_as_text(tmp_path):
    save(replace(result(), source="<script>"), tmp_path, report=True)
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page and f"{metrics(tmp_path)['rmse']:.3f}" in page
    images = [
        base64.b64decode(link.partition("base64,")[2]) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    ]
    assert [ElementTree.fromstring(image).tag[-3:] for image in images] == ["svg", "svg"]


def test_a_run_without_truth_still_gets_a_report(tmp_path):
    run = result()
    for robot in run.robots.values():
        robot.truth = robot.truth[:0]
    run.robots["robot2"].rows.clear()
    save(run, tmp_path, report=True)
    assert "no ground truth" in (tmp_path / "report.html").read_text()


def test_a_new_result_replaces_all_of_the_old_one_and_keeps_what_was_added(tmp_path):
    save(result(robots=3), tmp_path, report=True)
    (tmp_path / "notes.csv").write_text("mine")
    save(result(robots=1), tmp_path)
    assert set(contents(tmp_path)) == {"robot1.csv", "robot1.tum", "team.yaml", "metrics.json", "notes.csv"}


def test_an_added_file_that_the_new_result_would_overwrite_is_found_before_the_run(tmp_path):
    save(result(robots=1), tmp_path)
    (tmp_path / "robot2.csv").write_text("mine")
    with pytest.raises(ColocError, match=r"robot2\.csv: the result would overwrite it"):
        check_out_folder(tmp_path, ["robot1", "robot2"])


def test_a_failure_while_writing_leaves_the_old_result_whole(tmp_path, monkeypatch):
    save(result(), tmp_path / "out")
    before = contents(tmp_path / "out")
    monkeypatch.setattr("coloc_ros.evaluation.report.TEMPLATE", tmp_path / "missing")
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
