"""What the readers of a bag's files have in common.

A file needs no metadata, no index and no proper end, and nothing that is odd about one topic keeps the others
from being read.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple, Protocol

from coloc_ros.config.packages import install_advice
from coloc_ros.errors import BadMessage, ColocError
from coloc_ros.messages.topics import TF, short_name

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


class UnknownType(BadMessage):
    """A message whose definition is not at hand."""


class Channel(NamedTuple):
    topic: str
    type: str  # in full: nav_msgs/msg/Odometry
    definition: str  # the text of its .msg file and of those that it uses, if the file holds that
    count: int  # type: ignore[assignment]
    is_ros1: bool = False

    @property
    def kind(self) -> str:
        """Its type, as we name it. ROS 1's first tf had a type of its own, with the same fields."""
        name = short_name(self.type)
        return TF.type if name == "tf/tfMessage" else name


class Storage(Protocol):
    channels: dict[int, Channel]
    damage: str  # what was found wrong with the file, so far

    def messages(self, channels: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        """The time of recording in nanoseconds, the channel and the data of each, in order of time."""

    def close(self) -> None: ...


@contextmanager
def bag_libraries() -> Iterator[None]:
    """Around the import of a package that rosdep does not install."""
    try:
        yield
    except ImportError:
        advice = install_advice("rosbags", "mcap")
        raise ColocError(f"bags need the Python packages rosbags and mcap: {advice}") from None


def open_zstd(file: BinaryIO) -> BinaryIO:
    with bag_libraries():
        import zstandard  # mcap brings it

    return zstandard.open(file, "rb")
