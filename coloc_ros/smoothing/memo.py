"""The solver nudges one parameter at a time, so most of what a residual rests on stays as it was."""

from collections.abc import Callable
from operator import is_not
from typing import Any, TypeVar

Result = TypeVar("Result")


def memoized(function: Callable[..., Result]) -> Callable[..., Result]:
    """Repeats the last result for the very same arguments, which need not be hashable."""
    last: tuple[tuple[Any, ...], Result] | None = None

    def call(*arguments: Any) -> Result:
        nonlocal last
        if last is None or any(map(is_not, arguments, last[0])):
            last = arguments, function(*arguments)
        return last[1]

    return call
