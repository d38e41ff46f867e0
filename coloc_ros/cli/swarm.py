"""coloc swarm"""

import json
from collections.abc import Iterator
from typing import Any

import click

from coloc_ros.cli.options import Command, Within
from coloc_ros.wording import counted

WORLDS = ("torus", "box", "ring", "nine-rooms")
COUNT, LENGTH = Within(int, 1, 1e6), Within(float, 1e-4, 1e4)


def _number(*names: str, kind: Within, metavar: str, text: str, default: float | None = None) -> Command:
    return click.option(*names, type=kind, metavar=metavar, help=text, default=default, show_default=True)


@click.command()
@_number("--robots", kind=COUNT, metavar="N", text="Robots in the swarm.", default=100)
@_number("--landmarks", kind=Within(int, 0, 1e6), metavar="N", text="Landmarks in the area.", default=0)
@_number("--area", kind=Within(float, 1e-3, 1e12), metavar="M2", text="Open floor.", default=10_000)
@_number("--range", "reach", kind=LENGTH, metavar="M", text="Of sensors and radio.", default=3)
@_number("--speed", kind=LENGTH, metavar="M", text="Distance driven in a step.", default=1)
@_number(
    "--step-variance",
    kind=Within(float, 1e-12, 100),
    metavar="M2",
    text="Odometry error a step, on each axis.",
    default=0.01,
)
@_number("--steps", kind=Within(int, 1, 1e9), metavar="N", text="The mission's length. Without it, for ever.")
@_number(
    "--target", kind=LENGTH, metavar="M", text="Find how many robots or landmarks this mean error needs."
)
@click.option(
    "--simulate", "world", type=click.Choice(WORLDS), help="Also run the swarm there. Needs --steps."
)
@_number("--seed", kind=Within(int, 0, 1e9), metavar="N", text="Seeds the simulation.", default=0)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def swarm(
    steps: int | None, target: float | None, world: str | None, seed: int, as_json: bool, **values: Any
) -> None:
    """Predict the error of a swarm that averages when robots meet.

    The robots wander at random and sense each other exactly, as in Elor and Bruckstein's model.

    \b
    Example:
      coloc swarm --robots 100 --landmarks 1 --target 0.5
    """
    from coloc_ros.analysis.swarm.answers import answers, checked_steps, simulated
    from coloc_ros.analysis.swarm.prediction import Swarm
    from coloc_ros.reports.console import counter

    found = answers(Swarm(**values), steps, target)
    if world:
        steps = checked_steps(Swarm(**values), steps)
        with counter("Simulating", steps) as advance:
            found["simulated"] = simulated(Swarm(**values), world, steps, seed, advance)
    click.echo(json.dumps(found, indent=2) if as_json else "\n".join(_sentences(found)))


def _sentences(found: dict[str, Any]) -> Iterator[str]:
    for what, chance in (("another robot", "meeting_probability"), ("a landmark", "landmark_probability")):
        if found[chance]:
            yield f"A robot meets {what} every {1 / found[chance]:,.1f} steps."
    if found["steps"]:
        yield f"Mean error after {found['steps']:,} steps: {found['error']:.3g} m."
        yield f"By odometry alone it would be {found['error_alone']:.3g} m."
    elif found["error"] is None:
        yield "With no landmark the error grows without bound: give --landmarks or --steps."
    else:
        yield f"The mean error settles at {found['error']:.3g} m."
    if "target" in found:
        for more, kept in (("robot", "landmark"), ("landmark", "robot")):
            count = found[f"{more}s_needed"]
            needs = f"no number of {more}s is enough" if count is None else f"it takes {counted(count, more)}"
            yield f"For {found['target']:g} m with {counted(found[kept + 's'], kept)}, {needs}."
    if run := found.get("simulated"):
        errors = "; ".join(f"{name} {error:.3g} m" for name, error in run["error"].items())
        yield f"Simulated ({run['world']}, {counted(run['runs'], 'run')}): {errors}."
