"""Reading and writing rosbag2 folders."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.config.team_file import TEAM_FILE, save_team
from coloc_ros.core.events import Frame
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage, ColocError, one_line
from coloc_ros.folders import is_vacant, staged_folder
from coloc_ros.messages.common import nanoseconds
from coloc_ros.messages.poses import read_truth, write_truth
from coloc_ros.messages.sensors import SensorReader, SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS, GROUND_TRUTH, IMU, NATIVE_TAGS, ODOMETRY, Topic
from coloc_ros.sources.bag_types import Reader, Writer, full_name, make_for_bag, typestore
from coloc_ros.sources.recording import Recording, RobotLog, by_time

LATENESS = 5.0  # seconds by which a message may have been recorded after its stamp


def write_bag(recording: Recording, folder: Path, tags: Topic, progress: Callable[[float], None]) -> None:
    """Writes the bag with its team file, all at once or not at all, and never over anything."""
    if not is_vacant(folder):
        raise ColocError(f"{folder}: it already exists; remove it, or choose another name")
    for name, log in recording.logs.items():
        if not len(log.odometry):
            raise ColocError(f"{name} has no odometry yet when this bag would end; give a longer --duration")
    team, store = recording.team, typestore()
    writers = {name: SensorWriter(make_for_bag, name, robot, tags) for name, robot in team.robots.items()}

    def sensors() -> Iterator[tuple[float, str, Topic, Any]]:
        for name, reading in recording.readings():
            yield reading.t, name, *writers[name].write(reading)

    def truth(name: str) -> Iterator[tuple[float, str, Topic, Any]]:
        for row in recording.logs[name].truth:
            yield row[0], name, GROUND_TRUTH, write_truth(make_for_bag, row, team.map.map_frame)

    with staged_folder(folder) as staged:
        with Writer(staged, version=8) as bag:  # Humble cannot open version 9
            connections = {
                (name, topic): bag.add_connection(topic.of(name), full_name(topic.type), typestore=store)
                for name, log in recording.logs.items()
                for topic in writers[name].topics + ([GROUND_TRUTH] if len(log.truth) else [])
            }
            for t, name, topic, message in heapq.merge(
                sensors(), *map(truth, writers), key=lambda item: item[0]
            ):
                connection = connections[name, topic]
                bag.write(connection, nanoseconds(t), store.serialize_cdr(message, connection.msgtype))
                progress(t)
        save_team(team, staged / TEAM_FILE)


def read_bag(folder: Path, team: Team, duration: float = math.inf) -> Recording:
    """Reads the team's topics, and stops soon after `duration`."""
    try:
        rows = _read_topics(folder, team, duration)
    except ColocError:
        raise
    except Exception as error:  # rosbags passes on whatever its storage, YAML and CDR layers raise
        raise ColocError(f"{folder}: not a readable bag: {one_line(error)}") from None

    logs = {}
    for name, robot in team.robots.items():
        for topic in [ODOMETRY, *([IMU] if robot.compass.enabled else [])]:
            if not rows[name, topic]:
                raise ColocError(f"{folder}: there are no messages on {topic.of(name)}")
        frames: list[Frame] = sorted(
            rows[name, ALVAR_TAGS] + rows[name, NATIVE_TAGS], key=lambda frame: frame.t
        )
        odometry, compass = _as_array(rows[name, ODOMETRY], 6), _as_array(rows[name, IMU], 2)
        logs[name] = RobotLog(odometry, frames, compass, _as_array(rows[name, GROUND_TRUTH], 4))
    return Recording(team, logs)


def _read_topics(folder: Path, team: Team, duration: float) -> dict[tuple[str, Topic], list[Any]]:
    wanted: dict[str, tuple[str, Topic, Callable[[Any], Any]]] = {}
    for name, robot in team.robots.items():
        wanted |= {topic.of(name): (name, topic, read) for topic, read in SensorReader(robot).readers.items()}
        wanted[GROUND_TRUTH.of(name)] = (name, GROUND_TRUTH, read_truth)

    rows, store, end = defaultdict(list), typestore(), math.inf
    with Reader(folder) as bag:
        for connection, recorded, data in bag.messages():
            if connection.topic not in wanted:
                continue
            name, topic, read = wanted[connection.topic]
            if connection.msgtype != full_name(topic.type):
                raise ColocError(f"{folder}: {connection.topic} holds {connection.msgtype}, not {topic.type}")
            if recorded > end:
                break
            if topic == ODOMETRY:
                end = min(end, recorded + (duration + LATENESS) * 1e9)
            try:
                rows[name, topic].append(read(store.deserialize_cdr(data, connection.msgtype)))
            except BadMessage as error:
                raise ColocError(f"{folder}: {connection.topic} at {recorded / 1e9:.3f} s: {error}") from None
    return rows


def _as_array(rows: list[Any], width: int) -> Array:
    return by_time(np.array(rows, dtype=float).reshape(-1, width))
