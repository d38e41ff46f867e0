import shutil
import subprocess
import sys

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from support.files import ROOT

SCRIPT = """
"$0" -m colcon build --cmake-args -DPython3_EXECUTABLE="$0"
"$0" -m colcon test --return-code-on-test-failure
rm -r src
mv build/coloc_ros/test_results .
rm -r build
. install/local_setup.bash
install/coloc_ros/bin/coloc team demo --robots 2 --duration 10
"""


@pytest.mark.soak
def test_a_workspace_builds_passes_its_tests_and_outlives_its_source(tmp_path):
    ignored = shutil.ignore_patterns("build", "out", ".*", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "src" / "coloc_ros", ignore=ignored)
    subprocess.run(["bash", "-ec", SCRIPT, sys.executable], cwd=tmp_path, check=True, timeout=1800)
    assert len(list(tmp_path.glob("test_results/coloc_ros/*.xunit.xml"))) == 4
    assert (tmp_path / "out" / "demo" / "report.html").exists()
