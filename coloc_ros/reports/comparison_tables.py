"""The tables of a comparison: a row for each run, and each variant's mean and spread over its runs."""

import csv
import json
from pathlib import Path
from statistics import fmean, stdev
from typing import TYPE_CHECKING, Any, NamedTuple

from coloc_ros.config.options import RunOptions
from coloc_ros.reports import summary
from coloc_ros.version import VERSION

if TYPE_CHECKING:
    from coloc_ros.reports.comparison_report import Sketch

Row = dict[str, Any]

FORMAT_VERSION = 1
JSON, CSV, SUMMARY = "comparison.json", "comparison.csv", "summary.csv"
EVERY_SOURCE = "all sources"
USAGE: summary.Columns = {
    "tags_used": ("tags used", ",.0f"),
    "bytes_per_robot_per_s": ("sent (B/s)", ",.0f"),
}
FIT: summary.Columns = {"nis": ("NIS", ".2f"), "faults": ("faults", ".3g")}
COLUMNS = {**summary.SCORES, **USAGE, **FIT}
FIGURES = (*summary.SCORES, *USAGE, "messages_per_robot_per_s")
FIT_FIGURES = (*FIT, "correction_rms")  # they follow the source and the seed, so that older columns stay put


class Outcome(NamedTuple):
    variant: str
    options: RunOptions
    row: Row
    metrics: dict[str, Any]
    sketch: "Sketch | None"  # only of the first seed


class Tables:
    def __init__(self, outcomes: list[Outcome], notes: list[str]) -> None:
        self.outcomes, self.notes = outcomes, notes
        self.sources = list(dict.fromkeys(each.row["source"] for each in outcomes))
        self.seeds = list(dict.fromkeys(each.row["seed"] for each in outcomes))
        groups: dict[tuple[str, str], list[Row]] = {}
        for each in outcomes:
            groups.setdefault((each.variant, each.row["source"]), []).append(each.row)
        for variant in dict.fromkeys(each.variant for each in outcomes):
            # A mean over only some of the sources could not be set beside the others.
            if len(self.sources) > 1 and all((variant, source) in groups for source in self.sources):
                groups[variant, EVERY_SOURCE] = [each.row for each in outcomes if each.variant == variant]
        self._statistics = {key: _statistics(rows) for key, rows in groups.items()}
        self.summaries = [
            {"variant": variant, "source": source, "runs": len(rows), **self._statistics[variant, source]}
            for (variant, source), rows in groups.items()
            if len(self.sources) > 1 or len(self.seeds) > 1
        ]

    @property
    def subject(self) -> str:
        one = summary.subject(self.outcomes[0].metrics)
        seeds = f", {len(self.seeds)} seeds" if len(self.seeds) > 1 else ""
        return (one if len(self.sources) == 1 else f"{len(self.sources)} sources") + seeds

    def of_runs(self) -> summary.Table:
        return summary.table("run", COLUMNS, [(each.row["run"], each.row) for each in self.outcomes])

    def of_means(self) -> summary.Table:
        def cell(row: Row, key: str, form: str) -> str:
            values = (row[f"{key}_mean"], row[f"{key}_std"])
            return " ± ".join(format(value, form) for value in values if value is not None) or "-"

        table = [["mean ± std", "source", "runs", *(heading for heading, _ in COLUMNS.values())]]
        for row in self.summaries:
            cells = (cell(row, key, form) for key, (_, form) in COLUMNS.items())
            table.append([row["variant"], row["source"], str(row["runs"]), *cells])
        return table

    def write(self, folder: Path) -> None:
        runs = [
            each.row | (self._statistics[each.variant, each.row["source"]] if self.summaries else {})
            for each in self.outcomes
        ]
        content = {"version": FORMAT_VERSION, "source": ", ".join(self.sources), "runs": runs}
        content |= {"coloc_version": VERSION, "summary": self.summaries, "notes": self.notes}
        (folder / JSON).write_text(json.dumps(content, indent=2) + "\n")
        for name, rows in ((CSV, runs), (SUMMARY, self.summaries)):
            if rows:
                with (folder / name).open(
                    "w", newline="", encoding="utf-8", errors="backslashreplace"
                ) as file:
                    writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
                    writer.writeheader()
                    writer.writerows(rows)


def _statistics(rows: list[Row]) -> Row:
    """A figure that any run lacks has no mean: one over the rest would hide the runs that went worst."""
    found: Row = {}
    for key in (*FIGURES, *FIT_FIGURES):
        values = [row[key] for row in rows]
        found[f"{key}_mean"] = None if None in values else fmean(values)
        found[f"{key}_std"] = None if None in values or len(values) == 1 else stdev(values)
    return found
