"""The team file of `save_to`: what a node has mapped and learned, and takes up again when it starts."""

import json
import math
import re
import time
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from coloc_ros.agent.agent import Agent
from coloc_ros.agent.mapping.frames import MOST_RESIDUAL, has_map_frame
from coloc_ros.config.fields import plain
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.config.team_file import load_team, team_text
from coloc_ros.core.belief import MAP_FRAME
from coloc_ros.core.landmarks import Landmark, LandmarkMap, extended
from coloc_ros.errors import ColocError, one_line
from coloc_ros.ros.runtime.keeping import KeptFile

PERIOD = 10.0  # seconds between saves, unless there is a new landmark
MODELS = ("odometry", "camera", "cameras", "ranges", "fix", "compass")  # the sections that are learned
UNSTATED_SIGMA = 0.05  # metres
SAME_PLACE = 1e-4  # metres; the file's last digit
# A comment, so that the file stays a team file that any release reads.
HEADER = "# Saved by the estimator of {}, in frame {}, from models {}.\n"
HEADER_PATTERN = re.compile(HEADER.strip().format(r"(\w+)", r"(\d{1,19})", r"(\d+)"))
NO_MAP = LandmarkMap(MAP_FRAME, {})


class Memory(NamedTuple):
    settings: RobotSettings
    mapped: LandmarkMap


class Saver:
    """Saved landmarks go back into the belief, and not among the team file's. Each robot has them at slightly
    different places, and robots whose team files differ in that way do not cooperate."""

    def __init__(self, path: Path, team: Team, name: str) -> None:
        self.file, self._team, self._name = KeptFile(path), team, name
        self._models = checksum(team.robots[name])
        self._saved_at = time.monotonic()
        try:
            self.memory = self._recall()  # as it is in the file, or is about to be
        except (ColocError, OSError) as error:
            self.file.close()
            raise ColocError(f"save_to: {one_line(error)}") from None
        self._recalled = self.memory.mapped.landmarks  # until the file that held them has a backup
        self.file.may_replace(self._text(self.memory))

    def review(self, agent: Agent) -> None:
        """Saves in the background, if that is due."""
        if self.file.is_busy:
            return
        memory, before = memory_of(agent, self.memory.mapped), self.memory.mapped
        frame, landmarks = memory.mapped
        has_news = bool(landmarks) and (frame, landmarks.keys()) != (before.frame, before.landmarks.keys())
        is_due = time.monotonic() - self._saved_at >= PERIOD and memory != self.memory
        if self.file.failure or ((has_news or is_due) and not _is_lone(self._team, memory.mapped)):
            self.file.save_soon(partial(self._text, memory), self._take(memory))

    def save(self, agent: Agent, even_unchanged: bool) -> None:
        """Raises ColocError if it fails."""
        memory, file = memory_of(agent, self.memory.mapped), self.file
        if even_unchanged or memory != self.memory or file.is_busy or file.failure or not file.path.exists():
            file.save(partial(self._text, memory), self._take(memory))

    def _recall(self) -> Memory:
        settings, content = self._team.robots[self._name], self.file.read()
        if not content.strip():
            return Memory(settings, NO_MAP)
        saved, header = load_team(self.file.path), HEADER_PATTERN.search(content.decode(errors="replace"))
        # Models that were put into the team file since then come first.
        if header and (header[1], int(header[3])) == (self._name, self._models):
            settings = with_models(settings, saved.robots.get(self._name, settings))
        return Memory(settings, map_in(self._team, saved.map, int(header[2]) if header else MAP_FRAME))

    def _take(self, memory: Memory) -> bool:
        """Returns whether the file needs a backup: a landmark has gone, or a recalled one has moved."""
        landmarks, before = memory.mapped.landmarks, self.memory.mapped.landmarks
        self.memory, self._saved_at = memory, time.monotonic()
        if any(_shift(each, landmarks.get(tag)) > MOST_RESIDUAL for tag, each in self._recalled.items()):
            self._recalled = {}
            return True
        return not before.keys() <= landmarks.keys()

    def _text(self, memory: Memory) -> str:
        team, (frame, landmarks) = self._team, memory.mapped
        robots, world = team.robots | {self._name: memory.settings}, extended(team.map, landmarks)
        header = HEADER.format(self._name, frame, self._models)
        return header + team_text(replace(team, robots=robots, map=world))


def map_in(team: Team, saved: MapSettings, frame: int) -> LandmarkMap:
    """What it adds to the team file's landmarks, if the two are in one frame."""
    known, points = team.map.landmarks, saved.landmarks
    if contradict(team.map, saved) or (frame != MAP_FRAME and has_map_frame(team)):
        return NO_MAP
    mapped = LandmarkMap(frame, {})
    for tag in sorted(points.keys() - known.keys() - team.tag_owners.keys()):
        sigma = saved.landmark_sigmas.get(tag) or UNSTATED_SIGMA
        mapped.landmarks[tag] = Landmark(points[tag], (sigma**2, 0.0, sigma**2), sigma)
    return mapped if mapped.landmarks and not _is_lone(team, mapped) else NO_MAP


def _is_lone(team: Team, mapped: LandmarkMap) -> bool:
    """No robot can find its way back into a frame that has only one landmark."""
    return len(mapped.landmarks) == 1 and not has_map_frame(team)


def memory_of(agent: Agent, before: LandmarkMap) -> Memory:
    """With the saved landmarks that the agent does not hold, or has not seen again."""
    frame, held = agent.landmarks()
    if not held:
        return Memory(agent.settings, before)
    kept = before.landmarks if frame == before.frame else {}
    news = {tag: each for tag, each in held.items() if _shift(each, kept.get(tag)) > SAME_PLACE}
    return Memory(agent.settings, LandmarkMap(frame, dict(sorted((kept | news).items()))))


def contradict(first: MapSettings, second: MapSettings) -> bool:
    """Whether they put most of their common landmarks in different places."""
    known, points = first.landmarks, second.landmarks
    agree = [math.dist(known[tag], points[tag]) < MOST_RESIDUAL for tag in known.keys() & points.keys()]
    return 2 * sum(agree) < len(agree)


def with_models(settings: RobotSettings, learned: RobotSettings) -> RobotSettings:
    return replace(settings, **{section: getattr(learned, section) for section in MODELS})


def _shift(landmark: Landmark, other: Landmark | None) -> float:
    return math.dist(landmark.point, other.point) if other else math.inf


def checksum(settings: RobotSettings) -> int:
    changed = plain(settings, unless_as_in=RobotSettings())
    return zlib.crc32(json.dumps([settings.learn, *map(changed.get, MODELS)], sort_keys=True).encode())
