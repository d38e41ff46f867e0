"""What passes from one life of a robot's agent to the next: through `state_dir`, or at a reload."""

import json
import math
import os
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jsonschema
import numpy as np

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.remembered import LastKnown
from coloc_ros.agent.status import Health
from coloc_ros.config.fields import LARGEST, plain, section_schema, updated
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core import noise, se2
from coloc_ros.core.events import ROUNDING, Notice, Odometry, PoseEstimate
from coloc_ros.core.landmarks import LandmarkMap, extended
from coloc_ros.diagnosis.halt import MAY_DRIVE
from coloc_ros.errors import ColocError, one_line
from coloc_ros.ros.estimator.saving import (
    MODELS,
    NO_MAP,
    Memory,
    checksum,
    contradict,
    map_in,
    memory_of,
    with_models,
)
from coloc_ros.ros.runtime.keeping import KeptFile

VERSION = 1
OFF = "none"
MOVING_PERIOD_S, PARKED_PERIOD_S = 5.0, 30.0  # between saves. The driver's odometry tells the rest.
MOVED = 0.02  # metres plus radians
DAMAGE_SHOWN_S = 60.0


class Life(NamedTuple):
    memory: Memory
    known: LastKnown | None = None
    is_trusted: bool = False  # whether that pose needs no confirming


def life_of(agent: Agent, mapped_before: LandmarkMap) -> Life:
    memory, is_usable = memory_of(agent, mapped_before), agent.health.value in MAY_DRIVE
    return Life(memory, agent.last_known(), is_usable)


def taken_to(life: Life, old: Team, new: Team, name: str) -> Life:
    """What still holds under a new team file. Its models and landmarks come first."""
    (learned, (frame, landmarks)), settings = life.memory, new.robots[name]
    if checksum(old.robots[name]) == checksum(settings):
        settings = with_models(settings, learned)
    if contradict(new.map, extended(old.map, landmarks)) or new.map.datum != old.map.datum:
        return Life(Memory(settings, NO_MAP), life.known)
    mapped = map_in(new, extended(MapSettings(), landmarks), frame)
    return Life(Memory(settings, mapped), life.known, life.is_trusted and mapped.frame == frame)


def state_folder(parameter: object, is_simulated: bool) -> Path | None:
    if is_simulated if parameter is None else str(parameter).lower() in (OFF, "false"):
        return None
    default = Path(os.environ.get("ROS_HOME") or "~/.ros", "coloc_ros")
    return Path(os.path.expanduser(default if parameter is None else str(parameter)))


class StateFile:
    """One robot's, on one map. Whatever is wrong with it or its disk, the robot runs on."""

    def __init__(self, folder: Path | None, team: Team, name: str) -> None:
        self._team, self._name, self._map = team, name, team.map_hash
        self.path = folder and folder / f"{name}-{self._map:08x}.json"
        self.life = Life(Memory(team.robots[name], NO_MAP))  # as it is in the file, or is about to be
        self._file: KeptFile | None = None
        self._unusable = self._damage = ""
        self._opened_at, self._saved_at = time.monotonic(), -math.inf
        self._reviewed: LastKnown | None = None
        if self.path:
            self._open(self.path)

    def review(self, agent: Agent) -> None:
        """Saves in the background, if that is due. A robot that has just stopped may be switched off next."""
        if self._file is None or self._file.is_busy:
            return
        known, before, saved = agent.last_known(), self._reviewed, self.life.known
        self._reviewed, age = known, time.monotonic() - self._saved_at
        is_mapping = agent.settings.mapping
        is_due = age >= (MOVING_PERIOD_S if is_mapping or _differ(known, saved) else PARKED_PERIOD_S)
        has_settled = _differ(known, saved) and not _differ(known, before)
        if is_due or has_settled or (known and known.health) != (saved and saved.health):
            self.life, self._saved_at = life_of(agent, self.life.memory.mapped), time.monotonic()
            self._file.save_soon(partial(self._text, self.life))

    def close(self, agent: Agent | None) -> None:
        """Raises ColocError if the last save fails."""
        if self._file is None:
            return
        try:
            if agent is not None:
                life = life_of(agent, self.life.memory.mapped)
                # After an orderly end, a robot that has a `start` begins there.
                life = life._replace(known=None) if agent.settings.start else life
                self._file.save(partial(self._text, life))
        finally:
            self._file.close()

    def problems(self) -> list[Notice]:
        found = []
        if failure := self._file.failure if self._file else self._unusable:
            cure = f"mend that, or choose another state_dir, or {OFF}"
            found.append(Notice("state_dir", f"it will remember nothing: {failure}; {cure}"))
        if self._damage and time.monotonic() - self._opened_at < DAMAGE_SHOWN_S:
            found.append(Notice("state_dir.damaged", self._damage))
        return found

    def _open(self, path: Path) -> None:
        file = KeptFile(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            content = file.read()
        except (ColocError, OSError) as error:
            file.close()
            self._unusable = one_line(error)
            return
        self._file = file
        try:
            self.life = self._read(json.loads(content, parse_constant=str)) if content else self.life
            file.may_replace(content.decode())
        except (ValueError, RecursionError, jsonschema.ValidationError) as error:
            cause = getattr(error, "message", "")[:100] or one_line(error)
            with suppress(ColocError):  # which is a problem of its own
                file.save(partial(self._text, self.life))
            aside = f", and is set aside as {file.backups[0].name}" if file.backups else ""
            self._damage = f"{path} cannot be used{aside}: {cause}"

    def _read(self, state: Any) -> Life:
        if isinstance(state, dict) and state.get("version", VERSION) != VERSION:
            raise ValueError(f"it has version {state['version']!r:.20}, and this release reads {VERSION}")
        jsonschema.Draft7Validator(_schema(self._name, self._map)).validate(state)
        settings, known = self._team.robots[self._name], None
        if state["models_from"] == checksum(settings):  # or else the team file's are newer
            settings = with_models(settings, updated(settings, state["models"]))
        if pose := state["pose"]:
            odometry, P = Odometry(pose["stamp"], *pose["in_odom"]), noise.as_matrix(pose["covariance"])
            if np.linalg.eigvalsh(P)[0] < -ROUNDING:
                raise ValueError("its covariance is not positive definite")
            estimate = PoseEstimate(odometry.t, tuple(pose["in_map"]), P)
            known = LastKnown(estimate, odometry, Health(pose["health"]))
        mapped = map_in(self._team, updated(MapSettings(), state["mapped"]), state["frame"])
        return Life(Memory(settings, mapped), known)

    def _text(self, life: Life) -> str:
        (learned, (frame, landmarks)), known, _ = life
        settings, world = self._team.robots[self._name], extended(MapSettings(), landmarks)
        state = {
            "version": VERSION,
            "robot": self._name,
            "map": self._map,
            "pose": known
            and {
                "health": known.health.value,
                "stamp": known.odometry.t,
                "in_map": known.estimate.pose,
                "covariance": noise.from_matrix(known.estimate.covariance),
                "in_odom": known.odometry[1:4],
            },
            "models_from": checksum(settings),
            "models": {key: value for key, value in plain(learned, settings).items() if key in MODELS},
            "frame": frame,
            "mapped": plain(world, unless_as_in=MapSettings()),
        }
        return json.dumps(state, indent=1, allow_nan=False) + "\n"


def _differ(first: LastKnown | None, second: LastKnown | None) -> bool:
    if first is None or second is None:
        return first is not second
    x, y, yaw = se2.between(first.estimate.pose, second.estimate.pose)
    return math.hypot(x, y) + abs(se2.wrap(yaw)) > MOVED


def _schema(robot: str, map_hash: int) -> dict[str, Any]:
    def whole(**keys: object) -> dict[str, Any]:
        return {"type": "object", "properties": keys, "required": list(keys)}

    def numbers(count: int) -> dict[str, Any]:
        item = {"type": "number", "minimum": -LARGEST, "maximum": LARGEST}
        return {"type": "array", "items": item, "minItems": count, "maxItems": count}

    stamp = {"type": "number", "minimum": -1e3 * LARGEST, "maximum": 1e3 * LARGEST}
    pose = whole(health={}, stamp=stamp, in_map=numbers(3), covariance=numbers(6), in_odom=numbers(3))
    return whole(
        version={},
        robot={"const": robot},
        map={"const": map_hash},
        pose=pose | {"type": ["object", "null"]},
        models_from={},
        models=section_schema(RobotSettings),
        frame={"type": "integer", "minimum": 0, "maximum": 2**64 - 1},
        mapped=section_schema(MapSettings),
    )
