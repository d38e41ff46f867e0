"""Running studies by name."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from coloc_ros.errors import ColocError
from coloc_ros.reports.page import paper_style
from coloc_ros.results.notes import ENOUGH_TRUTH
from coloc_ros.sources.kinds import PathKind, kind_of
from coloc_ros.sources.recording import truth_share
from coloc_ros.sources.utias import ROBOTS, read_utias
from coloc_ros.sources.utias_files import UtiasFiles
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.page import REPORT, check_study_folder, write_study
from coloc_ros.studies.study import Study, shown
from coloc_ros.wording import printable

DATASET7 = "MRCLAM_Dataset7"
DATASET7_START = 1248446188  # about its first stamp, which tells it from the others


def reproduce(names: Sequence[str], lab: Lab, out: Path) -> None:
    missed = 0
    for name in names:
        check_study_folder(out / name)
    for name in names:
        with paper_style():
            study = importlib.import_module(f"coloc_ros.studies.{name}").run(lab)
        write_study(study, lab, out / name)
        print(_summary(name, study, out / name / REPORT), flush=True)
        missed += len(study.missed)
    if missed:
        raise ColocError(f"targets missed: {missed}; every report is written, in {out}")


def find_dataset7(path: Path) -> Path:
    """`path` is the sub-dataset's folder or zip, or holds that. Fails now if the studies cannot use it."""
    path = path / DATASET7 if (path / DATASET7).is_dir() else path
    if not path.exists() or kind_of(path) != PathKind.UTIAS or not UtiasFiles(path).places:
        raise ColocError(f"{path}: expected the UTIAS folder {DATASET7}, its zip, or a folder that holds it")
    recording = read_utias(path)
    for name in ROBOTS:
        log = recording.logs.get(name)
        if log is None or truth_share(log.truth, recording.start, recording.end) < ENOUGH_TRUTH:
            raise ColocError(f"{path}: the studies need five robots with full ground truth; {name} lacks it")
    if abs(recording.start - DATASET7_START) > 60:
        print(
            printable(f"note: {path} is not sub-dataset 7, which the reports name and the targets are for.")
        )
    return path


def _summary(name: str, study: Study, report: Path) -> str:
    targets = len(study.targeted)
    lines = [f"{name}: {targets - len(study.missed)} of {targets} targets met; see {report}"]
    for row in study.missed:
        assert row.target
        lines.append(f"  missed: {row.name}: {shown(row.ours)}, against {shown(row.target.value)}")
    return "\n".join(lines)
