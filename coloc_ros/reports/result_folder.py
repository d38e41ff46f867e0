"""Writing a result folder."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import METRICS, TEAM_FILE, save_team
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.folders import check_writable, is_vacant, staged_folder
from coloc_ros.reports.console import print_summary
from coloc_ros.reports.mapped_landmarks import MAP_FILE, write_map
from coloc_ros.results.metrics import Errors, metrics_of, team_errors
from coloc_ros.results.notes import NO_POSE
from coloc_ros.results.result import COLUMNS, Result
from coloc_ros.wording import printable

REPORT, TRUTH, REFERENCE = "report.html", "truth.txt", "reference.txt"
CSV_ROW = "%.6f,%.6f,%.6f,%.6f,%.9g,%.9g,%.9g,%.9g\n"
TUM_ROW = "%.6f %.6f %.6f 0 0 0 %.6f %.6f\n"  # t, x, y, z, and a quaternion's x, y, z, w


def check_out_folder(folder: Path, robots: Iterable[str]) -> set[str]:
    """Only an empty folder or an earlier result may be replaced. Returns what someone has added to that."""
    check_writable(folder)
    if is_vacant(folder):
        return set()
    try:
        earlier = json.loads((folder / METRICS).read_text())
        is_ours = {"version", "inside_99", "bytes_per_robot_per_s", "verdicts"} <= earlier.keys()
        added = {path.name for path in folder.iterdir()} - _file_names(earlier["robots"])
        added -= {MAP_FILE} if "mapping" in earlier else set()
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        is_ours = False
    if not is_ours:
        raise ColocError(f"{folder}: it exists and is not a result folder; choose another --out")
    for name in added & _file_names(robots):
        raise ColocError(f"{folder / name}: the result would overwrite it; move it, or choose another --out")
    return added


def finish_run(result: Result, options: RunOptions) -> None:
    """Writes the result folder, all at once or not at all, and prints the table of errors.

    It then raises if no robot ever had a pose.
    """
    folder = options.out_folder
    with staged_folder(folder) as staged:
        metrics = write_result(result, team_errors(result), options, staged)
        added, old_map = check_out_folder(folder, result.robots), folder / MAP_FILE
        if result.mapped is not None and MAP_FILE in added:
            raise ColocError(f"{old_map}: the result would overwrite it; move it, or choose another --out")
        if result.mapped is None and options.map and Path(options.map).resolve() == old_map.resolve():
            added.add(MAP_FILE)  # or the same command would fail next time
        keep(added, folder, staged)
    print_summary(result.team, metrics)
    print(printable(f"Results are in {folder}"), flush=True)
    if not any(robot.span for robot in result.robots.values()):
        raise ColocError(f"{NO_POSE}; the notes above say why")


def write_result(
    result: Result, errors: dict[str, Errors], options: RunOptions, folder: Path
) -> dict[str, Any]:
    """Makes the folder and fills it. Returns the content of its metrics.json."""
    metrics = metrics_of(result, errors) | options.link
    folder.mkdir()
    for name, robot in result.robots.items():
        track, scored = robot.track, errors[name]
        _write_rows(folder / f"{name}.csv", track, CSV_ROW, ",".join(COLUMNS) + "\n")
        _write_tum(folder / f"{name}.tum", track[:, :4])
        if len(scored.t):
            kind = REFERENCE if result.reference else TRUTH
            _write_tum(folder / f"{name}.{kind}", np.column_stack([scored.t, scored.truth]))
    if result.mapped is not None:
        write_map(result, folder / MAP_FILE)
    save_team(result.team, folder / TEAM_FILE, in_full=True)
    (folder / METRICS).write_text(json.dumps(metrics, indent=2) + "\n")
    if not options.no_report:
        from coloc_ros.reports.report import render_report  # matplotlib is slow to import

        page = render_report(result, errors, metrics, options, (folder / TEAM_FILE).read_text("utf-8"))
        (folder / REPORT).write_text(page, encoding="utf-8")
    return metrics


def keep(names: Iterable[str], old: Path, new: Path) -> None:
    """Copies what someone has added to a result, such as notes or plots, into the one that replaces it."""
    for name in names:
        (new / name).parent.mkdir(exist_ok=True)
        if (old / name).is_dir() and not (old / name).is_symlink():
            shutil.copytree(old / name, new / name, symlinks=True)
        else:
            shutil.copy2(old / name, new / name, follow_symlinks=False)


def _write_tum(path: Path, poses: Array) -> None:
    half_yaw = poses[:, 3] / 2
    _write_rows(path, np.column_stack([poses[:, :3], np.sin(half_yaw), np.cos(half_yaw)]), TUM_ROW)


def _write_rows(path: Path, rows: Array, form: str, header: str = "") -> None:
    """Like numpy's savetxt, which takes twice as long because it formats each row by itself."""
    with path.open("w", encoding="ascii") as file:
        file.write(header)
        for block in np.array_split(rows, len(rows) // 2000 + 1):
            file.write(form * len(block) % tuple(block.ravel().tolist()))


def _file_names(robots: Iterable[str]) -> set[str]:
    own = (f"{name}.{kind}" for name in robots for kind in ("csv", "tum", TRUTH, REFERENCE))
    return {METRICS, REPORT, TEAM_FILE, *own}
