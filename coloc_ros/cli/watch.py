"""coloc watch"""

from contextlib import suppress

import click

from coloc_ros.cli.options import flags
from coloc_ros.config.options import parse_as
from coloc_ros.errors import needing_ros
from coloc_ros.watch.options import WatchOptions


@click.command()
@flags("port", "host", "team", "map", kind=WatchOptions)
def watch(**texts: object) -> None:
    """Show the running fleet in a browser.

    It only listens, and prints the page's address. Ctrl-C ends it.

    \b
    Example:
      coloc watch --team team.yaml --map hall.yaml
    """
    options = parse_as(WatchOptions, texts)
    with needing_ros("watching"):
        from coloc_ros.ros.tools.listening import listening
        from coloc_ros.watch.node import WatchNode
    with suppress(KeyboardInterrupt), listening(lambda: WatchNode(options)) as node:
        node.run(lambda: False)
