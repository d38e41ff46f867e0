"""A study's folder: report.html, which links to nothing outside itself, and its numbers as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.errors import ColocError
from coloc_ros.folders import check_writable, is_vacant
from coloc_ros.reports.page import embedded, paper_style, render_page
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Row, Study, Value, shown
from coloc_ros.version import VERSION

TEMPLATE = Path(__file__).with_name("report.html.j2")
REPORT, NUMBERS = "report.html", "study.json"


def check_study_folder(folder: Path) -> None:
    """Fails before the long run. Only an earlier study's two files may be overwritten."""
    check_writable(folder / REPORT)
    if not is_vacant(folder) and not (folder / NUMBERS).is_file():
        raise ColocError(f"{folder}: it exists and is not a study's folder; choose another --out")


@paper_style()
def write_study(study: Study, lab: Lab, folder: Path) -> None:
    page = render_page(
        TEMPLATE,
        title=study.title,
        study=study,
        lab=lab,
        cells=_cells,
        comparison=_comparison,
        embedded=embedded,
    )
    numbers = json.dumps(_plain(_numbers(study, lab)), indent=2, allow_nan=False)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / NUMBERS).write_text(numbers + "\n")
    (folder / REPORT).write_text(page, encoding="utf-8")


def _cells(rows: Sequence[Sequence[Value]]) -> list[list[str]]:
    return [[shown(value) for value in row] for row in _plain(list(rows))]


def _comparison(rows: Sequence[Row]) -> list[list[str]]:
    def verdict(row: Row) -> str:
        if not row.target:
            return ""
        tolerance = f" ± {row.target.tolerance:.3g}" if row.target.tolerance else ""
        return f"{shown(row.target.value)}{tolerance}, {'met' if row.met else 'MISSED'}"

    body = [[row.name, row.paper, row.ours, verdict(row), row.note] for row in rows]
    return _cells([["", "Paper", "Ours", "Target", "Difference"], *body])


def _numbers(study: Study, lab: Lab) -> dict[str, Any]:
    sections = [
        {
            "title": section.title,
            "rows": [asdict(row) | {"met": row.met} for row in section.rows],
            "tables": [asdict(table) for table in section.tables],
        }
        for section in study.sections
    ]
    return {
        "title": study.title,
        "seed": lab.seed,
        "quick": lab.quick,
        "coloc_version": VERSION,
        "sections": sections,
    }


def _plain(value: Any) -> Any:
    """Without numpy's types, NaN or infinity, none of which JSON has."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
