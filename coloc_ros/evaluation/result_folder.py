"""Writing a result folder."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.config.options import LINK_OPTIONS, RunOptions
from coloc_ros.config.team_file import TEAM_FILE, save_team
from coloc_ros.errors import ColocError
from coloc_ros.evaluation.console import print_summary
from coloc_ros.evaluation.metrics import metrics_of
from coloc_ros.evaluation.result import COLUMNS, Result
from coloc_ros.folders import check_writable, is_vacant, staged_folder
from coloc_ros.messages.rotations import quaternion

METRICS, REPORT = "metrics.json", "report.html"


def check_out_folder(folder: Path, robots: Iterable[str]) -> set[str]:
    """Only an empty folder or an earlier result may be replaced. Returns what someone has added to that."""
    check_writable(folder)
    if is_vacant(folder):
        return set()
    try:
        earlier = json.loads((folder / METRICS).read_text())
        is_ours = {"version", "inside_99", "bytes_per_robot_per_s", "verdicts"} <= earlier.keys()
        added = {path.name for path in folder.iterdir()} - _file_names(earlier["robots"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        is_ours = False
    if not is_ours:
        raise ColocError(f"{folder}: it exists and is not a result folder; choose another --out")
    for name in added & _file_names(robots):
        raise ColocError(f"{folder / name}: the result would overwrite it; move it, or choose another --out")
    return added


def finish_run(result: Result, options: RunOptions) -> None:
    """Writes the result folder, all at once or not at all, and prints the table of errors."""
    folder = options.out_folder
    metrics = metrics_of(result) | {name: getattr(options, name) for name in LINK_OPTIONS}
    added = check_out_folder(folder, result.robots)
    with staged_folder(folder) as staged:
        staged.mkdir()
        _write_files(result, metrics, staged)
        if not options.no_report:
            from coloc_ros.evaluation.report import render_report  # matplotlib is slow to import

            (staged / REPORT).write_text(render_report(result, metrics), encoding="utf-8")
        for name in added:  # notes or plots, which are not ours to remove
            _copy(folder / name, staged)
    print_summary(result.team, metrics)
    print(f"Results are in {folder}", flush=True)


def _write_files(result: Result, metrics: dict[str, Any], folder: Path) -> None:
    for name, robot in result.robots.items():
        track, formats = robot.track, ["%.6f"] * 4 + ["%.9g"] * 4
        np.savetxt(folder / f"{name}.csv", track, formats, ",", header=",".join(COLUMNS), comments="")
        tum = [(t, x, y, 0.0, *quaternion(yaw).values()) for t, x, y, yaw in track[:, :4].tolist()]
        np.savetxt(folder / f"{name}.tum", tum, "%.6f")
    save_team(result.team, folder / TEAM_FILE)
    (folder / METRICS).write_text(json.dumps(metrics, indent=2) + "\n")


def _file_names(robots: Iterable[str]) -> set[str]:
    return {METRICS, REPORT, TEAM_FILE, *(f"{name}.{kind}" for name in robots for kind in ("csv", "tum"))}


def _copy(path: Path, folder: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.copytree(path, folder / path.name, symlinks=True)
    else:
        shutil.copy2(path, folder / path.name, follow_symlinks=False)
