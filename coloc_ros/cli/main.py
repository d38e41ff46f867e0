"""The `coloc` command, and the one place where its failures become a line of text."""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module

import click

from coloc_ros.errors import ColocError, one_line
from coloc_ros.version import VERSION

# Each command is the function of that name, in the module of that name.
SECTIONS = {
    "Run a team": ("run", "team", "gazebo", "compare"),
    "Set up your robots": ("init", "survey", "calibrate", "check"),
    "Look at running robots": ("watch", "doctor"),
    "Work with recordings": ("download", "convert", "smooth"),
    "The papers' tools": ("analyze", "swarm", "reproduce"),
}
COMMANDS = [name for names in SECTIONS.values() for name in names]


class _Commands(Mapping[str, click.Command]):
    """Imports only those that are asked for."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in COMMANDS:
            raise KeyError(name)
        return getattr(import_module(f"coloc_ros.cli.{name}"), name)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _InSections(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, names in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(100)) for name in names]
                )


@click.group(cls=_InSections, commands=_Commands(), context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, message="coloc_ros %(version)s")
def coloc() -> None:
    """Cooperative localization for a team of robots.

    \b
    Example:
      coloc run demo
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on matrices this small, more threads only spin
    gc.set_threshold(100_000)  # a run makes millions of small tuples, and hardly any cycles
    # Like Ctrl-C, so that child processes and half-written folders are cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        coloc(prog_name="coloc", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (ColocError, OSError) as error:
        sys.exit(f"coloc: {one_line(error)}")
    except MemoryError:
        sys.exit("coloc: out of memory; try a shorter --duration, or fewer robots")
    except click.Abort:
        print("coloc: interrupted", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
