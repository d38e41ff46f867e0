"""Several runs, and the folder that holds them side by side."""

import json
import sys
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from coloc_ros.config.options import RunOptions, apply_options
from coloc_ros.errors import ColocError, PluginError
from coloc_ros.estimators.catalog import estimator_named
from coloc_ros.folders import check_writable, is_vacant, staged_folder
from coloc_ros.network.link import check_link
from coloc_ros.offline.parallel import in_parallel
from coloc_ros.offline.runner import run_offline
from coloc_ros.offline.variants import LISTED, Run
from coloc_ros.reports.comparison_tables import CSV, FIGURES, JSON, SUMMARY, Outcome, Tables
from coloc_ros.reports.console import print_heading, print_table
from coloc_ros.reports.result_folder import REPORT, check_out_folder, keep, write_result
from coloc_ros.results.metrics import team_errors
from coloc_ros.results.notes import NO_POSE
from coloc_ros.selection.catalog import selector_named
from coloc_ros.sources.loading import check_runnable, open_runnable
from coloc_ros.sources.recording import Recording
from coloc_ros.wording import printable

Opened = dict[str, tuple[RunOptions, Recording]]  # each source, and the options that it was read with


def compare(
    runs: dict[str, Run], workers: int, optional: Container[str] = (), notes: Iterable[str] = ()
) -> list[str]:
    """Writes the folder, all at once or not at all, and prints the table.

    A variant that a source does not suit is an error, unless it is `optional`.
    Runs whose plug-in fails are left out. A line is returned for each, and for runs with no pose.
    """
    first, more = next(iter(runs.values())).options, len({run.source for run in runs.values()}) - 1
    folder = Path(first.out or f"{first.out_folder}{f'-and-{more}-more' if more else ''}-compare")
    failed = {name: cause for name, run in runs.items() if (cause := _broken_plugin(run.options))}
    runs, opened, left_out = _runnable({name: runs[name] for name in runs if name not in failed}, optional)
    if not runs:
        return _failures(failed)
    robots = {name: list(opened[run.source][1].team.robots) for name, run in runs.items()}
    has_summary = len({(run.source, run.options.seed) for run in runs.values()}) > 1
    check_comparison_folder(folder, robots, has_summary)
    if not first.no_report:  # slow to import, so once for all the workers
        from coloc_ros.reports.comparison_report import render_comparison

    finished = []

    def done(name: str) -> None:
        finished.append(name)
        print(f"Ran {len(finished)} of {len(runs)}: {printable(name)}", file=sys.stderr, flush=True)

    print(f"Running {len(runs)}, {min(workers, len(runs))} at a time", file=sys.stderr, flush=True)
    with staged_folder(folder) as staged:
        staged.mkdir()
        ended = dict(zip(runs, in_parallel(partial(_run, opened, runs, staged), list(runs), workers, done)))
        failed |= {name: cause for name, cause in ended.items() if isinstance(cause, str)}
        outcomes = {name: each for name, each in ended.items() if isinstance(each, Outcome)}
        if not outcomes:
            raise PluginError("; ".join(_failures(failed)))
        notes = [*notes, *left_out, *_notes(outcomes)]
        tables = Tables(list(outcomes.values()), notes + _failures(failed))
        tables.write(staged)
        if not first.no_report:
            teams = {source: recording.team for source, (_, recording) in opened.items()}
            (staged / REPORT).write_text(render_comparison(tables, teams), encoding="utf-8")
        keep(check_comparison_folder(folder, robots, has_summary), folder, staged)
    print_heading(tables.subject, notes)
    print_table(tables.of_means() if tables.summaries else tables.of_runs())
    print(printable(f"Results are in {folder}"), flush=True)
    empty = [
        name
        for name, outcome in outcomes.items()
        if not any(robot["coverage"] for robot in outcome.metrics["robots"].values())
    ]
    if len(empty) < len(outcomes):  # a yardstick may well need what the others do without
        empty = [name for name in empty if runs[name].variant not in optional]
    return _failures(failed) + ([f"{NO_POSE} in {', '.join(empty)}"] if empty else [])


def check_comparison_folder(
    folder: Path, robots: Mapping[str, Collection[str]], has_summary: bool
) -> set[str]:
    """Only an empty folder or an earlier comparison may be replaced. Returns what was added to that.

    `robots` holds those of each run that is to come.
    """
    check_writable(folder)
    if is_vacant(folder):
        return set()
    try:
        earlier = json.loads((folder / JSON).read_text())
        earlier_runs = {row["run"] for row in earlier["runs"] if "inside_99" in row}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        earlier_runs = set()
    if not earlier_runs:
        raise ColocError(f"{folder}: it exists and is not a comparison; choose another --out")
    added = set()
    for path in folder.iterdir():
        if path.name in earlier_runs and not path.is_symlink():
            added |= {f"{path.name}/{name}" for name in check_out_folder(path, robots.get(path.name, ()))}
        elif path.name in (JSON, CSV, REPORT) or (path.name == SUMMARY and earlier.get("summary")):
            continue
        elif path.name in robots or (path.name == SUMMARY and has_summary):
            raise ColocError(f"{path}: the comparison would overwrite it; move it, or choose another --out")
        else:
            added.add(path.name)
    return added


def _broken_plugin(options: RunOptions) -> str | None:
    try:
        if options.estimator:
            estimator_named(options.estimator)
        if options.selector:
            selector_named(options.selector)
    except PluginError as error:
        return str(error)
    return None


def _runnable(runs: dict[str, Run], optional: Container[str]) -> tuple[dict[str, Run], Opened, list[str]]:
    """The runs that can be made, their sources, and a note for each variant that is left out."""
    able, notes = {}, []
    opened: Opened = {}
    for name, (variant, source, options) in runs.items():
        if source not in opened:
            opened[source] = options, (recording := open_runnable(options))
            check_link(recording.team, options)
        try:
            check_runnable(apply_options(opened[source][1].team, options), source)
            able[name] = runs[name]
        except ColocError as error:
            if variant not in optional:
                raise
            notes.append(f"{variant} is left out. {error}")
    return able, opened, list(dict.fromkeys(notes))


def _run(opened: Opened, runs: dict[str, Run], folder: Path, name: str) -> Outcome | str:
    """Returns what the tables and the report need, or why a plug-in failed. The rest stays in the worker."""
    variant, source, options = runs[name]
    first, recording = opened[source]
    if options.seed != first.seed:  # it seeds the simulator and the synthetic compass
        recording = open_runnable(replace(first, seed=options.seed))
    team = apply_options(recording.team, options)
    try:
        result = run_offline(replace(recording, team=team), options)
    except PluginError as error:
        return str(error)
    errors = team_errors(result)
    metrics = write_result(result, errors, options, folder / name)

    row: dict[str, Any] = {"run": name}
    for option in LISTED:
        setting = "belief_rate" if option == "rate" else option
        values = {getattr(robot, setting, getattr(options, option)) for robot in team.robots.values()}
        row[option] = values.pop() if len(values) == 1 else None
    tags = metrics["verdicts"].get("tags", {})
    figures = metrics | {"tags_used": tags.get("used", 0) + tags.get("down_weighted", 0)}
    row |= {key: figures[key] for key in FIGURES} | {"source": source, "seed": options.seed}
    row |= {
        "nis": metrics["nis"],
        "faults": sum(len(robot["faults"]) for robot in metrics["robots"].values()),
        "correction_rms": metrics["corrections"]["position_rms"],
    }
    if options.no_report or options.seed != first.seed:
        return Outcome(variant, options, row, metrics, None)
    from coloc_ros.reports.comparison_report import sketch

    return Outcome(variant, options, row, metrics, sketch(result, errors))


def _notes(outcomes: dict[str, Outcome]) -> list[str]:
    """Each once, and with the names of its runs unless all have it."""
    runs_of: dict[str, list[str]] = {}
    for name, outcome in outcomes.items():
        named = [
            f"{robot} named a fault: {fault['kind']} ({fault['subject']})."
            for robot, figures in outcome.metrics["robots"].items()
            for fault in figures["faults"]
        ]
        for note in dict.fromkeys([*outcome.metrics["notes"], *named]):
            runs_of.setdefault(note, []).append(name)
    return [
        note if len(runs) == len(outcomes) else f"{note} ({', '.join(runs)})"
        for note, runs in runs_of.items()
    ]


def _failures(causes: dict[str, str]) -> list[str]:
    return [
        f"{cause} (left out: {', '.join(name for name in causes if causes[name] == cause)})"
        for cause in dict.fromkeys(causes.values())
    ]
