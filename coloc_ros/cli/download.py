"""coloc download"""

from pathlib import Path

import click

from coloc_ros.cli.options import home_path

SERVER = "ftp://asrl3.utias.utoronto.ca/MRCLAM"


@click.command()
@click.argument("number", type=click.IntRange(1, 9), metavar="N")
@click.option(
    "--out", type=home_path, default=".", metavar="DIR", help="Where to put MRCLAM_Dataset<N>. [default: .]"
)
@click.option(
    "--url",
    default=SERVER,
    envvar="COLOC_MRCLAM_URL",
    metavar="URL",
    show_default=True,
    show_envvar=True,
    help="The address of the folder that holds MRCLAM<N>.zip.",
)
def download(number: int, out: Path, url: str) -> None:
    """Get a sub-dataset of UTIAS MRCLAM, from 1 to 9.

    The zip is kept in ~/.cache/coloc_ros, so it is fetched only once.

    \b
    Example:
      coloc download 7
    """
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TransferSpeedColumn

    from coloc_ros.sources.download import CITATION, download_utias

    columns = (f"Sub-dataset {number}", BarColumn(), DownloadColumn(), TransferSpeedColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", visible=False)

        def reached(done: int, total: int | None) -> None:
            bar.update(task, completed=done, total=total or done, visible=True)

        folder = download_utias(number, url, out, reached)
    click.echo(f"The data is in {folder}. If you use it, cite:\n{CITATION}")
