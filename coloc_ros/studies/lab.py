"""What a study works with: its options, and seeded trials spread over the cores."""

import multiprocessing
import os
import signal
import sys
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from rich.console import Console
from rich.markup import escape
from rich.progress import track

from coloc_ros.errors import ColocError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Lab:
    seed: int = 0
    quick: bool = False  # fewer and shorter trials
    dataset7: Path | None = None  # the folder of UTIAS sub-dataset 7, for the experiments on real data
    workers: int = 1

    def rng(self, label: str, index: int = 0) -> np.random.Generator:
        """The same stream for the same seed, label and index, and otherwise an independent one."""
        return np.random.default_rng([self.seed, zlib.crc32(label.encode()), index])

    def map(
        self, label: str, trial: Callable[[Job, np.random.Generator], Outcome], jobs: Iterable[Job]
    ) -> list[Outcome]:
        """`trial(job, rng)` for each job, in order. The outcomes do not depend on the number of workers.

        The trial, its jobs and its outcomes cross between processes, so they must pickle.
        """
        jobs = list(jobs)
        streams = [self.rng(label, index) for index in range(len(jobs))]
        if (workers := min(self.workers, len(jobs))) <= 1:
            return _gather(label, map(trial, jobs, streams), len(jobs))
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _die_quietly)
        try:
            return _gather(label, pool.map(trial, jobs, streams), len(jobs))
        except BrokenProcessPool:
            raise ColocError(f"{label}: a worker was killed; if memory is short, lower --jobs") from None
        finally:
            pool.shutdown(cancel_futures=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _gather(label: str, outcomes: Iterable[Outcome], total: int) -> list[Outcome]:
    """A terminal gets a bar, and a log a line at each quarter."""
    if sys.stderr.isatty():
        return list(track(outcomes, escape(label), total, console=Console(stderr=True), transient=True))
    done: list[Outcome] = []
    for count, outcome in enumerate(outcomes, start=1):
        done.append(outcome)
        if 4 * count // total > 4 * (count - 1) // total:
            print(f"{label}: {count} of {total}", file=sys.stderr, flush=True)
    return done


def _die_quietly() -> None:
    """Ctrl-C reaches every worker, and only the parent should speak."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
