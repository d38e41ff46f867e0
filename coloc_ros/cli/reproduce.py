"""coloc reproduce"""

import os
from pathlib import Path

import click

from coloc_ros.cli.ranges import Within

STUDIES = ("chang", "yan", "elor", "kumar")


@click.command()
@click.argument("study", type=click.Choice([*STUDIES, "all"]), metavar="STUDY")
@click.option("--out", type=Path, default="out/studies", metavar="DIR", help="[default: out/studies]")
@click.option("--mrclam", type=Path, metavar="FOLDER", help="UTIAS sub-dataset 7, or a folder that holds it.")
@click.option("--seed", type=Within(int, 0, 1e9), default=0, metavar="N", help="Seeds every trial.")
@click.option("--jobs", type=Within(int, 1, 1000), metavar="N", help="Processes. [default: one a core]")
@click.option("--quick", is_flag=True, help="Fewer trials, for rougher figures in seconds.")
def reproduce(study: str, out: Path, mrclam: Path | None, seed: int, jobs: int | None, quick: bool) -> None:
    """Repeat a paper's experiments, into DIR/STUDY/report.html.

    STUDY is chang, yan, elor, kumar or all. The experiments on real data run only with --mrclam.

    \b
    Example:
      coloc reproduce all --out out/studies --mrclam MRCLAM_Dataset7
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the trials already fill the cores
    from coloc_ros.evaluation.parallel import cores
    from coloc_ros.studies import reproduce as studies
    from coloc_ros.studies.lab import Lab

    dataset7 = studies.find_dataset7(mrclam.expanduser()) if mrclam else None
    lab = Lab(seed, quick, dataset7, jobs or cores())
    studies.reproduce(STUDIES if study == "all" else [study], lab, out.expanduser())
