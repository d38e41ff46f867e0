"""What has been heard from the fleet, and the two documents that the page reads."""

import threading
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from coloc_ros.config.fields import MOST_ROBOTS
from coloc_ros.config.strays import strays
from coloc_ros.config.team import Point, Team
from coloc_ros.diagnosis.halt import MAY_DRIVE
from coloc_ros.errors import BadMessage
from coloc_ros.results.metrics import ellipses
from coloc_ros.ros.estimator.status import Details, RobotStatus, read_status
from coloc_ros.ros.tools.diagnosis import TEAM, findings_of
from coloc_ros.version import VERSION
from coloc_ros.watch.occupancy import Occupancy

FORMAT_VERSION = 1
SILENT = "silent"
SILENT_AFTER = 2.3  # seconds; a status comes each second, so one may be lost
WORST_FIRST = (SILENT, "lost", "stalled", "uncertain", "inactive", "waiting")


class Fleet:
    """A node writes it while the server's threads read it. Times are monotonic seconds."""

    def __init__(self, team: Team | None = None, occupancy: Occupancy | None = None) -> None:
        self.occupancy = occupancy
        self._lock = threading.Lock()
        self._heard: dict[str, tuple[float, RobotStatus]] = {}
        self._expected = set(team.robots if team else ())
        self._published: Collection[str] = ()
        self._landmarks: Mapping[int, Point] = team.map.landmarks if team else {}
        self._beacons = team.map.beacons if team else {}
        self._map_revision = 0

    def hear(self, message: Any, now: float) -> None:
        with self._lock:
            known = self._heard.get(message.robot)
            if not known and len(self._heard) >= MOST_ROBOTS:
                raise BadMessage(f"more than {MOST_ROBOTS} robots report")
            self._heard[message.robot] = now, read_status(message, known[1].details if known else Details())

    def note_graph(self, robots: Collection[str], published: Collection[str]) -> None:
        with self._lock:
            self._expected.update(robots)
            self._published = published

    def note_landmarks(self, landmarks: Mapping[int, Point]) -> None:
        with self._lock:
            self._map_revision += landmarks != self._landmarks
            self._landmarks = landmarks

    def map_holder(self, now: float) -> RobotStatus | None:
        """Of the robots that have the commonest map, the one that has added most to it."""
        with self._lock:
            holders = [each for each in self._live(now).values() if each.details != Details()]
        votes = Counter(each.details.map_hash for each in holders)
        return max(
            holders, key=lambda each: (votes[each.details.map_hash], each.details.mapped), default=None
        )

    def state(self, now: float) -> dict[str, Any]:
        """The content of state.json."""
        with self._lock:
            heard, live, revision = dict(self._heard), self._live(now), self._map_revision
            names, published = self._expected | heard.keys(), self._published
        findings = defaultdict(list)
        for who, text in findings_of(live, names, published):
            findings[who].append(text)

        def of_robot(name: str) -> dict[str, Any]:
            then, last = heard.get(name) or (None, RobotStatus(name, SILENT))
            status = live.get(name) or RobotStatus(name, SILENT)
            return {
                "health": status.health,
                "halted": status.health not in MAY_DRIVE,
                "age": None if then is None else round(now - then, 1),
                "pose": _rounded(last.pose),
                "ellipse": _rounded(ellipses(np.array(last.covariance))) if last.covariance else None,
                "findings": findings[name],
                "faults": status.details.faults,
                "sees": {"landmarks": status.sees_landmarks, "robots": status.sees_robots},
                "hears": status.details.hears,
            }

        robots = {name: of_robot(name) for name in sorted(names, key=lambda name: (len(name), name))}
        return {
            "version": FORMAT_VERSION,
            "coloc_version": VERSION,
            "map_revision": revision,
            "worst_first": sorted(robots, key=lambda name: _rank(robots[name])),
            "robots": robots,
            "findings": findings[TEAM],
        }

    def map(self) -> dict[str, Any]:
        """The content of map.json. A stray landmark is left out, or all else would shrink to a dot."""
        with self._lock:
            landmarks = self._landmarks
        far, grid = strays(landmarks), self.occupancy
        places = [(str(tag), at) for tag, at in landmarks.items() if tag not in far]
        places += [(f"beacon {radio}", at[:2]) for radio, at in self._beacons.items()]
        return {
            "landmarks": {label: _rounded(at[:2]) for label, at in places},
            "occupancy": grid and {"origin": grid.origin, "size": grid.size},
        }

    def _live(self, now: float) -> dict[str, RobotStatus]:
        return {name: status for name, (then, status) in self._heard.items() if now - then <= SILENT_AFTER}


def _rank(robot: dict[str, Any]) -> tuple[int, ...]:
    place = WORST_FIRST.index(robot["health"]) if robot["health"] in WORST_FIRST else len(WORST_FIRST)
    return place, not robot["halted"], not robot["faults"], not robot["findings"]


def _rounded(values: Iterable[Any]) -> list[float] | None:
    return [round(float(value), 3) for value in values] or None
