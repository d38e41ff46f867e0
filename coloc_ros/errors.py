"""The failures that users are expected to meet."""

import difflib
from collections.abc import Collection, Iterator
from contextlib import contextmanager


class ColocError(Exception):
    """Bad input, or something missing. Its text is one line that names the cause."""


class BadMessage(ColocError):
    """A message that cannot be used. A running node counts it, says why, and goes on."""


class PluginError(ColocError):
    """An estimator or selector from another package has failed. Its text names the plug-in."""


def one_line(error: BaseException) -> str:
    """The text of any error, fit for a terminal or a log."""
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split()) or type(error).__name__


def suggestion(name: str, valid: Collection[str]) -> str:
    close = difflib.get_close_matches(name, list(valid), n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(valid)}"


@contextmanager
def needing_ros(what: str) -> Iterator[None]:
    """Around imports that fail in an install with no ROS."""
    try:
        yield
    except ImportError:
        raise ColocError(f"{what} needs ROS 2: source one, or in a checkout use `scripts/with-env`") from None
