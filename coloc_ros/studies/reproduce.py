"""Running studies by name."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from coloc_ros.errors import ColocError
from coloc_ros.evaluation.page import paper_style
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.page import REPORT, check_study_folder, write_study
from coloc_ros.studies.study import Study, shown

DATASET7 = "MRCLAM_Dataset7"


def reproduce(names: Sequence[str], lab: Lab, out: Path) -> None:
    for name in names:
        check_study_folder(out / name)
    for name in names:
        with paper_style():
            study = importlib.import_module(f"coloc_ros.studies.{name}").run(lab)
        write_study(study, lab, out / name)
        print(_summary(name, study, out / name / REPORT), flush=True)


def find_dataset7(folder: Path) -> Path:
    """`folder` is the sub-dataset itself, or holds it."""
    for candidate in (folder / DATASET7, folder):
        if (candidate / "Barcodes.dat").is_file():
            return candidate
    raise ColocError(f"{folder}: expected the UTIAS folder {DATASET7}, or a folder that holds it")


def _summary(name: str, study: Study, report: Path) -> str:
    targets = sum(row.target is not None for section in study.sections for row in section.rows)
    lines = [f"{name}: {targets - len(study.missed)} of {targets} targets met; see {report}"]
    for row in study.missed:
        assert row.target
        lines.append(f"  missed: {row.name}: {shown(row.ours)}, against {shown(row.target.value)}")
    return "\n".join(lines)
