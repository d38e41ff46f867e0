"""What a run shows in the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.reports import fit_tables, summary
from coloc_ros.wording import printable


@contextmanager
def progress(
    label: str, start: float, end: float, unit: str = " s", lines: int = 5
) -> Iterator[Callable[[float], None]]:
    """Yields a function to tell the point reached. A terminal gets a bar, and a log that many `lines`."""
    total, steps, shown = max(end - start, 1e-9), 200 if sys.stderr.isatty() else lines, 0
    with _progress_bar(printable(label), steps) as show:

        def reached(t: float) -> None:
            nonlocal shown
            if (step := min(int((t - start) / total * steps + 0.01), steps)) > shown:
                shown = step
                show(step, f"{t - start:.0f} of {total:.0f}{unit}")

        yield reached


def shares(label: str) -> AbstractContextManager[Callable[[float], None]]:
    """Yields a function to tell the share that is done. A log gets nothing, so a failure is its only line."""
    return progress(label, 0.0, 1.0, lines=0)


@contextmanager
def counter(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to tell how many more are done."""
    done = 0
    with progress(label, 0, total, unit="", lines=10) as reached:

        def advance(more: int) -> None:
            nonlocal done
            reached(done := done + more)

        yield advance


@contextmanager
def _progress_bar(label: str, steps: int) -> Iterator[Callable[[int, str], None]]:
    """Yields a function to tell the step reached, and the words for it that a log gets."""
    if not sys.stderr.isatty():
        yield lambda step, text: print(f"{label}: {text}", file=sys.stderr, flush=True)
        return
    # Importing rich takes a tenth of a second, which a script that makes many runs should not pay.
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(escape(label), total=steps)
        yield lambda step, text: bar.update(task, completed=step)


def table_lines(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first row holds the headings. No cell is cut short, however narrow the terminal."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    for first, *others in [cells[0], ["-" * width for width in widths], *cells[1:]]:
        yield "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])


def print_table(rows: Sequence[Sequence[str]]) -> None:
    print(*table_lines(rows), sep="\n")


def print_heading(title: str, notes: Iterable[str]) -> None:
    for line in [*(f"note: {note}" for note in notes), title]:
        print(printable(line))


def print_summary(team: Team, metrics: dict[str, Any]) -> None:
    for line in fit_tables.fault_lines(metrics):
        print(printable(f"fault: {line}"))
    print_heading(summary.title(team, metrics), metrics["notes"])
    if "mapping" in metrics:
        print(f"Mapped {metrics['mapping']['landmarks']} landmarks.")
    if fit_tables.has_fit(metrics):
        print_table(fit_tables.overview(team, metrics))
        print()
    print_table(summary.scores(team, metrics))
    for note in metrics["minor_notes"]:
        print(printable(f"minor note: {note}"))
