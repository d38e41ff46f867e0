import os
import shutil
import subprocess
import sys

import pytest

from coloc_ros.config.team_file import load_map
from support.files import ROOT, coloc, contents, metrics, replace_line, succeed


def test_run_shows_progress_and_ends_with_the_table(tmp_path):
    done = succeed("run", "demo", "--duration", 5, "--no-report", cwd=tmp_path)
    folder = tmp_path / "out" / "demo"
    assert "5 of 5 s" in done.stderr
    assert done.stdout.splitlines()[-2].split()[:2] == ["team", f"{metrics(folder)['rmse']:.3f}"]


def test_a_synthetic_compass_stays_labelled_through_a_bag(utias, tmp_path):
    succeed("convert", utias, tmp_path / "bag", "--compass", "--tags", "native")
    done = succeed("run", tmp_path / "bag", "--estimator", "gs-ci", "--no-report", "--out", tmp_path / "out")
    assert "The compass is synthetic" in done.stdout


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A real result, which a good run would replace."""
    folder = tmp_path_factory.mktemp("earlier")
    succeed("run", "demo", "--duration", 1, "--no-report", "--out", folder)
    return folder


@pytest.mark.parametrize("command", ["run", "team"])
@pytest.mark.parametrize(
    "words, line",
    [
        (["nowhere"], "nowhere: no such file or folder"),
        (["empty"], "empty: not UTIAS data"),
        (["utias"], "utias/Robot3_Odometry.dat:5: expected 3 columns"),
        (["demo", "--team", "none.yaml"], "none.yaml: No such file or directory"),
        (["demo", "--team", "bad.yaml"], "bad.yaml:2: robot: unknown key; did you mean 'robots'?"),
        (["demo", "--estimator", "gs-ci"], "gs-ci needs a compass, and robot1 has none: add --compass"),
        (["demo", "--loss", "lots"], "loss: expected a number from 0 to 1, got 'lots'"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_earlier_result(
    utias, earlier, tmp_path, command, words, line
):
    replace_line(utias / "Robot3_Odometry.dat", 5, "1000.2")
    (tmp_path / "bad.yaml").write_text("version: 1\nrobot: {a: {}}\n")
    (tmp_path / "empty").mkdir()
    shutil.copytree(earlier, tmp_path / "out")
    done = coloc(command, *words, "--duration", 2, "--out", "out", cwd=tmp_path)
    assert done.returncode == 1 and done.stderr.startswith(f"coloc: {line}") and done.stderr.count("\n") == 1
    assert contents(tmp_path / "out") == contents(earlier)


def test_a_missing_file_is_named(utias):
    (utias / "Robot4_Measurement.dat").unlink()
    done = coloc("convert", "utias", "bag", cwd=utias.parent)
    assert done.stderr == "coloc: utias: Robot4_Measurement.dat is missing\n"
    assert not (utias.parent / "bag").exists()


def test_a_pip_install_works_away_from_the_checkout_and_from_ros(utias, tmp_path):
    shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns("build", "out", ".*", "__pycache__")
    )
    install = ["install", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site", "./source"]
    subprocess.run([sys.executable, "-m", "pip", *install], cwd=tmp_path, check=True, timeout=600)
    shutil.rmtree(tmp_path / "source")

    def installed(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "AMENT_PREFIX_PATH": ""}
        command = [tmp_path / "site" / "bin" / "coloc", *words]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600
        )

    assert installed("convert", "utias", "bag").returncode == 0
    assert installed("run", "bag").returncode == 0 and (tmp_path / "out" / "bag" / "report.html").exists()
    assert (done := installed("survey", "bag", "--out", "surveyed.yaml")).returncode == 0, done.stderr
    assert load_map(tmp_path / "surveyed.yaml").landmarks
    assert installed("team", "bag").stderr.startswith("coloc: the nodes need ROS 2")
    sources = {
        path.relative_to(ROOT)
        for path in (ROOT / "coloc_ros").rglob("[!.]*.*")
        if ".pyc" not in path.suffixes
    }
    assert [path for path in sources if not (tmp_path / "site" / path).exists()] == []
