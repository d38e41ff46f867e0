"""coloc reproduce"""

from pathlib import Path

import click

from coloc_ros.cli.options import Within, home_path, jobs_flag

STUDIES = ("chang", "yan", "elor", "kumar")


@click.command()
@click.argument("study", type=click.Choice([*STUDIES, "all"]), metavar="STUDY")
@click.option(
    "--out", type=home_path, default="out/studies", metavar="DIR", help="The folder. [default: out/studies]"
)
@click.option("--mrclam", type=home_path, metavar="FOLDER", help="UTIAS sub-dataset 7: a folder or a zip.")
@click.option("--seed", type=Within(int, 0, 1e9), default=0, metavar="N", help="Seeds every trial.")
@jobs_flag
@click.option("--quick", is_flag=True, help="Fewer trials, for rougher figures in seconds.")
def reproduce(study: str, out: Path, mrclam: Path | None, seed: int, jobs: int | None, quick: bool) -> None:
    """Repeat a paper's experiments, into DIR/STUDY/report.html.

    STUDY is chang, yan, elor, kumar or all. The experiments on real data run only with --mrclam.

    \b
    Example:
      coloc reproduce all --out out/studies --mrclam MRCLAM_Dataset7
    """
    from coloc_ros.offline.parallel import cores
    from coloc_ros.studies import reproduce as studies
    from coloc_ros.studies.lab import Lab

    dataset7 = studies.find_dataset7(mrclam) if mrclam else None
    lab = Lab(seed, quick, dataset7, jobs or cores())
    studies.reproduce(STUDIES if study == "all" else [study], lab, out)
