"""The options of a run. Command-line flags, launch arguments and node parameters all derive from these."""

import dataclasses
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from os.path import abspath, expanduser, lexists
from pathlib import Path
from typing import Any, TypeVar

from coloc_ros.config.fields import MOST_ROBOTS, Setting, plain, schema_of, setting, settings_of
from coloc_ros.config.plugins import further_choices, registered
from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.errors import ColocError
from coloc_ros.wording import printable

DEMO, LIVE = "demo", "live"
# All that shapes a run beyond its source and team.
LINK_OPTIONS = ("loss", "delay", "jitter", "radio_range", "topology", "partition", "seed")


def _overrides(name: str) -> Any:
    """An option that, if it is given, replaces every robot's setting `name`."""
    return dataclasses.field(default=None, metadata={"about": settings_of(RobotSettings)[name].about})


@dataclass(frozen=True)
class RunOptions:
    source: str = setting(
        DEMO,
        "A UTIAS folder or zip, a bag, a scenario file, `demo`, or `live` for running robots. "
        "One bag from each robot: their parent folder, or their paths with commas between.",
    )
    out: str | None = setting(None, "The result folder. By default out/<the source's name>.")
    team: str | None = setting(None, "A team file.")
    map: str | None = setting(None, "Landmarks to use in place of the source's own: a team file or a CSV.")
    clock_offsets: str | None = setting(
        None,
        "Seconds by which robots' clocks are ahead in bags, such as `2=3.5,3=-7`, or `none`. "
        "By default they are found from who saw whom.",
    )
    reference: str | None = setting(
        None, "A topic of poses in the bag, such as `amcl_pose`, to compare with in place of ground truth."
    )
    estimator: str | None = _overrides("estimator")
    selector: str | None = _overrides("selector")
    budget: int | None = _overrides("budget")
    rate: float | None = _overrides("belief_rate")
    blind: str | None = setting(None, "The robots that ignore landmarks, such as `3,4,5`, or `none`.")
    compass: bool = setting(False, "Use a compass. For UTIAS data, one is made from ground truth.")
    uncalibrated: bool = setting(False, "Leave out the sensor models that ship for the UTIAS robots.")
    learn: bool | None = _overrides("learn")
    no_start: bool = setting(False, "Leave out the source's start poses, so that the robots find themselves.")
    loss: float = setting(0.0, "The chance that a belief misses a receiver.", "", 0, 1)
    delay: float = setting(0.0, "How long a belief takes to arrive.", "s", 0, 60)
    jitter: float = setting(0.0, "Further delay, from 0 up to this, which can reorder beliefs.", "s", 0, 60)
    radio_range: float | None = setting(None, "Robots further apart do not hear each other.", "m", 0)
    topology: str | None = setting(None, "The only links: `1-2,2>3` joins 1 and 2, and lets 3 hear 2.")
    partition: str | None = setting(
        None, "`1,2@100-300` cuts robots 1 and 2 off from the rest from 100 to 300 s. Join several with `/`."
    )
    duration: float | None = setting(None, "Stop this long after the first odometry message.", "s", 1, 86400)
    seed: int = setting(0, "Seeds the simulator, the synthetic compass and message loss.", "", 0)
    robots: int = setting(5, "How many robots `demo` simulates.", "", 1, MOST_ROBOTS)
    no_report: bool = setting(False, "Do not write report.html.")
    speed: float = setting(1.0, "Replay at this multiple of real time.", "", 0.01, 100)
    tags: str = setting(
        "auto",
        "The tag message to send. `auto` is Alvar's, unless a replay finds it not installed.",
        choices=("auto", "alvar", "native"),
    )
    use_sim_time: bool = setting(False, "Follow /clock. A replay always does.")
    mapping: bool = setting(False, "Map the tags that are not in the map. The result has them in map.csv.")

    @property
    def paths(self) -> list[Path]:
        """What `source` names. A comma parts two paths, unless it is within the name of one that exists."""
        pieces, paths = self.source.split(","), []
        while pieces:
            joined = list(map(expanduser, accumulate(pieces, "{},{}".format)))
            size = max((k for k, text in enumerate(joined, 1) if lexists(text)), default=1)
            paths.append(Path(joined[size - 1]))
            del pieces[:size]
        return paths

    @property
    def source_name(self) -> str:
        if self.source in (DEMO, LIVE):
            return self.source
        first, *others = (_without_suffix(Path(abspath(path))) for path in self.paths)
        return f"{first}+{len(others)}" if others else first

    @property
    def link(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in LINK_OPTIONS}

    @property
    def out_folder(self) -> Path:
        return Path(self.out) if self.out else Path("out", self.source_name)


def _without_suffix(path: Path) -> str:
    return path.stem if path.is_file() else path.name


Options = TypeVar("Options")


def parse_options(texts: Mapping[str, object]) -> RunOptions:
    """Options from their text. None and empty text leave the default."""
    return parse_as(RunOptions, texts)


def parse_as(kind: type[Options], texts: Mapping[str, object]) -> Options:
    declared = settings_of(kind)
    given = {name: str(text) for name, text in texts.items() if text not in (None, "")}
    # A shell leaves the ~ in `source:=~/data` alone.
    given |= {name: expanduser(given[name]) for name in ("source", "team", "map", "out") if name in given}
    return kind(**{name: _parse(declared[name], text) for name, text in given.items()})


def _parse(option: Setting, text: str) -> Any:
    about = option.about
    with suppress(KeyError, ValueError):
        value = {"true": True, "false": False}[text.lower()] if option.type is bool else option.type(text)
        in_range = option.type not in (int, float) or about.low <= value <= about.high
        if in_range and (not about.choices or value in about.choices or value in registered(option.name)):
            return value
    expected = schema_of(option.type, about)["title"] + further_choices(option.name)
    raise ColocError(f"{option.name}: expected {expected}, got {text!r}")


def option_texts(options: RunOptions) -> dict[str, str]:
    """The inverse of `parse_options`."""
    return {name: str(value) for name, value in plain(options, unless_as_in=type(options)()).items()}


def flags_of(options: RunOptions) -> str:
    """The options that shaped a run. Paths lose their folders, since a report gets passed around."""
    texts = option_texts(dataclasses.replace(options, source=RunOptions.source, out=None))
    texts |= {name: Path(texts[name]).name for name in ("team", "map") if name in texts}
    words = [options.source_name]
    for name, text in texts.items():
        flag, value = name.replace("_", "-"), getattr(options, name)
        words += (
            [f"--{flag}"] if value is True else [f"--no-{flag}"] if value is False else [f"--{flag}", text]
        )
    return printable(shlex.join(words))


def apply_options(team: Team, options: RunOptions) -> Team:
    given = {
        "estimator": options.estimator,
        "selector": options.selector,
        "budget": options.budget,
        "belief_rate": options.rate,
        "learn": options.learn,
        "mapping": options.mapping or None,
    }
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}

    def changed(robot: RobotSettings) -> RobotSettings:
        compass = dataclasses.replace(robot.compass, enabled=robot.compass.enabled or options.compass)
        return dataclasses.replace(robot, compass=compass, **changes)

    robots = {name: changed(robot) for name, robot in team.robots.items()}
    if options.blind is not None:
        blind = named_robots(options.blind, team, "blind")
        robots = {name: dataclasses.replace(robot, blind=name in blind) for name, robot in robots.items()}
    return dataclasses.replace(team, robots=robots, defaults=changed(team.defaults))


def named_robots(text: str, team: Team, option: str) -> set[str]:
    """Robots by name, or by the number that ends their name."""
    names = set()
    for word in [] if text == "none" else text.replace(",", " ").split():
        numbered = [name for name in team.robots if name[len(name.rstrip("0123456789")) :] == word]
        if word not in team.robots and len(numbered) != 1:
            raise ColocError(f"{option}: {word!r} does not name one of the robots {', '.join(team.robots)}")
        names.add(word if word in team.robots else numbered[0])
    return names
