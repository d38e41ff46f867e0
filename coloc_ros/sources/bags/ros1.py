"""Reading a ROS 1 bag."""

from collections.abc import Collection, Iterator
from pathlib import Path

from coloc_ros.errors import one_line
from coloc_ros.sources.bags.storage import Channel, bag_libraries

with bag_libraries():
    from rosbags.rosbag1 import Reader

REPAIR = "`rosbag reindex` repairs a ROS 1 bag that was cut off"


class Ros1File:
    def __init__(self, path: Path) -> None:
        self.damage = ""
        self._reader = Reader(path)
        try:
            self._reader.open()
        except OSError:
            raise
        except Exception as error:  # whatever the bytes led the library into
            raise ValueError(f"{one_line(error).rstrip('.')}; {REPAIR}") from None
        self.channels = {
            each.id: Channel(each.topic, each.msgtype, each.msgdef.data, each.msgcount, is_ros1=True)
            for each in self._reader.connections
        }

    def messages(self, channels: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        chosen = [each for each in self._reader.connections if each.id in channels]
        try:
            for connection, recorded, data in self._reader.messages(chosen):
                yield recorded, connection.id, data
        except Exception:  # each decompressor has errors of its own
            self.damage = "has a damaged chunk, at which reading stopped"

    def close(self) -> None:
        self._reader.close()
