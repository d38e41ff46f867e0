"""Prints docs/reference/settings.md from the settings' declarations. `make docs` runs it."""

import dataclasses
import re

from coloc_ros.config.fields import Setting, schema_of, settings_of
from coloc_ros.config.options import RunOptions
from coloc_ros.config.scenario_faults import SimulatedFault
from coloc_ros.config.scenario_file import Simulation
from coloc_ros.config.scenario_timing import LateSensor
from coloc_ros.config.team import MapSettings, RobotSettings

INTRODUCTION = """\
# Settings

<!-- Written by `make docs` from coloc_ros/config. -->

## The team file

One YAML file serves every robot. `config/` has examples. Only `version` and `robots` are required.

| Key | Meaning |
|---|---|
| `version` | 1 |
| `robots` | Each robot's name, and its settings. A name is also the robot's ROS namespace. |
| `defaults` | Settings for every robot that does not give its own. |

Each tag id belongs to one landmark or one robot, and each radio id to one beacon or one robot.
The next keys describe the map. `tag id: 2 numbers` means a mapping such as `{7: [1.5, 0]}`.
"""

OPTIONS = """\
## Options of a run

Each is a flag of `coloc team` (`--no-report`), an argument of `team.launch.py` (`no_report:=true`), and a
parameter of the `replayer` and `recorder` nodes. `coloc run` and `coloc convert` take those that apply.
`estimator`, `selector`, `budget`, `rate`, `blind`, `compass` and `learn` override the team file.
`--no-learn`, or `learn:=false`, turns learning off.
"""

SCENARIO = """\
## A scenario file

[Simulate](../simulation.md#describe-your-own-site) shows one.
Errors are standard deviations, and the defaults are those of `demo`.
"""


def shown(value: object) -> str:
    if value is None or value in ({}, [], ""):
        return ""
    return f"`{list(value) if isinstance(value, tuple) else str(value).lower()}`"


def allowed(setting: Setting) -> str:
    """The schema's words for errors, without those that a table's column makes plain."""
    title = schema_of(setting.type, setting.about)["title"]
    title = re.sub(r"a mapping with keys from: .*", "settings", title)
    title = re.sub(r"^a mapping from (.*?) to ", r"\1: ", title)
    title = re.sub(r"a list of (?=\d)|a number (?=from)|one of ", "", title)
    title = title.replace("a whole number", "integer")
    title = (
        re.sub(r"from (\S+ to)", r"\1", title)
        .replace("numbers ", "numbers, ")
        .replace("true or false", "boolean")
    )
    return f"{title} ({setting.about.unit})" if setting.about.unit else title


def rows(cls: type, prefix: str = "") -> list[str]:
    found = []
    for name, setting in settings_of(cls).items():
        if dataclasses.is_dataclass(setting.type):
            found += rows(setting.type, f"{name}.")
        else:
            found.append(
                f"| `{prefix}{name}` | {shown(setting.default)} | {allowed(setting)} | {setting.about.text} |"
            )
    return found


def table(cls: type) -> str:
    return "\n".join(["| Key | Default | Allowed | Meaning |", "|---|---|---|---|", *rows(cls)])


if __name__ == "__main__":
    robot = "## A robot's settings\n\n`camera.mount` means the key `mount` inside `camera`.\n"
    sections = [
        (INTRODUCTION, MapSettings),
        (robot, RobotSettings),
        (OPTIONS, RunOptions),
        (SCENARIO, Simulation),
        ("Each of `faults` has these keys:\n", SimulatedFault),
        ("Each of `late_sensors` has these keys:\n", LateSensor),
    ]
    print("\n\n".join(f"{text}\n{table(cls)}" for text, cls in sections))
