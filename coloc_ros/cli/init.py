"""coloc init"""

from pathlib import Path

import click

from coloc_ros.errors import ColocError


@click.command()
@click.argument("file", type=Path, default="team.yaml")
@click.option("--robots", default="2", metavar="N|NAMES", help="How many, or their names. [default: 2]")
@click.option(
    "--map", "landmarks", type=Path, metavar="FILE", help="Take the landmarks from a CSV or a team file."
)
def init(file: Path, robots: str, landmarks: Path | None) -> None:
    """Write a commented team file to start from.

    FILE is team.yaml unless you name another, or - for the terminal. It is never written over.

    \b
    Example:
      coloc init team.yaml --robots scout,porter
    """
    from coloc_ros.config.starter import robot_names, starter_text
    from coloc_ros.config.team_file import TEAM_FILE, load_landmarks

    text = starter_text(robot_names(robots), load_landmarks(landmarks.expanduser()) if landmarks else None)
    if str(file) == "-":
        click.echo(text, nl=False)
        return
    file = file.expanduser()
    file = file / TEAM_FILE if file.is_dir() else file
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("x", encoding="utf-8") as output:
            output.write(text)
    except FileExistsError:
        raise ColocError(f"{file}: it already exists; remove it, or choose another name") from None
    click.echo(f"Wrote {file}. Put in your own tags, then run: coloc check {file}")
