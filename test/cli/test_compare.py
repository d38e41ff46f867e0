import csv
import json
import os
import shutil
import signal
import subprocess

import numpy as np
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
    ours, theirs = contents(compared[0] / "pose-ci"), contents(tmp_path)
    assert ours.pop("report.html") and theirs.pop("report.html")  # only a run's shows the robots alone too
    assert ours == theirs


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


@pytest.fixture(scope="module")
def repeated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeated")
    (folder / "day_2.yaml").write_text("version: 1\nrobots: 2\n")
    words = ["--estimator", "solo,pose-ci", "--seed", "3", "--seed", "1", "--duration", 9, "--duration", 3]
    done = succeed("compare", "demo", "day_2.yaml", *words, "--jobs", 2, cwd=folder)
    return folder / "out" / "demo-and-1-more-compare", done.stdout


def records(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def test_every_source_runs_with_every_seed_as_coloc_run_would(repeated, tmp_path):
    folder, _ = repeated
    rows = records(folder / "comparison.csv")
    assert [(row["source"], row["estimator"], row["seed"]) for row in rows] == [
        (source, estimator, seed)
        for source in ("demo", "day_2")
        for estimator in ("solo", "pose-ci")
        for seed in "31"
    ]
    words = ["--estimator", "pose-ci", "--seed", 1, "--duration", 3]
    succeed("run", "day_2.yaml", *words, "--out", tmp_path, cwd=folder.parents[1])
    assert contents(folder / "day_2_pose-ci_seed-1") == contents(tmp_path)


@pytest.mark.parametrize("source, pattern", [("day_2", "day_2_solo_*"), ("all sources", "*_solo_*")])
def test_the_mean_and_spread_are_in_every_form(repeated, source, pattern):
    folder, printed = repeated
    values = [metrics(run)["rmse"] for run in folder.glob(pattern)]
    mean, spread = np.mean(values), np.std(values, ddof=1)
    rows = [row for row in records(folder / "summary.csv") if row["variant"] == "solo"]
    rows += [row for row in records(folder / "comparison.csv") if row["estimator"] == "solo"]
    found = [(float(row["rmse_mean"]), float(row["rmse_std"])) for row in rows if row["source"] == source]
    assert found == [pytest.approx((mean, spread))] * (3 if source == "day_2" else 1) and spread > 0
    cells = ["solo", source, str(len(values)), f"{mean:.3f} ± {spread:.3f}"]
    assert " ".join(cells) in " ".join(printed.split())
    assert "</td><td>".join(cells) in (folder / "report.html").read_text()


def test_a_repeated_flag_of_one_value_is_noted(repeated):
    assert "note: --duration takes one value and was given 2; only the last was used." in repeated[1]


def test_a_summary_is_replaced_only_if_a_comparison_wrote_it(repeated, earlier, tmp_path):
    again = shutil.copytree(repeated[0], tmp_path / "again")
    succeed("compare", *SHORT, "--estimator", "solo", "--no-report", "--out", again)
    assert sorted(path.name for path in again.iterdir()) == ["comparison.csv", "comparison.json", "solo"]
    (earlier / "summary.csv").write_text("mine")
    assert (
        "summary.csv: the comparison would" in coloc("compare", *SHORT, "--seed", 3, "--out", earlier).stderr
    )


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
        (["nowhere"], "nowhere"),
        (["--seed", "1,x"], "seed: expected a whole number"),
        (["demo"], "demo: the comparison already has a source called demo"),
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
