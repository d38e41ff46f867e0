"""Run options as command-line flags."""

from collections.abc import Callable
from typing import Any

import click

from coloc_ros.cli.numbers import Within
from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import RunOptions
from coloc_ros.config.plugins import GROUPS

SOURCE = (
    *("team", "map", "clock_offsets", "blind", "compass", "uncalibrated", "no_start"),
    *("duration", "seed", "robots"),
)
LINK = ("rate", "loss", "delay", "jitter", "radio_range", "topology", "partition")
RUN = ("out", "estimator", "selector", "budget", "learn", "mapping", *LINK, "no_report", "reference", *SOURCE)

Command = Callable[..., Any]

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
