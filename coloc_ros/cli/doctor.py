"""coloc doctor"""

import io
import os
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from coloc_ros.config.options import parse_options
from coloc_ros.errors import ColocError
from coloc_ros.wording import printable

if TYPE_CHECKING:
    from coloc_ros.ros.tools.diagnosis import Visit


@click.command()
@click.option("--team", metavar="FILE", help="A team file, to find the robots that are missing too.")
@click.option("--duration", metavar="S", default="5", help="How long to listen. [default: 5]")
@click.option("--bundle", metavar="FILE.zip", help="Also write what a bug report needs, and list it.")
def doctor(bundle: str | None, **texts: object) -> None:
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
    if path := Path(bundle).expanduser() if bundle else None:
        check_bundle(path)
    try:
        from coloc_ros.ros.tools.doctor import visit_team
    except ImportError:
        raise ColocError(
            "the doctor needs ROS 2: source one, or in a checkout run `scripts/with-env coloc doctor`"
        ) from None
    visit = visit_team(set(team.robots if team else ()), options.duration or 5)
    silence = (
        f"no estimator reports in ROS domain {os.environ.get('ROS_DOMAIN_ID') or 0}; start one, "
        "or check ROS_DOMAIN_ID, and that the network passes multicast"
    )
    with redirect_stdout(io.StringIO()) as printed:
        is_well = bool(visit.last) and _print_visit(visit)
    click.echo(printed.getvalue(), nl=False)
    if path:
        contents = write_bundle(path, printed.getvalue() or silence, visit, team)
        click.echo(f"\n{printable(str(path))} holds these, and nothing else:\n{contents}", nl=False)
    if not visit.last:
        raise ColocError(silence)
    if not is_well:
        raise SystemExit(1)


def _print_visit(visit: "Visit") -> bool:
    """Returns whether nothing is wrong."""
    from coloc_ros.reports.console import print_table
    from coloc_ros.ros.tools.diagnosis import assumptions, diagnose, past_faults, scope

    kinds = ("odometry", "tags", "beliefs")
    rows = [["robot", "health", *kinds, "hears", "faults"]]
    for name, status in visit.statuses.items():
        inputs, details = visit.last[name].inputs, status.details
        rates = [f"{inputs[kind].rate:.1f} Hz" if kind in inputs else "-" for kind in kinds]
        rows.append(
            [name, status.health, *rates, " ".join(details.hears) or "-", " ".join(details.faults) or "-"]
        )
    print_table(rows)
    findings = [f"{who}: {text}" for who, text in diagnose(visit)]
    lines = [
        *(f"{who}, {text}" for who, text in past_faults(visit)),
        *(f"minor note: {text}" for text in assumptions(visit)),
        "",
        *(findings or [*scope(visit), "Nothing is wrong."]),
    ]
    print("\n".join(map(printable, lines)))
    return not findings
