import csv
import json
import os
import shutil
import signal
import subprocess

import pytest

from support.files import COLOC, coloc, contents, metrics, succeed

SHORT = ("demo", "--duration", 4, "--robots", 3, "--loss", 0.3, "--seed", 2)


def tree(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    done = succeed(
        "compare", *SHORT, "--estimator", "solo", "--estimator", "pose-ci", "--jobs", 2, cwd=folder
    )
    return folder / "out" / "demo-compare", done.stdout


@pytest.fixture
def earlier(compared, tmp_path):
    return shutil.copytree(compared[0], tmp_path / "out")


def test_each_result_is_what_coloc_run_gives(compared, tmp_path):
    succeed("run", *SHORT, "--estimator", "pose-ci", "--out", tmp_path)
    assert contents(compared[0] / "pose-ci") == contents(tmp_path)


def test_the_table_is_the_same_in_every_form(compared):
    folder, printed = compared
    rows = json.loads((folder / "comparison.json").read_text())["runs"]
    page = (folder / "report.html").read_text()
    assert [(row["estimator"], row["budget"], row["loss"]) for row in rows] == [
        ("solo", 3, 0.3),
        ("pose-ci", 3, 0.3),
    ]
    assert rows[0]["bytes_per_robot_per_s"] == 0 < rows[1]["bytes_per_robot_per_s"]
    in_csv = csv.DictReader((folder / "comparison.csv").read_text().splitlines())
    for row, record, line in zip(rows, in_csv, printed.splitlines()[-3:-1], strict=True):
        name, rmse = row["run"], metrics(folder / row["run"])["rmse"]
        assert row["rmse"] == float(record["rmse"]) == rmse and line.split()[:2] == [name, f"{rmse:.3f}"]
        assert f"<td>{name}</td><td>{rmse:.3f}</td>" in page
    assert page.count('<img src="data:image/svg') == 3


def test_by_default_it_runs_the_yardsticks_that_the_source_allows(tmp_path):
    done = succeed("compare", *SHORT, "--no-start", "--no-report", "--out", tmp_path)
    assert {path.name for path in tmp_path.iterdir() if path.is_dir()} >= {"pose-ci", "solo"}
    assert "note: dead-reckoning is left out" in done.stdout and not (tmp_path / "dead-reckoning").exists()


def test_a_new_comparison_replaces_the_old_one_and_keeps_what_was_added(earlier):
    added = {"notes.txt", "solo/plot.png", "pose-ci/plot.png"}
    for name in added:
        (earlier / name).write_text("mine")
    succeed("compare", *SHORT, "--estimator", "solo", "--no-report", "--out", earlier)
    files = tree(earlier)
    assert {name for name in files if files[name] == b"mine"} == added and "solo/metrics.json" in files
    assert not {"report.html", "solo/report.html", "pose-ci/metrics.json"} & files.keys()


@pytest.mark.parametrize(
    "words, line",
    [
        (["--estimator", "solo,kalman"], "estimator: expected one of pose-ci"),
        (["--estimator", "solo,gs-ci"], "gs-ci needs a compass"),
        (["--estimator", "solo,dead-reckoning", "--no-start"], "demo: robot1 has no start pose"),
        (["--topology", "1-9"], "topology: '9' does not name one of the robots"),
        (["--budget", "1,2"], "out/budget-2: the comparison would overwrite it"),
        (["--budget", "1,3", "--out", "out/solo"], "out/solo: it exists and is not a comparison"),
    ],
)
def test_bad_input_gets_one_line_before_any_run(earlier, words, line):
    (earlier / "budget-2").write_text("mine")
    before = tree(earlier.parent)
    done = coloc("compare", *SHORT, "--out", "out", *words, cwd=earlier.parent)
    assert done.returncode == 1 and done.stderr.startswith(f"coloc: {line}") and done.stderr.count("\n") == 1
    assert tree(earlier.parent) == before


def test_ctrl_c_leaves_the_old_comparison_whole_and_no_process_behind(earlier):
    before = tree(earlier.parent)
    words = ["demo", "--estimator", "dead-reckoning,pose-ci,solo", "--budget", "1,2", "--duration", "40"]
    command = [*COLOC, "compare", *words, "--jobs", "2", "--no-report", "--out", earlier]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        assert any(line.startswith("Ran 1 of 6") for line in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130 and "Traceback" not in rest and tree(earlier.parent) == before
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
