"""coloc doctor"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coloc_ros.cli.options import home_path
from coloc_ros.config.options import parse_options
from coloc_ros.errors import ColocError, needing_ros
from coloc_ros.wording import printable

if TYPE_CHECKING:
    from coloc_ros.ros.tools.diagnosis import Visit


@click.command()
@click.option("--team", metavar="FILE", help="A team file, to find the robots that are missing too.")
@click.option("--duration", metavar="S", default="5", help="How long to listen. [default: 5]")
@click.option(
    "--bundle", type=home_path, metavar="FILE.zip", help="Also write what a bug report needs, and list it."
)
def doctor(bundle: Path | None, **texts: object) -> None:
    """Say what is wrong with a running team, and what to change.

    It only listens. The exit status is 1 if anything is wrong.

    \b
    Example:
      coloc doctor --team team.yaml
    """
    from coloc_ros.config.team_file import load_team
    from coloc_ros.ros.tools.bundle import check_bundle, write_bundle

    options = parse_options(texts)
    team = load_team(options.team) if options.team else None
    if bundle:
        check_bundle(bundle)
    with needing_ros("the doctor"):
        from coloc_ros.ros.tools.doctor import visit_team
    visit = visit_team(set(team.robots if team else ()), options.duration or 5)
    silence = (
        f"no estimator reports in ROS domain {os.environ.get('ROS_DOMAIN_ID') or 0}; start one, "
        "or check ROS_DOMAIN_ID, and that the network passes multicast"
    )
    printed, is_well = _findings(visit) if visit.last else ("", False)
    click.echo(printed, nl=False)
    if bundle:
        contents = write_bundle(bundle, printed or silence, visit, team)
        click.echo(f"\n{printable(str(bundle))} holds these, and nothing else:\n{contents}", nl=False)
    if not visit.last:
        raise ColocError(silence)
    if not is_well:
        raise SystemExit(1)


def _findings(visit: "Visit") -> tuple[str, bool]:
    """The text, and whether nothing is wrong."""
    from coloc_ros.reports.console import table_lines
    from coloc_ros.ros.tools.diagnosis import assumptions, diagnose, past_faults, scope

    kinds = ("odometry", "tags", "beliefs")
    rows = [["robot", "health", *kinds, "hears", "faults"]]
    for name, status in visit.statuses.items():
        inputs, details = visit.last[name].inputs, status.details
        rates = [f"{inputs[kind].rate:.1f} Hz" if kind in inputs else "-" for kind in kinds]
        rows.append(
            [name, status.health, *rates, " ".join(details.hears) or "-", " ".join(details.faults) or "-"]
        )
    findings = [f"{who}: {text}" for who, text in diagnose(visit)]
    lines = [
        *table_lines(rows),
        *(f"{who}, {text}" for who, text in past_faults(visit)),
        *(f"minor note: {text}" for text in assumptions(visit)),
        "",
        *(findings or [*scope(visit), "Nothing is wrong."]),
    ]
    return "".join(printable(line) + "\n" for line in lines), not findings
