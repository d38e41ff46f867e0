"""The `coloc` command, and the one place where its failures become a line of text."""

import gc
import importlib
import os
import pkgutil
import signal
import sys

import click

from coloc_ros import cli
from coloc_ros.errors import ColocError, one_line


def _commands() -> list[click.Command]:
    """Each file in this package that defines a command of its own name."""
    names = [module.name for module in pkgutil.iter_modules(cli.__path__) if module.name != "main"]
    found = [getattr(importlib.import_module(f"coloc_ros.cli.{name}"), name, None) for name in names]
    return [command for command in found if isinstance(command, click.Command)]


@click.group(commands=_commands(), context_settings={"help_option_names": ["-h", "--help"]})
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
    except click.Abort:
        print("coloc: interrupted", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
