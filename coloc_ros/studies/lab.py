"""What a study works with: its options, and seeded trials spread over the cores."""

import itertools
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from coloc_ros.evaluation.console import progress_bar
from coloc_ros.evaluation.parallel import in_parallel

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

MOST_REPORTS = 10  # of progress, in one map


@dataclass(frozen=True)
class Lab:
    seed: int = 0
    quick: bool = False  # fewer and shorter trials
    dataset7: Path | None = None  # UTIAS sub-dataset 7, for the experiments on real data
    workers: int = 1

    def rng(self, label: str, index: int = 0) -> np.random.Generator:
        """The same stream for the same seed, label and index, and otherwise an independent one."""
        return np.random.default_rng([self.seed, zlib.crc32(label.encode()), index])

    def map(
        self, label: str, trial: Callable[[Job, np.random.Generator], Outcome], jobs: Iterable[Job]
    ) -> list[Outcome]:
        """`trial(job, rng)` for each job, in order and alike on any number of cores. Outcomes must pickle."""
        listed, counts = list(jobs), itertools.count(1)
        total = len(listed)
        with progress_bar(label, total) as show:

            def done(_: int) -> None:
                count = next(counts)
                if MOST_REPORTS * count % total < MOST_REPORTS:
                    show(count, f"{count} of {total}")

            return in_parallel(
                lambda k: trial(listed[k], self.rng(label, k)), range(total), self.workers, done
            )
