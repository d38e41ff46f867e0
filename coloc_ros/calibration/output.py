"""A calibration in words, and as a team file."""

import math
import os
import shutil
import textwrap
from collections.abc import Iterator
from itertools import count, groupby
from pathlib import Path

import yaml

from coloc_ros.calibration.robot import parameters_of
from coloc_ros.calibration.team import RESIDUALS, Calibration
from coloc_ros.config.fields import plain
from coloc_ros.config.team import RobotSettings
from coloc_ros.config.team_file import VERSION, is_yaml, team_text
from coloc_ros.errors import ColocError
from coloc_ros.folders import check_writable, scratch_folder
from coloc_ros.sources.kinds import METADATA

MODELS = ("teammate_speed", "odometry", "camera", "cameras")
UNDETERMINED = "-"


def residual_rows(calibration: Calibration) -> list[list[str]]:
    rows = [["robot", "sightings", "outliers", *RESIDUALS, "held out"]]
    for name, robot in calibration.robots.items():
        if not robot.failure:
            pairs = (
                f"{old:.3f} > {new:.3f}".replace("nan", "-") for old, new in zip(robot.before, robot.after)
            )
            growth = "-" if math.isnan(robot.held_out) else f"{robot.held_out - 1:+.0%}"
            rows.append([name, str(robot.sightings), str(robot.outliers), *pairs, growth])
    return rows


def value_rows(calibration: Calibration) -> list[list[str]]:
    robots = {name: robot for name, robot in calibration.robots.items() if not robot.failure}
    parameters = dict.fromkeys(p for name in robots for p in parameters_of(calibration.team.robots[name]))
    rows = [
        [str(p), *(str(robot.found.get(p, UNDETERMINED)) for robot in robots.values())] for p in parameters
    ]
    return [["", *robots], *rows]


def left_alone(calibration: Calibration) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for name, robot in calibration.robots.items():
        if robot.failure:
            alike.setdefault(f"not calibrated, and left alone: {robot.failure}", []).append(name)
        elif unknown := calibration.undetermined(name):
            sections = groupby(unknown, key=lambda parameter: str(parameter).rpartition(".")[0])
            listed = "; ".join(f"{key} {', '.join(p.name for p in its)}" for key, its in sections)
            alike.setdefault(f"could not determine, so left alone: {listed}", []).append(name)
        if robot.misfit and not robot.failure:
            yield f"warning: {name}'s models do not fit: {robot.misfit}."
        if robot.advice:
            advice = f"the drive is too plain. With landmarks in view, {'; '.join(robot.advice)}"
            alike.setdefault(advice, []).append(name)
    yield from (f"{', '.join(names)}: {text}." for text, names in alike.items())


def check_out_file(path: Path) -> None:
    """Fails now, rather than after the fit."""
    if path.is_dir():
        raise ColocError(f"{path}: it is a folder; --out names the team file to write")
    if path.exists() and (not path.is_file() or not is_yaml(path) or path.name == METADATA):
        raise ColocError(f"{path}: it exists and is not a team file; choose another name")
    check_writable(path)


def write(
    calibration: Calibration, path: Path, origin: str, notes: list[str], models_only: bool = False
) -> Path | None:
    """Replaces `path` all at once. Returns where it kept the old file, if that was any different."""
    comments = [" ".join(origin.split()), *(line for note in notes for line in textwrap.wrap(note, 108))]
    body = _models(calibration) if models_only else team_text(calibration.team)
    content = "".join([*(f"# {line}\n" for line in comments), body]).encode()
    path, backup = path.resolve(), None
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path.parent, f".{path.name}.") as scratch:
        (stage := scratch / path.name).write_bytes(content)
        if path.exists():
            shutil.copymode(path, stage)
            if path.read_bytes() != content:  # even a calibration may have been edited since
                names = (f"{path}.bak{k or ''}" for k in count())
                backup = Path(shutil.copy(path, next(name for name in names if not os.path.lexists(name))))
        stage.replace(path)
    return backup


def _models(calibration: Calibration) -> str:
    changed = {name: plain(robot, RobotSettings()) for name, robot in calibration.team.robots.items()}
    robots = {name: {key: its[key] for key in MODELS if key in its} for name, its in changed.items()}
    return yaml.safe_dump({"version": VERSION, "robots": robots}, sort_keys=False)
