"""The flags and arguments that several commands share."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import RunOptions
from coloc_ros.config.plugins import GROUPS
from coloc_ros.errors import ColocError

SOURCE = (
    *("team", "map", "clock_offsets", "blind", "compass", "uncalibrated", "no_start"),
    *("duration", "seed", "robots"),
)
LINK = ("rate", "loss", "delay", "jitter", "radio_range", "topology", "partition")
RUN = ("out", "estimator", "selector", "budget", "learn", "mapping", *LINK, "no_report", "reference", *SOURCE)

SHORTEST, LONGEST = 0.1, 1e5  # metres of --distance

Command = Callable[..., Any]
Measured = tuple[int, int, float]  # two tags, and the metres between them


class Within(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # only newer clicks make it generic
    """Click's own ranges let NaN through."""

    name = "number"

    def __init__(self, kind: type[int] | type[float], low: float, high: float) -> None:
        self._kind, self._low, self._high = kind, low, high

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        with suppress(ValueError):
            if self._low <= (number := self._kind(value)) <= self._high:
                return number
        kind = "a whole number" if self._kind is int else "a number"
        flag = param.opts[0] if param else self.name
        raise ColocError(f"{flag}: expected {kind} from {self._low:g} to {self._high:g}, got {value!r}")


def home_path(text: str) -> Path:
    """A shell leaves the ~ in `--out=~/x` alone."""
    return Path(os.path.expanduser(text))


def _measured(text: str) -> Measured:
    if not (match := re.fullmatch(r" *(\d{1,9}) *, *(\d{1,9}) *, *(\d+\.?\d*|\.\d+) *m? *", text, re.ASCII)):
        raise ColocError(f"--distance: expected two tag ids and metres, as in 20,27,8.415, got {text[:40]!r}")
    a, b, metres = int(match[1]), int(match[2]), float(match[3])
    if a == b or not SHORTEST <= metres <= LONGEST:
        apart = f"{SHORTEST:g} to {LONGEST:g} m apart"
        raise ColocError(f"--distance {text[:40]}: it needs two different tags, {apart}")
    return a, b, metres


distance_flag = click.option(
    "--distance",
    "distances",
    multiple=True,
    metavar="A,B,METRES",
    callback=lambda context, option, texts: tuple(map(_measured, texts)),
    help="The level distance between the centres of two tags, which sets the scale. It may be repeated.",
)

jobs_flag = click.option(
    "--jobs", type=Within(int, 1, 1000), metavar="N", help="Processes. [default: one a core]"
)

# Several paths are one bag from each robot. They reach RunOptions as they would from a launch file.
source_argument = click.argument(
    "source", nargs=-1, required=True, callback=lambda context, argument, paths: ",".join(paths)
)


def flags(*names: str, kind: type = RunOptions) -> Callable[[Command], Command]:
    """The values stay text, so that flags and launch arguments are checked in the same way."""

    def add(command: Command) -> Command:
        declared = settings_of(kind)
        for name in reversed(names):
            option = declared[name]
            flag, about = "--" + name.replace("_", "-"), option.about
            if option.type is bool:
                flag += f"/--no-{flag[2:]}" * (option.default is None)
                command = click.option(flag, is_flag=True, default=option.default, help=about.text)(command)
                continue
            metavar = "|".join(about.choices) or about.unit.upper() or ("TEXT" if option.type is str else "N")
            metavar += "|PLUG-IN" * (name in GROUPS)
            default = "" if option.default is None else f" [default: {option.default}]"
            command = click.option(flag, metavar=metavar, help=about.text + default)(command)
        return command

    return add
