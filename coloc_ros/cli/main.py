"""The `coloc` command, and the one place where its failures become a line of text."""

import signal
import sys

import click

from coloc_ros.cli.convert import convert
from coloc_ros.cli.run import run
from coloc_ros.cli.team import team
from coloc_ros.errors import ColocError, one_line


@click.group(commands=[run, team, convert], context_settings={"help_option_names": ["-h", "--help"]})
def coloc() -> None:
    """Cooperative localization for a team of robots.

    \b
    Example:
      coloc run demo
    """


def main() -> None:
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
