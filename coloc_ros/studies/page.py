"""A study's folder: report.html, which links to nothing outside itself, and its numbers as JSON."""

import base64
import io
import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from coloc_ros.errors import ColocError
from coloc_ros.folders import check_writable, is_vacant
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Study, shown

TEMPLATE = Path(__file__).with_name("report.html.j2")
REPORT, NUMBERS = "report.html", "study.json"


def check_study_folder(folder: Path) -> None:
    """Fails before the long run. Only an earlier study's two files may be overwritten."""
    check_writable(folder / REPORT)
    if not is_vacant(folder) and not (folder / NUMBERS).is_file():
        raise ColocError(f"{folder}: it exists and is not a study's folder; choose another --out")


def write_study(study: Study, lab: Lab, folder: Path) -> None:
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    page = template.render(study=study, lab=lab, shown=lambda value: shown(_plain(value)), embedded=_embedded)
    numbers = json.dumps(_plain(_numbers(study, lab)), indent=2, allow_nan=False)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / NUMBERS).write_text(numbers + "\n")
    (folder / REPORT).write_text(page, encoding="utf-8")


def _numbers(study: Study, lab: Lab) -> dict[str, Any]:
    sections = [
        {
            "title": section.title,
            "rows": [asdict(row) | {"met": row.met} for row in section.rows],
            "tables": [asdict(table) for table in section.tables],
        }
        for section in study.sections
    ]
    return {"title": study.title, "seed": lab.seed, "quick": lab.quick, "sections": sections}


def _plain(value: Any) -> Any:
    """Without numpy's types, NaN or infinity, none of which JSON has."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _embedded(figure: Figure) -> str:
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "coloc"}):  # so that one seed gives one file
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
