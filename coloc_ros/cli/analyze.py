"""coloc analyze"""

import json
from pathlib import Path

import click

from coloc_ros.cli.options import Within, home_path
from coloc_ros.errors import ColocError

IMAGES = (".svg", ".png", ".pdf")


@click.command()
@click.argument("file", type=home_path)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and draw only if --out is given.")
@click.option("--out", type=home_path, help="The drawing: .svg, .png, .pdf or a folder. [default: out]")
@click.option(
    "--add", type=Within(int, 1, 100), metavar="K", help="Find the best K sightings to add together."
)
@click.option(
    "--target",
    type=Within(float, 1e-6, 1e4),
    metavar="M",
    help="Find few sightings that keep every error within M metres.",
)
@click.option(
    "--max-range",
    type=Within(float, 1e-3, 1e4),
    metavar="M",
    help="For a result folder: how far tags were seen. [default: 5]",
)
def analyze(
    file: Path,
    as_json: bool,
    out: Path | None,
    add: int | None,
    target: float | None,
    max_range: float | None,
) -> None:
    """Whose error is bounded, how large is it, and what would help?

    FILE is a graph file that says who sees and who sends to whom, or a result folder.

    \b
    Example:
      coloc analyze config/graph.yaml --add 2 --target 0.2
    """
    from coloc_ros.analysis.answers import answers
    from coloc_ros.analysis.graph_file import load_graph
    from coloc_ros.analysis.result_graph import MAX_RANGE, load_run
    from coloc_ros.config.team_file import METRICS

    file = file.parent if file.name == METRICS else file
    drawing = _drawing_path(file, out or Path("out")) if out or not as_json else None
    run = load_run(file, max_range or MAX_RANGE) if file.is_dir() else None
    graph = run.graph if run else load_graph(file)
    if max_range and not run:
        raise ColocError("--max-range is for a result folder; a graph file has noise.max_range")
    found = answers(graph, add, target)
    if run:
        found |= {"measured_rmse": run.rmse, "notes": run.notes + found["notes"]}

    if as_json:
        click.echo(json.dumps(found, indent=2))
    else:
        from coloc_ros.reports.graph_tables import print_answers

        print_answers(found)
    if drawing:
        from coloc_ros.reports.graph_drawing import save_drawing  # matplotlib is slow to import

        save_drawing(graph, found, drawing)
        click.echo(f"\nThe drawing is in {drawing}", err=as_json)


def _drawing_path(file: Path, out: Path) -> Path:
    if out.is_dir() or not out.suffix:
        name = file.resolve().stem
        return out / (f"{name}.svg" if name.endswith("graph") else f"{name}-graph.svg")
    if out.suffix.lower() not in IMAGES:
        raise ColocError(f"{out}: a drawing must be one of {', '.join(IMAGES)}")
    return out
