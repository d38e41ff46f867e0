"""Writing a recording as a rosbag2."""

import heapq
import sqlite3
from collections.abc import Callable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from coloc_ros.config.team_file import TEAM_FILE, save_team
from coloc_ros.errors import ColocError
from coloc_ros.folders import check_vacant, staged_folder
from coloc_ros.messages.common import nanoseconds
from coloc_ros.messages.poses import write_truth
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import GROUND_TRUTH, Topic, full_name
from coloc_ros.sources.bags.typestore import make_for_bag, new_bag, typestore
from coloc_ros.sources.recording import Recording


def write_bag(recording: Recording, folder: Path, tags: Topic, progress: Callable[[float], None]) -> None:
    """Writes the bag with its team file, all at once or not at all, and never over anything."""
    check_vacant(folder)
    for name, log in recording.logs.items():
        if not len(log.odometry):
            raise ColocError(f"{name} has no odometry yet when this bag would end; give a longer --duration")
    team, store = recording.team, typestore()
    writers = {
        name: SensorWriter(
            make_for_bag, name, robot, tags, team.map.map_frame, len(recording.logs[name].gyro) > 0
        )
        for name, robot in team.robots.items()
    }

    def sensors() -> Iterator[tuple[float, str, Topic, Any]]:
        for arrival, (name, reading) in recording.arrivals():
            stamped = reading._replace(t=reading.t + recording.clocks.get(name, 0.0))
            yield arrival, name, *writers[name].write(stamped)

    def truth(name: str) -> Iterator[tuple[float, str, Topic, Any]]:
        """By the robot's own clock, so that its poses can be scored whether or not the offset is found."""
        ahead = np.array([recording.clocks.get(name, 0.0), 0.0, 0.0, 0.0])
        for row in recording.logs[name].truth:
            yield row[0], name, GROUND_TRUTH, write_truth(make_for_bag, row + ahead, team.map.map_frame)

    messages = heapq.merge(sensors(), *map(truth, writers), key=itemgetter(0))
    with staged_folder(folder) as staged:
        try:
            with new_bag(staged) as bag:
                connections = {
                    (name, topic): bag.add_connection(topic.of(name), full_name(topic.type), typestore=store)
                    for name, log in recording.logs.items()
                    for topic in writers[name].topics + ([GROUND_TRUTH] if len(log.truth) else [])
                }
                for t, name, topic, message in messages:
                    connection = connections[name, topic]
                    bag.write(connection, nanoseconds(t), store.serialize_cdr(message, connection.msgtype))
                    progress(t)
        except sqlite3.Error as error:
            raise ColocError(f"{folder}: nothing was written: {error}; is there room on the disk?") from None
        save_team(team, staged / TEAM_FILE)
