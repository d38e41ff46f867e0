import subprocess
import sys


def test_a_run_with_no_report_imports_nothing_that_it_does_not_use(utias, tmp_path):
    program = "import sys; from coloc_ros.cli.main import main; main(); print(*sys.modules)"
    words = [sys.executable, "-c", program, "run", utias, "--no-report", "--out", tmp_path / "out"]
    imported = set(subprocess.run(words, capture_output=True, text=True, check=True).stdout.split())
    ours = ("cli.compare", "estimators.papers", "gazebo", "smoothing", "sources.bags", "sources.simulator")
    unused = {"jinja2", "jsonschema", "matplotlib", "rich", "scipy.optimize"}
    unused |= {f"coloc_ros.{name}" for name in ours}
    assert "coloc_ros.offline.runner" in imported and not imported & unused
