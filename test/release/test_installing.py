"""The manual's ways to install: none may clash with a detector's packages, or touch the system's Python."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from coloc_ros.config.packages import VENV, install_advice
from support.files import ROOT
from support.manual import PAGES, commands, words_after


def test_each_pip_line_of_the_manual_is_in_a_venv_and_leaves_numpy_as_it_is():
    lines = [
        line for page in PAGES for line in commands(page).splitlines() if re.search(r"pip3? install", line)
    ]
    for line in lines:
        is_apart = "-m venv" in line and "--system-site-packages" not in line
        assert f"{VENV}/bin/pip install" in line and (
            is_apart or "--no-deps" in line or '"numpy==$(' in line
        ), line
    assert len(lines) >= 3


def test_messages_give_pip_lines_only_through_the_advice(monkeypatch):
    files = [
        path.name
        for path in ROOT.glob("coloc_ros/**/*.py")
        if re.search("(?m)^[^#\n]*pip3? install", path.read_text())
    ]
    assert sorted(files) == ["packages.py"]
    monkeypatch.setattr(sys, "base_prefix", "/usr")
    monkeypatch.setattr(sys, "prefix", "/venv")
    pinned = f"-m pip install rosbags numpy=={np.__version__}"
    assert install_advice("rosbags") == f"{shlex.quote(sys.executable)} {pinned}"
    monkeypatch.setattr(sys, "prefix", "/usr")
    assert install_advice("rosbags").endswith(f"{VENV} && . {VENV}/bin/activate && python3 {pinned}")


@pytest.mark.parametrize("detectors", [[], ["ar_track_alvar_msgs", "aruco_opencv_msgs"]])
def test_the_readmes_build_finds_each_package_once(tmp_path, monkeypatch, detectors):
    selection = pytest.importorskip("colcon_core.package_selection", reason="needs colcon: run `make test`")
    [(_, *options)] = words_after("colcon", commands(ROOT / "README.md"))
    shutil.copytree(ROOT / "compat", tmp_path / "src" / "coloc_ros" / "compat")
    shutil.copy(ROOT / "package.xml", tmp_path / "src" / "coloc_ros")
    for name in detectors:
        shutil.copytree(ROOT / "compat" / name, tmp_path / "src" / "detectors" / name)
    monkeypatch.chdir(tmp_path)
    selection.add_arguments(parser := argparse.ArgumentParser())
    found = selection.get_packages(
        parser.parse_args(options)
    )  # as `colcon build` does; it raises on a duplicate
    assert sorted(each.descriptor.name for each in found) == [*detectors, "coloc_ros"]


@pytest.mark.parametrize("system", ["Linux aarch64", "Darwin arm64"])
def test_set_up_says_what_works_on_a_computer_that_has_no_wheels(tmp_path, system):
    (tmp_path / "uname").write_text(f"#!/bin/sh\necho {system}\n")
    (tmp_path / "uname").chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(
        [ROOT / "scripts/setup"], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 1 and system in done.stderr and "from apt" in done.stderr
    assert "pip install" in done.stderr and "PYTHON=" not in done.stderr
