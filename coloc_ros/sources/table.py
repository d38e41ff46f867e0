"""A text file of numbers in columns, with errors that name the line."""

import math
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError, one_line


class Table:
    def __init__(self, path: Path, columns: tuple[str, ...]) -> None:
        self._path = path
        try:
            self._lines = path.read_text(encoding="utf-8-sig", errors="replace").split("\n")
        except OSError as error:
            raise ColocError(one_line(error)) from None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # numpy warns of a file with no rows
                rows = np.loadtxt(self._lines, ndmin=2)
        except ValueError as error:
            raise self._first_fault(columns, one_line(error)) from None
        if len(rows) and not (rows.shape[1] == len(columns) and np.isfinite(rows).all()):
            raise self._first_fault(columns, "not a table of numbers")
        self.rows: Array = rows.reshape(-1, len(columns))

    def require(self, ok: ArrayLike, cause: str) -> None:
        """Raises at the first row that is not `ok`."""
        if not np.all(ok):
            number, words = next(islice(self._numbered(), int(np.argmin(ok)), None))
            raise ColocError(f"{self._path}:{number}: {cause}: {' '.join(words)}")

    def _numbered(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(self._lines, start=1):
            if words := line.partition("#")[0].split():
                yield number, words

    def _first_fault(self, columns: tuple[str, ...], otherwise: str) -> ColocError:
        for number, words in self._numbered():
            place = f"{self._path}:{number}"
            if len(words) != len(columns):
                return ColocError(
                    f"{place}: expected {len(columns)} columns ({', '.join(columns)}), got {len(words)}"
                )
            for column, word in zip(columns, words):
                if not _is_number(word):
                    return ColocError(f"{place}: the {column} {word[:40]!r} is not a finite number")
        return ColocError(f"{self._path}: {otherwise}")


def _is_number(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False
