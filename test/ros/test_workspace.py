"""colcon's two ways of installing. Every other test runs on one with --symlink-install."""

import shutil
import subprocess
import sys

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from support.files import ROOT

WHERE = "import coloc_ros.msg as m, coloc_ros.ros.estimator as e; print(m.__file__, e.__file__)"


def test_with_links_messages_and_modules_both_import(tmp_path):
    words = subprocess.check_output(
        [sys.executable, "-c", WHERE], cwd=tmp_path, text=True, timeout=120
    ).split()
    assert len(words) == 2 and all("/install/coloc_ros/" in path for path in words)


@pytest.mark.soak
def test_with_copies_they_do_too(tmp_path):
    source = tmp_path / "src" / "coloc_ros"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns("build", "out", ".*", "__pycache__"))
    script = (
        f'"$0" -m colcon build --cmake-args -DPython3_EXECUTABLE="$0" >&2 && rm -r src build && '
        f'. install/local_setup.bash && "$0" -c "{WHERE}" && '
        "install/coloc_ros/bin/coloc run demo --duration 2 >&2"
    )
    output = subprocess.check_output(
        ["bash", "-c", script, sys.executable], cwd=tmp_path, text=True, timeout=1200
    )
    assert all(path.startswith(str(tmp_path / "install")) for path in output.split())
    assert (tmp_path / "out" / "demo" / "report.html").exists()
