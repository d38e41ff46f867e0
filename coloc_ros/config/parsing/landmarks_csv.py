"""Landmarks from a table, as a spreadsheet saves it."""

import csv
import io
import re
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from coloc_ros.config.fields import LARGEST, MOST_TAGS
from coloc_ros.config.parsing.numbers import UNITS, Notation, is_number, whole_number
from coloc_ros.config.parsing.other_maps import read_fiducial_slam
from coloc_ros.config.parsing.pose_columns import poses_in
from coloc_ros.config.parsing.text_file import read_text
from coloc_ros.config.tag_poses import place_from
from coloc_ros.config.team import Point
from coloc_ros.errors import ColocError

DELIMITERS = (";", "\t", ",", "|", " ")
LATEST_START = 50  # rows of titles and notes that may come before the table
LONGEST_CELL = 200  # characters; the rest can only be part of a remark
NAMES = {
    "id": r"(?:(?:april|aruco)? ?(?:tag|marker|landmark|barcode))? ?(?:id|no|nr|number)?",
    "x": r"(?:(?:pos|position|map) ?)?(?:x|east|easting)(?: ?(?:pos|position|coord|coordinate))?",
    "y": r"(?:(?:pos|position|map) ?)?(?:y|north|northing)(?: ?(?:pos|position|coord|coordinate))?",
}
WPILIB_HEADER = re.compile(r"id,x,y,z(,([xyz] )?rotation)+")  # its lengths are inches, and not marked so

Row = tuple[int, list[str]]  # its line, and its cells


class Layout(NamedTuple):
    columns: tuple[int, ...]  # of id, x and y
    units: tuple[str, ...]  # of x and y
    header: list[str]  # empty if there is none
    units_row: tuple[str, ...] = ()


def read_landmarks_csv(path: Path) -> dict[int, Point]:
    content = read_text(path)
    if found := read_fiducial_slam(path, content):
        return found.landmarks
    delimiter, layout, rows = _find_table(path, content)
    cells = {line: _cells(f"{path}:{line}", row, layout) for line, row in rows if not _is_remark(row, layout)}
    if not 0 < len(cells) <= MOST_TAGS:
        raise ColocError(
            f"{path}: it holds {len(cells)} landmarks; expected from 1 to the limit of {MOST_TAGS}"
        )
    notation = Notation((text for _, *xy in cells.values() for text in xy), "," if delimiter == ";" else ".")

    def metres(place: str, text: str, unit: str) -> float:
        number = notation.number(text)
        if number is None:
            raise ColocError(
                f"{place}: the mark in {text} could be a decimal or part thousands; add a decimal"
            )
        if abs(number) > LARGEST:
            raise ColocError(f"{place}: {text} is not a place on Earth")
        return round(number * UNITS[unit], 12)

    landmarks = {}
    titles = _words([" ".join(both) for both in zip_longest(layout.header, layout.units_row, fillvalue="")])
    poses = poses_in(titles, {line: row for line, row in rows if line in cells}, layout.units[0], notation)
    lines: dict[int, int] = {}
    for line, (text, x, y) in cells.items():
        place, tag = f"{path}:{line}", whole_number(text)
        if tag is None:
            raise ColocError(f"{place}: the id {text[:40]!r} is not a plain whole number from 0")
        if tag in lines:
            raise ColocError(f"{place}: tag {tag} is already on line {lines[tag]}")
        point = metres(place, x, layout.units[0]), metres(place, y, layout.units[1])
        landmarks[tag] = place_from([*point, *poses.get(line, ())])
        lines[tag] = line
    return landmarks


def _find_table(path: Path, text: str) -> tuple[str, Layout, list[Row]]:
    """Tries each delimiter for a header, and only then for bare rows of id, x and y."""
    tables = {delimiter: _split(text, delimiter) for delimiter in DELIMITERS}
    for delimiter, rows in tables.items():
        for k, (line, row) in enumerate(rows[:LATEST_START]):
            if layout := _header(f"{path}:{line}", row):
                layout, below = _with_units_row(layout, rows[k + 1 :])
                if not any(layout.units) and WPILIB_HEADER.fullmatch(",".join(filter(None, _words(row)))):
                    raise ColocError(
                        f"{path}:{line}: these are the columns of WPILib's tables, which are in inches; "
                        "give the field's .json, or put the unit in the header, as in `X (in)` and `Y (in)`"
                    )
                return delimiter, layout, below
    for delimiter, rows in tables.items():
        for k, (_, row) in enumerate(rows[:LATEST_START]):
            filled = tuple(column for column, cell in enumerate(row) if cell)
            if len(filled) == 3 and all(is_number(row[column]) for column in filled):
                # Above it may stand titles, but neither a header that was not understood nor a faulty row.
                if all(sum(map(bool, above)) == 1 or _is_comment(above) for _, above in rows[:k]):
                    return delimiter, Layout(filled, ("", ""), []), rows[k:]
                break
    raise ColocError(f"{path}: no table of landmarks; it needs a header row with the columns id, x and y")


def _split(text: str, delimiter: str) -> list[Row]:
    """Without the empty rows."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [_bare(cell) for cell in row]) for row in reader]
    except csv.Error:
        return []
    return [(line, row) for line, row in rows if any(row)]


def _bare(cell: str) -> str:
    """Spreadsheets mark a number as text with '7 or ="7"."""
    return cell.strip()[:LONGEST_CELL].lstrip("='").strip("\"'")


def _words(row: list[str]) -> list[str]:
    return [" ".join(re.findall(r"[^\W_]+", cell.lower().replace("°", " deg"))) for cell in row]


def _header(place: str, row: list[str]) -> Layout | None:
    words = _words(row)
    columns, units = [], []
    for name, pattern in NAMES.items():
        ending = "()" if name == "id" else r"(?: (?:in )?(\w+))?"
        found = {
            k: match[1] or ""
            for k, word in enumerate(words)
            if (match := re.fullmatch(pattern + ending, word))
        }
        found = {k: unit for k, unit in found.items() if words[k]}
        # Beside `id` a column `tag` holds names, and beside `x` a column `x error` holds something else.
        best = [
            k for k, unit in found.items() if (words[k].endswith("id") if name == "id" else unit in UNITS)
        ]
        columns.append(best or list(found))
        units.append(found[columns[-1][0]] if found else "")
    if not all(columns):
        return None
    for name, found_columns, unit in zip(NAMES, columns, units):
        if len(found_columns) > 1:
            raise ColocError(
                f"{place}: {' and '.join(repr(row[k]) for k in found_columns)} could each be {name}"
            )
        if unit not in UNITS:
            raise ColocError(
                f"{place}: {row[found_columns[0]]!r} has an unknown unit; use m, cm, mm, ft or in"
            )
    return Layout(tuple(found[0] for found in columns), tuple(units[1:]), row)


def _with_units_row(layout: Layout, rows: list[Row]) -> tuple[Layout, list[Row]]:
    below = rows[0][1] if rows else []
    units = tuple(below[k].strip("()[]").lower() for k in layout.columns[1:] if k < len(below))
    if units == ("-", "-") and not any(map(is_number, below)):  # a row of units that gives none
        return layout, rows[1:]
    if len(units) == 2 and all(unit and unit in UNITS for unit in units) and not any(layout.units):
        return layout._replace(units=units, units_row=tuple(below)), rows[1:]
    return layout, rows


def _is_comment(row: list[str]) -> bool:
    return next(filter(None, row)).startswith("#")


def _is_remark(row: list[str], layout: Layout) -> bool:
    """A comment, the header again, or a line of words alone, such as a heading or a footnote."""
    filled = list(filter(None, row))
    is_words = (
        len(filled) == 1 and filled[0][0].isalpha() and not re.search(r"\d[,;\s]+[-+]?\d.*[,;]", filled[0])
    )
    return _is_comment(row) or row == layout.header or is_words


def _cells(place: str, row: list[str], layout: Layout) -> list[str]:
    width = len(layout.header) or layout.columns[-1] + 1
    if any(row[width:]):
        raise ColocError(
            f"{place}: more than {width} columns; decimal commas need semicolons between columns"
        )
    cells = [row[k] if k < len(row) else "" for k in layout.columns]
    for name, cell in zip("xy", cells[1:]):
        if not is_number(cell):
            raise ColocError(f"{place}: {name} is {repr(cell[:40]) if cell else 'empty'}, not a number")
    return cells
