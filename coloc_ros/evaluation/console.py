"""What a run shows in the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table

from coloc_ros.config.team import Team
from coloc_ros.evaluation import summary


@contextmanager
def progress(label: str, start: float, end: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to tell the time reached. A terminal gets a bar, and a log a line at each fifth."""
    total, steps, shown = max(end - start, 1e-9), 200 if sys.stderr.isatty() else 5, 0
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(escape(label), total=steps)

        def reached(t: float) -> None:
            nonlocal shown
            if (step := min(int((t - start) / total * steps + 0.01), steps)) > shown:
                shown = step
                bar.update(task, completed=step)
                if bar.disable:
                    print(f"{label}: {t - start:.0f} of {total:.0f} s", file=sys.stderr, flush=True)

        yield reached


def print_summary(team: Team, metrics: dict[str, Any]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for n, heading in enumerate(summary.HEADINGS):
        table.add_column(heading, justify="right" if n else "left")
    *robots, total = summary.rows(team, metrics)
    for row in robots:
        table.add_row(*row)
    table.add_row(*total, style="bold")

    console = Console(markup=False, highlight=False)
    for note in metrics["notes"]:
        console.print(f"note: {note}", soft_wrap=True)
    console.print(summary.title(team, metrics), style="bold", soft_wrap=True)
    console.print(table)
